"""A column as a laboratory tests it, in the same solver and with the same members as a collapse analysis."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from cutcover.errors import InputError
from cutcover.fem import Beams, Model, TimeStepper, solve_static
from cutcover.fem.elements import fibre_tables as at
from cutcover.fem.model import ROTATION, X, Y
from cutcover.results.collapse import failure_mode
from cutcover.sections.fibre_beams import Capacities, FibreMember, damping_factors, fibre_beams
from cutcover.sections.fibre_section import FibreSection
from cutcover.units import Floats

_DT = 0.001  # s
_DRIFT_PER_STEP = 1e-5
_SMOOTHING_WINDOW = np.hanning(200)
_ACTUATOR = 1e12  # t; a mass so large that its load alone decides how it moves
_MASS_DAMPING = 30.0  # 1/s; enough to still the column's own vibration
_CHUNK_STEPS = 200
_DENSITY, _SHEAR_SHARE = 2.5, 5 / 6 / 2.4  # t/m3; and GA over EA


@dataclass(frozen=True)
class ColumnTest:
    """At each step, up to any axial failure: the `drift` ratio, the lateral force and the axial compression in kN, and
    how far along the given path the step lies. The three events are steps, or None if they never came."""

    drift: Floats
    shear: Floats
    compression: Floats
    progress: Floats
    yields: int | None
    shear_failure: int | None
    axial_failure: int | None

    @property
    def peak(self) -> float:
        """Up to any shear failure, whose jolt is no strength."""
        return float(np.abs(self.shear[: self.shear_failure and self.shear_failure + 1]).max())

    @property
    def mode(self) -> str:
        """`shear`, `flexure-shear` or `flexure`."""
        return failure_mode(self.yields, self.shear_failure)


def specimen(section: FibreSection, height: float, beams: int, capacities: Capacities | None = None) -> Model:
    """The column, fixed at its foot and kept from turning at its top. The top's unknowns are the last three."""
    rectangle, dofs = section.rectangle, 3 * np.arange(beams)[:, None] + np.arange(6)
    rigidities = rectangle.concrete_modulus * np.array(
        [rectangle.area, _SHEAR_SHARE * rectangle.area, rectangle.inertia]
    )
    spans, masses = np.tile([0, height / beams], (beams, 1)), np.full(beams, _DENSITY * rectangle.area)
    elastic = Beams.elastic(dofs, spans, np.tile(rigidities, (beams, 1)), masses)
    member = FibreMember(np.arange(beams), [section] * beams, min(rectangle.depth / 2, height / 3), column=True)
    positions = np.repeat(np.c_[np.zeros(beams + 1), np.linspace(0, height, beams + 1)], 3, axis=0)
    fixed, directions = np.r_[0, 1, 2, 3 * beams + 2], np.tile([X, Y, ROTATION], beams + 1)
    return Model(positions, directions, fixed, fibres=fibre_beams(elastic, [member], capacities))


def _in_steps(drifts: Floats, compression: Floats) -> Floats:
    """The progress, drift and compression at each step. The actuator slows down and rests wherever it turns."""
    path, loads = np.r_[0, drifts], np.r_[compression[0], compression]
    # A load that changes while the drift rests needs steps too.
    steps = np.abs(np.diff(path)) / _DRIFT_PER_STEP + 500 * np.abs(np.diff(loads)) / (np.abs(loads).max() + 1e-9)
    ways = np.sign(np.diff(path))
    moving = np.flatnonzero(ways)
    rests = np.zeros(len(path))
    rests[[0, *moving[1:][np.diff(ways[moving]) != 0], -1]] = len(_SMOOTHING_WINDOW)
    ends = np.cumsum(np.c_[np.r_[0, steps], rests])
    points = np.repeat([np.arange(len(path)) - 1.0, path, loads], 2, axis=1)
    stepped = (np.interp(np.arange(int(ends[-1]) + 1), ends, row) for row in points)
    return np.array([np.convolve(row, _SMOOTHING_WINDOW / _SMOOTHING_WINDOW.sum(), "valid") for row in stepped])


def load_column(
    section: FibreSection,
    height: float,
    compression: ArrayLike,
    drifts: ArrayLike,
    *,
    beams: int = 12,
    capacities: Capacities | None = None,
) -> ColumnTest:
    """Push the top of a column, in double curvature over its clear `height`, slowly through the `drifts`.

    A cantilever is half of such a column. The `compression` in kN is one value, or one for each drift.
    """
    drifts, loads = np.atleast_1d(np.asarray(drifts, dtype=float)), np.atleast_1d(np.asarray(compression, dtype=float))
    if drifts.ndim > 1 or loads.shape not in ((1,), drifts.shape) or not np.isfinite(np.r_[drifts, loads]).all():
        raise InputError("A column needs a series of finite drifts, and one compression or one for each drift.")
    if not (0 < np.abs(drifts).max(initial=0) <= 0.25 and 0 < height < np.inf and beams >= 2):
        raise InputError("A column needs a height, two or more beams, and drifts as ratios of up to 0.25, not percent.")
    progress, drift, axial = _in_steps(drifts, np.broadcast_to(loads, drifts.shape))
    model = specimen(section, height, beams, capacities)
    across, up = model.size - 3, model.size - 2
    held, weight = replace(model, fixed=np.r_[model.fixed, across]), -loads[0] * (np.arange(model.size) == up)
    loaded = solve_static(held, weight, steps=2, stage="the axial load").state
    masses = model.fibres.masses.copy()
    masses[-1, 3] = _ACTUATOR
    fibres = replace(model.fibres, masses=masses, rayleigh=damping_factors(model.fibres, 0.0, _DT))
    model = replace(model, fibres=fibres, dashpots=_MASS_DAMPING * model.mass())
    # The beams are deformed at each step's predictor, which follows central differences.
    acceleration = height * np.diff(drift, 2, prepend=0, append=drift[-1]) / _DT**2
    stepper = TimeStepper(model, _DT, prestress=loaded, loaded=np.array([across, up]), stage="the column's test")
    rows = np.c_[np.zeros((len(drift), 2)), _ACTUATOR * acceleration, loads[0] - axial]
    table, readings = stepper.system.elements.fibres.tables, []
    for first in range(0, len(rows), _CHUNK_STEPS):
        readings.append(stepper.advance(rows[first : first + _CHUNK_STEPS]).sites)
        if np.isfinite(table.sites[:, at.AXIAL_STEP]).any() or _is_crushed(stepper, up, height):
            break
    firsts = table.beams[:, at.FIRST_STEP + 1], table.sites[:, at.SHEAR_STEP], table.sites[:, at.AXIAL_STEP]
    events = [max(int(steps.min()) - 1, 0) if np.isfinite(steps).any() else None for steps in firsts]
    # The beams' own y points to the left.
    shear, carried, reached = np.concatenate(readings)[: events[2] and events[2] + 1].mean(axis=1).T[:3]
    return ColumnTest(-reached, -shear, carried, progress[: len(shear)], *events)


def _is_crushed(stepper: TimeStepper, up: int, height: float) -> bool:
    return bool(stepper.displacement[up] < -0.03 * height)
