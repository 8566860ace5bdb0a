"""The members' forces beside their capacities: along the section, and on the interaction curves."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from cutcover.errors import InputError
from cutcover.figures.style import BLUE, GREEN, PURPLE, VERMILION, panels
from cutcover.results import Response
from cutcover.results.member_demand import MemberDemand, member_demands
from cutcover.units import Floats

_QUANTITIES = {
    "moment": ("moment_knm", "Moment (kN m/m), on the side in tension"),
    "shear": ("shear_kn", "Shear (kN/m)"),
    "axial": ("axial_kn", "Axial force (kN/m), tension positive"),
}
_REACH = 0.17  # of the smallest cell, for the largest value


def _by_member(responses: Response | Sequence[Response]) -> list[tuple[MemberDemand, ...]]:
    listed = [responses] if isinstance(responses, Response) else responses
    return list(zip(*(member_demands(response.data) for response in listed), strict=True))


def _envelope(demands: Sequence[MemberDemand], variable: str) -> Floats:
    values = np.array([demand.data[f"envelope_{variable}"] for demand in demands])
    return np.array([values[:, 0].max(axis=0), values[:, 1].min(axis=0)])


def _governing_limits(demands: Sequence[MemberDemand], variable: str) -> Floats:
    """Tension makes the shear capacity differ between responses. As in the checks, each place takes its worst one."""
    limits = np.array([demand.limits(variable) for demand in demands])
    ratios = np.array([demand.data[f"envelope_{variable}"] for demand in demands]) / limits
    return np.take_along_axis(limits, ratios.argmax(axis=0)[None], axis=0)[0]


def _draw_member(axes: Any, member: MemberDemand, envelope: Floats, limits: Floats, scale: float, banded: bool) -> None:
    line, sections = member.line, member.data["section_m"]
    positive = np.array([1.0, 0.0] if line.axis else [0.0, -1.0])

    def off(values: Floats) -> Floats:
        return sections + np.outer(values * scale, positive)

    outline = np.vstack([off(envelope[0]), off(envelope[1])[::-1]])
    axes.fill(*outline.T, color=BLUE, alpha=0.3, linewidth=0, label="range of the demand")
    nearest = np.clip(0, envelope[1], envelope[0])  # ties the range to its member
    axes.fill(*np.vstack([off(nearest), sections[::-1]]).T, color=BLUE, alpha=0.08, linewidth=0)
    words = []
    for values, limit, sign in zip(envelope, limits, (1, -1), strict=True):
        axes.plot(*off(values).T, color=BLUE, linewidth=0.8)
        if banded:
            axes.plot(*off(limit).T, "--", color="0.3", linewidth=0.8, label="capacity")
        peak = int((sign * values).argmax())
        if sign * values[peak] >= 0.5:
            axes.plot(*off(values)[peak], "o", color=BLUE, markersize=3.5, label="peak")
            words.append(f"{values[peak]:+.0f} / {abs(limit[peak]):.0f}")
        if (past := values / limit >= 1 - 1e-9).any():
            axes.plot(*off(values)[past].T, "X", color=VERMILION, markersize=8, label="at or past capacity")
    side = -1 if line.name.startswith(("left_wall", "roof", "floor")) else 1
    drawn = np.vstack([envelope, limits]) if banded else envelope
    clear_of_it = max((side * drawn[:, len(sections) // 5 : -len(sections) // 5]).max(), 0) * scale
    failed = (envelope / limits).max() >= 1 - 1e-9
    axes.annotate(
        "\n".join(words),
        sections[[0, -1]].mean(axis=0) + side * clear_of_it * positive,
        xytext=4 * side * positive,
        textcoords="offset points",
        rotation=90 * line.axis,
        ha=("center", "left", "right")[side * line.axis],
        va="center" if line.axis else "top" if side > 0 else "bottom",
        fontsize=8,
        color=VERMILION if failed else "black",
        fontweight="bold" if failed else "normal",
    )


def _legend(figure: Figure, panels_drawn: Sequence[Any], title: str) -> None:
    handles: dict[str, Any] = {}
    for axes in panels_drawn:
        handles |= {label: handle for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    figure.legend(handles.values(), handles.keys(), loc="outside upper center", ncols=5, title=title)


def force_figure(responses: Response | Sequence[Response], quantity: str = "moment") -> Figure:
    """The envelope of `moment`, `shear` or `axial` force over the responses, with gravity. Each member is labelled with
    its peak of either sign, and the capacity there. The capacity in bending is the ultimate moment."""
    if quantity not in _QUANTITIES:
        raise InputError(f"Unknown quantity {quantity!r}. Choose from {', '.join(_QUANTITIES)}.")
    (variable, title), members = _QUANTITIES[quantity], _by_member(responses)
    first = responses if isinstance(responses, Response) else responses[0]
    box, banded = first.case.box, quantity != "axial"  # the axial capacity would dwarf the demand
    envelopes = [_envelope(demands, variable) for demands in members]
    limits = [_governing_limits(demands, variable) for demands in members]
    cell = min(*box.spans_m, *np.diff([level for level, _ in box.slabs]))
    largest = max(np.abs(values).max() for values in (envelopes + limits if banded else envelopes))
    margin = _REACH * cell + 0.06 * max(box.width, box.height_m)
    size = np.array([box.width, box.height_m]) + 2 * margin
    figure, axes = panels(1, 1, 1.5 + min(9.2 * size[1] / size[0], 4.5 + 1.5 * len(box.floors)))
    for demands, envelope, limit in zip(members, envelopes, limits, strict=True):
        _draw_member(axes, demands[0], envelope, limit, _REACH * cell / largest, banded)
    axes.add_collection(LineCollection(list(first.data["ends_m"].values), colors="black", linewidths=1.2))
    axes.set(aspect="equal", xlabel="x (m)", ylabel="level (m)", xlim=(-size[0] / 2, size[0] / 2))
    axes.set_ylim(-box.base_depth - margin, margin - box.roof_depth)
    axes.grid(False)
    _legend(figure, [axes], f"{title}: peak / capacity there")
    return figure


def _zoom(axes: Any, compression: float) -> None:
    """To the lower part of the curves, unless the demand goes higher."""
    points = np.vstack([line.get_xydata() for line in axes.lines])
    top = min(max(2.5 * compression, 0.15 * points[:, 1].max()), 1.05 * points[:, 1].max())
    reach = 1.15 * np.abs(points[points[:, 1] <= top, 0]).max()
    axes.set(xlim=(-reach, reach), ylim=(1.1 * points[:, 1].min(), top))
    axes.locator_params(nbins=4)


def interaction_figure(responses: Response | Sequence[Response]) -> Figure:
    """For each member, the section nearest to its curve in each third of its length. The points are the instants of
    its highest and lowest moment and axial force."""
    members = _by_member(responses)
    rows = -(-len(members) // 4)
    figure, grid = panels(rows, 4, 1 + 2.3 * rows, squeeze=False)
    for axes, demands in zip(grid.flat, members, strict=False):
        member = demands[0]
        ratios = np.max([demand.interaction_ratios().max(axis=1) for demand in demands], axis=0)
        thirds = np.minimum(3 * member.along // member.line.clear, 2).clip(0)
        styles = zip(("left end, or foot", "middle", "right end, or top"), (BLUE, GREEN, PURPLE), "os^", strict=True)
        for third, (label, colour, marker) in enumerate(styles):
            beam = int(np.where(thirds == third, ratios, -1).argmax())
            axes.plot(*member.curve(beam)[:, ::-1].T, color=colour, linewidth=0.9, linestyle=("-", "--", ":")[third])
            points = np.vstack([demand.pairs()[beam] for demand in demands])
            axes.plot(*points[:, ::-1].T, marker, color=colour, markersize=3.5, label=label)
        fails = max(demand.crushing_ratios().max() for demand in demands) >= 1
        axes.set_title(f"{member.line.name}: {ratios.max():.2f}", color=VERMILION if fails else "black")
        _zoom(axes, max(demand.pairs()[..., 0].max() for demand in demands))
        axes.set(xlabel="moment (kN m/m)", ylabel="compression (kN/m)" * axes.get_subplotspec().is_first_col())
        axes.tick_params(labelsize="small")
    for axes in grid.flat[len(members) :]:
        axes.remove()
    _legend(figure, grid.flat[:1], "Demands on the interaction curves; the number is 1 on the curve")
    return figure
