"""`make bench`: cutcover and its peers in one run, on the same mesh and motion, one thread each."""

import json
import multiprocessing
import os
import platform
import resource
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from itertools import product
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from cutcover.analysis import analyze
from cutcover.analysis.collapse import analyze_collapse, follow
from cutcover.cases import Case, load_case
from cutcover.cases.mesh import build_mesh
from cutcover.errors import CutcoverWarning
from cutcover.ground import equivalent_linear
from cutcover.ground.column import input_chunks
from cutcover.motions import Motion, catalogue_motion, trim
from cutcover.peers import HOW_TO_INSTALL, installed
from cutcover.peers.opensees import ONCE, SetUp, time_history
from cutcover.peers.opensees_fibres import peaks_until_failure, station_history
from cutcover.peers.strata import Strata
from cutcover.stages.history import History
from cutcover.stages.shaking import Shaking
from cutcover.studies.sakai.daikai import with_papers_soil
from cutcover.studies.verification import problems
from cutcover.units import Floats

from .scores import record

Pair = tuple[Motion, Motion]
REQUIRED = {
    "speedup_opensees_fastest": 100,
    "speedup_opensees_newton": 100,
    "speedup_opensees_fibre": 50,
    "speedup_opensees_hysteretic": 100,
    "speedup_pystrata": 12,
}
ALLOWED = {
    "step_cost_growth_10x": 14,
    "step_cost_hysteretic_over_mohr_coulomb": 3,
    "memory_growth_10x_duration": 1.5,
    "newton_peak_difference_percent": 5,
    "fibre_peak_difference_percent": 5,
}
_SYSTEMS = ("BandSPD", "ProfileSPD", "SparseSYM", "UmfPack")


def _seconds(work: Callable[[], Any], repeats: int = 1) -> float:
    """The median processor time."""
    times = []
    for _ in range(repeats):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return float(np.median(times))


def _in_new_process(work: Callable[..., float], *arguments: Any) -> float:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def _first_call(motions: Pair) -> float:
    """What the first analyses in a process take over the same ones again."""

    def everything() -> None:
        short = trim(motions[0], 0, 0.1), trim(motions[1], 0, 0.1)
        analyze(load_case("daikai_original").for_checking(), "dynamic", *short)
        analyze(load_case("duct").replace({"analysis.iterate": True}), "dynamic", *short)

    return _seconds(everything) - _seconds(everything)


def _peak_megabytes(motion: Motion, repeats: int) -> float:
    analyze(
        load_case("daikai_original").for_checking(),
        "dynamic",
        replace(motion, acceleration=np.tile(motion.acceleration, repeats)),
    )
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def _memory(motions: Pair, whole: Motion) -> dict[str, float]:
    """In new processes, and before this one grows, since they inherit its high-water mark."""
    _in_new_process(_first_call, motions)
    base, long = (_in_new_process(_peak_megabytes, whole, repeats) for repeats in (1, 10))
    return {"memory_growth_10x_duration": long / base, "peak_memory_mb": base, "peak_memory_10x_mb": long}


def _compiling(motions: Pair) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = folder
        seconds = _in_new_process(_first_call, motions)
        del os.environ["NUMBA_CACHE_DIR"]
    return {"compile_s": seconds}


def _step_seconds(case: Case, motions: Pair) -> float:
    """With the free-field column and all that a response records; without the set-up, as for OpenSees."""
    chunks = list(input_chunks(case.analysis.dt_s, *motions))
    steps, shaking = sum(map(len, chunks)), Shaking(case, motions[0])
    history, stepper = History(shaking, steps), shaking.stepper
    stepper.factor()
    began = time.process_time()
    for chunk in chunks:
        history.add(chunk, stepper.advance(shaking.boundaries.loads(chunk)))
    return (time.process_time() - began) / steps


def _steps_by_turns(cases: list[Case], motions: Pair) -> Floats:
    """`_step_seconds` as (round, case). Taking turns, the cases meet the same load on the machine."""
    return np.array([[_step_seconds(case, motions) for case in cases] for _ in range(5)])


def _against_opensees(case: Case, motions: Pair) -> dict[str, Any]:
    """Short trials find its best set-ups, which then take the whole motion."""
    trial = trim(motions[0], 1.0, 1.04), trim(motions[1], 1.0, 1.04)
    once = [SetUp(element, ONCE, system) for element, system in product(("SSPquad", "quad"), _SYSTEMS)]
    # SSPquad is cheaper, but in yielding soil its Newton run may stall, and its peaks are more than 5 % from these.
    iterating = [SetUp("bbarQuad", ("Newton",), system) for system in _SYSTEMS]
    cheapest_newton = SetUp("SSPquad")
    tried = {
        set_up: time_history(case, *trial, set_up).seconds_per_step for set_up in [*once, *iterating, cheapest_newton]
    }
    best = [min(set_ups, key=tried.__getitem__) for set_ups in (once, iterating)]
    fastest, newton = (time_history(case, *motions, set_up) for set_up in best)
    data = analyze(case, "dynamic", *motions).at_stations()
    own, converged = np.median(_steps_by_turns([case, case.replace({"analysis.iterate": True})], motions), axis=0)
    peaks = [float(data[f"peak_{name}"].max()) for name in ("axial_kn", "shear_kn", "moment_knm")]
    found = np.r_[data["racking_m"], data["surface_pga_gal"], peaks]
    reference = np.r_[newton.racking_m, newton.surface_pga_gal, newton.forces.max(axis=0)]
    return {
        "speedup_opensees_fastest": fastest.seconds_per_step / own,
        "speedup_opensees_newton": newton.seconds_per_step / own,
        "speedup_opensees_newton_when_iterating": newton.seconds_per_step / converged,
        "speedup_opensees_newton_sspquad_trial": tried[cheapest_newton] / own,
        "newton_peak_difference_percent": 100 * np.abs(found / reference - 1).max(),
        "step_ms": {
            "cutcover": 1e3 * own,
            "cutcover, iterating": 1e3 * converged,
            str(best[0]): 1e3 * fastest.seconds_per_step,
            str(best[1]): 1e3 * newton.seconds_per_step,
        },
        "opensees_trials_step_ms": {str(set_up): 1e3 * seconds for set_up, seconds in tried.items()},
    }


