"""cutcover beside closed forms, pyStrata and OpenSees. Each table ends with a difference and its limit."""

from concurrent.futures import Future

import numpy as np
import pandas as pd

from cutcover._support import store
from cutcover.cases import Case
from cutcover.errors import ignoring_warnings
from cutcover.ground import equivalent_linear
from cutcover.motions import Motion, catalogue_motion, response_spectrum
from cutcover.peers import opensees
from cutcover.peers.strata import Strata
from cutcover.results import Response
from cutcover.runs import Analysis, run_analyses
from cutcover.runs.cache import case_key
from cutcover.runs.executors import local_pool
from cutcover.studies.verification import problems
from cutcover.studies.verification.closed_forms import CLOSED_FORMS
from cutcover.units import GAL, Floats

DIFFERENCE, LIMIT = "difference (%)", "limit (%)"
FORCES = {"axial_kn": "axial force (kN/m)", "shear_kn": "shear (kN/m)", "moment_knm": "moment (kN m/m)"}


def worst_pair(found: Floats | float, reference: Floats | float, limit: float) -> dict[str, float]:
    """The worst pair among those whose reference is at least a tenth of the largest."""
    found, reference = np.atleast_1d(found), np.atleast_1d(reference)
    judged = reference >= reference.max() / 10
    ratios = found[judged] / reference[judged] - 1
    worst = np.abs(ratios).argmax()
    pair = {"cutcover": found[judged][worst], "reference": reference[judged][worst]}
    return pair | {DIFFERENCE: 100 * ratios[worst], LIMIT: limit}


def within_limits(table: pd.DataFrame) -> pd.Series:
    return table[DIFFERENCE].abs() <= table[LIMIT]


def closed_forms() -> pd.DataFrame:
    return pd.DataFrame({name: worst_pair(*problem(), 1.0) for name, problem in CLOSED_FORMS.items()}).T


def against_pystrata(*, records: str = "", seed: int = 0) -> pd.DataFrame:
    """Each site's worst difference in peak strain and acceleration at any depth, and in the surface spectrum."""
    rows, periods = {}, np.geomspace(0.05, 3, 30)
    sites = problems.varied_sites(catalogue_motion("jma_ns", records=records, seed=seed))
    for number, (profile, motion) in enumerate(sites, start=1):
        with ignoring_warnings():  # some sites go past the method's range on purpose
            site = equivalent_linear(profile, motion)
        peer = Strata(profile, motion)
        peer.solve()
        spectra = [response_spectrum(surface, periods) for surface in (site.motion_at(0), peer.surface())]
        ratios = {
            "strain (%)": site.max_strain / peer.max_strain(),
            "acceleration (%)": site.max_acceleration / peer.max_acceleration(),
            "spectrum (%)": spectra[0] / spectra[1],
        }
        worst = {name: 100 * np.abs(ratio - 1).max() for name, ratio in ratios.items()}
        described = {
            "depth (m)": profile.boundaries[-1],
            "input (gal)": motion.pga / GAL,
            "peak strain (%)": 100 * site.max_strain.max(),
            "least G/G0": (site.profile.values("shear_modulus") / profile.values("shear_modulus")).min(),
        }
        rows[number] = described | worst | {DIFFERENCE: max(worst.values()) if site.converged else np.inf, LIMIT: 1.0}
    return pd.DataFrame(rows).T.rename_axis("site")


def _in_opensees(case: Case, motions: tuple[Motion, Motion], static: bool) -> Floats:
    """Racking and the surface peaks, then each station's forces, as rows of three."""

    def solve() -> Floats:
        if static:
            with ignoring_warnings():  # cutcover's own run gives them
                peer = opensees.static_increment(case, motions[0])
        else:
            linear = case.contact.bonded and case.analysis.soil == case.box.bending == "elastic"
            peer = opensees.time_history(
                case, *motions, opensees.SetUp(algorithm=opensees.ONCE if linear else opensees.KRYLOV)
            )
        return np.vstack([[peer.racking_m, *peer.surface_pga_gal], peer.forces])

    inputs = case_key(case), [motion.digest() for motion in motions], static
    return store.memoize(solve, "opensees", store.code_version("peers"), *inputs)


def differences(response: Response, peer: Floats, limit: float) -> pd.DataFrame:
    data, rows = response.at_stations(), {}
    static = "surface_pga_gal" not in data
    rows["racking (cm)"] = worst_pair(100 * float(data["racking_m"]), 100 * peer[0, 0], limit)
    for column, (name, label) in enumerate(FORCES.items()):
        found = abs(data[f"racked_{name}"] - data[f"static_{name}"]) if static else data[f"peak_{name}"]
        rows[label] = worst_pair(found.values, peer[1:, column], limit)
    if not static:
        rows["surface acceleration (gal)"] = worst_pair(data["surface_pga_gal"].values, peer[0, 1:], limit)
    return pd.DataFrame(rows).T


def against_opensees(
    *, quick: bool = False, records: str = "", seed: int = 0
) -> tuple[pd.DataFrame, dict[str, Response]]:
    """The table, and cutcover's responses. For OpenSees' sake, time histories are coarse and short."""
    motions = problems.strong_part(2.0 if quick else 4.0, records=records, seed=seed)
    mesh = {
        "analysis.max_frequency_hz": 5 if quick else 8,
        "analysis.side_width_m": 15 if quick else 25,
        "analysis.member_element_m": 1.0 if quick else 0.6,
        "analysis.dt_s": 0.004,
    }
    duct, station = problems.linear_duct().replace(mesh), problems.undrained_station().replace(mesh)
    converged = station.replace({"analysis.iterate": True})
    compared = {  # cutcover's case, OpenSees' and the limit
        "linear, static": (problems.linear_duct(), problems.linear_duct(), 2.0),
        "linear, dynamic": (duct, duct, 2.0),
        "elastoplastic, iterating": (converged, station, 5.0),
        "elastoplastic, fast path": (station, station, 5.0),
        "plastic hinges": (hinging := problems.hinging_duct().replace(mesh), hinging, 5.0),
        "frictional contact": (sliding := problems.sliding_duct().replace(mesh), sliding, 5.0),
    }
    shaking = dict.fromkeys(compared, motions)
    if not quick:  # OpenSees' contact finds no equilibrium at 2.11 s of the real record
        shaking["frictional contact"] = problems.strong_part(2.1, records=records, seed=seed)
    keys = {name: (case_key(case), name.endswith("static")) for name, (_, case, _) in compared.items()}
    with local_pool() as pool:
        futures: dict[tuple[str, bool], Future[Floats]] = {}
        for name, key in reversed(keys.items()):
            futures[key] = futures.get(key) or pool.submit(_in_opensees, compared[name][1], shaking[name], key[1])
        peers = {name: futures[key].result() for name, key in keys.items()}
    responses = run_analyses(
        {
            name: Analysis(case, "acceleration", motions[0])
            if keys[name][1]
            else Analysis(case, "dynamic", *shaking[name])
            for name, (case, _, _) in compared.items()
        }
    )
    return pd.concat({n: differences(responses[n], peers[n], compared[n][2]) for n in compared}), responses
