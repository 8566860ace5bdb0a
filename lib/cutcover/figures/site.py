"""One-dimensional ground response."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from cutcover.figures.style import legend_above, panels
from cutcover.ground import ColumnResponse, FreeFieldSnapshot, Profile, SiteResponse, natural_modes
from cutcover.units import GAL, MPA, Floats


def _by_layer(axes: Any, profile: Profile, values: Floats, label: str) -> None:
    axes.plot(np.repeat(values, 2), np.repeat(profile.boundaries, 2)[1:-1], label=label)


def _label_depth_panels(axes: Any, labels: list[str], depth: float) -> None:
    for panel, label in zip(axes, labels, strict=True):
        panel.set_xlabel(label)
    axes[0].set(ylabel="depth (m)", ylim=(depth, 0))


def modes_figure(profiles: Mapping[str, Profile]) -> Figure:
    figure, axes = panels(1, 2 * len(profiles), 4.2, sharey=True)
    for (name, profile), velocity, shapes in zip(profiles.items(), axes[::2], axes[1::2], strict=True):
        _by_layer(velocity, profile, profile.values("vs"), name)
        velocity.set(title=name, xlim=(0, None))
        modes = natural_modes(profile)
        for period, factor, shape in zip(modes.periods, modes.participation, modes.shapes, strict=True):
            shapes.plot(shape, modes.depths, label=f"T = {period:.3f} s, β = {factor:.2f}")
        shapes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), fontsize="small")
    _label_depth_panels(
        axes, ["Vs (m/s)", "mode shape (-)"] * len(profiles), max(p.boundaries[-1] for p in profiles.values())
    )
    return figure


def profiles_figure(sites: Mapping[str, SiteResponse]) -> Figure:
    figure, axes = panels(1, 4, 4.2, sharey=True)
    for name, site in sites.items():
        series = (
            100 * site.max_strain,
            site.profile.values("shear_modulus") / MPA,
            100 * site.profile.values("damping"),
        )
        for panel, values in zip(axes, series, strict=False):
            _by_layer(panel, site.profile, values, name)
        axes[3].plot(site.max_acceleration / GAL, site.profile.boundaries, label=name)
    labels = ["peak shear strain (%)", "shear modulus (MPa)", "damping (%)", "peak acceleration (gal)"]
    _label_depth_panels(axes, labels, max(site.profile.boundaries[-1] for site in sites.values()))
    legend_above(figure, axes[0])
    return figure


def transfer_figure(sites: Mapping[str, SiteResponse]) -> Figure:
    figure, axes = panels(1, 1, 3.2)
    for name, site in sites.items():
        hertz = site.waves.omega / (2 * np.pi)
        shown = (hertz > 0.1) & (hertz < 20)
        axes.semilogx(hertz[shown], np.abs(site.waves.acceleration(0.0)[0])[shown], label=name)
    axes.set(xlabel="frequency (Hz)", ylabel="surface / outcrop (-)")
    legend_above(figure, axes)
    return figure


def snapshot_figure(snapshot: FreeFieldSnapshot, top: float, bottom: float) -> Figure:
    figure, axes = panels(1, 3, 4, sharey=True)
    depths = np.linspace(0, snapshot.site.profile.boundaries[-1], 121)
    series = (
        100 * snapshot.displacement(depths),
        snapshot.shear_stress(depths),
        snapshot.acceleration(depths) / GAL,
    )
    for panel, values in zip(axes, series, strict=True):
        panel.plot(values, depths, label=f"free field at {snapshot.time:.2f} s")
        panel.axhspan(top, bottom, color="0.9", label="depth of the box")
    _label_depth_panels(axes, ["displacement (cm)", "shear stress (kPa)", "acceleration (gal)"], depths[-1])
    legend_above(figure, axes[0])
    return figure


def column_figure(columns: Mapping[str, ColumnResponse]) -> Figure:
    figure, axes = panels(1, 3, 4, sharey=True)
    for name, column in columns.items():
        _by_layer(axes[0], column.profile, 100 * column.max_strain, name)
        for panel, peaks in zip(axes[1:], column.max_acceleration.T, strict=True):
            panel.plot(peaks / GAL, column.profile.boundaries, label=name)
    axes[0].set_xscale("log")
    labels = [
        "peak shear strain (%)",
        "peak horizontal acceleration (gal)",
        "peak vertical acceleration (gal)",
    ]
    _label_depth_panels(axes, labels, column.profile.boundaries[-1])
    legend_above(figure, axes[0])
    return figure


def soil_loops_figure(column: ColumnResponse) -> Figure:
    """The layer that strains the most, and the two at a quarter and at three quarters of the depth."""
    profile = column.profile
    others = profile.index_at(profile.boundaries[-1] * np.array([0.25, 0.75]))
    layers = sorted({int(column.max_strain.argmax()), *others.tolist()})
    figure, (axes,) = panels(1, len(layers), 3.6, squeeze=False)
    for panel, layer in zip(axes, layers, strict=True):
        panel.plot(100 * column.shear_strain[:, layer], column.shear_stress[:, layer], linewidth=0.6)
        panel.set(title=f"{profile.mid_depths[layer]:.1f} m deep", xlabel="shear strain (%)")
    axes[0].set_ylabel("shear stress (kPa)")
    return figure
