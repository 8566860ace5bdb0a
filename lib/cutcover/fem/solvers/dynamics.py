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
    """Give the factors on mass and on stiffness (the last axis) that yield this damping ratio at both frequencies."""
    first = 2 * np.pi * first_hz
    second = 2 * np.pi * second_hz
    return np.multiply.outer(damping, [2 * first * second / (first + second), 2 / (first + second)])


def _as_coordinates(matrix: sparse.csr_array) -> tuple[Indices, Indices, Floats]:
    entries = matrix.tocoo()
    return entries.row.astype(np.uint32), entries.col.astype(np.uint32), entries.data


def _commonest_stiffness_factor(model: Model) -> float:
    """Give the Rayleigh factor on stiffness that most elements have. Damping with that one costs a step nothing."""
    factors = np.concatenate([group.rayleigh[:, 1] for group in (model.quads, model.beams, model.fibres)])
    values, counts = np.unique(factors, return_counts=True)
    return float(values[counts.argmax()])


def _damping_of_structure(model: Model, common: float) -> sparse.csr_array:
    """Give the stiffness-proportional damping of all but the soil, less `common` times its stiffness."""
    beams = model.beams
    beam_factors = beams.rayleigh[:, 1]
    # Joints and springs have no damping of their own.
    remainder = model.stiffness(
        quads=0.0,
        beams=beam_factors - common,
        joints=-common,
        springs=-common,
        fibres=model.fibres.rayleigh[:, 1] - common,
    )
    # Damped on its beam's initial stiffness, a turning hinge would carry a false moment as large as its real one.
    return remainder - model.assembled(beams.dofs, beams.hinge_stiffness(), beam_factors * beams.hinged)


@dataclass(frozen=True)
class Energy:
    """Totals since the start, in kJ. `internal` comes from the elements' own stresses and strains."""

    supplied: float
    kinetic: float
    damping: float
    internal: float


