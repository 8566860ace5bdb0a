"""Sliders over the duct. Its analyses use a coarse mesh, so as to answer in about a second."""

from matplotlib.figure import Figure

from cutcover.analysis import analyze
from cutcover.cases import Case
from cutcover.figures.explorer import SHAKING_LEVEL, Explorer, Slider
from cutcover.figures.methods import diagram_figure
from cutcover.figures.site import snapshot_figure
from cutcover.motions import Motion
from cutcover.stages.free_field import free_field
from cutcover.studies.tateishi.static_vs_dynamic import STATIC, steel_in_every_member
from cutcover.studies.tateishi.stiffness_reduction import COMPARED, softened

_COARSE = {"analysis.max_frequency_hz": 7.0, "analysis.member_element_m": 0.8, "analysis.side_width_m": 25.0}


def _cover_slider(duct: Case) -> Slider:
    own = duct.box.cover_m
    return Slider("cover (m)", sorted({1.0, 2.0, 3.0, own, 6.0, 8.0, 12.0}), own)


def free_field_explorer(duct: Case, motion: Motion) -> Explorer:
    """Make sliders over the free field at its peak racking.

    Parameters
    ----------
    duct : Case
        The duct.
    motion : Motion
        The horizontal motion at a shaking level of 1.

    Returns
    -------
    Explorer
        Its sliders set the shaking level and the cover.
    """

    def draw(level: float, cover: float) -> Figure:
        case = duct.replace({"box.cover_m": cover})
        snapshot = free_field(case, motion.scaled(level))
        figure = snapshot_figure(snapshot, case.box.roof_depth, case.box.base_depth)
        figure.axes[0].set_title(f"racking {100 * abs(snapshot.racking):.2f} cm")
        return figure

    return Explorer(draw, {"level": SHAKING_LEVEL, "cover": _cover_slider(duct)})


def _moments(case: Case, motion: Motion, methods: tuple[str, str]) -> Figure:
    """Draw the moments of two methods on one frame, under a title with each one's racking and storey shear."""
    responses = {method: analyze(case.replace(_COARSE), method, motion) for method in methods}
    line = "{}: racking {racking_m:.4f} m, storey shear {storey_shear_kn:.0f} kN/m"
    titles = (line.format(name, **response.summary()) for name, response in responses.items())
    figure = diagram_figure({"\n".join(titles): responses}, "racked_moment_knm", "moment (kN m/m)")
    figure.set_size_inches(10, 5.4)
    return figure


def stiffness_explorer(duct: Case, motion: Motion) -> Explorer:
    """Make sliders over the moments in a softened duct, on railway springs and in finite element ground.

    Parameters
    ----------
    duct : Case
        The duct.
    motion : Motion
        The horizontal motion at a shaking level of 1.

    Returns
    -------
    Explorer
        Its sliders set the softening of the hinges, the cover and the shaking level.
    """

    def draw(step: float, cover: float, level: float) -> Figure:
        case = softened(duct, step).replace({"box.cover_m": cover})
        return _moments(case, motion.scaled(level), COMPARED)

    steps = Slider("hinges softened, times", (1, 2, 5, 10, 20, 50, 100, 1000), 1)
    return Explorer(draw, {"step": steps, "cover": _cover_slider(duct), "level": SHAKING_LEVEL})


def yielding_explorer(duct: Case, motion: Motion) -> Explorer:
    """Make sliders over the moments in a yielding duct, by the acceleration method and on springs.

    Parameters
    ----------
    duct : Case
        The duct.
    motion : Motion
        The horizontal motion at a shaking level of 1.

    Returns
    -------
    Explorer
        Its sliders set the shaking level and the members' steel.
    """

    def draw(level: float, steel: float) -> Figure:
        case = duct.override(steel_in_every_member(steel / 100) | {"box.bending": "takeda"})
        return _moments(case, motion.scaled(level), STATIC)

    return Explorer(draw, {"level": SHAKING_LEVEL, "steel": Slider("steel (%)", (0.4, 0.7, 0.9, 1.2, 1.8), 0.7)})
