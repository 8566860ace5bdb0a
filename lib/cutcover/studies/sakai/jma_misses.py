"""Experiments on the two large misses under JMA: the gains from vertical motion, and the surface's displacement."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from cutcover.cases import Case
from cutcover.errors import ignoring_warnings
from cutcover.ground import nonlinear_column
from cutcover.motions import Motion
from cutcover.studies.sakai.daikai import MotionPairs, run_pairs, surface_displacement_cm
from cutcover.studies.sakai.kobe_motions import LABELS
from cutcover.studies.sakai.vertical_motion import STRONG_VERTICAL, gains, printed_gains
from cutcover.studies.scoring.published import paper_value

GAIN = "mean gain (%)"
SURFACE = "surface, H (cm)"
_FOOT_OF_THE_CLAY_M = 3.0


def delayed(motion: Motion, seconds: float) -> Motion:
    """Make a motion start later.

    Parameters
    ----------
    motion : Motion
        The motion to delay.
    seconds : float
        The delay in s, which is rounded to a whole number of samples.

    Returns
    -------
    Motion
        It begins with zeros, and is longer by as much.
    """
    samples = round(seconds / motion.dt)
    return replace(motion, acceleration=np.pad(motion.acceleration, (samples, 0)))


def unable_to_yield(*layers: str) -> dict[str, float]:
    """Give some layers a cohesion that no stress reaches.

    Parameters
    ----------
    *layers : str
        Their dotted names in a case, such as `ground.layers.3`.

    Returns
    -------
    dict of str to float
        The changes, for `Case.replace`.
    """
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
        in percent, and the surface's peak displacement under the horizontal component alone, in cm.
    """
    with ignoring_warnings():  # The soils are unreal on purpose.
        trial_runs = [run_pairs(*trial, only=STRONG_VERTICAL) for trial in trials.values()]
    columns = {}
    for motion in STRONG_VERTICAL:
        mean_gains = [gains(runs)[motion].mean() for runs in trial_runs]
        columns[LABELS[motion], GAIN] = [printed_gains(motion).mean(), *mean_gains]
        printed = paper_value(f"sakai.table4.{motion}.h.displacement_horizontal")
        displacements = [surface_displacement_cm(runs[motion, "h"]) for runs in trial_runs]
        columns[LABELS[motion], SURFACE] = [printed, *displacements]
    return pd.DataFrame(columns, index=["the paper", *trials])


def free_field_drift(case: Case, motions: MotionPairs) -> pd.DataFrame:
    """Find how far the surface moves against the base, in ground with no station, and where the lasting part arises.

    Parameters
    ----------
    case : Case
        It gives the ground and the time step.
    motions : mapping of str to (Motion, Motion)
        Only the horizontal components of JMA and FIT-TKT are used.

    Returns
    -------
    DataFrame
        The displacements in cm, with a row for each of the two motions.
    """
    profile = case.ground.profile().subdivided(0.7)
    depths = profile.boundaries
    rows = {}
    for name in STRONG_VERTICAL:
        column = nonlinear_column(profile, motions[name][0], dt=case.analysis.dt_s)
        moved_cm = 100 * (column.displacement - column.displacement[:, -1:])  # by time and depth, against the base
        left_in_clay = np.interp(depths[-1] - _FOOT_OF_THE_CLAY_M, depths, moved_cm[-1])
        rows[LABELS[name]] = {
            "peak (cm)": abs(moved_cm[:, 0]).max(),
            "left at the end (cm)": abs(moved_cm[-1, 0]),
            "left across the lowest 3 m of clay (cm)": abs(left_in_clay),
        }
    return pd.DataFrame(rows).T