class TimeStepper:
    """Step a model through time, in a reference frame that accelerates with the input motion.

    Displacements, dashpots and mass-proportional damping are all relative to that frame, so a body that moves
    with the input feels no drag. `solvers.newmark` gives the equation.

    Parameters
    ----------
    model : Model
        The elements and their supports.
    dt : float
        The time step, in s.
    prestress : Prestress, optional
        The state that an earlier stage left, such as that under gravity.
    iterate : bool
        Whether to iterate to equilibrium in each step. Otherwise a step is one solve, which is the fast path.
    watched : ndarray of int
        The unknowns whose displacement, velocity and acceleration are recorded at each step.
    loaded : ndarray of int
        The unknowns that take nodal loads.
    probe : tuple of int
        Two unknowns. The whole displacement is kept at the moment when their difference is largest.
    record_soil : bool
        Whether to record the soil's pseudo-stress at each step.
    stage : str
        What to call the analysis in an error.
    tolerance : float
        The largest unbalanced force that an iterating step accepts, in kN.
    max_iterations : int
        The most that a step may take before it is halved.
    added_damping : sparse array, optional
        A symmetric matrix, in kN s/m, that adds to the model's own damping.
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
        self.model = model
        self.dt = float(dt)
        self.stage = stage
        self.steps = self.cuts = self._refreshed_at = 0
        self.system = system = System(model, prestress, condense=iterate)
        self.iteration = new_iteration(system, tolerance, max_iterations) if iterate else None
        law = model.quads.law
        if not iterate and law and law.friction.any():
            soil = system.elements.soil._replace(confining_u=np.zeros(model.size))
            system.elements = system.elements._replace(soil=soil)

        # The damping is split as `newmark` describes: a common factor on K, and what that leaves over.
        common = _commonest_stiffness_factor(model)
        soil_factors = model.quads.rayleigh[:, 1] - common
        self._soil_damping = self._soil_stiffness(soil_factors)
        other_damping = _damping_of_structure(model, common)
        if added_damping is not None:
            other_damping += added_damping
        self._other_damping = system.reordered(other_damping)
        self.dynamics = Dynamics(
            model.mass()[system.order],
            model.diagonal_damping()[system.order],
            common,
            *_as_coordinates(self._other_damping),
            inertia=np.array([model.inertia_load(direction, 1.0)[system.order] for direction in (X, Y)]),
            loaded=system.numbering[loaded],
            other_soil=elastic_tiles(model.quads, system.numbering, soil_factors),
        )
        lengths = {"work": 2, "loads": 2 + len(loaded), "next_loads": 2 + len(loaded)}  # the rest are by unknown
        self.state = Kinematics(*(aligned(np.zeros(lengths.get(name, model.size))) for name in Kinematics._fields))
        self._factors: dict[int, Factor] = {}
        self._fibres_in_matrix = model.fibres.tables.beams  # as they stood when they were put into K

        # Nonlinear soil counts its own energy. That of linear soil, and of the springs, is u K u/2.
        self._linear_ground = system.reordered(model.stiffness(quads=float(not law), beams=0.0, joints=0.0, fibres=0.0))
        self._initial_work = system.element_work(self.state.u)
        self._watched = system.numbering[watched]
        self._probe = system.numbering[list(probe)]
        self._recorded_quads = system.elements.soil.size if record_soil else 0
        self._peak = np.zeros(1)
        self._peak_u = np.zeros(model.size)

    def _soil_stiffness(self, factors: Floats) -> sparse.csr_array:
        """Give the soil's stiffness alone, with a factor for each element, in elimination order."""
        return self.system.reordered(self.model.stiffness(factors, beams=0.0, joints=0.0, springs=0.0, fibres=0.0))

    @property
    def time(self) -> float:
        """The time that has been reached, in s."""
        return self.steps * self.dt

    @property
    def displacement(self) -> Floats:
        """The present displacement of each of the model's unknowns, in m or radians."""
        return self.state.u[self.system.numbering]

    @property
    def displacement_at_peak(self) -> Floats:
        """The displacement of each unknown when the probe was at its largest, in m or radians."""
        return self._peak_u[self.system.numbering]

    def energy(self) -> Energy:
        """Give the energies since the start, in kJ. The supplied one should equal the sum of the others."""
        state = self.state
        in_linear_ground = float(state.u @ (self._linear_ground @ state.u)) / 2
        return Energy(
            supplied=float(state.work[INPUT_WORK]),
            kinetic=float(self.dynamics.mass @ state.v**2) / 2,
            damping=float(state.work[DAMPING_WORK]),
            internal=self.system.element_work(state.u) - self._initial_work + in_linear_ground,
        )

    def factor(self, cuts: int = 0) -> Factor:
        """Give Newmark's effective matrix, K + (2/dt) C + (4/dt^2) M, which is factorised on first use.

        Parameters
        ----------
        cuts : int
            How many times the time step has been halved.

        Returns
        -------
        Factor
            For the sweeps of `solvers.factor`.
        """
        if cuts not in self._factors:
            dynamics = self.dynamics
            rate = 2 * 2**cuts / self.dt
            diagonal = sparse.diags_array(rate**2 * dynamics.mass + rate * dynamics.diagonal_damping)
            stiffness = (1 + rate * dynamics.stiffness_damping) * self.system.stiffness
            damping = rate * (self._other_damping + self._soil_damping)
            self._factors[cuts] = self.system.factorise(stiffness + damping + diagonal)
        return self._factors[cuts]

    def new_recording(self, steps: int) -> Recording:
        """Set aside room for what the steps record.

        Parameters
        ----------
        steps : int
            How many there will be.

        Returns
        -------
        Recording
            Its arrays are not yet filled.
        """
        elements = self.system.elements
        return Recording(
            watched=self._watched,
            motion=np.empty((steps, 3, len(self._watched))),
            beams=np.empty((steps, *elements.beams.response.shape)),
            joints=np.empty((steps, *elements.joints.response.shape)),
            pseudo_stress=np.empty((steps, 3, self._recorded_quads)),
            probe=self._probe,
            peak=self._peak,
            peak_u=self._peak_u,
            sites=np.empty((steps, len(elements.fibres.tables.sites), SITE_READINGS)),
        )

    def advance(self, loads: Floats) -> Recording:
        """Take one step for each row of `loads`.

        Parameters
        ----------
        loads : ndarray
            Each row has the frame's x and y acceleration in m/s2, and then a force in kN for each loaded unknown.

        Returns
        -------
        Recording
            The watched motion, and the response of the beams and the joints, at each of these steps.

        Raises
        ------
        AnalysisError
            If the solution diverges, or an iterating step finds no equilibrium.
        """
        loads = np.ascontiguousarray(loads, dtype=float)
        recording = self.new_recording(len(loads))
        has_fibres = len(self._fibres_in_matrix)
        stride = _FIBRE_UPDATE_STEPS if has_fibres else _REFRESH_STEPS
        for first in range(0, len(loads), stride):
            steps = slice(first, first + stride)
            part = recording.part(steps)
            if self.iteration is None:
                step_fast(self.factor(), self.dynamics, self.system.elements, self.state, part, self.dt, loads[steps])
            else:
                self._iterate(loads[steps], part, self.time, cuts=0)
            self.count_steps(len(part.motion))
            if has_fibres:
                self.system.elements.fibres.totals[1] = self.steps + 1  # halved steps have each been counted
                self._update_fibre_stiffness()
        return recording

    def _update_fibre_stiffness(self) -> None:
        """Put the fibre beams into K anew, if they have moved far. The solution does not depend on K."""
        fibres = self.system.elements.fibres
        beams = fibres.tables.beams
        if not is_stale(beams, self._fibres_in_matrix):
            return
        self._fibres_in_matrix = beams.copy()
        change = reference_stiffness(beams) - fibres.matrices
        fibres.matrices[:] += change
        dofs = fibres.dofs.astype(np.int64)
        added = self.model.assembled(dofs, change, np.ones(len(dofs)))
        self.system.stiffness += added

        factors = self.model.fibres.rayleigh[:, 1] - self.dynamics.stiffness_damping
        self._other_damping += self.model.assembled(dofs, change, factors)
        rows, columns, values = _as_coordinates(self._other_damping)
        self.dynamics = self.dynamics._replace(other_rows=rows, other_columns=columns, other_values=values)

        state = self.state
        state.damped_u[:] = self._damped(state.u)
        state.damped_v[:] = self._damped(state.v)
        state.force[:] += added @ state.u
        state.force_rate[:] += added @ state.v
        self._factors.clear()

    def _damped(self, vector: Floats) -> Floats:
        """Give the damping matrix C times a vector."""
        common = self.dynamics.stiffness_damping * (self.system.stiffness @ vector)
        others = self._other_damping @ vector + self._soil_damping @ vector
        return self.dynamics.diagonal_damping * vector + common + others

    def count_steps(self, steps: int) -> None:
        """Move the clock on, and refuse a state that has blown up.

        Parameters
        ----------
        steps : int
            How many have just been taken.

        Raises
        ------
        AnalysisError
            If a displacement is no longer finite.
        """
        self.steps += steps
        if not np.isfinite(self.state.u).all():
            raise AnalysisError(
                f"The stage '{self.stage}' diverged before t = {self.time:.3f} s, near "
                f"{self.system.place_of(self.state.u)}. Use a shorter time step, or iterate."
            )
        # The steps carry C v forward by recurrence, blind to the round-off in v. In a very stiff member that
        # round-off would go undamped, and grow into forces that change sign at every step.
        if self.steps - self._refreshed_at >= _REFRESH_STEPS:
            self.state.damped_v[:] = self._damped(self.state.v)
            self._refreshed_at = self.steps

    def _iterate(self, loads: Floats, recording: Recording, start: float, cuts: int) -> None:
        """Take iterating steps from the time `start`. One that does not converge is taken again, in two halves."""
        assert self.iteration is not None
        dt = self.dt / 2**cuts
        elements = self.system.elements
        work = with_iteration_limit(self.iteration, cuts)
        step = 0
        while True:
            step = step_iterating(
                self.factor(cuts), self.dynamics, elements, self.state, recording, work, dt, loads, step
            )
            if step == len(loads):
                return
            if cuts == MAX_CUTS:
                raise AnalysisError(
                    f"No equilibrium in the stage '{self.stage}' at t = {start + (step + 1) * dt:.4f} s, with the "
                    f"step halved {MAX_CUTS} times. The largest unbalanced force is at "
                    f"{self.system.place_of(work.residual)}."
                )
            self.cuts += 1
            halves = np.array([(self.state.loads + loads[step]) / 2, loads[step]])
            # The probe's peak is judged at whole steps only, like everything else that is recorded.
            unused = self.new_recording(2)._replace(peak=np.full(1, np.inf))
            self._iterate(halves, unused, start + step * dt, cuts + 1)
            record_step(recording, elements, self.state, step)
            step += 1
