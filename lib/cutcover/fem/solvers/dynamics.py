"""Time-history analysis in chunks, so that memory does not grow with the length of the motion."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from cutcover.errors import AnalysisError
from cutcover.fem.elements.fibre_matrices import is_stale, reference_stiffness
from cutcover.fem.elements.fibre_tables import SITE_READINGS
from cutcover.fem.model import Model, Prestress, X, Y
from cutcover.fem.solvers.equilibrium import MAX_CUTS, MAX_ITERATIONS, TOLERANCE, new_iteration, with_iteration_limit
from cutcover.fem.solvers.factor import Factor
from cutcover.fem.solvers.lanes import aligned
from cutcover.fem.solvers.newmark import (
    DAMPING_WORK,
    INPUT_WORK,
    Dynamics,
    Kinematics,
    Recording,
    record_step,
    step_fast,
    step_iterating,
)
from cutcover.fem.solvers.soil_points import elastic_tiles
from cutcover.fem.solvers.system import System
from cutcover.units import Floats, Indices, Ints

_NO_DOFS = np.zeros(0, dtype=np.int64)
_REFRESH_STEPS = 200
_FIBRE_UPDATE_STEPS = 20  # between checks of whether the fibre beams' part of K is out of date


def rayleigh_factors(damping: Floats | float, first_hz: float, second_hz: float) -> Floats:
    """The factors on mass and stiffness (last axis) that give the damping ratio at both frequencies."""
    first, second = 2 * np.pi * first_hz, 2 * np.pi * second_hz
    return np.multiply.outer(damping, [2 * first * second / (first + second), 2 / (first + second)])


def _as_coordinates(matrix: sparse.csr_array) -> tuple[Indices, Indices, Floats]:
    entries = matrix.tocoo()
    return entries.row.astype(np.uint32), entries.col.astype(np.uint32), entries.data


@dataclass(frozen=True)
class Energy:
    """Totals since the start, in kJ. `internal` comes from the elements' own stresses and strains."""

    supplied: float
    kinetic: float
    damping: float
    internal: float


