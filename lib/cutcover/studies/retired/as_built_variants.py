"""A fixed list of changes to Daikai as built. The chapter now has its own, in view."""

from typing import Any

import pandas as pd

from cutcover.cases import Case
from cutcover.studies.as_built import RATIO, Pairs, _short_runs

_EXPERIMENTS: dict[str, dict[str, Any]] = {
    "as built": {},
    "design strengths": {"box.concrete_strength_mpa": 23.5, "box.steel_strength_mpa": 235},
    "clay 1.5 times as strong": {"ground.layers.3.cohesion_kpa": 141.2},
    "friction in effective stress": {"ground.strength_stress": "effective"},
    "a plasticity index of 40": {"ground.layers.0.plasticity_index": 40, "ground.layers.3.plasticity_index": 40},
    "Vucetic and Dobry's curves": {"ground.curves": "vucetic_dobry"},
    "a fifth of the soil's viscosity": {"analysis.stiffness_damping": 0.2},
    "bars that do not slip": {f"box.{name}.bar_diameter_mm": 0 for name in ("roof", "base", "wall", "partition")},
}


def varied(case: Case) -> dict[str, Case]:
    """Give the case as it is, and with one assumption changed at a time."""
    return {name: case.replace(changes) for name, changes in _EXPERIMENTS.items()}


def experiments(case: Case, motions: Pairs, scheduler: str = "") -> pd.DataFrame:
    """Find the column's shear over its strength, with one assumption changed at a time. At 1 it fails."""
    cases = {(name,): one for name, one in varied(case).items()}
    return _short_runs(cases, motions, ["change"], scheduler)[RATIO].unstack(sort=False)
