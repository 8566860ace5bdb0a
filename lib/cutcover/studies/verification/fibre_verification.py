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
from cutcover.fem import Beams, Model, TimeStepper
from cutcover.ground import HardinDrnevich, Layer, Profile, nonlinear_column
from cutcover.motions import Motion, response_spectrum
from cutcover.peers import opensees_fibres, opensees_soil
from cutcover.peers.opensees import KRYLOV, SetUp, time_history
from cutcover.peers.opensees_model import IN_PARALLEL
from cutcover.runs.cache import case_key
from cutcover.runs.executors import local_pool
from cutcover.sections import Rectangle
from cutcover.sections.fibre_beams import Capacities, fibre_beams
from cutcover.sections.fibre_section import FibreSection
from cutcover.studies.verification import FORCES, problems, worst_pair
from cutcover.units import GAL, Floats

Pairs = dict[str, tuple[Floats | float, Floats | float]]  # ours and OpenSees', by quantity
LIMIT_PERCENT = 5.0


def _memoized(compute: Callable[[], Floats], *inputs: object) -> Floats:
    return store.memoize(compute, "opensees", store.code_version("peers", "studies"), *inputs)


def _cycled_column() -> Pairs:
    """Its load swings with its drift, from 2 to 22 % of the squash load, as an outer column's does."""
    section = FibreSection(Rectangle(0.5, 0.5, 0.05, 0.002, 0.002, 30e3, 26e6, 350e3, 0.006), (0.001,), bar_diameter=0)
    turns = np.array([0, 0.002, -0.002, 0.005, -0.005, 0.008, -0.008, 0.012, -0.012])
    legs = 60
    drifts = np.interp(np.arange(1, legs * (len(turns) - 1) + 1) / legs, np.arange(len(turns)), turns)
    compression = 900 + 750 * drifts / turns.max()
    test = load_column(section, 3.5, compression, drifts, beams=24, capacities=Capacities(shear_strength_factor=10))
    ours = np.interp(np.arange(len(drifts)), test.progress, test.shear)
    theirs = _memoized(partial(opensees_fibres.column_shears, section, 3.5, compression, drifts), "column")
    peaks = [np.abs(shears[legs - 1 :: legs]) for shears in (ours, theirs)]
    return {"shear at each turn (kN)": (peaks[0], peaks[1])}


