"""Predictions beside laboratory tests and records."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cutcover.analysis.laboratory import ColumnTest
from cutcover.figures.style import BLUE, GREEN, VERMILION, legend_above, panels
from cutcover.studies.validation.column_tests import MODES, Cycled
from cutcover.studies.validation.kiknet import DISPLACEMENT, PEAK, SOILS


def pushes_figure(tests: Mapping[str, ColumnTest]) -> Figure:
    """Draw the shear of pushed columns against their drift.

    Parameters
    ----------
    tests : mapping of str to ColumnTest
        The pushes, by their names in the legend.

    Returns
    -------
    matplotlib.figure.Figure
        A curve for each, with a dot where it yields and a cross where it fails in shear.
    """
    figure, axes = panels(1, 1, 3.8)
    for name, test in tests.items():
        (line,) = axes.plot(100 * test.drift[::10], test.shear[::10], label=name)
        for step, marker in (test.yields, "o"), (test.shear_failure, "x"):
            if step is not None:
                axes.plot(100 * test.drift[step], test.shear[step], marker, color=line.get_color(), markersize=8)
    axes.set(xlabel="drift (%)", ylabel="shear (kN)")
    legend_above(figure, axes)
    return figure


def columns_figure(found: pd.DataFrame) -> Figure:
    """Draw the columns' measured results against the predicted ones, by predicted mode of failure.

    Parameters
    ----------
    found : pandas.DataFrame
        The result of `column_tests.predictions`.

    Returns
    -------
    matplotlib.figure.Figure
        A panel for the peak shear, and one for the drift at axial failure.
    """
    figure, (strength, drift) = panels(1, 2, 4.8)
    for mode, colour, marker in zip(MODES, (BLUE, GREEN, VERMILION), "os^", strict=True):
        own = found[found["predicted_mode"] == mode]
        style = {"color": colour, "markersize": 4, "alpha": 0.7}
        strength.loglog(
            own["predicted_shear_kn"], own["measured_shear_kn"], marker, label=f"predicted: {mode}", **style
        )
        failed = own[np.isfinite(own["predicted_axial_drift"] + own["measured_axial_drift"])]
        drift.loglog(100 * failed["predicted_axial_drift"], 100 * failed["measured_axial_drift"], marker, **style)
    for panel, ends, quantity in (
        (strength, (20, 2000), "peak shear (kN)"),
        (drift, (0.3, 20), "drift at axial failure (%)"),
    ):
        panel.plot(ends, ends, ":", color="black")
        panel.set(xlim=ends, ylim=ends, xlabel=f"predicted {quantity}", ylabel=f"measured {quantity}")
    legend_above(figure, strength)
    return figure


def loops_figure(tests: Mapping[str, Cycled]) -> Figure:
    """Draw the measured and the predicted loops of the cyclic tests.

    Parameters
    ----------
    tests : mapping of str to Cycled
        The six tests of `column_tests.cyclic_tests`.

    Returns
    -------
    matplotlib.figure.Figure
        A panel for each test.
    """
    figure, axes = panels(2, 3, 6.6, sharey=True)
    for panel, (name, test) in zip(axes.flat, tests.items(), strict=True):
        panel.plot(100 * test.drift, test.measured, color="0.6", linewidth=1.6, label="measured")
        panel.plot(100 * test.drift, test.predicted, color=BLUE, linewidth=0.8, label="predicted")
        panel.set(title=name, xlabel="drift (%)")
    for panel in axes[:, 0]:
        panel.set_ylabel("shear (kN)")
    legend_above(figure, axes[0, 0])
    return figure


def downhole_figure(spectra: pd.DataFrame) -> Figure:
    """Draw the predicted spectra of the surface beside the recorded one.

    Parameters
    ----------
    spectra : pandas.DataFrame
        The result of `downhole.spectra`.

    Returns
    -------
    matplotlib.figure.Figure
        The spectra on logarithmic axes.
    """
    figure, axes = panels(1, 1, 4.4)
    styles: dict[str, dict] = {"recorded": {"color": "black", "linewidth": 2}, "linear soil": {"linestyle": "--"}}
    for name in spectra:
        style = {"color": "0.5", "linestyle": ":"} if "borehole" in str(name) else styles.get(name, {})
        axes.loglog(spectra[name], label=name, **style)
    axes.set(xlabel="period (s)", ylabel="spectral acceleration at 5 % damping (gal)")
    legend_above(figure, axes)
    return figure


def kiknet_figure(scores: pd.DataFrame) -> Figure:
    """Draw each soil's prediction over the record, against the strength of the shaking.

    Parameters
    ----------
    scores : pandas.DataFrame
        The result of `kiknet.scores`.

    Returns
    -------
    matplotlib.figure.Figure
        A panel for the peak acceleration, and one for the displacement between the sensors.
    """
    figure, axes = panels(1, 2, 3.8, sharey=True)
    for panel, quantity in zip(axes, (PEAK, DISPLACEMENT), strict=True):
        for soil, colour, marker in zip(SOILS, (BLUE, GREEN, VERMILION), "os^", strict=True):
            own = scores.xs(soil, level="soil")
            panel.loglog(own["recorded peak (gal)"], own[quantity], marker, color=colour, alpha=0.7, label=soil)
        panel.axhline(1, color="black", linestyle=":")
        panel.set(xlabel="recorded peak at the surface (gal)", ylabel=f"{quantity} (-)")
        panel.minorticks_off()
        panel.set_xticks([50, 100, 200, 400], ["50", "100", "200", "400"])
        panel.set_yticks([0.25, 0.5, 1, 2, 4], ["0.25", "0.5", "1", "2", "4"])
    legend_above(figure, axes[0])
    return figure
