"""The figure of motions and their spectra."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from cutcover.figures.style import COLOURS, panels
from cutcover.motions import Motion, design_spectrum, response_spectrum
from cutcover.units import GAL


def motions_figure(motions: Mapping[str, Motion], target: str | None = None) -> Figure:
    """Draw each motion's acceleration on the left, and all their response spectra at 5 % damping on the right.

    Parameters
    ----------
    motions : mapping of str to Motion
        Up to six motions, by their labels.
    target : str, optional
        A design spectrum to draw with them, named as for `design_spectrum`.

    Returns
    -------
    matplotlib.figure.Figure
        The histories and the spectra, in gal.
    """
    height = max(1.2 + 1.15 * len(motions), 3.2)
    figure, axes = panels(len(motions), 2, height, width_ratios=[3, 2], sharex="col", squeeze=False)
    # One tall panel takes the place of the right column.
    spectra = figure.add_subplot(axes[0, 1].get_gridspec()[:, 1])
    periods = np.geomspace(0.05, 4, 90)
    for (history, unused), (label, motion), colour in zip(axes, motions.items(), COLOURS, strict=False):
        unused.remove()
        history.plot(motion.time, motion.acceleration / GAL, color=colour, linewidth=0.7, label=label)
        history.set(ylabel="acc. (gal)", title=f"{label} ({motion.source}): peak {motion.pga / GAL:.0f} gal")
        spectra.loglog(periods, response_spectrum(motion, periods) / GAL, color=colour, label=label)
    if target:
        spectra.loglog(periods, design_spectrum(target, periods) / GAL, "k--", label="target")
    axes[-1, 0].set_xlabel("time (s)")
    spectra.set(xlabel="period (s)", ylabel="spectral acceleration, 5 % (gal)")
    spectra.legend(loc="lower left", fontsize="small")
    return figure
