"""Tateishi and Oka, 4: how the seismic load on the duct falls with its stiffness.

A step is the number by which the inertia of the hinges, at the ends of the uprights, is divided. Gs is the box's shear
stiffness, and Gg is the ground's modulus. Each of the paper's claims has a function here, which says whether it holds
and gives the evidence.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import product

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from cutcover.cases import Case
from cutcover.cases.frame import build_frame
from cutcover.fem import Model, solve_static
from cutcover.fem.model import ROTATION, X, Y
from cutcover.motions import Motion
from cutcover.results import Response
from cutcover.runs import Analysis, run_analyses
from cutcover.studies.scoring.findings import Claim, Finding, judged
from cutcover.studies.scoring.published import paper_value

STEPS = (1, 2, 5, 10, 20, 1000)  # the columns of Table 6
FITTED_STEPS = STEPS[:-1]
COMPARED = ("springs", "fem_springs")
LOADS = ("roof_ground_shear", "roof_displacement_load", "wall_displacement_load")


def table_6_id(step: int) -> str:
    """Name the row of the paper's table that holds Gs at this step."""
    return f"tateishi.table6.inertia_over_{step}.shear_stiffness"


def printed_stiffness(step: int) -> float:
    """Read Gs from Table 6.

    Parameters
    ----------
    step : int
        One of the `STEPS`.

    Returns
    -------
    float
        The printed value, in kPa.
    """
    return paper_value(table_6_id(step))


def softened(case: Case, step: float) -> Case:
    """Soften the hinges of a box.

    Parameters
    ----------
    case : Case
        The duct.
    step : float
        The hinges' inertia is divided by this.

    Returns
    -------
    Case
    """
    return case.replace({"box.hinge_inertia_factor": 1 / step})


def shear_stiffness(case: Case) -> float:
    """Compute Gs = (P/B)/(d/H) of the bare frame on a fixed base slab.

    The force P and the drift d are at the middle of the roof. B and H are the box's width and height.

    Parameters
    ----------
    case : Case
        Only its box is used.

    Returns
    -------
    float
        Gs, in kPa.
    """
    box = case.box
    frame = build_frame(box, (np.zeros(1), np.zeros(0)), longest=box.width)  # It is cut at x = 0, to have a node there.
    positions = np.repeat(frame.nodes, 3, axis=0)
    directions = np.tile([X, Y, ROTATION], len(frame.nodes))
    fixed = np.flatnonzero(np.isclose(positions[:, Y], -box.base_depth))
    model = Model(positions, directions, fixed, beams=frame.beams)

    roof = 3 * frame.node_at(0.0, -box.roof_depth)
    unit_force = np.zeros(model.size)
    unit_force[roof] = 1.0
    drift = solve_static(model, unit_force).displacement[roof]
    return float(box.height_m / (box.width * drift))


def fit_geometry(case: Case) -> tuple[float, float]:
    """Find the size of box that best gives Table 6's first five columns, from a start of 8 m by 6 m.

    Parameters
    ----------
    case : Case
        The duct, which gives the members and the hinges.

    Returns
    -------
    width, height : float
        Both are between the members' centre lines, in m.
    """

    def misfit(size: np.ndarray) -> list[float]:
        trial = case.replace({"box.spans_m": [size[0] / 2] * 2, "box.height_m": size[1]})
        return [shear_stiffness(softened(trial, step)) / printed_stiffness(step) - 1 for step in FITTED_STEPS]

    width, height = least_squares(misfit, [8.0, 6.0], bounds=([4, 3], [20, 8]), diff_step=1e-3, xtol=1e-4).x
    return float(width), float(height)


def step_implied_by_last_column() -> float:
    """Find which step Table 6's last column belongs to, from the printed values alone.

    1/Gs is nearly linear in the step, so a line through the other five columns gives it.
    """
    flexibilities = [1 / printed_stiffness(step) for step in STEPS]
    slope, intercept = np.polyfit(FITTED_STEPS, flexibilities[:-1], 1)
    return float((flexibilities[-1] - intercept) / slope)


def analyses(case: Case, motion: Motion, steps: Sequence[int]) -> dict[tuple[str, int], Analysis]:
    """List both `COMPARED` methods at each step, and the acceleration method at full stiffness as a check."""
    keys = [*product(COMPARED, steps), ("acceleration", 1)]
    return {(method, step): Analysis(softened(case, step), method, motion) for method, step in keys}


