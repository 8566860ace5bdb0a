"""The members' peak forces by method, and sliders over the first mode."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from cutcover.cases import Case
from cutcover.figures.explorer import SHAKING_LEVEL, Explorer, Slider
from cutcover.figures.methods import shapes_figure
from cutcover.figures.style import legend_above, panels
from cutcover.motions import Motion
from cutcover.stages.free_field import free_field
from cutcover.stages.one_mode import equivalent_uniform, first_mode


def member_peaks_figure(peaks: pd.DataFrame) -> Figure:
    """Draw each member's peak moment and shear as bars, by method.

    Parameters
    ----------
    peaks : DataFrame
        The table from `modal_inertia.member_peaks`.

    Returns
    -------
    Figure
    """
    labels = {"peak_moment_knm": "peak moment (kN m/m)", "peak_shear_kn": "peak shear (kN/m)"}
    motions = peaks.index.unique("motion")
    figure, axes = panels(2, len(motions), 5.4, sharey="row")
    for line, (quantity, label) in zip(axes, labels.items(), strict=True):
        for panel, motion in zip(line, motions, strict=True):
            peaks.loc[motion, quantity].plot.bar(ax=panel, rot=0, legend=False, title=motion, xlabel="", ylabel=label)
    legend_above(figure, axes[0, 0])
    return figure


def mode_explorer(case: Case, motions: Mapping[str, Motion]) -> Explorer:
    """Make sliders over the ground's shape at peak racking, beside its first mode and the cosine.

    Parameters
    ----------
    case : Case
        The layered duct, whose second layer is the clay.
    motions : mapping of str to Motion
        The motions at a shaking level of 1, by their names.

    Returns
    -------
    Explorer
        Its sliders set the shaking level and the clay's Vs.
    """

    def draw(level: float, clay: float) -> Figure:
        changed = case.replace({"ground.layers.1.vs_m_s": clay})
        shapes = {}
        for name, motion in motions.items():
            snapshot = free_field(changed, motion.scaled(level))
            site = snapshot.site
            shapes[name] = {
                "equivalent-linear, at peak racking": snapshot,
                "first mode": first_mode(changed, site, site.profile),
                "cosine": first_mode(changed, site, equivalent_uniform(site.profile)),
            }
        return shapes_figure(shapes, case.box.roof_depth, case.box.base_depth)  # type: ignore[arg-type]

    return Explorer(draw, {"level": SHAKING_LEVEL, "clay": Slider("clay's Vs (m/s)", range(130, 341, 30), 190)})
