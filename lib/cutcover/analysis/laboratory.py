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
_DENSITY = 2.5  # t/m3
_SHEAR_SHARE = 5 / 6 / 2.4  # GA over EA
_STEPS_FOR_WHOLE_LOAD = 500
_CRUSHED = 0.03  # the shortening, over the height, at which the test stops


def _up_to(step: int | None, series: Floats) -> Floats:
    """Cut the series off after that step, if there is one."""
    return series if step is None else series[: step + 1]


def _first_step(steps: Floats) -> int | None:
    """Find an event's place among the readings. The solver counts from 1, and marks "never" by infinity."""
    first = steps.min()
    return max(int(first) - 1, 0) if first < np.inf else None


@dataclass(frozen=True)
class ColumnTest:
    """A column's test, with a reading at each step up to any axial failure.

    Attributes
    ----------
    drift : ndarray
        The drift ratio.
    shear, compression : ndarray
        The lateral force and the axial compression, in kN.
    progress : ndarray
        How far along the given drifts the step lies, as a fractional index into them.
    yields, shear_failure, axial_failure : int or None
        The step at which each event first happens, or None if it never does.
    """

    drift: Floats
    shear: Floats
    compression: Floats
    progress: Floats
    yields: int | None
    shear_failure: int | None
    axial_failure: int | None

    @property
    def peak(self) -> float:
        """The peak lateral force in kN is taken up to any shear failure, whose jolt is no strength."""
        return float(np.abs(_up_to(self.shear_failure, self.shear)).max())

    @property
    def mode(self) -> str:
        """The mode of failure is `shear`, `flexure-shear` or `flexure`."""
        return failure_mode(self.yields, self.shear_failure)


def specimen(section: FibreSection, height: float, beams: int, capacities: Capacities | None = None) -> Model:
    """Build a column that is fixed at its foot and kept from turning at its top, whose unknowns are the last three."""
    rectangle = section.rectangle
    rigidities = rectangle.concrete_modulus * np.array(
        [rectangle.area, _SHEAR_SHARE * rectangle.area, rectangle.inertia]
    )
    elastic = Beams.elastic(
        dofs=3 * np.arange(beams)[:, None] + np.arange(6),
        span=np.tile([0, height / beams], (beams, 1)),
        rigidities=np.tile(rigidities, (beams, 1)),
        mass_per_length=np.full(beams, _DENSITY * rectangle.area),
    )
    hinge_length = min(rectangle.depth / 2, height / 3)
    member = FibreMember(np.arange(beams), [section] * beams, hinge_length, column=True)
    nodes = np.outer(np.linspace(0, height, beams + 1), [0, 1])
    return Model(
        positions=np.repeat(nodes, 3, axis=0),
        directions=np.tile([X, Y, ROTATION], beams + 1),
        fixed=np.array([X, Y, ROTATION, 3 * beams + ROTATION]),
        fibres=fibre_beams(elastic, [member], capacities),
    )


def _in_steps(drifts: Floats, compression: Floats) -> list[Floats]:
    """Give the progress, drift and compression at each step. The actuator slows down and rests wherever it turns."""
    path = np.append(0, drifts)
    loads = np.append(compression[0], compression)
    moves = np.diff(path)
    # A load that changes while the drift rests needs steps too.
    load_steps = _STEPS_FOR_WHOLE_LOAD * np.abs(np.diff(loads)) / (np.abs(loads).max() + 1e-9)
    travel_steps = np.append(0, np.abs(moves) / _DRIFT_PER_STEP + load_steps)

    moving = np.flatnonzero(moves)
    turns = moving[1:][np.diff(np.sign(moves[moving])) != 0]
    rest_steps = np.zeros(len(path))
    rest_steps[[0, *turns, -1]] = len(_SMOOTHING_WINDOW)

    # Each point of the path comes twice: at the step when the actuator arrives, and at that when it leaves.
    knots = np.cumsum(np.column_stack([travel_steps, rest_steps]))
    steps = np.arange(int(knots[-1]) + 1)
    progress = np.arange(len(path)) - 1.0
    stepped = [np.interp(steps, knots, np.repeat(series, 2)) for series in (progress, path, loads)]
    return [np.convolve(series, _SMOOTHING_WINDOW / _SMOOTHING_WINDOW.sum(), "valid") for series in stepped]


