"""Sliders over the two Daikai studies."""

import xarray as xr
from matplotlib.figure import Figure

from cutcover.figures.explorer import Explorer, Slider
from cutcover.figures.style import legend_above, panels
from cutcover.studies.sakai.daikai import STATIONS, Runs
from cutcover.studies.sakai.figures import Film
from cutcover.studies.sakai.kobe_motions import LABELS
from cutcover.studies.sakai.vertical_motion import CRITICAL_PLACES


def collapse_explorer(film: Film) -> Explorer:
    """Make a slider that moves through the loss of the column.

    Parameters
    ----------
    film : Film
        It draws each instant.

    Returns
    -------
    Explorer
        It starts at the film's last instant.
    """
    times = film.times.tolist()
    return Explorer(film.frame, {"time": Slider("time (s)", times, times[-1])})


def vertical_explorer(runs: Runs) -> Explorer:
    """Make sliders that show the shear strain at one place through time, without and with the vertical motion.

    Parameters
    ----------
    runs : mapping of (str, str) to Response
        The runs from `daikai.run_pairs`.

    Returns
    -------
    Explorer
        Its sliders choose the motion and the place.
    """
    names = {LABELS[name]: name for name, _ in runs}

    def draw(motion: str, place: str) -> Figure:
        def strain_percent(loading: str) -> xr.DataArray:
            return 100 * runs[names[motion], loading].data["shear_strain"].sel(station=STATIONS[place])

        alone = strain_percent("h")
        both = strain_percent("hv")
        added = both - alone
        gain = float(abs(both).max() / abs(alone).max() - 1)

        figure, (upper, lower) = panels(2, 1, 4.6, sharex=True)
        upper.plot(both["time"], both, linewidth=0.8, label="H+V")
        upper.plot(alone["time"], alone, linewidth=0.8, label="H")
        upper.set(ylabel="shear strain (%)", title=f"{motion}, {place.replace('_', ' ')}: the peak gains {gain:.0%}")
        lower.plot(added["time"], added, color="0.3", linewidth=0.8)
        lower.axvline(float(abs(alone).idxmax()), color="black", linestyle=":")
        lower.set(xlabel="time (s); dotted: the peak of H", ylabel="H+V less H (%)", xlim=(0, 14))
        legend_above(figure, upper)
        return figure

    sliders = {
        "motion": Slider("motion", list(names), next(iter(names))),
        "place": Slider("place", CRITICAL_PLACES, CRITICAL_PLACES[0]),
    }
    return Explorer(draw, sliders)
