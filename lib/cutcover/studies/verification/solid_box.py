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
    """Make an ordinary tunnel that the solid model can have.

    It is elastic and bonded, with no haunches or backfill, and with no stiffness from its bars. Its ground is made
    softer or stiffer throughout.
    """
    case = ordinary_case(seed)
    surface_vs = np.exp(np.random.default_rng([seed, 4]).uniform(*np.log(_SURFACE_SPEEDS)))
    factor = surface_vs / case.ground.layers[0].vs_m_s
    changes = {path: factor * value for path, value in case.stated().items() if path.endswith("vs_m_s")}
    for field, member in case.box.members().items():
        changes[f"box.{field}.inertia_m4"] = member.width_m * member.thickness_at() ** 3 / 12
    changes |= {
        "box.roof.haunch_m": 0.0,
        "box.base.haunch_m": 0.0,
        "box.wall.haunch_m": 0.0,
        "box.bending": "elastic",
        "box.shear": "elastic",
        "contact.bonded": True,
        "ground.backfill": None,
        "analysis.soil": "equivalent_linear",
        "analysis.gravity": "continuum",
    }
    return case.replace(changes)


def frame_forces(case: Case, motion: Motion) -> pd.DataFrame:
    """Give our frame's forces in the table that `solid_forces` gives for the solid box."""
    response = analyze(case, "acceleration", motion)
    data = response.data
    columns = {}
    for label, name in ("shear", "shear_kn"), ("moment", "moment_knm"):
        static = data[f"static_{name}"]
        data["seismic"] = data[f"racked_{name}"] - static
        data["both_ways"] = abs(static) + abs(data["seismic"])
        columns[label] = response.by_member(f"peak_{name}")
        columns[f"{label}, both ways"] = response.by_member("both_ways")
        columns[f"seismic {label}"] = response.by_member("seismic")
    return pd.DataFrame(columns, columns=FORCES)


def _ratios(seed: int) -> pd.DataFrame:
    case = plain_case(seed)
    motion = ordinary_motion(seed)

    def solve() -> Floats:
        with ignoring_warnings():  # some of these boxes fail, which does not matter here
            solid = solid_forces(case, motion)
            cases = case, case.replace({"analysis.ground_meets": "centre_lines"})
            return np.hstack([frame_forces(one, motion) / solid for one in cases])

    columns = pd.MultiIndex.from_product([["outer faces", "centre lines"], FORCES], names=["ground meets", "force"])
    ratios = store.memoize(solve, "solid box", store.code_version("peers", "studies"), seed)
    return pd.DataFrame(ratios, columns=columns)


def against_solid(seeds: range) -> pd.DataFrame:
    """Compare the forces in our frame with those in a box of solid concrete, in OpenSees.

    Parameters
    ----------
    seeds : range
        The seeds of the boxes that `plain_case` makes.

    Returns
    -------
    pandas.DataFrame
        Our force over the solid's, with a row for each member of each box. The columns are by where the ground meets
        our frame, and by the kind of force.
    """
    with local_pool() as pool:
        return pd.concat(pool.map(_ratios, seeds), keys=seeds, names=["seed", "member"])
