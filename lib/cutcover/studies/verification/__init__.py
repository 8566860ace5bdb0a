"""cutcover beside closed forms, pyStrata and OpenSees. Each table ends with a difference and its limit."""

from collections.abc import Mapping
from concurrent.futures import Future

import numpy as np
import pandas as pd

from cutcover._support import store
from cutcover.errors import ignoring_warnings
from cutcover.ground import equivalent_linear
from cutcover.motions import catalogue_motion, response_spectrum
from cutcover.peers import opensees
from cutcover.peers.strata import Strata
from cutcover.results import Response
from cutcover.runs import Analysis, run_analyses
from cutcover.runs.cache import cache_path
from cutcover.runs.executors import local_pool
from cutcover.studies.verification import problems
from cutcover.studies.verification.closed_forms import CLOSED_FORMS
from cutcover.units import GAL, Floats

DIFFERENCE = "difference (%)"
LIMIT = "limit (%)"
FORCES = {"axial_kn": "axial force (kN/m)", "shear_kn": "shear (kN/m)", "moment_knm": "moment (kN m/m)"}
Pairs = dict[str, tuple[Floats | float, Floats | float]]  # our values and the reference's, by quantity


def worst_pair(found: Floats | float, reference: Floats | float, limit: float) -> dict[str, float]:
    """Make a table's row from the worst pair among those whose reference is at least a tenth of the largest."""
    judged = reference >= np.max(reference) / 10
    found = np.extract(judged, found)
    reference = np.extract(judged, reference)
    misses = found / reference - 1
    worst = np.abs(misses).argmax()
    return {"cutcover": found[worst], "reference": reference[worst], DIFFERENCE: 100 * misses[worst], LIMIT: limit}


def worst_pairs(pairs: Mapping, limit: float) -> pd.DataFrame:
    """Make a table with the `worst_pair` of each quantity. The limit is in percent."""
    return pd.DataFrame({name: worst_pair(ours, theirs, limit) for name, (ours, theirs) in pairs.items()}).T


def within_limits(table: pd.DataFrame) -> pd.Series:
    """Say which rows of a comparison pass.

    Parameters
    ----------
    table : pandas.DataFrame
        Any table with the columns `DIFFERENCE` and `LIMIT`, both in percent.

    Returns
    -------
    pandas.Series
        True where the size of the difference does not exceed the limit.
    """
    return table[DIFFERENCE].abs() <= table[LIMIT]


def closed_forms() -> pd.DataFrame:
    """Solve the problems that have an exact answer.

    Returns
    -------
    pandas.DataFrame
        A row for each problem, with our value, the exact one, their difference and its limit of 1 %.
    """
    return worst_pairs({name: problem() for name, problem in CLOSED_FORMS.items()}, limit=1.0)


def against_pystrata(*, records: str = "", seed: int = 0) -> pd.DataFrame:
    """Compare our equivalent-linear analysis with pyStrata's on twelve sites, under JMA Kobe NS.

    Parameters
    ----------
    records : str
        The folder of real records. An absent record gets a stand-in.
    seed : int
        The seed of that stand-in.

    Returns
    -------
    pandas.DataFrame
        A row for each site. It has the worst difference in peak strain and in peak acceleration at any depth, and in
        the surface's spectrum, in percent. `DIFFERENCE` is the largest of them, or infinite if we did not converge.
    """
    periods = np.geomspace(0.05, 3, 30)
    sites = problems.varied_sites(catalogue_motion("jma_ns", records=records, seed=seed))
    rows = {}
    for number, (profile, motion) in enumerate(sites, start=1):
        with ignoring_warnings():  # some sites go past the method's range on purpose
            site = equivalent_linear(profile, motion)
        peer = Strata(profile, motion)
        peer.solve()
        ratios = {
            "strain (%)": site.max_strain / peer.max_strain(),
            "acceleration (%)": site.max_acceleration / peer.max_acceleration(),
            "spectrum (%)": response_spectrum(site.motion_at(0), periods) / response_spectrum(peer.surface(), periods),
        }
        worst = {name: 100 * np.abs(ratio - 1).max() for name, ratio in ratios.items()}
        rows[number] = {
            "depth (m)": profile.boundaries[-1],
            "input (gal)": motion.pga / GAL,
            "peak strain (%)": 100 * site.max_strain.max(),
            "least G/G0": (site.profile.values("shear_modulus") / profile.values("shear_modulus")).min(),
            **worst,
            DIFFERENCE: max(worst.values()) if site.converged else np.inf,
            LIMIT: 1.0,
        }
    return pd.DataFrame(rows).T.rename_axis("site")