def _turning_frame() -> Pairs:
    """A portal of slender members, pushed sideways and down until its columns have turned by about a radian."""
    corners, parts, rigidities = np.array([[0, 0], [0, 4], [4, 4], [4, 0]]), 16, (2e5, 200.0)
    nodes = np.vstack([*(np.linspace(a, b, parts, endpoint=False) for a, b in pairwise(corners)), corners[-1]])
    count = len(nodes) - 1
    table = np.tile([rigidities[0], np.inf, rigidities[1]], (count, 1))
    beams = Beams.elastic(
        3 * np.arange(count)[:, None] + np.arange(6), np.diff(nodes, axis=0), table, np.full(count, 0.2)
    )
    feet = np.r_[0:3, 3 * count : 3 * count + 3]
    model = Model(np.repeat(nodes, 3, axis=0), np.tile([0, 1, 2], count + 1), feet, fibres=fibre_beams(beams, []))
    loads, dt, steps = np.zeros(model.size), 0.001, 2000
    loads[[3 * parts, 3 * parts + 1, 6 * parts + 1]] = 60, -35, -35
    stepper, times = (
        TimeStepper(model, dt, watched=np.arange(model.size), loaded=np.arange(model.size)),
        dt * np.arange(1, steps + 1),
    )
    ours = stepper.advance(np.c_[np.zeros((steps, 2)), np.outer(times, loads)]).motion[:, 0]
    theirs = _memoized(partial(opensees_fibres.frame_motion, model, rigidities, loads, 4 * dt, steps // 4), "frame")
    found, reference = (np.abs(moved).reshape(-1, 3).max(axis=0) for moved in (ours, theirs))
    labels = "sway (m)", "drop (m)", "rotation (rad)"
    return {label: (found[axis], reference[axis]) for axis, label in enumerate(labels)}


def _station(motions: tuple[Motion, Motion], quick: bool) -> Pairs:
    mesh = {
        "max_frequency_hz": 5 if quick else 8,
        "side_width_m": 10 if quick else 25,
        "member_element_m": 0.4,
    }
    case = problems.fibre_station().replace({f"analysis.{name}": value for name, value in mesh.items()})
    motions = motions[0].scaled(1.5), motions[1]  # so that any seed's stand-in fails the column, and soon
    result = analyze_collapse(case, *motions)
    seconds, racking, forces = opensees_fibres.peaks_until_failure(result)

    def solve() -> Floats:
        set_up = SetUp(algorithm=KRYLOV)
        peak, theirs, _ = opensees_fibres.station_history(case, motions, seconds, set_up, 2 if quick else 1)
        return np.vstack([[peak, 0], theirs])

    theirs = _memoized(solve, "station", quick, [motion.digest() for motion in motions])
    column = result.data["site"].str.startswith("partition").values
    pairs: Pairs = {"racking (cm)": (100 * racking, 100 * theirs[0, 0])}
    for part, sites in ("column's", column), ("other", ~column):
        for axis, name in enumerate(("shear", "axial force")):
            pairs[f"{part} {name} (kN/m)"] = forces[sites, axis], theirs[1:][sites, axis]
    return pairs


def _soil_column(motion: Motion, ramberg_osgood: bool) -> Pairs:
    curves = HardinDrnevich(0.001, 0.2) if ramberg_osgood else None
    layers = [Layer(5, vs, 1.8, 0.03, curves, 0.49, 5.0, 25.0) for vs in (130, 170, 210)]
    profile, dt, hertz = Profile(layers, Layer(0, 600, 2.2)).subdivided(1.0), 0.001, (3.0, 10.0)
    within = replace(motion.scaled(0.6), kind="within")
    ours = nonlinear_column(profile, within, dt=dt, rayleigh_hz=hertz, ramberg_osgood=ramberg_osgood)
    periods = np.geomspace(0.05, 2, 12)

    def solve() -> Floats:
        strain, surface = opensees_soil.column_peaks(profile, within, dt, hertz)
        return np.r_[surface.pga, response_spectrum(surface, periods), strain]

    peak, spectrum, strain = np.split(_memoized(solve, "soil", ramberg_osgood, motion.digest()), [1, 1 + len(periods)])
    return {
        "surface acceleration (gal)": (ours.surface.pga / GAL, peak / GAL),
        "surface spectrum (gal)": (response_spectrum(ours.surface, periods) / GAL, spectrum / GAL),
        "shear strain (%)": (100 * ours.max_strain, 100 * strain),
    }


def hysteretic_box(case: Case, motions: tuple[Motion, Motion], scale: float, element: str) -> Pairs:
    """Of the forces, the seismic part at each station. OpenSees' soil is multi-yield, unless it is `IN_PARALLEL`."""
    across, up = (motion.scaled(scale) for motion in motions)

    def solve() -> Floats:
        peer = time_history(case, across, up, SetUp(element, KRYLOV))
        return np.vstack([[peer.racking_m, *peer.surface_pga_gal], peer.forces])

    theirs = _memoized(solve, "hysteretic", case_key(case), element, across.digest(), up.digest())
    data = analyze(case, "dynamic", across, up).at_stations()
    pairs: Pairs = {"racking (cm)": (100 * float(data["racking_m"]), 100 * theirs[0, 0])}
    for column, (name, label) in enumerate(FORCES.items()):
        pairs[label] = abs(data[f"envelope_{name}"] - data[f"static_{name}"]).values.max(axis=0), theirs[1:, column]
    return pairs | {"surface acceleration (gal)": (data["surface_pga_gal"].values, theirs[0, 1:])}


def _rows(problem: Callable[[], Pairs]) -> pd.DataFrame:
    with ignoring_warnings():  # these models are coarse on purpose
        return pd.DataFrame({name: worst_pair(*pair, LIMIT_PERCENT) for name, pair in problem().items()}).T


def fibres_against_opensees(*, quick: bool = False, records: str = "", seed: int = 0) -> pd.DataFrame:
    """Each row is the worst of its kind."""
    motions = problems.strong_part(2.0 if quick else 4.0, records=records, seed=seed)
    in_hysteretic_soil = partial(
        hysteretic_box,
        problems.hysteretic_duct(),
        problems.strong_part(1.5 if quick else 2.0, records=records, seed=seed),
    )
    compared = {
        "fibre station": partial(_station, motions, quick),
        "fibre column": _cycled_column,
        "large rotations": _turning_frame,
        "frictional soil": partial(_soil_column, motions[0], False),
        "Ramberg-Osgood soil": partial(_soil_column, motions[0], True),
        "multi-yield soil, 0.4 JMA": partial(in_hysteretic_soil, 0.4, "bbarQuad"),
    }
    if not quick:
        compared["multi-yield soil, JMA"] = partial(in_hysteretic_soil, 1.0, "bbarQuad")
        compared["springs in parallel, JMA"] = partial(in_hysteretic_soil, 1.0, IN_PARALLEL)
    with local_pool() as pool:
        return pd.concat(dict(zip(compared, pool.map(_rows, compared.values()), strict=True)))