def _test_rig(model: Model, compression: float) -> TimeStepper:
    """Put the axial load on the specimen, and then the actuator on its top. The stepper loads the top's x and y."""
    top_x = model.size - 3
    top_y = model.size - 2
    held = replace(model, fixed=np.append(model.fixed, top_x))
    weight = -compression * (np.arange(model.size) == top_y)
    loaded = solve_static(held, weight, steps=2, stage="the axial load").state
    masses = model.fibres.masses.copy()
    masses[-1, 3] = _ACTUATOR  # along x, at the upper node of the last beam
    fibres = replace(model.fibres, masses=masses, rayleigh=damping_factors(model.fibres, 0.0, _DT))
    model = replace(model, fibres=fibres, dashpots=_MASS_DAMPING * model.mass())
    return TimeStepper(model, _DT, prestress=loaded, loaded=np.array([top_x, top_y]), stage="the column's test")


def load_column(
    section: FibreSection,
    height: float,
    compression: ArrayLike,
    drifts: ArrayLike,
    *,
    beams: int = 12,
    capacities: Capacities | None = None,
) -> ColumnTest:
    """Push the top of a column slowly through a series of drifts, in double curvature.

    A cantilever is half of such a column. The test ends early if the column fails axially or is crushed.

    Parameters
    ----------
    section : FibreSection
        The column's section.
    height : float
        Its clear height, in m.
    compression : float or array_like
        The axial load in kN: one value, or one for each drift.
    drifts : array_like
        The drift ratios to pass through, in order, from rest.
    beams : int
        The number of equal beams in the column.
    capacities : Capacities, optional
        The models of shear and axial failure, if they are not the default ones.

    Returns
    -------
    ColumnTest
        The forces and the drift at each step, and when the column yields and fails.

    Raises
    ------
    InputError
        If a drift or a load is not finite, their counts differ, the largest drift is 0 or over 0.25, the height is not
        positive, or there are fewer than two beams.
    """
    drifts = np.array(drifts, dtype=float, ndmin=1)
    loads = np.array(compression, dtype=float, ndmin=1)
    if drifts.ndim > 1 or loads.shape not in ((1,), drifts.shape) or not np.isfinite(np.append(drifts, loads)).all():
        raise InputError("A column needs a series of finite drifts, and one compression or one for each drift.")
    if not (0 < np.abs(drifts).max(initial=0) <= 0.25 and 0 < height < np.inf and beams >= 2):
        raise InputError("A column needs a height, two or more beams, and drifts as ratios of up to 0.25, not percent.")
    progress, drift, axial = _in_steps(drifts, np.broadcast_to(loads, drifts.shape))
    stepper = _test_rig(specimen(section, height, beams, capacities), loads[0])
    tables = stepper.system.elements.fibres.tables

    # The beams are deformed at each step's predictor, which follows central differences.
    acceleration = height * np.diff(drift, 2, prepend=0, append=drift[-1]) / _DT**2
    floor_at_rest = np.zeros((len(drift), 2))
    step_loads = np.column_stack([floor_at_rest, _ACTUATOR * acceleration, loads[0] - axial])
    chunks = []
    for first in range(0, len(drift), _CHUNK_STEPS):
        chunks.append(stepper.advance(step_loads[first : first + _CHUNK_STEPS]).sites)
        axial_failure = _first_step(tables.sites[:, at.AXIAL_STEP])
        shortening = -stepper.displacement[-2]
        if axial_failure is not None or shortening > _CRUSHED * height:
            break

    # The readings are (step, site, quantity), and the column has the mean of its sites.
    readings = _up_to(axial_failure, np.concatenate(chunks)).mean(axis=1)
    return ColumnTest(
        drift=-readings[:, 2],  # the beams' own y points to the left
        shear=-readings[:, 0],
        compression=readings[:, 1],
        progress=progress[: len(readings)],
        yields=_first_step(tables.beams[:, at.FIRST_STEP + 1]),
        shear_failure=_first_step(tables.sites[:, at.SHEAR_STEP]),
        axial_failure=axial_failure,
    )