def in_opensees(analysis: Analysis, set_up: opensees.SetUp) -> Floats:
    """Repeat a dynamic analysis, or one by the response acceleration method, in OpenSees, through the cache.

    The first row has the racking in m and the two surface peaks in gal. Each other row has a station's three forces.
    """

    def solve() -> Floats:
        if analysis.method == "dynamic":
            peer = opensees.time_history(analysis.case, analysis.motion, analysis.vertical, set_up)
        else:
            with ignoring_warnings():  # cutcover's own run gives them
                peer = opensees.static_increment(analysis.case, analysis.motion)
        return np.vstack([[peer.racking_m, *peer.surface_pga_gal], peer.forces])

    return store.memoize(solve, "opensees", store.code_version("peers"), cache_path(analysis).name, set_up)


def paired_with_opensees(response: Response, peer: Floats, *, seismic_part: bool = False) -> Pairs:
    """Set our results beside those of `in_opensees`.

    Of a push, OpenSees gives only the seismic part of the forces. `seismic_part` asks for that of a time history too.
    """
    data = response.at_stations()
    is_dynamic = "surface_pga_gal" in data
    pairs: Pairs = {"racking (cm)": (100 * float(data["racking_m"]), 100 * peer[0, 0])}
    for column, (name, label) in enumerate(FORCES.items()):
        static = data[f"static_{name}"]
        if not is_dynamic:
            found = abs(data[f"racked_{name}"] - static).values
        elif seismic_part:
            found = abs(data[f"envelope_{name}"] - static).values.max(axis=0)
        else:
            found = data[f"peak_{name}"].values
        pairs[label] = found, peer[1:, column]
    if is_dynamic:
        pairs["surface acceleration (gal)"] = data["surface_pga_gal"].values, peer[0, 1:]
    return pairs


def differences(response: Response, peer: Floats, limit: float) -> pd.DataFrame:
    """Tabulate the worst difference of each quantity from that of `in_opensees`. The limit is in percent."""
    return worst_pairs(paired_with_opensees(response, peer), limit)


def against_opensees(
    *, quick: bool = False, records: str = "", seed: int = 0
) -> tuple[pd.DataFrame, dict[str, Response]]:
    """Compare one push and five time histories with OpenSees', for whose sake the latter are coarse and short.

    Parameters
    ----------
    quick : bool
        Whether to use a still coarser mesh, and 2 s of JMA Kobe in place of 4 s.
    records : str
        The folder of real records. An absent record gets a stand-in.
    seed : int
        The seed of that stand-in.

    Returns
    -------
    table : pandas.DataFrame
        By problem and quantity: the worst pair of values, their difference and its limit. That is 2 % in a linear
        problem, and otherwise 5 %.
    responses : dict of str to Response
        Our own results, by problem.
    """
    motions = problems.strong_part(2.0 if quick else 4.0, records=records, seed=seed)
    mesh = {
        "analysis.max_frequency_hz": 5 if quick else 8,
        "analysis.side_width_m": 15 if quick else 25,
        "analysis.member_element_m": 1.0 if quick else 0.6,
        "analysis.dt_s": 0.004,
    }
    station = problems.undrained_station().replace(mesh)
    analyses = {
        "linear, static": Analysis(problems.linear_duct(), "acceleration", motions[0]),
        "linear, dynamic": Analysis(problems.linear_duct().replace(mesh), "dynamic", *motions),
        "elastoplastic, iterating": Analysis(station.replace({"analysis.iterate": True}), "dynamic", *motions),
        "elastoplastic, fast path": Analysis(station, "dynamic", *motions),
        "plastic hinges": Analysis(problems.hinging_duct().replace(mesh), "dynamic", *motions),
        "frictional contact": Analysis(problems.sliding_duct().replace(mesh), "dynamic", *motions),
    }
    with local_pool() as pool:
        futures: dict[str, Future] = {}
        for name in reversed(analyses):  # the slow ones start first
            if name == "elastoplastic, iterating":  # OpenSees always iterates, so one run serves for both
                futures[name] = futures["elastoplastic, fast path"]
            else:
                algorithm = opensees.ONCE if name.startswith("linear") else opensees.KRYLOV
                futures[name] = pool.submit(in_opensees, analyses[name], opensees.SetUp(algorithm=algorithm))
    responses = run_analyses(analyses)
    tables = {
        name: differences(response, futures[name].result(), limit=2.0 if name.startswith("linear") else 5.0)
        for name, response in responses.items()
    }
    return pd.concat(tables), responses
