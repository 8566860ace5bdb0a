"""Tateishi and Oka, 4: how the seismic load on the duct falls with its stiffness."""

from collections.abc import Mapping, Sequence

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
from cutcover.studies.scoring.findings import Finding
from cutcover.studies.scoring.published import paper_value

STEPS = (1, 2, 5, 10, 20, 1000)  # the inertia at the walls' ends is divided by these
FITTED_STEPS = STEPS[:-1]
COMPARED = ("springs", "fem_springs")
LOADS = ("roof_ground_shear", "roof_displacement_load", "wall_displacement_load")


def printed_stiffness(step: int) -> float:
    return paper_value(f"tateishi.table6.inertia_over_{step}.shear_stiffness")


def softened(case: Case, step: float) -> Case:
    return case.replace({"box.hinge_inertia_factor": 1 / step})


def shear_stiffness(case: Case) -> float:
    """Gs = (P/B)/(d/H) of the bare frame on a fixed base slab, with P and d at the middle of the roof."""
    box = case.box
    frame = build_frame(box, (np.zeros(1), np.zeros(0)), longest=box.width)
    positions = np.repeat(frame.nodes, 3, axis=0)
    fixed = np.flatnonzero(np.isclose(positions[:, Y], -box.base_depth))
    model = Model(positions, np.tile([X, Y, ROTATION], len(frame.nodes)), fixed, beams=frame.beams)
    roof = 3 * frame.node_at(0.0, -box.roof_depth)
    drift = solve_static(model, 1.0 * (np.arange(model.size) == roof)).displacement[roof]
    return float(box.height_m / (box.width * drift))


def fit_geometry(case: Case) -> tuple[float, float]:
    """The width and height that best give Table 6's first five columns, from a start of 8 m by 6 m."""

    def misfit(size: np.ndarray) -> list[float]:
        trial = case.replace({"box.spans_m": [size[0] / 2] * 2, "box.height_m": size[1]})
        return [shear_stiffness(softened(trial, step)) / printed_stiffness(step) - 1 for step in FITTED_STEPS]

    width, height = least_squares(misfit, [8.0, 6.0], bounds=([4, 3], [20, 8]), diff_step=1e-3, xtol=1e-4).x
    return float(width), float(height)


def step_implied_by_last_column() -> float:
    """1/Gs is nearly linear in the step, so the printed table alone says which step its last column is."""
    slope, intercept = np.polyfit(FITTED_STEPS, [1 / printed_stiffness(step) for step in FITTED_STEPS], 1)
    return float((1 / printed_stiffness(STEPS[-1]) - intercept) / slope)


def analyses(case: Case, motion: Motion, steps: Sequence[int]) -> dict[tuple[str, int], Analysis]:
    keys = [*((method, step) for method in COMPARED for step in steps), ("acceleration", 1)]
    return {(method, step): Analysis(softened(case, step), method, motion) for method, step in keys}


def sweep(case: Case, motion: Motion, ground_modulus: float, added_steps: Sequence[int] = (50, 100)) -> pd.DataFrame:
    """Every scalar result by method and step. The `added_steps` fill the gap among the paper's."""
    return tabulate(case, run_analyses(analyses(case, motion, sorted({*STEPS, *added_steps}))), ground_modulus)


def tabulate(case: Case, runs: Mapping[tuple[str, int], Response], ground_modulus: float) -> pd.DataFrame:
    stiffness = {step: shear_stiffness(softened(case, step)) for step in {step for _, step in runs}}
    rows = {}
    for (method, step), run in runs.items():
        ratios = {"gs_kpa": stiffness[step], "gs_over_gg": stiffness[step] / ground_modulus}
        rows[method, step] = ratios | run.summary()
    return pd.DataFrame(rows).T.rename_axis(["method", "step"])


def crossover(results: pd.DataFrame) -> float:
    """The Gs/Gg at which one method's racking passes the free field's; 0 or infinite if it never does."""
    ratio = results["racking_m"] / results["free_field_racking_m"]
    return float(np.exp(np.interp(1, ratio, np.log(results["gs_over_gg"]), left=np.inf, right=-np.inf)))


def findings(results: pd.DataFrame, source: str) -> list[Finding]:
    by_method = {method: results.loc[method] for method in COMPARED}
    fem = by_method["fem_springs"]
    found = [
        Finding(
            f"tateishi.table6.inertia_over_{step}.shear_stiffness",
            fem.loc[step, "gs_kpa"],
            "none",
            "the geometry is fitted to this",
            "calibrated",
        )
        for step in FITTED_STEPS
    ]
    erratum = f"suspected erratum: a step of 1/100 gives {fem.loc[100, 'gs_kpa']:.0f} kPa"
    found.append(Finding("tateishi.table6.inertia_over_1000.shear_stiffness", fem.loc[1000, "gs_kpa"], "none", erratum))
    for method, table in by_method.items():
        found += [
            Finding(f"tateishi.table7.{method}.{load}", table.loc[1, f"{load}_kn"] / 100, source) for load in LOADS
        ]
    return found + claim_findings(results, source)


def claim_findings(results: pd.DataFrame, source: str) -> list[Finding]:
    by_method = {method: results.loc[method] for method in COMPARED}
    springs, fem = by_method.values()
    crossings = [crossover(table) for table in by_method.values()]
    falling = all(table["storey_shear_kn"].is_monotonic_decreasing for table in by_method.values())
    walls = [table.loc[STEPS[-1], "wall_force_kn"] for table in by_method.values()]
    falls = [table.loc[1, "storey_shear_kn"] - table.loc[STEPS[-1], "storey_shear_kn"] for table in by_method.values()]
    ratios = [springs.loc[1, f"{load}_kn"] / fem.loc[1, f"{load}_kn"] for load in LOADS[1:]]
    claims = {
        "racking_crossover": (
            all(0.5 <= c <= 1.5 for c in crossings),
            "it does so below a Gs/Gg of {:.2f} with springs, {:.2f} with FEM".format(*crossings),
        ),
        "wall_force_reverses": (
            falling and max(walls) < 0,
            "the force on the walls ends at {:.0f} kN with springs, {:.0f} kN with FEM".format(*walls),
        ),
        "springs_more_sensitive": (
            falls[0] > falls[1],
            "the storey shear falls {:.0f} kN with springs, {:.0f} kN with FEM".format(*falls),
        ),
        "springs_three_times": (
            all(2 <= r <= 4 for r in ratios),
            "their load is {:.2f} times as large on the roof, and {:.2f} times on a wall".format(*ratios),
        ),
    }
    return [Finding(f"tateishi.claim.{name}", holds, source, note) for name, (holds, note) in claims.items()]
