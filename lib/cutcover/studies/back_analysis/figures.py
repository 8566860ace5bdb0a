"""The recovered sections and backbones with their bands, and their held-out results."""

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


def _outline(axes: Any, case: Case, label: str | None, **look: Any) -> None:
    """Both faces of each member, from joint to joint, with the haunches that bend."""
    for line in member_lines(case.box):
        along = np.sort([*line.ends[1:3], *(np.add(line.joint_faces, [1e-6, -1e-6]) if line.joint_faces else ())])
        half = np.array([line.deepened(line.section(at, at, at), at).depth / 2 for at in along])
        for face in line.at - half, line.at + half:
            axes.plot(*((face, along) if line.axis else (along, face)), label=label, **look)
            label = None


def sections_figure(families: Mapping[str, Family]) -> Figure:
    widths = [assumed.box.width for assumed, _, _ in families.values()]
    figure, axes = panels(1, len(families), 3.7, width_ratios=widths)
    for panel, (title, (assumed, recovered, samples)) in zip(axes, families.items(), strict=True):
        for number, sample in enumerate(samples):
            _outline(panel, sample, None if number else "fits about as well", color="#f3c9a8", linewidth=1.5)
        _outline(panel, assumed, "assumed", color=BLUE, linewidth=0.8, linestyle="--")
        _outline(panel, recovered, "recovered", color=VERMILION)
        panel.set(aspect="equal", title=title, xlabel="x (m)", ylabel="level (m)")
    legend_above(figure, axes[0])
    return figure


def _moments(member: Member, compression: float, curvatures: Floats) -> Floats:
    section = member.section()
    points = member.backbone.points(member.rigidity(section)) if member.backbone else backbone(section, compression)
    return np.interp(curvatures, *np.pad(points, ((0, 0), (1, 0)))) / member.spacing_m


def backbones_figure(members: Mapping[str, tuple[Family, str, float]]) -> Figure:
    """For each title: the cases, the member's field, and the compression under which a section's own is computed."""
    figure, axes = panels(2, -(-len(members) // 2), 5.4, sharex=True)
    curvatures = np.linspace(0, 0.012, 241)
    for panel, (title, ((assumed, recovered, samples), name, load)) in zip(axes.flat, members.items(), strict=True):
        drawn = [_moments(case.box.members()[name], load, curvatures) for case in (assumed, recovered, *samples)]
        panel.fill_between(
            1000 * curvatures, *np.quantile(drawn[2:], [0.05, 0.95], axis=0), color="#f3c9a8", label="90 % band"
        )
        panel.plot(1000 * curvatures, drawn[0], "--", color=BLUE, label="from the assumed section")
        panel.plot(1000 * curvatures, drawn[1], color=VERMILION, label="recovered")
        panel.set(title=title, ylabel="moment (kN m/m)")
    for panel in axes[1]:
        panel.set_xlabel("curvature (1/km)")
    legend_above(figure, axes[0, 0])
    return figure


def held_out_figure(sets: Mapping[str, tuple[pd.DataFrame, pd.DataFrame]]) -> Figure:
    """For each set of scorecard rows, the assumed and the recovered model's misses, in tolerances."""
    figure, axes = panels(len(sets), 1, 0.8 + 1.45 * len(sets))
    for panel, (title, models) in zip(axes, sets.items(), strict=True):
        panel.axhspan(-1, 1, color="0.9", label="within tolerance")
        for rows, style in zip(models, (("o", BLUE, "assumed"), ("s", VERMILION, "recovered")), strict=True):
            misses = ((rows["value"] - rows["paper_value"]) / rows["tolerance"]).sort_index().clip(-6, 6)
            panel.plot(np.arange(len(rows)) + 1, misses, style[0], color=style[1], markersize=3.5, label=style[2])
        panel.set(title=title, ylabel="miss / tolerance (-)", ylim=(-6.6, 6.6))
        panel.yaxis.label.set_fontsize("small")
    axes[-1].set_xlabel("the held-out rows, one by one (-)")
    legend_above(figure, axes[0])
    return figure
