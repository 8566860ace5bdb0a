"""The members' forces beside their capacities: along the section, and on the interaction curves."""

from collections.abc import Sequence
from math import ceil
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from cutcover.errors import InputError
from cutcover.figures.style import BLUE, GREEN, PURPLE, VERMILION, draw_lines, panels, section_panel
from cutcover.results import Response
from cutcover.results.member_demand import MemberDemand, member_demands
from cutcover.units import Floats

_QUANTITIES = {
    "moment": ("moment_knm", "Moment (kN m/m), on the side in tension"),
    "shear": ("shear_kn", "Shear (kN/m)"),
    "axial": ("axial_kn", "Axial force (kN/m), tension positive"),
}
# Each third of a member has a label, a colour, a marker and a style of line.
_THIRDS = ("left end, or foot", BLUE, "o", "-"), ("middle", GREEN, "s", "--"), ("right end, or top", PURPLE, "^", ":")
_REACH = 0.17  # The largest value stands off its member by this share of the smallest cell.
_AT_CAPACITY = 1 - 1e-9


def _listed(responses: Response | Sequence[Response]) -> Sequence[Response]:
    return [responses] if isinstance(responses, Response) else responses


def _by_member(responses: Sequence[Response]) -> list[tuple[MemberDemand, ...]]:
    """Return, for each member, its demand in each of the responses."""
    by_response = [member_demands(response.data) for response in responses]
    return list(zip(*by_response, strict=True))


def _envelope_and_limits(demands: Sequence[MemberDemand], variable: str) -> Floats:
    """Return one member's envelope and the capacities that go with it, each as (highest/lowest, beam)."""
    forces = np.array([demand.data[f"envelope_{variable}"] for demand in demands])
    limits = np.array([demand.limits(variable) for demand in demands])
    envelope = forces[:, 0].max(axis=0), forces[:, 1].min(axis=0)
    # Tension makes the shear capacity differ between responses. As in the checks, each place takes its worst one.
    worst = (forces / limits).argmax(axis=0, keepdims=True)
    return np.array([envelope, np.take_along_axis(limits, worst, axis=0)[0]])