def _against_opensees_fibres(motions: Pair) -> dict[str, Any]:
    """The station on its default mesh, up to its column's shear failure. Set-up is left out for both."""
    case = problems.fibre_station()
    until, racking, forces = peaks_until_failure(analyze_collapse(case, *motions))
    peak, theirs, peer_step = station_history(case, motions, until, SetUp())
    before, steps = [trim(motion, 0, until + 2 * motion.dt) for motion in motions], []
    for _ in range(5):
        (shaking := Shaking(case, motions[0], fibres=True)).stepper.factor()
        steps.append(_seconds(partial(follow, shaking, *before)) / shaking.stepper.steps)
    found, reference = np.r_[racking, forces.max(axis=0)], np.r_[peak, theirs.max(axis=0)]
    return {
        "speedup_opensees_fibre": peer_step / np.median(steps),
        "fibre_peak_difference_percent": 100 * np.abs(found / reference - 1).max(),
        "fibre_step_ms": {"cutcover": 1e3 * np.median(steps), str(SetUp()): 1e3 * peer_step},
    }


def _hysteretic_soil(undrained: Case, motions: Pair) -> dict[str, Any]:
    """Daikai as built beside itself in the paper's soil; and the undrained station, given Darendeli's curves, beside
    OpenSees' multi-yield soil in its fastest set-up, which does not iterate."""
    built = load_case("daikai_as_built")
    seconds = _steps_by_turns([built, with_papers_soil(built)], motions)
    ratios = seconds[:, 0] / seconds[:, 1]
    ground = {"ground.curves": "darendeli", "analysis.soil": "hysteretic", "analysis.damping_correction": False}
    dampings = [path for path in undrained.stated() if path.startswith("ground.") and path.endswith(".damping")]
    case = undrained.replace(ground | dict.fromkeys(dampings))
    trial = trim(motions[0], 1.0, 1.04), trim(motions[1], 1.0, 1.04)
    set_ups = [SetUp("SSPquad", ONCE, system) for system in _SYSTEMS]
    best = min(set_ups, key=lambda set_up: time_history(case, *trial, set_up).seconds_per_step)
    peer, own = time_history(case, *motions, best).seconds_per_step, np.median(_steps_by_turns([case], motions))
    return {
        "step_cost_hysteretic_over_mohr_coulomb": np.median(ratios),
        "step_cost_hysteretic_over_mohr_coulomb_range": [ratios.min(), ratios.max()],
        "speedup_opensees_hysteretic": peer / own,
        "hysteretic_step_ms": {"cutcover": 1e3 * own, str(best): 1e3 * peer},
    }


def _against_pystrata(motion: Motion) -> dict[str, Any]:
    ratios = []
    for profile, scaled in problems.varied_sites(motion):
        peer = Strata(profile, scaled)
        ratios.append(_seconds(peer.solve, 5) / _seconds(partial(equivalent_linear, profile, scaled), 5))
    return {"speedup_pystrata": np.median(ratios), "speedup_pystrata_range": [min(ratios), max(ratios)]}


def _scaling(case: Case, motions: Pair) -> dict[str, Any]:
    base = fine = case.replace({"analysis.dt_s": 0.0005})
    elements = len(build_mesh(case).cells)
    while len(build_mesh(fine).cells) < 10 * elements:
        fine = fine.replace({"analysis.max_frequency_hz": fine.analysis.max_frequency_hz + 1})
    seconds = _steps_by_turns([base, fine], motions)
    growth = seconds[:, 1] / seconds[:, 0]
    return {
        "step_cost_growth_10x": np.median(growth),
        "step_cost_growth_10x_range": [growth.min(), growth.max()],
        "elements": [elements, len(build_mesh(fine).cells)],
    }


def benchmark() -> dict[str, Any]:
    case, motions = problems.undrained_station().replace({"analysis.dt_s": 0.002}), problems.strong_part(1.5)
    whole = catalogue_motion("jma_ns")
    results: dict[str, Any] = {"format_version": 1, "motion": whole.source}
    for part in (
        partial(_memory, motions, whole),
        partial(_scaling, case, motions),
        partial(_against_pystrata, whole),
        partial(_hysteretic_soil, case, motions),
        partial(_against_opensees, case, motions),
        partial(_against_opensees_fibres, motions),
        partial(_compiling, motions),
    ):
        results |= (found := part())
        print(json.dumps(found), file=sys.stderr)
    names = "cutcover", "numba", "numpy", "openseespy", "pystrata"
    return results | {"versions": {name: version(name) for name in names}, "machine": platform.machine()}


def main() -> None:
    if not installed():
        raise SystemExit(HOW_TO_INSTALL)
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
    warnings.simplefilter("ignore", CutcoverWarning)
    with threadpool_limits(1):
        record(benchmark(), REQUIRED, ALLOWED)


if __name__ == "__main__":
    main()
