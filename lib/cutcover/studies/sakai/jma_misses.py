"""Experiments on the two large misses under JMA: the gains from vertical motion, and the surface's displacement."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from cutcover.cases import Case
from cutcover.errors import ignoring_warnings
from cutcover.ground import nonlinear_column
from cutcover.motions import Motion
from cutcover.studies.sakai.daikai import MotionPairs, run_pairs
from cutcover.studies.sakai.kobe_motions import LABELS
from cutcover.studies.sakai.vertical_motion import STRONG_VERTICAL, gains, printed_gains
from cutcover.studies.scoring.published import paper_value

GAIN, SURFACE = "mean gain (%)", "surface, H (cm)"
_FOOT_OF_THE_CLAY = 3.0  # m


def delayed(motion: Motion, seconds: float) -> Motion:
    """The motion, starting so much later."""
    return replace(motion, acceleration=np.pad(motion.acceleration, (round(seconds / motion.dt), 0)))


def unable_to_yield(*layers: str) -> dict[str, float]:
    """The changes to a case that give these layers, such as `ground.layers.3`, a cohesion that no stress reaches."""
    return {f"{layer}.cohesion_kpa": 2000.0 for layer in layers}


def experiments(trials: Mapping[str, tuple[Case, MotionPairs]]) -> pd.DataFrame:
    """Run each trial under JMA, and under FIT-TKT as a control: a true cause must leave that agreement alone.

    Parameters
    ----------
    trials : mapping of str to (Case, motions)
        The restored section, and its pairs of motions by their names.

    Returns
    -------
    DataFrame
        The paper's row and then each trial's. For each motion it gives the mean of the fifteen gains in shear strain,
        and the surface's peak displacement under the horizontal component alone.
    """
    rows: dict[str, dict] = {name: {} for name in ("the paper", *trials)}
    for motion in STRONG_VERTICAL:
        rows["the paper"][LABELS[motion], GAIN] = printed_gains(motion).mean()
        rows["the paper"][LABELS[motion], SURFACE] = paper_value(f"sakai.table4.{motion}.h.displacement_horizontal")
    for name, (case, motions) in trials.items():
        with ignoring_warnings():  # the soils are unreal on purpose
            runs = run_pairs(case, {motion: motions[motion] for motion in STRONG_VERTICAL})
        for motion in STRONG_VERTICAL:
            rows[name][LABELS[motion], GAIN] = gains(runs)[motion].mean()
            rows[name][LABELS[motion], SURFACE] = 100 * float(runs[motion, "h"].data["surface_displacement_m"][0])
    return pd.DataFrame.from_dict(rows, orient="index")


def free_field_drift(case: Case, motions: MotionPairs) -> pd.DataFrame:
    """How far the surface moves against the base, in ground with no station, and where the lasting part arises."""
    profile, rows = case.ground.profile().subdivided(0.7), {}
    clay_top = profile.boundaries[-1] - _FOOT_OF_THE_CLAY
    for name in STRONG_VERTICAL:
        column = nonlinear_column(profile, motions[name][0], dt=case.analysis.dt_s)
        moved = 100 * (column.displacement - column.displacement[:, -1:])
        rows[LABELS[name]] = {
            "peak (cm)": np.abs(moved[:, 0]).max(),
            "left at the end (cm)": abs(moved[-1, 0]),
            "left across the lowest 3 m of clay (cm)": abs(np.interp(clay_top, profile.boundaries, moved[-1])),
        }
    return pd.DataFrame.from_dict(rows, orient="index")