class TimeStepper:
    """Steps a model in a reference frame that accelerates with the input motion.

    Displacements, dashpots and mass-proportional damping are all relative to that frame, so a body that moves
    with the input feels no drag. `watched` unknowns are recorded at each step, `loaded` ones take nodal loads,
    and the whole displacement is kept at the peak difference between the two `probe` unknowns.
    `added_damping` is a symmetric matrix that adds to the model's own damping.
    """

    def __init__(
        self,
        model: Model,
        dt: float,
        *,
        prestress: Prestress | None = None,
        iterate: bool = False,
        watched: Ints = _NO_DOFS,
        loaded: Ints = _NO_DOFS,
        probe: tuple[int, int] = (0, 0),
        record_soil: bool = False,
        stage: str = "shaking",
        tolerance: float = TOLERANCE,
        max_iterations: int = MAX_ITERATIONS,
        added_damping: sparse.csr_array | None = None,
    ) -> None:
        self.model, self.dt, self.stage = model, float(dt), stage
        self.steps = self.cuts = self._refreshed_at = 0
        self.system = system = System(model, prestress, condense=iterate)
        if not iterate and model.quads.law is not None and model.quads.law.friction.any():
            soil = system.elements.soil._replace(confining_u=np.zeros(model.size))
            system.elements = system.elements._replace(soil=soil)
        self.iteration = new_iteration(system, tolerance, max_iterations) if iterate else None
        soil_factors, beam_factors = model.quads.rayleigh[:, 1], model.beams.rayleigh[:, 1]
        fibre_factors = model.fibres.rayleigh[:, 1]
        values, counts = np.unique(np.concatenate([soil_factors, beam_factors, fibre_factors]), return_counts=True)
        common = float(values[counts.argmax()])
        # Damped on its beam's initial stiffness, a turning hinge would carry a false moment as large as its real one.
        hinges = model.assembled(model.beams.dofs, model.beams.hinge_stiffness(), beam_factors * model.beams.hinged)
        self._other_damping = system.reordered(
            model.stiffness(0.0, beam_factors - common, -common, -common, fibre_factors - common) - hinges
        )
        self._soil_damping = system.reordered(model.stiffness(soil_factors - common, 0.0, 0.0, 0.0, 0.0))
        if added_damping is not None:
            self._other_damping = self._other_damping + system.reordered(added_damping)
        self.dynamics = Dynamics(
            model.mass()[system.order],
            model.diagonal_damping()[system.order],
            common,
            *_as_coordinates(self._other_damping),
            np.array([model.inertia_load(direction, 1.0)[system.order] for direction in (X, Y)]),
            system.numbering[loaded],
            elastic_tiles(model.quads, system.numbering, soil_factors - common),
        )
        lengths = {"work": 2, "loads": 2 + len(loaded), "next_loads": 2 + len(loaded)}
        self.state = Kinematics(*(aligned(np.zeros(lengths.get(name, model.size))) for name in Kinematics._fields))
        self._linear_soil = system.reordered(model.stiffness(float(model.quads.law is None), 0.0, 0.0, fibres=0.0))
        self._initial_work = system.element_work(self.state.u)
        self._watched, self._probe = system.numbering[watched], system.numbering[list(probe)]
        self._recorded_quads = system.elements.soil.size if record_soil else 0
        self._peak, self._peak_u = np.zeros(1), np.zeros(model.size)
        self._factors: dict[int, Factor] = {}
        self._in_matrix = model.fibres.tables.beams  # the fibre beams, as they stand in K

    @property
    def time(self) -> float:
        return self.steps * self.dt

    @property
    def displacement(self) -> Floats:
        return self.state.u[self.system.numbering]

    @property
    def displacement_at_peak(self) -> Floats:
        return self._peak_u[self.system.numbering]

    def energy(self) -> Energy:
        u, v, work = self.state.u, self.state.v, self.state.work
        internal = self.system.element_work(u) - self._initial_work + float(u @ (self._linear_soil @ u)) / 2
        kinetic = float(self.dynamics.mass @ v**2) / 2
        return Energy(float(work[INPUT_WORK]), kinetic, float(work[DAMPING_WORK]), internal)

    def factor(self, cuts: int = 0) -> Factor:
        """The effective matrix for the time step halved `cuts` times, factorised on first use."""
        if cuts not in self._factors:
            rate, dynamics = 2 * 2**cuts / self.dt, self.dynamics
            diagonal = sparse.diags_array(rate**2 * dynamics.mass + rate * dynamics.diagonal_damping)
            stiffness = (1 + rate * dynamics.stiffness_damping) * self.system.stiffness
            damping = rate * (self._other_damping + self._soil_damping)
            self._factors[cuts] = self.system.factorise(stiffness + damping + diagonal)
        return self._factors[cuts]

    def new_recording(self, steps: int) -> Recording:
        elements = self.system.elements
        return Recording(
            self._watched,
            np.empty((steps, 3, len(self._watched))),
            np.empty((steps, *elements.beams.response.shape)),
            np.empty((steps, *elements.joints.response.shape)),
            np.empty((steps, 3, self._recorded_quads)),
            self._probe,
            self._peak,
            self._peak_u,
            np.empty((steps, len(elements.fibres.tables.sites), SITE_READINGS)),
        )

    def advance(self, loads: Floats) -> Recording:
        """Take one step for each row of `loads`: the frame's x and y acceleration, then the nodal loads."""
        loads = np.ascontiguousarray(loads, dtype=float)
        recording = self.new_recording(len(loads))
        stride = _FIBRE_UPDATE_STEPS if len(self._in_matrix) else _REFRESH_STEPS
        for first in range(0, len(loads), stride):
            steps = slice(first, first + stride)
            rows, part = loads[steps], recording.part(steps)
            if self.iteration is None:
                step_fast(self.factor(), self.dynamics, self.system.elements, self.state, part, self.dt, rows)
            else:
                self._iterate(rows, part, self.time, cuts=0)
            self.count_steps(len(rows))
            if len(self._in_matrix):
                self.system.elements.fibres.totals[1] = self.steps + 1  # halved steps have each been counted
                self._update_fibre_stiffness()
        return recording

    def _update_fibre_stiffness(self) -> None:
        """Put the fibre beams into K anew, if they have moved far. The solution does not depend on K."""
        system, model, state = self.system, self.model, self.state
        beams, matrices = system.elements.fibres.tables.beams, system.elements.fibres.matrices
        if not is_stale(beams, self._in_matrix):
            return
        change, self._in_matrix = reference_stiffness(beams) - matrices, beams.copy()
        matrices += change
        dofs, common = system.elements.fibres.dofs.astype(np.int64), self.dynamics.stiffness_damping
        added = model.assembled(dofs, change, np.ones(len(dofs)))
        system.stiffness = system.stiffness + added
        self._other_damping = self._other_damping + model.assembled(dofs, change, model.fibres.rayleigh[:, 1] - common)
        rows, columns, values = _as_coordinates(self._other_damping)
        self.dynamics = self.dynamics._replace(other_rows=rows, other_columns=columns, other_values=values)
        state.damped_u[:], state.damped_v[:] = self._damped(state.u), self._damped(state.v)
        state.force[:] += added @ state.u
        state.force_rate[:] += added @ state.v
        self._factors.clear()

    def _damped(self, vector: Floats) -> Floats:
        common = self.dynamics.stiffness_damping * (self.system.stiffness @ vector)
        others = self._other_damping @ vector + self._soil_damping @ vector
        return self.dynamics.diagonal_damping * vector + common + others

    def count_steps(self, steps: int) -> None:
        """Move the clock on, and refuse a state that has blown up."""
        self.steps += steps
        if not np.isfinite(self.state.u).all():
            raise AnalysisError(
                f"The stage '{self.stage}' diverged before t = {self.time:.3f} s, near "
                f"{self.system.place_of(self.state.u)}. Use a shorter time step, or iterate."
            )
        if self.steps - self._refreshed_at >= _REFRESH_STEPS:
            self._refresh_damping_force()

    def _refresh_damping_force(self) -> None:
        """The steps carry C v forward by recurrence, blind to the round-off in v. In a very stiff member that
        round-off would go undamped, and grow into forces that change sign at every step."""
        self.state.damped_v[:] = self._damped(self.state.v)
        self._refreshed_at = self.steps

    def _iterate(self, loads: Floats, recording: Recording, start: float, cuts: int) -> None:
        assert self.iteration is not None
        dt, elements, step = self.dt / 2**cuts, self.system.elements, 0
        arguments = (
            self.factor(cuts),
            self.dynamics,
            elements,
            self.state,
            recording,
            with_iteration_limit(self.iteration, cuts),
            dt,
            loads,
        )
        while (step := step_iterating(*arguments, step)) < len(loads):
            if cuts == MAX_CUTS:
                raise AnalysisError(
                    f"No equilibrium in the stage '{self.stage}' at t = {start + (step + 1) * dt:.4f} s, with the "
                    f"step halved {MAX_CUTS} times. The largest unbalanced force is at "
                    f"{self.system.place_of(self.iteration.residual)}."
                )
            self.cuts += 1
            halves = np.array([(self.state.loads + loads[step]) / 2, loads[step]])
            # The probe's peak is judged at whole steps only, like everything else that is recorded.
            unused = self.new_recording(2)._replace(peak=np.full(1, np.inf))
            self._iterate(halves, unused, start + step * dt, cuts + 1)
            record_step(recording, elements, self.state, step)
            step += 1
