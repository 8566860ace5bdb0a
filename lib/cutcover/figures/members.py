"""Histories, loops and first passages of the members."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cutcover.figures.style import legend_above, panels
from cutcover.methods import Response


def ductility_figure(response: Response, members: Mapping[str, str]) -> Figure:
    """mu_Q and mu_M against time, for uprights given by label and name."""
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


def loops_figure(response: Response, stations: Mapping[str, str]) -> Figure:
    figure, axes = panels(2, len(stations), 5.2)
    for (shear, bending), (label, station) in zip(axes.T, stations.items(), strict=True):
        data = response.data.sel(station=station)
        shear.plot(100 * data["shear_strain"], data["shear_kn"], linewidth=0.7)
        shear.set(title=label, xlabel="shear strain (%)", ylabel="Q (kN/m)")
        bending.plot(1000 * data["curvature_per_m"], data["moment_knm"], linewidth=0.7)
        bending.set(xlabel="curvature (1/km)", ylabel="M (kN m/m)")
    return figure


def timeline_figure(passages: Mapping[str, pd.DataFrame]) -> Figure:
    """When each member (rows) first reaches each limit (columns); a limit never reached has no mark."""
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
