"""Sliders over the two Daikai studies."""

from matplotlib.figure import Figure

from cutcover.figures.explorer import Explorer, Slider
from cutcover.figures.style import legend_above, panels
from cutcover.studies.sakai.daikai import STATIONS, Runs
from cutcover.studies.sakai.figures import Film
from cutcover.studies.sakai.kobe_motions import LABELS
from cutcover.studies.sakai.vertical_motion import CRITICAL_PLACES


def collapse_explorer(film: Film) -> Explorer:
    times = film.times.tolist()
    return Explorer(film.frame, {"time": Slider("time (s)", times, times[-1])})


def vertical_explorer(runs: Runs) -> Explorer:
    names = {LABELS[name]: name for name, _ in runs}

    def draw(motion: str, place: str) -> Figure:
        figure, axes = panels(2, 1, 4.6, sharex=True)
        across, both = (
            100 * runs[names[motion], key].data["shear_strain"].sel(station=STATIONS[place]) for key in ("h", "hv")
        )
        axes[0].plot(both["time"], both, linewidth=0.8, label="H+V")
        axes[0].plot(across["time"], across, linewidth=0.8, label="H")
        gain = float(abs(both).max() / abs(across).max() - 1)
        axes[0].set(ylabel="shear strain (%)", title=f"{motion}, {place.replace('_', ' ')}: the peak gains {gain:.0%}")
        added = both - across
        axes[1].plot(added["time"], added, color="0.3", linewidth=0.8)
        axes[1].axvline(float(abs(across).idxmax()), color="black", linestyle=":")
        axes[1].set(xlabel="time (s); dotted: the peak of H", ylabel="H+V less H (%)", xlim=(0, 14))
        legend_above(figure, axes[0])
        return figure

    sliders = Slider("motion", list(names), next(iter(names))), Slider("place", CRITICAL_PLACES, CRITICAL_PLACES[0])
    return Explorer(draw, dict(zip(("motion", "place"), sliders, strict=True)))
