"""A user's case, fitted to their own measurements."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

import pandas as pd

from cutcover.analysis.convergence import reported
from cutcover.analysis.registry import check_method
from cutcover.cases import Case
from cutcover.errors import InputError, warn_of
from cutcover.fitting.estimation import Fit, Unknown, Values, estimate
from cutcover.fitting.trials import in_batches
from cutcover.motions import Motion
from cutcover.results import Response
from cutcover.runs import Analysis, run_analyses

SCALE = "scale"


@dataclass(frozen=True)
class Measurement:
    """A `quantity` under one motion, with one standard deviation as its `error`.

    The quantity is a key of `Response.summary`, such as `racking_m`, or has a `place`: a member for `peak_axial_kn`,
    `peak_shear_kn`, `peak_moment_knm`, `peak_mu_q` and `peak_mu_m`; `storey 1` for `storey_drift_m`; `axis x` for
    `surface_pga_gal`.

    >>> cc.Measurement("racking_m", 0.012, error=0.001, motion=cc.named_motion("type2_ground1")).place
    ''
    """

    quantity: str
    value: float
    error: float
    motion: Motion
    place: str = ""
    vertical: Motion | None = None


@dataclass(frozen=True)
class Calibration:
    """The fitted `case`, whose inputs are marked calibrated, and the `fit` behind it."""

    case: Case
    fit: Fit


def _fields(case: Case, name: str) -> list[str]:
    """A pattern stands for all the stated fields that it matches."""
    fields = [path for path in case.stated() if fnmatchcase(path, name)] if "*" in name else [name]
    if not fields:
        raise InputError(f"The pattern {name} matches no field that the case states.")
    return fields


def with_values(case: Case, values: Values) -> Case:
    changes = {path: value for name, value in values.items() if name != SCALE for path in _fields(case, name)}
    return case.replace(changes)


def marked_calibrated(case: Case, notes: Mapping[str, str]) -> Case:
    """With these fields or patterns as the first of its origins, each with its note."""
    others = {
        path: origin.model_dump(exclude_unset=True)
        for path, origin in case.origins.items()
        if not any(fnmatchcase(path, pattern) for pattern in notes)
    }
    return case.replace(
        {"origins": {path: {"origin": "calibrated", "note": note} for path, note in notes.items()} | others}
    )


def interval_notes(fit: Fit) -> dict[str, str]:
    notes = {}
    for name, row in fit.table().iterrows():
        doubt = {"no": "; not identified", "at its limit": "; at the limit of its range"}.get(row["identified"], "")
        doubt += "" if fit.converged else "; the fit did not converge"
        notes[str(name)] = f"90 % interval {row['from']:.3g} to {row['to']:.3g}{doubt}"
    return notes


def _read(response: Response, measurement: Measurement) -> float:
    found = reported(response)
    if (measurement.quantity, measurement.place) in found:
        return float(found[measurement.quantity, measurement.place])
    if measurement.quantity in found:
        places = ", ".join(map(repr, found[measurement.quantity].index))
        raise InputError(f"{measurement.quantity} has no place {measurement.place!r}. Choose from {places}.")
    raise InputError(f"This method gives no {measurement.quantity}. Choose from {', '.join(found.index.unique(0))}.")


def calibrate(
    case: Case,
    method: str,
    unknowns: Mapping[str, tuple[float, float] | Unknown],
    measurements: Sequence[Measurement],
    *,
    seed: int = 0,
    max_steps: int = 25,
    scheduler: str = "",
) -> Calibration:
    """Fit some inputs of a case, so that a method gives what was measured.

    Each unknown is a dotted field with its prior range. A pattern such as `box.*.steel_ratio` ties several fields
    together, and `scale` is a factor on the motions. The result's `fit.table()` gives each unknown's interval, and says
    if the measurements cannot identify it. Its `fit.misfit()` is to be read beside `fit.misfit("baseline")`.

    >>> duct, motion = cc.load_case("duct").refined(0.3), cc.named_motion("ec8:ground=A,ag=0.1")
    >>> racking = cc.Measurement("racking_m", 0.002, error=0.00005, motion=motion)
    >>> found = cc.calibrate(duct, "springs", {"ground.layers.1.vs_m_s": (100, 250)}, [racking])
    >>> found.fit.misfit() < 1 < found.fit.misfit("baseline")
    True
    """
    check_method(method)
    ranges = {name: one if isinstance(one, Unknown) else Unknown(*one) for name, one in unknowns.items()}
    labels = [f"{number} {one.quantity} {one.place}".strip() for number, one in enumerate(measurements, start=1)]
    measured = pd.DataFrame([(one.value, one.error) for one in measurements], labels, ["measured", "error"], float)

    def plan(values: Values) -> dict[str, Analysis]:
        trial, scale = with_values(case, values), values.get(SCALE, 1.0)
        return {
            label: Analysis(trial, method, one.motion.scaled(scale), one.vertical and one.vertical.scaled(scale))
            for label, one in zip(labels, measurements, strict=True)
        }

    def read(_: Values, responses: Any) -> pd.Series:
        return pd.Series({label: _read(responses[label], one) for label, one in zip(labels, measurements, strict=True)})

    fit = estimate(ranges, in_batches(plan, read, scheduler), measured, seed=seed, max_steps=max_steps)
    run_analyses(plan(fit.values))  # from the cache, for the warnings of the fitted case
    notes = {name: note for name, note in interval_notes(fit).items() if name != SCALE}
    warn_of(f"The measurements do not identify {name}." for name in fit.table().query("identified == 'no'").index)
    return Calibration(marked_calibrated(with_values(case, fit.values), notes), fit)
