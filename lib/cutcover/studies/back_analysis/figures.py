"""The recovered sections and backbones with their bands, and their held-out results."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cutcover.cases import Case
from cutcover.cases.lines import member_lines
from cutcover.cases.members import Member
from cutcover.figures.style import BLUE, VERMILION, legend_above, panels
from cutcover.sections import backbone
from cutcover.units import Floats

Family = tuple[Case, Case, Sequence[Case]]  # as assumed, as recovered, and samples that fit about as well
_PALE = "#f3c9a8"


def _outline(axes: Any, case: Case, label: str | None, **look: Any) -> None:
    """Draw both faces of each member, from joint to joint, with the haunches that bend."""
    for line in member_lines(case.box):
        along = list(line.ends[1:3])
        if line.joint_faces:  # A haunch is deepest just short of the joint's face.
            along.extend(np.add(line.joint_faces, [1e-6, -1e-6]))
        along.sort()
        half_depth = np.array([line.deepened(line.section(at, at, at), at).depth / 2 for at in along])
        for face in line.at - half_depth, line.at + half_depth:
            points = (face, along) if line.axis else (along, face)
            axes.plot(*points, label=label, **look)
            label = None  # The legend needs it once only.


def sections_figure(families: Mapping[str, Family]) -> Figure:
    """Draw each recovered section over the assumed one, and over others that fit about as well.

    Parameters
    ----------
    families : mapping of str to (Case, Case, sequence of Case)
        For each of two or more titles, the assumed case, the recovered one and the samples.

    Returns
    -------
    Figure
    """
    widths = [assumed.box.width for assumed, _, _ in families.values()]
    figure, axes = panels(1, len(families), 3.7, width_ratios=widths)
    for panel, (title, (assumed, recovered, samples)) in zip(axes, families.items(), strict=True):
        for number, sample in enumerate(samples):
            _outline(panel, sample, None if number else "fits about as well", color=_PALE, linewidth=1.5)
        _outline(panel, assumed, "assumed", color=BLUE, linewidth=0.8, linestyle="--")
        _outline(panel, recovered, "recovered", color=VERMILION)
        panel.set(aspect="equal", title=title, xlabel="x (m)", ylabel="level (m)")
    legend_above(figure, axes[0])
    return figure


def _moments(member: Member, compression: float, curvatures: Floats) -> Floats:
    """Read a member's backbone at these curvatures, in kN m for a metre of tunnel."""
    section = member.section()
    points = member.backbone.points(member.rigidity(section)) if member.backbone else backbone(section, compression)
    from_zero = np.insert(points, 0, 0, axis=1)
    return np.interp(curvatures, *from_zero) / member.spacing_m


def backbones_figure(members: Mapping[str, tuple[Family, str, float]]) -> Figure:
    """Draw the assumed and the recovered backbones, with the 90 % band of the samples.

    Parameters
    ----------
    members : mapping of str to (family, str, float)
        For each of an even number of titles, from four up: the cases as for `sections_figure`, the member's field,
        and the compression in kN under which a section's own backbone is computed.

    Returns
    -------
    Figure
    """
    figure, axes = panels(2, math.ceil(len(members) / 2), 5.4, sharex=True)
    curvatures = np.linspace(0, 0.012, 241)
    per_km = 1000 * curvatures
    for panel, (title, (family, name, compression)) in zip(axes.flat, members.items(), strict=True):
        assumed, recovered, samples = family
        curves = [
            _moments(case.box.members()[name], compression, curvatures) for case in (assumed, recovered, *samples)
        ]
        band = np.quantile(curves[2:], [0.05, 0.95], axis=0)
        panel.fill_between(per_km, *band, color=_PALE, label="90 % band")
        panel.plot(per_km, curves[0], "--", color=BLUE, label="from the assumed section")
        panel.plot(per_km, curves[1], color=VERMILION, label="recovered")
        panel.set(title=title, ylabel="moment (kN m/m)")
    for panel in axes[1]:
        panel.set_xlabel("curvature (1/km)")
    legend_above(figure, axes[0, 0])
    return figure


def held_out_figure(sets: Mapping[str, tuple[pd.DataFrame, pd.DataFrame]]) -> Figure:
    """Draw both models' misses on the held-out rows, in tolerances. A miss of more than 6 is drawn at 6.

    Parameters
    ----------
    sets : mapping of str to (DataFrame, DataFrame)
        For each of two or more titles, the assumed and the recovered model's rows of the scorecard.

    Returns
    -------
    Figure
    """
    figure, axes = panels(len(sets), 1, 0.8 + 1.45 * len(sets))
    for panel, (title, (assumed, recovered)) in zip(axes, sets.items(), strict=True):
        panel.axhspan(-1, 1, color="0.9", label="within tolerance")
        for rows, marker, colour, label in (assumed, "o", BLUE, "assumed"), (recovered, "s", VERMILION, "recovered"):
            misses = (rows["value"] - rows["paper_value"]) / rows["tolerance"]
            numbers = np.arange(len(rows)) + 1
            panel.plot(numbers, misses.sort_index().clip(-6, 6), marker, color=colour, markersize=3.5, label=label)
        panel.set(title=title, ylim=(-6.6, 6.6))
        panel.set_ylabel("miss / tolerance (-)", fontsize="small")
    axes[-1].set_xlabel("the held-out rows, one by one (-)")
    legend_above(figure, axes[0])
    return figure
