"""Figures of the one-dimensional ground response."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from cutcover.figures.style import legend_above, panels
from cutcover.ground import ColumnResponse, FreeFieldSnapshot, Profile, SiteResponse, natural_modes
from cutcover.units import GAL, MPA, Floats


def _plot_by_layer(axes: Any, profile: Profile, values: Floats, label: str) -> None:
    """Plot one value for each layer against depth, as steps."""
    axes.plot(np.repeat(values, 2), np.repeat(profile.boundaries, 2)[1:-1], label=label)


def _depth_panels(*labels: str, depth: float, height: float) -> tuple[Figure, Any]:
    """Make a panel for each label, on one axis of depth that runs down from the surface."""
    figure, axes = panels(1, len(labels), height, sharey=True)
    for panel, label in zip(axes, labels, strict=True):
        panel.set_xlabel(label)
    axes[0].set(ylabel="depth (m)", ylim=(depth, 0))
    return figure, axes


def modes_figure(profiles: Mapping[str, Profile]) -> Figure:
    """Draw each profile's shear wave velocity, and its first three modes on a rigid base.

    Parameters
    ----------
    profiles : mapping of str to Profile
        The profiles, by their titles.

    Returns
    -------
    matplotlib.figure.Figure
        Two panels for each profile. The legends give the periods and the participation factors.
    """
    labels = ["Vs (m/s)", "mode shape (-)"] * len(profiles)
    deepest = max(profile.boundaries[-1] for profile in profiles.values())
    figure, axes = _depth_panels(*labels, depth=deepest, height=4.2)
    for (name, profile), (velocity, shapes) in zip(profiles.items(), axes.reshape(-1, 2), strict=True):
        _plot_by_layer(velocity, profile, profile.values("vs"), name)
        velocity.set(title=name, xlim=(0, None))
        modes = natural_modes(profile)
        for period, factor, shape in zip(modes.periods, modes.participation, modes.shapes, strict=True):
            shapes.plot(shape, modes.depths, label=f"T = {period:.3f} s, β = {factor:.2f}")
        shapes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), fontsize="small")
    return figure


def profiles_figure(sites: Mapping[str, SiteResponse]) -> Figure:
    """Draw the peak strain, the strain-compatible modulus and damping, and the peak acceleration against depth.

    Parameters
    ----------
    sites : mapping of str to SiteResponse
        Equivalent-linear responses, by their labels.

    Returns
    -------
    matplotlib.figure.Figure
        Four panels, each with a curve for every response.
    """
    figure, (strain, modulus, damping, acceleration) = _depth_panels(
        "peak shear strain (%)",
        "shear modulus (MPa)",
        "damping (%)",
        "peak acceleration (gal)",
        depth=max(site.profile.boundaries[-1] for site in sites.values()),
        height=4.2,
    )
    for name, site in sites.items():
        profile = site.profile
        _plot_by_layer(strain, profile, 100 * site.max_strain, name)
        _plot_by_layer(modulus, profile, profile.values("shear_modulus") / MPA, name)
        _plot_by_layer(damping, profile, 100 * profile.values("damping"), name)
        acceleration.plot(site.max_acceleration / GAL, profile.boundaries, label=name)
    legend_above(figure, strain)
    return figure


def transfer_figure(sites: Mapping[str, SiteResponse]) -> Figure:
    """Draw the size of the transfer function from the input motion to the surface, from 0.1 to 20 Hz.

    Parameters
    ----------
    sites : mapping of str to SiteResponse
        Equivalent-linear responses, by their labels.

    Returns
    -------
    matplotlib.figure.Figure
        One panel, with a curve for every response.
    """
    figure, axes = panels(1, 1, 3.2)
    for name, site in sites.items():
        hertz = site.waves.omega / (2 * np.pi)
        shown = (hertz > 0.1) & (hertz < 20)
        axes.semilogx(hertz[shown], np.abs(site.waves.acceleration(0.0)[0, shown]), label=name)
    axes.set(xlabel="frequency (Hz)", ylabel="surface / outcrop (-)")
    legend_above(figure, axes)
    return figure


def snapshot_figure(snapshot: FreeFieldSnapshot, top: float, bottom: float) -> Figure:
    """Draw the free field's displacement, shear stress and acceleration against depth, at one instant.

    Parameters
    ----------
    snapshot : FreeFieldSnapshot
        The instant.
    top, bottom : float
        The depths of the box's roof and base, in m. The band between them is shaded.

    Returns
    -------
    matplotlib.figure.Figure
        Three panels.
    """
    depths = np.linspace(0, snapshot.site.profile.boundaries[-1], 121)
    curves = {
        "displacement (cm)": 100 * snapshot.displacement(depths),
        "shear stress (kPa)": snapshot.shear_stress(depths),
        "acceleration (gal)": snapshot.acceleration(depths) / GAL,
    }
    figure, axes = _depth_panels(*curves, depth=depths[-1], height=4)
    for panel, values in zip(axes, curves.values(), strict=True):
        panel.plot(values, depths, label=f"free field at {snapshot.time:.2f} s")
        panel.axhspan(top, bottom, color="0.9", label="depth of the box")
    legend_above(figure, axes[0])
    return figure


def column_figure(columns: Mapping[str, ColumnResponse]) -> Figure:
    """Draw the peak shear strain and the peak accelerations of soil columns against depth.

    Parameters
    ----------
    columns : mapping of str to ColumnResponse
        Time-domain responses, by their labels. The last one sets the depth that is shown.

    Returns
    -------
    matplotlib.figure.Figure
        Three panels, each with a curve for every column.
    """
    *_, last = columns.values()
    figure, (strain, *accelerations) = _depth_panels(
        "peak shear strain (%)",
        "peak horizontal acceleration (gal)",
        "peak vertical acceleration (gal)",
        depth=last.profile.boundaries[-1],
        height=4,
    )
    for name, column in columns.items():
        _plot_by_layer(strain, column.profile, 100 * column.max_strain, name)
        for panel, peaks in zip(accelerations, column.max_acceleration.T, strict=True):
            panel.plot(peaks / GAL, column.profile.boundaries, label=name)
    strain.set_xscale("log")
    legend_above(figure, strain)
    return figure


def soil_loops_figure(column: ColumnResponse) -> Figure:
    """Draw the stress-strain loops of up to three layers of a soil column.

    Parameters
    ----------
    column : ColumnResponse
        A time-domain response.

    Returns
    -------
    matplotlib.figure.Figure
        Panels for the layer that strains the most, and for those at a quarter and at three quarters of the depth.
    """
    profile = column.profile
    at_quarters = profile.index_at(profile.boundaries[-1] * np.array([0.25, 0.75]))
    layers = np.union1d(column.max_strain.argmax(), at_quarters)
    figure, (axes,) = panels(1, len(layers), 3.6, squeeze=False)
    for panel, layer in zip(axes, layers, strict=True):
        panel.plot(100 * column.shear_strain[:, layer], column.shear_stress[:, layer], linewidth=0.6)
        panel.set(title=f"{profile.mid_depths[layer]:.1f} m deep", xlabel="shear strain (%)")
    axes[0].set_ylabel("shear stress (kPa)")
    return figure
