"""The frame of beams beside a box of solid concrete, over seeded boxes from soft ground to stiff."""

import numpy as np
import pandas as pd

from cutcover._support import store
from cutcover.analysis import analyze
from cutcover.cases import Case
from cutcover.errors import ignoring_warnings
from cutcover.motions import Motion
from cutcover.peers.opensees_solid import FORCES, solid_forces
from cutcover.runs.executors import local_pool
from cutcover.studies.verification.ordinary import ordinary_case, ordinary_motion
from cutcover.units import Floats

_SURFACE_SPEEDS = 70, 450  # m/s


def plain_case(seed: int) -> Case:
    """An ordinary tunnel as the solid model can have it: elastic, bonded, with no haunches or backfill, and with no
    stiffness from its bars. Its ground is made softer or stiffer throughout."""
    case = ordinary_case(seed)
    wanted = np.exp(np.random.default_rng([seed, 4]).uniform(*np.log(_SURFACE_SPEEDS)))
    factor = wanted / case.ground.layers[0].vs_m_s
    changes = {path: factor * value for path, value in case.stated().items() if path.endswith("vs_m_s")}
    changes |= {f"box.{name}.haunch_m": 0.0 for name in ("roof", "base", "wall")}
    for field, member in case.box.members().items():
        changes[f"box.{field}.inertia_m4"] = member.width_m * member.thickness_at() ** 3 / 12
    changes |= {"box.bending": "elastic", "box.shear": "elastic", "contact.bonded": True, "ground.backfill": None}
    return case.replace(changes | {"analysis.soil": "equivalent_linear", "analysis.gravity": "continuum"})


def frame_forces(case: Case, motion: Motion) -> pd.DataFrame:
    """Ours, as `solid_forces` gives the solid's."""
    response = analyze(case, "acceleration", motion)
    data = response.data
    for name in "shear_kn", "moment_knm":
        data[f"seismic_{name}"] = data[f"racked_{name}"] - data[f"static_{name}"]
        data[f"both_ways_{name}"] = abs(data[f"static_{name}"]) + abs(data[f"seismic_{name}"])
    variables = [f"{kind}_{name}" for kind in ("peak", "both_ways", "seismic") for name in ("shear_kn", "moment_knm")]
    return pd.DataFrame({label: response.by_member(name) for label, name in zip(FORCES, variables, strict=True)})


def _ratios(seed: int) -> Floats:
    """As (member, where the ground meets the frame, force)."""
    case, motion = plain_case(seed), ordinary_motion(seed)

    def solve() -> Floats:
        with ignoring_warnings():  # some of these boxes fail, which does not matter here
            solid = solid_forces(case, motion)
            cases = case, case.replace({"analysis.ground_meets": "centre_lines"})
            return np.stack([(frame_forces(one, motion) / solid).to_numpy() for one in cases], axis=1)

    return store.memoize(solve, "solid box", store.code_version("peers", "studies"), seed)


def against_solid(seeds: range) -> pd.DataFrame:
    """Our force over the solid's, with a row for each member of each box."""
    with local_pool() as pool:
        ratios = list(pool.map(_ratios, seeds))
    columns = pd.MultiIndex.from_product([["outer faces", "centre lines"], FORCES], names=["ground meets", "force"])
    tables = {
        seed: pd.DataFrame(own.reshape(len(own), -1), columns=columns) for seed, own in zip(seeds, ratios, strict=True)
    }
    return pd.concat(tables, names=["seed", "member"])