def sweep(case: Case, motion: Motion, ground_modulus: float, added_steps: Sequence[int] = (50, 100)) -> pd.DataFrame:
    """Analyse the duct at each step, on railway springs and in finite element ground.

    Parameters
    ----------
    case : Case
        The duct, at full stiffness.
    motion : Motion
        The horizontal motion, scaled to the paper's racking.
    ground_modulus : float
        Gg, in kPa.
    added_steps : sequence of int
        They fill the gap among the paper's `STEPS`.

    Returns
    -------
    DataFrame
        The rows are by method and step. The columns are `gs_kpa`, `gs_over_gg` and those of `Response.summary`.
    """
    steps = sorted({*STEPS, *added_steps})
    return tabulate(case, run_analyses(analyses(case, motion, steps)), ground_modulus)


def tabulate(case: Case, runs: Mapping[tuple[str, int], Response], ground_modulus: float) -> pd.DataFrame:
    """Make the table of `sweep` from the responses to `analyses`."""
    stiffness = cache(lambda step: shear_stiffness(softened(case, step)))
    rows = {}
    for (method, step), run in runs.items():
        rows[method, step] = {"gs_kpa": stiffness(step), "gs_over_gg": stiffness(step) / ground_modulus} | run.summary()
    return pd.DataFrame(rows).T.rename_axis(["method", "step"])


def crossover(results: pd.DataFrame) -> float:
    """Find the Gs/Gg at which the box's racking passes the free field's.

    Parameters
    ----------
    results : DataFrame
        One method's rows from `sweep`.

    Returns
    -------
    float
        It is infinite if the box racks more than the free field at every step, and 0 if it never does.
    """
    racking_ratio = results["racking_m"] / results["free_field_racking_m"]
    logarithm = np.interp(1, racking_ratio, np.log(results["gs_over_gg"]), left=np.inf, right=-np.inf)
    return float(np.exp(logarithm))


def _racking_crossover(springs: pd.DataFrame, fem: pd.DataFrame) -> Claim:
    """A box that is softer than the ground racks more than the ground would alone."""
    crossings = crossover(springs), crossover(fem)
    holds = all(0.5 <= crossing <= 1.5 for crossing in crossings)
    return holds, "it does so below a Gs/Gg of {:.2f} with springs, {:.2f} with FEM".format(*crossings)


def _wall_force_reverses(springs: pd.DataFrame, fem: pd.DataFrame) -> Claim:
    """A softer box attracts less load, until the ground holds its walls back."""
    is_falling = all(table["storey_shear_kn"].is_monotonic_decreasing for table in (springs, fem))
    forces = [table.loc[STEPS[-1], "wall_force_kn"] for table in (springs, fem)]
    holds = is_falling and max(forces) < 0
    return holds, "the force on the walls ends at {:.0f} kN with springs, {:.0f} kN with FEM".format(*forces)


def _springs_more_sensitive(results: pd.DataFrame) -> Claim:
    """From the stiffest box to the softest, the load falls further with springs than with finite element ground."""
    shear = results["storey_shear_kn"]
    springs, fem = (shear[method, 1] - shear[method, STEPS[-1]] for method in COMPARED)
    return springs > fem, f"the storey shear falls {springs:.0f} kN with springs, {fem:.0f} kN with FEM"


def _springs_three_times(springs: pd.DataFrame, fem: pd.DataFrame) -> Claim:
    """The railway standard's springs are about three times as stiff as the ground, and so are their loads."""
    ratios = (springs.loc[1] / fem.loc[1])[["roof_displacement_load_kn", "wall_displacement_load_kn"]]
    holds = ratios.between(2, 4).all()
    return holds, "their load is {:.2f} times as large on the roof, and {:.2f} times on a wall".format(*ratios)


def claim_findings(results: pd.DataFrame, source: str) -> list[Finding]:
    """Test the paper's four claims on the `results` of `sweep`, whose motion has this `source`."""
    springs = results.loc["springs"]
    fem = results.loc["fem_springs"]
    return judged(
        "tateishi",
        source,
        racking_crossover=_racking_crossover(springs, fem),
        wall_force_reverses=_wall_force_reverses(springs, fem),
        springs_more_sensitive=_springs_more_sensitive(results),
        springs_three_times=_springs_three_times(springs, fem),
    )


def findings(results: pd.DataFrame, source: str) -> list[Finding]:
    """List the values of Tables 6 and 7 and then the claims, from the `results` of `sweep` with a step of 100."""
    stiffness = results.loc["fem_springs", "gs_kpa"]
    fitted = "the geometry is fitted to this"
    found = [Finding(table_6_id(step), stiffness[step], "none", fitted, "calibrated") for step in FITTED_STEPS]
    erratum = f"suspected erratum: a step of 1/100 gives {stiffness[100]:.0f} kPa"
    found.append(Finding(table_6_id(1000), stiffness[1000], "none", erratum))
    for method, load in product(COMPARED, LOADS):
        force = results.loc[(method, 1), f"{load}_kn"] / 100  # Table 7 is read in units of 100 kN.
        found.append(Finding(f"tateishi.table7.{method}.{load}", force, source))
    return found + claim_findings(results, source)
