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

SCALE = "scale"  # the name of the unknown that is a factor on the motions, and no field of the case


@dataclass(frozen=True)
class Measurement:
    """A quantity that was measured under one motion.

    Attributes
    ----------
    quantity : str
        A key of `Response.summary`, such as ``racking_m``, or one of the quantities that have a `place`.
    value : float
        What was measured, in the unit that ends the quantity's name.
    error : float
        One standard deviation of the measurement, in the same unit.
    motion : Motion
        The horizontal motion under which it was measured.
    place : str
        A member for ``peak_axial_kn``, ``peak_shear_kn``, ``peak_moment_knm``, ``peak_mu_q`` and ``peak_mu_m``; a
        storey such as ``storey 1`` for ``storey_drift_m``; ``axis x`` for ``surface_pga_gal``.
    vertical : Motion, optional
        The vertical motion that acted with it.

    Examples
    --------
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
    """A case that has been fitted to measurements.

    Attributes
    ----------
    case : Case
        The case with the fitted values. Their origins are marked ``calibrated``, with their intervals as notes.
    fit : Fit
        The fit behind it. Only this holds a fitted ``scale``.
    """

    case: Case
    fit: Fit


def _fields(case: Case, name: str) -> list[str]:
    """Return the fields that an unknown sets. A pattern stands for all the stated fields that it matches."""
    if name == SCALE:
        return []
    fields = [path for path in case.stated() if fnmatchcase(path, name)] if "*" in name else [name]
    if not fields:
        raise InputError(f"The pattern {name} matches no field that the case states.")
    return fields


def with_values(case: Case, values: Values) -> Case:
    """Return the case with each unknown's value in its field, or in all the fields of its pattern."""
    return case.replace({path: value for name, value in values.items() for path in _fields(case, name)})


def marked_calibrated(case: Case, notes: Mapping[str, str]) -> Case:
    """Mark some fields of a case as calibrated.

    Parameters
    ----------
    case : Case
        The case, which already has the calibrated values.
    notes : mapping of str to str
        The note for each dotted field, or for each pattern of fields.

    Returns
    -------
    Case
        A copy whose origins begin with these. It drops any earlier origin that one of them matches.
    """
    origins = {path: {"origin": "calibrated", "note": note} for path, note in notes.items()}
    for path, origin in case.origins.items():
        if not any(fnmatchcase(path, pattern) for pattern in notes):
            origins[path] = origin.model_dump(exclude_unset=True)
    return case.replace({"origins": origins})


def interval_notes(fit: Fit) -> dict[str, str]:
    """Return a note for each unknown, with its interval and any doubt about it."""
    doubts = {"no": "; not identified", "at its limit": "; at the limit of its range"}
    ending = "" if fit.converged else "; the fit did not converge"
    return {
        str(name): f"90 % interval {row['from']:.3g} to {row['to']:.3g}{doubts.get(row['identified'], '')}{ending}"
        for name, row in fit.table().iterrows()
    }


def _predicted(response: Response, measurement: Measurement) -> float:
    """Return what a response gives for a measurement's quantity and place."""
    found = reported(response)
    quantity = measurement.quantity
    if quantity not in found:
        raise InputError(f"This method gives no {quantity}. Choose from {', '.join(found.index.unique(0))}.")
    by_place = found[quantity]
    if measurement.place not in by_place:
        places = ", ".join(map(repr, by_place.index))
        raise InputError(f"{quantity} has no place {measurement.place!r}. Choose from {places}.")
    return float(by_place[measurement.place])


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

    Parameters
    ----------
    case : Case
        The case whose inputs are to be fitted.
    method : str
        The method's name, as `analyze` takes it.
    unknowns : mapping of str to (float, float) or Unknown
        Each dotted field with its prior range, in the field's own unit. A pattern such as ``box.*.steel_ratio`` ties
        several fields together, and ``scale`` is a factor on the motions.
    measurements : sequence of Measurement
        What was measured, each under its own motion.
    seed : int
        It picks the trials from which the fit starts.
    max_steps : int
        The most steps of the descent, each of which computes one Jacobian.
    scheduler : str
        The address of a Dask scheduler that is to run the analyses. By default they run on local processes.

    Returns
    -------
    Calibration
        Its ``fit.table()`` gives each unknown's interval, and says if the measurements cannot identify it. Its
        ``fit.misfit()`` is to be read beside ``fit.misfit("baseline")``.

    Raises
    ------
    InputError
        If the method, a field, a range or a measurement is not valid.
    AnalysisError
        If the analysis fails at every starting trial, or whichever way an unknown moves.

    Examples
    --------
    >>> duct = cc.load_case("duct").refined(0.3)
    >>> motion = cc.named_motion("ec8:ground=A,ag=0.1")
    >>> racking = cc.Measurement("racking_m", 0.002, error=0.00005, motion=motion)
    >>> found = cc.calibrate(duct, "springs", {"ground.layers.1.vs_m_s": (100, 250)}, [racking])
    >>> found.fit.misfit() < 1 < found.fit.misfit("baseline")
    True
    """
    check_method(method)
    ranges = {name: one if isinstance(one, Unknown) else Unknown(*one) for name, one in unknowns.items()}
    labelled = {f"{number} {one.quantity} {one.place}".strip(): one for number, one in enumerate(measurements, start=1)}
    measured = pd.DataFrame(
        [(one.value, one.error) for one in measurements],
        index=list(labelled),
        columns=["measured", "error"],
        dtype=float,
    )

    def plan(values: Values) -> dict[str, Analysis]:
        trial = with_values(case, values)
        scale = values.get(SCALE, 1.0)
        return {
            label: Analysis(trial, method, one.motion.scaled(scale), one.vertical and one.vertical.scaled(scale))
            for label, one in labelled.items()
        }

    def read(_: Values, responses: Any) -> pd.Series:
        return pd.Series({label: _predicted(responses[label], one) for label, one in labelled.items()})

    fit = estimate(ranges, in_batches(plan, read, scheduler), measured, seed=seed, max_steps=max_steps)
    run_analyses(plan(fit.values))  # these come from the cache, and give the warnings of the fitted case
    warn_of(f"The measurements do not identify {name}." for name in fit.table().query("identified == 'no'").index)
    notes = interval_notes(fit)
    notes.pop(SCALE, None)
    return Calibration(marked_calibrated(with_values(case, fit.values), notes), fit)
