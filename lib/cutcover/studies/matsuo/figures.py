"""The members' peak forces by method, and sliders over the first mode."""

from collections.abc import Mapping

import numpy as np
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
    """Bars by member and method, from a table indexed by (motion, quantity, member)."""
    labels = {"peak_moment_knm": "peak moment (kN m/m)", "peak_shear_kn": "peak shear (kN/m)"}
    motions = peaks.index.unique("motion")
    figure, axes = panels(2, len(motions), 5.4, sharey="row")
    for line, (quantity, label) in zip(axes, labels.items(), strict=True):
        for panel, motion in zip(line, motions, strict=True):
            peaks.loc[motion, quantity].plot.bar(ax=panel, rot=0, legend=False, title=motion, xlabel="", ylabel=label)
    legend_above(figure, axes[0, 0])
    return figure


def mode_explorer(case: Case, motions: Mapping[str, Motion]) -> Explorer:
    def draw(level: float, clay: float) -> Figure:
        changed, shapes = case.replace({"ground.layers.1.vs_m_s": clay}), {}
        for name, motion in motions.items():
            snapshot = free_field(changed, motion.scaled(level))
            profiles = {"first mode": snapshot.site.profile, "cosine": equivalent_uniform(snapshot.site.profile)}
            modes = {label: first_mode(changed, snapshot.site, profile) for label, profile in profiles.items()}
            shapes[name] = {"equivalent-linear, at peak racking": snapshot, **modes}
        return shapes_figure(shapes, case.box.roof_depth, case.box.base_depth)  # type: ignore[arg-type]

    speeds = np.arange(130, 341, 30).tolist()
    return Explorer(draw, {"level": SHAKING_LEVEL, "clay": Slider("clay's Vs (m/s)", speeds, 190)})
