"""Fibre members, large rotations, and frictional, Ramberg-Osgood and hysteretic soil, beside OpenSees."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from cutcover._support import store
from cutcover.analysis import analyze, analyze_collapse
from cutcover.analysis.laboratory import load_column
from cutcover.cases import Case
from cutcover.errors import ignoring_warnings
from cutcover.fem import Beams, TimeStepper
from cutcover.ground import HardinDrnevich, Layer, Profile, nonlinear_column
from cutcover.motions import Motion, response_spectrum
from cutcover.peers import opensees_fibres, opensees_soil
from cutcover.peers.opensees import KRYLOV, SetUp
from cutcover.peers.opensees_model import IN_PARALLEL
from cutcover.runs import Analysis
from cutcover.runs.executors import local_pool
from cutcover.sections import Rectangle
from cutcover.sections.fibre_beams import Capacities, fibre_beams
from cutcover.sections.fibre_section import FibreSection
from cutcover.studies.verification import Pairs, in_opensees, paired_with_opensees, problems, worst_pairs
from cutcover.studies.verification.closed_forms import chain_of_beams
from cutcover.units import GAL, Floats

LIMIT_PERCENT = 5.0


def _memoized(compute: Callable[[], Floats], *inputs: object) -> Floats:
    return store.memoize(compute, "opensees", store.code_version("peers", "studies"), *inputs)


def _cycled_column() -> Pairs:
    """The column's load swings with its drift, from 2 to 22 % of the squash load, as an outer column's does."""
    rectangle = Rectangle(
        width=0.5,
        depth=0.5,
        cover=0.05,
        tension_steel=0.002,
        compression_steel=0.002,
        concrete_strength=30e3,
        concrete_modulus=26e6,
        steel_strength=350e3,
        stirrup_ratio=0.006,
    )
    section = FibreSection(rectangle, side_bars=(0.001,), bar_diameter=0)
    turns = 0, 0.002, -0.002, 0.005, -0.005, 0.008, -0.008, 0.012, -0.012
    steps = 60  # from one turn to the next
    drifts = np.interp(np.arange(1, steps * (len(turns) - 1) + 1) / steps, np.arange(len(turns)), turns)
    compression = 900 + 750 * drifts / max(turns)
    test = load_column(section, 3.5, compression, drifts, beams=24, capacities=Capacities(shear_strength_factor=10))
    theirs = _memoized(partial(opensees_fibres.column_shears, section, 3.5, compression, drifts), "column")
    at_turns = np.arange(steps - 1, len(drifts), steps)
    ours = np.interp(at_turns, test.progress, test.shear)
    return {"shear at each turn (kN)": (abs(ours), abs(theirs[at_turns]))}


def _turning_frame() -> Pairs:
    """A portal of slender members is pushed sideways and down, until its columns have turned by about a radian."""
    corners = [0, 0], [0, 4], [4, 4], [4, 0]
    parts = 16  # in each member
    nodes = np.vstack([*(np.linspace(a, b, parts, endpoint=False) for a, b in pairwise(corners)), corners[-1]])
    axial = 2e5
    bending = 200.0
    unknowns = np.arange(3 * len(nodes))
    elastic = chain_of_beams(nodes, (axial, np.inf, bending), mass=0.2, fixed=[*unknowns[:3], *unknowns[-3:]])
    model = replace(elastic, beams=Beams.none(), fibres=fibre_beams(elastic.beams, []))
    loads = np.zeros(model.size)  # in kN for each second
    loads[[3 * parts, 3 * parts + 1, 6 * parts + 1]] = 60, -35, -35
    dt = 0.001
    steps = 2000
    stepper = TimeStepper(model, dt, watched=unknowns, loaded=unknowns)
    # The first two columns would shake the ground.
    ours = stepper.advance(np.outer(dt * np.arange(1, steps + 1), [0, 0, *loads])).motion[:, 0]
    solve = partial(opensees_fibres.frame_motion, model, (axial, bending), loads, 4 * dt, steps // 4)
    theirs = _memoized(solve, "frame")
    return {
        label: (abs(ours[:, axis::3]).max(), abs(theirs[:, axis::3]).max())
        for axis, label in enumerate(["sway (m)", "drop (m)", "rotation (rad)"])
    }


def _station(motions: tuple[Motion, Motion], quick: bool) -> Pairs:
    """Daikai as built is shaken up to its first shear failure."""
    mesh = {
        "analysis.max_frequency_hz": 5 if quick else 8,
        "analysis.side_width_m": 10 if quick else 25,
        "analysis.member_element_m": 0.4,
    }
    case = problems.fibre_station().replace(mesh)
    motions = motions[0].scaled(1.5), motions[1]  # so that any seed's stand-in fails the column, and soon
    result = analyze_collapse(case, *motions)
    seconds, racking, forces = opensees_fibres.peaks_until_failure(result)

    def solve() -> Floats:
        set_up = SetUp(algorithm=KRYLOV)
        peak, theirs, _ = opensees_fibres.station_history(case, motions, seconds, set_up, every=2 if quick else 1)
        return np.vstack([[peak, 0], theirs])  # the cache holds one array

    theirs = _memoized(solve, "station", quick, [motion.digest() for motion in motions])
    column = result.data["site"].str.startswith("partition").values
    pairs: Pairs = {"racking (cm)": (100 * racking, 100 * theirs[0, 0])}
    for part, sites in ("column's", column), ("other", ~column):
        for axis, name in enumerate(("shear", "axial force")):
            pairs[f"{part} {name} (kN/m)"] = forces[sites, axis], theirs[1:][sites, axis]
    return pairs


def _soil_column(motion: Motion, ramberg_osgood: bool) -> Pairs:
    """Three layers of Ramberg-Osgood soil, or else of frictional soil, stand on a rigid base."""
    curves = HardinDrnevich(0.001, 0.2) if ramberg_osgood else None
    layers = [
        Layer(5, vs, density=1.8, damping=0.03, curves=curves, poisson=0.49, cohesion=5.0, friction_angle=25.0)
        for vs in (130, 170, 210)
    ]
    profile = Profile(layers, Layer(0, vs=600, density=2.2)).subdivided(1.0)
    within = replace(motion.scaled(0.6), kind="within")
    dt = 0.001
    hertz = 3.0, 10.0
    ours = nonlinear_column(profile, within, dt=dt, rayleigh_hz=hertz, ramberg_osgood=ramberg_osgood)
    periods = np.geomspace(0.05, 2, 12)

    def solve() -> Floats:
        strain, surface = opensees_soil.column_peaks(profile, within, dt, hertz)
        return np.hstack([surface.pga, response_spectrum(surface, periods), strain])  # the cache holds one array

    theirs = _memoized(solve, "soil", ramberg_osgood, motion.digest())
    peak, spectrum, strain = np.split(theirs, [1, 1 + len(periods)])
    return {
        "surface acceleration (gal)": (ours.surface.pga / GAL, peak / GAL),
        "surface spectrum (gal)": (response_spectrum(ours.surface, periods) / GAL, spectrum / GAL),
        "shear strain (%)": (100 * ours.max_strain, 100 * strain),
    }


def hysteretic_box(case: Case, motions: tuple[Motion, Motion], scale: float, element: str) -> Pairs:
    """Shake a box in hysteretic soil by `scale` times the motions, in both programs.

    Of the forces, the seismic part at each station is compared. OpenSees' soil is multi-yield, unless the `element` is
    `IN_PARALLEL`.
    """
    across, up = (motion.scaled(scale) for motion in motions)
    theirs = in_opensees(Analysis(case, "dynamic", across, up), SetUp(element, KRYLOV))
    return paired_with_opensees(analyze(case, "dynamic", across, up), theirs, seismic_part=True)


def _rows(problem: Callable[[], Pairs]) -> pd.DataFrame:
    with ignoring_warnings():  # these models are coarse on purpose
        return worst_pairs(problem(), LIMIT_PERCENT)


def fibres_against_opensees(*, quick: bool = False, records: str = "", seed: int = 0) -> pd.DataFrame:
    """Compare fibre members, large rotations and three nonlinear soils with OpenSees'.

    Parameters
    ----------
    quick : bool
        Whether to use a coarser station and shorter motions, and to leave out the two strongest runs in hysteretic
        soil.
    records : str
        The folder of real records. An absent record gets a stand-in.
    seed : int
        The seed of that stand-in.

    Returns
    -------
    pandas.DataFrame
        By problem and quantity: the worst pair of values, their difference and its limit of 5 %.
    """
    motions = problems.strong_part(2.0 if quick else 4.0, records=records, seed=seed)
    shorter = problems.strong_part(1.5 if quick else 2.0, records=records, seed=seed)
    in_hysteretic_soil = partial(hysteretic_box, problems.hysteretic_duct(), shorter)
    compared = {
        "fibre station": partial(_station, motions, quick),
        "fibre column": _cycled_column,
        "large rotations": _turning_frame,
        "frictional soil": partial(_soil_column, motions[0], ramberg_osgood=False),
        "Ramberg-Osgood soil": partial(_soil_column, motions[0], ramberg_osgood=True),
        "multi-yield soil, 0.4 JMA": partial(in_hysteretic_soil, scale=0.4, element="bbarQuad"),
    }
    if not quick:
        compared["multi-yield soil, JMA"] = partial(in_hysteretic_soil, scale=1.0, element="bbarQuad")
        compared["springs in parallel, JMA"] = partial(in_hysteretic_soil, scale=1.0, element=IN_PARALLEL)
    with local_pool() as pool:
        return pd.concat(pool.map(_rows, compared.values()), keys=compared)
