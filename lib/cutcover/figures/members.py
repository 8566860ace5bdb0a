"""Figures of the members in a dynamic analysis: their histories, their loops, and when they reach their limits."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cutcover.errors import InputError
from cutcover.figures.style import legend_above, panels
from cutcover.results import Response
from cutcover.units import GAL

# Each kind of loop has a strain, the factor on it and its label, and a force and its label.
_SHEAR_LOOP = "shear_strain", 100, "shear strain (%)", "shear_kn", "Q (kN/m)"
_BENDING_LOOP = "curvature_per_m", 1000, "curvature (1/km)", "moment_knm", "M (kN m/m)"


def ductility_figure(response: Response, members: Mapping[str, str]) -> Figure:
    """Draw the shear index mu_Q and the bending index mu_M of walls or columns against time.

    Parameters
    ----------
    response : Response
        The result of a dynamic analysis.
    members : mapping of str to str
        The names of two or more uprights, such as ``left_wall``, by their titles.

    Returns
    -------
    matplotlib.figure.Figure
        Two panels for each upright, with curves for its foot, its middle and its top.
    """
    figure, axes = panels(2, len(members), 5, sharex=True)
    for column, (label, member) in zip(axes.T, members.items(), strict=True):
        for panel, index in zip(column, "qm", strict=True):
            for place in "foot", "middle", "top":
                series = response.data[f"mu_{index}"].sel(station=f"{member}.{place}")
                panel.plot(series["time"], series, linewidth=0.8, label=place)
            panel.axhline(1, color="black", linestyle=":")
            panel.set_ylabel(rf"$\mu_{index.upper()}$ (-)")
        column[0].set_title(label)
        column[1].set_xlabel("time (s)")
    legend_above(figure, axes[0, 0])
    return figure


def racking_figure(response: Response) -> Figure:
    """Draw the surface's horizontal acceleration and the box's racking against time, for a dynamic analysis."""
    if "racking_history_m" not in response.data:
        raise InputError("Only the method dynamic gives a history.")
    figure, (surface, racking) = panels(2, 1, 4.2, sharex=True)
    data = response.data
    surface.plot(data["time"], data["surface_acceleration_m_s2"].sel(axis="x") / GAL, linewidth=0.8)
    surface.set_ylabel("surface (gal)")
    racking.plot(data["time"], 100 * data["racking_history_m"], linewidth=0.8)
    racking.set(xlabel="time (s)", ylabel="racking (cm)")
    return figure


def loops_figure(response: Response, stations: Mapping[str, str], *, shear: bool = True) -> Figure:
    """Draw the loops of moment against curvature at some stations.

    Parameters
    ----------
    response : Response
        The result of a dynamic analysis.
    stations : mapping of str to str
        The stations' names, such as ``left_wall.foot``, by their titles.
    shear : bool
        Whether a row above them shows the shear force against the shear strain.

    Returns
    -------
    matplotlib.figure.Figure
        A column of panels for each station.
    """
    loops = [_SHEAR_LOOP, _BENDING_LOOP] if shear else [_BENDING_LOOP]
    figure, axes = panels(len(loops), len(stations), 1 + 2.2 * len(loops), squeeze=False)
    for column, (label, station) in zip(axes.T, stations.items(), strict=True):
        data = response.data.sel(station=station)
        for panel, (strain, factor, strain_label, force, force_label) in zip(column, loops, strict=True):
            panel.plot(factor * data[strain], data[force], linewidth=0.7)
            panel.set(xlabel=strain_label, ylabel=force_label)
        column[0].set_title(label)
    return figure


def timeline_figure(passages: Mapping[str, pd.DataFrame]) -> Figure:
    """Draw when each member first reaches each limit.

    Parameters
    ----------
    passages : mapping of str to pandas.DataFrame
        Two or more tables of times in s, by their titles. Each has a row for each member, and a column for each of
        three limits. A time that is not finite gets no mark.

    Returns
    -------
    matplotlib.figure.Figure
        A panel for each table.
    """
    figure, axes = panels(1, len(passages), 3.6, sharey=True)
    for panel, (label, table) in zip(axes, passages.items(), strict=True):
        for (limit, times), marker, offset in zip(table.items(), "Xo^", (-0.18, 0, 0.18), strict=True):
            reached = np.isfinite(times)
            panel.plot(times[reached], np.flatnonzero(reached) + offset, marker, label=limit)
        panel.set(
            title=label,
            xlabel="time (s)",
            yticks=range(len(table)),
            yticklabels=table.index.str.replace("_", " "),
        )
    legend_above(figure, axes[0])
    return figure