def _draw_member(
    axes: Any, member: MemberDemand, envelope: Floats, limits: Floats, scale: float, with_capacity: bool
) -> None:
    """Draw one member's envelope across it, at `scale` metres to a unit of force, and write its peaks beside it."""
    line = member.line
    sections = member.data["section_m"]
    positive = np.array([1.0, 0.0] if line.axis else [0.0, -1.0])  # right of an upright, and below a slab

    def points(values: Floats) -> Floats:
        """Return where these forces are drawn."""
        return sections + np.outer(values * scale, positive)

    highest, lowest = envelope
    outline = np.vstack([points(highest), points(lowest)[::-1]])
    axes.fill(*outline.T, color=BLUE, alpha=0.3, linewidth=0, label="range of the demand")
    # A paler band ties the range to its member, where the range does not include zero.
    outline = np.vstack([points(np.clip(0, lowest, highest)), sections[::-1]])
    axes.fill(*outline.T, color=BLUE, alpha=0.08, linewidth=0)

    failed = envelope / limits >= _AT_CAPACITY
    peaks = []
    for values, limit, past, sign in zip(envelope, limits, failed, (1, -1), strict=True):
        curve = points(values)
        axes.plot(*curve.T, color=BLUE, linewidth=0.8)
        if with_capacity:
            axes.plot(*points(limit).T, "--", color="0.3", linewidth=0.8, label="capacity")
        peak = (sign * values).argmax()
        if sign * values[peak] >= 0.5:  # a smaller one would be written as 0
            axes.plot(*curve[peak], "o", color=BLUE, markersize=3.5, label="peak")
            peaks.append(f"{values[peak]:+.0f} / {abs(limit[peak]):.0f}")
        if past.any():
            axes.plot(*curve[past].T, "X", color=VERMILION, markersize=8, label="at or past capacity")

    # The words stand clear of all that is drawn along the middle three fifths of the member.
    side = -1 if line.name.startswith(("left_wall", "roof", "floor")) else 1
    drawn = np.vstack([envelope, limits]) if with_capacity else envelope
    middle = drawn[:, len(sections) // 5 : -len(sections) // 5]
    distance = (side * middle).max(initial=0) * scale
    if line.axis:
        placing = {"rotation": 90, "ha": "left" if side > 0 else "right", "va": "center"}
    else:
        placing = {"ha": "center", "va": "top" if side > 0 else "bottom"}
    words = axes.annotate(
        "\n".join(peaks),
        sections[[0, -1]].mean(axis=0) + side * distance * positive,
        xytext=4 * side * positive,
        textcoords="offset points",
        fontsize=8,
        **placing,
    )
    if failed.any():
        words.set(color=VERMILION, fontweight="bold")


def _legend(figure: Figure, axes: Any, title: str) -> None:
    """Put a legend above the figure, with each of a panel's labels once."""
    handles, labels = axes.get_legend_handles_labels()
    by_label = dict(zip(labels, handles, strict=True))
    figure.legend(by_label.values(), by_label, loc="outside upper center", ncols=5, title=title)


def force_figure(responses: Response | Sequence[Response], quantity: str = "moment") -> Figure:
    """Draw the envelope of a force along every member, with gravity included.

    Parameters
    ----------
    responses : Response or sequence of Response
        One or more responses of the same case. The envelope covers them all.
    quantity : {"moment", "shear", "axial"}
        The force to draw.

    Returns
    -------
    matplotlib.figure.Figure
        The section. Each member is labelled with its peak of either sign, and the capacity there. The capacity in
        bending is the ultimate moment.

    Raises
    ------
    InputError
        If the quantity is unknown, or a response was stored without its envelopes.
    """
    if quantity not in _QUANTITIES:
        raise InputError(f"Unknown quantity {quantity!r}. Choose from {', '.join(_QUANTITIES)}.")
    variable, title = _QUANTITIES[quantity]
    responses = _listed(responses)
    members = _by_member(responses)
    diagrams = [_envelope_and_limits(demands, variable) for demands in members]
    with_capacity = quantity != "axial"  # the axial capacity would dwarf the demand
    envelopes_and_limits = np.abs(np.concatenate(diagrams, axis=-1))
    largest = envelopes_and_limits.max() if with_capacity else envelopes_and_limits[0].max()

    box = responses[0].case.box
    storey_heights = np.diff([level for level, _ in box.slabs])
    reach = _REACH * min(*box.spans_m, *storey_heights)
    margin = reach + 0.06 * max(box.width, box.height_m)
    width = box.width + 2 * margin
    figure, axes = section_panel(
        height=1.5 + min(9.2 * (box.height_m + 2 * margin) / width, 4.5 + 1.5 * len(box.floors)),
        xlim=(-width / 2, width / 2),
        ylim=(-box.base_depth - margin, margin - box.roof_depth),
    )
    for demands, (envelope, limits) in zip(members, diagrams, strict=True):
        _draw_member(axes, demands[0], envelope, limits, scale=reach / largest, with_capacity=with_capacity)
    draw_lines(axes, responses[0].data["ends_m"].values, colors="black", linewidths=1.2)
    _legend(figure, axes, f"{title}: peak / capacity there")
    return figure


def _draw_interaction(axes: Any, demands: Sequence[MemberDemand]) -> None:
    """Draw one member's panel: in each third of its length, the section that is nearest to its curve."""
    member = demands[0]
    ratios = np.hstack([demand.interaction_ratios() for demand in demands]).max(axis=1)
    pairs = np.hstack([demand.pairs() for demand in demands])  # (beam, instant, compression/moment)
    thirds = np.clip(3 * member.along // member.line.clear, 0, 2)
    for third, (label, colour, marker, linestyle) in enumerate(_THIRDS):
        beam = int(np.where(thirds == third, ratios, -1).argmax())
        compression, moment = member.curve(beam).T
        axes.plot(moment, compression, color=colour, linewidth=0.9, linestyle=linestyle)
        compression, moment = pairs[beam].T
        axes.plot(moment, compression, marker, color=colour, markersize=3.5, label=label)
    fails = max(demand.crushing_ratios().max() for demand in demands) >= 1
    axes.set_title(f"{member.line.name}: {ratios.max():.2f}", color=VERMILION if fails else "black")

    # Only the lower part of the curves is shown, unless the demand goes higher.
    moment, compression = np.vstack([line.get_xydata() for line in axes.lines]).T
    top = np.clip(2.5 * pairs[..., 0].max(), 0.15 * compression.max(), 1.05 * compression.max())
    reach = 1.15 * np.abs(moment[compression <= top]).max()
    axes.set(xlim=(-reach, reach), ylim=(1.1 * compression.min(), top), xlabel="moment (kN m/m)")
    axes.locator_params(nbins=4)
    axes.tick_params(labelsize="small")


def interaction_figure(responses: Response | Sequence[Response]) -> Figure:
    """Draw each member's demands on its curves of moment against axial force.

    Parameters
    ----------
    responses : Response or sequence of Response
        One or more responses of the same case.

    Returns
    -------
    matplotlib.figure.Figure
        A panel for each member, with the section nearest to its curve in each third of its length. The points are the
        instants of that section's highest and lowest moment and axial force.

    Raises
    ------
    InputError
        If a response was stored without its envelopes.
    """
    members = _by_member(_listed(responses))
    rows = ceil(len(members) / 4)
    figure, grid = panels(rows, 4, 1 + 2.3 * rows, squeeze=False)
    for axes, demands in zip(grid.flat, members, strict=False):
        _draw_interaction(axes, demands)
    for axes in grid[:, 0]:
        axes.set_ylabel("compression (kN/m)")
    for axes in grid.flat[len(members) :]:
        axes.remove()
    _legend(figure, grid[0, 0], "Demands on the interaction curves; the number is 1 on the curve")
    return figure
