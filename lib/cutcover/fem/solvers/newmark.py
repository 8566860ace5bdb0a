"""The compiled time step: Newmark's average acceleration (beta = 1/4) on

    M a + C v + K u = f + p(u),    C = D + beta_K K + R,

with M and D diagonal, and R what one common stiffness factor beta_K leaves over. The fast path takes p at
the explicit predictor (operator splitting), so a step is one state update and one solve. The iterating path
converges on p(u). K u is recovered from the solved equation, so neither path multiplies by K.

The predictor magnifies a mode of frequency w by 1 + (w dt/2)^2, which is large for P waves in saturated soil. Fed into
frictional strength, that noise grows. So the confining pressure is extrapolated from the last two solutions instead.
In hysteretic soil, where friction is only a limit and there is little viscosity, it is that of the last solution.
"""

from typing import NamedTuple

from cutcover._support.compiled import lean_kernel
from cutcover.fem.elements.beams import write_beam_response
from cutcover.fem.elements.fibre_tables import SITE_SHEAR
from cutcover.fem.solvers.equilibrium import Iteration, equilibrate
from cutcover.fem.solvers.factor import Factor, sweep_backward, sweep_forward
from cutcover.fem.solvers.lanes import copy_values
from cutcover.fem.solvers.soil_points import ElasticTiles, add_elastic_forces, write_pseudo_stress
from cutcover.fem.solvers.system import Elements, pseudo_force
from cutcover.units import Floats, Indices

INPUT_WORK, DAMPING_WORK = range(2)


class Dynamics(NamedTuple):
    """The constant terms of the equation of motion, other than K."""

    mass: Floats  # M
    diagonal_damping: Floats  # D
    stiffness_damping: float  # beta_K
    other_rows: Indices  # the part of R that is not the soil's, as coordinates
    other_columns: Indices
    other_values: Floats
    inertia: Floats  # load for a unit acceleration of the reference frame: (x or y, unknown)
    loaded: Indices  # unknowns that take nodal loads
    other_soil: ElasticTiles = ElasticTiles()  # the soil's part of R


class Kinematics(NamedTuple):
    """The state at the end of the last step, and working space for the next."""

    u: Floats
    v: Floats
    a: Floats
    damped_u: Floats  # C u
    damped_v: Floats  # C v
    loads: Floats  # of the last step, as `begin_step` takes them
    force: Floats  # p; it and its rate give an iterating step its first guess
    force_rate: Floats
    work: Floats  # done by the loads and by the damping
    next_u: Floats
    next_loads: Floats
    next_force: Floats
    right_side: Floats
    last_u: Floats  # a step earlier; kept only for frictional soil on the fast path


class Recording(NamedTuple):
    """What is written at each step of a chunk, and the displacement when the probe was at its largest."""

    watched: Indices
    motion: Floats  # (step, displacement/velocity/acceleration, watched unknown)
    beams: Floats
    joints: Floats
    pseudo_stress: Floats  # (step, mean/s1/s2, element), or with no elements when not wanted
    probe: Indices  # the difference of these two unknowns
    peak: Floats
    peak_u: Floats
    sites: Floats  # (step, site, reading) of the fibre beams

    def part(self, steps: slice) -> "Recording":
        """Give a view of these steps."""
        by_step = "motion", "beams", "joints", "pseudo_stress", "sites"
        return self._replace(**{name: getattr(self, name)[steps] for name in by_step})


@lean_kernel
def begin_step(dynamics: Dynamics, state: Kinematics, dt: float, loads: Floats) -> None:
    """Form the predictor and the right-hand side. `loads` is the frame's acceleration, and then the nodal loads."""
    predictor = state.next_u
    for i in range(len(predictor)):
        predictor[i] = state.u[i] + dt * state.v[i] + dt * dt / 4 * state.a[i]
    along_x, along_y = loads[:2]
    for i in range(len(predictor)):
        load = dynamics.inertia[0, i] * along_x + dynamics.inertia[1, i] * along_y
        from_mass = 4 / (dt * dt) * dynamics.mass[i] * predictor[i]
        state.right_side[i] = load + from_mass + 2 / dt * state.damped_u[i] + state.damped_v[i]
    for k, dof in enumerate(dynamics.loaded):
        state.right_side[dof] += loads[2 + k]
    copy_values(state.next_loads, loads)


@lean_kernel
def split_operator(elements: Elements, state: Kinematics, free_count: int) -> None:
    """Commit the elements at the predictor, and leave the system to solve in `next_u`."""
    confining_u = elements.soil.confining_u
    steps_ahead = 0.0 if len(elements.soil.history) else 1.0  # hysteretic soil's pressure is not extrapolated
    for i in range(len(confining_u)):
        confining_u[i] = (1 + steps_ahead) * state.u[i] - steps_ahead * state.last_u[i]
        state.last_u[i] = state.u[i]
    pseudo_force(elements, state.next_u, state.next_force, True)
    for i in range(free_count):
        state.next_u[i] = state.right_side[i] + state.next_force[i]


@lean_kernel
def _add_input_work(dynamics: Dynamics, state: Kinematics, free_count: int) -> None:
    """Count the loads' work over the step, by the trapezoid rule."""
    last = state.loads
    loads = state.next_loads
    along_x = last[0] + loads[0]
    along_y = last[1] + loads[1]
    supplied = 0.0
    for i in range(free_count):
        load = dynamics.inertia[0, i] * along_x + dynamics.inertia[1, i] * along_y
        supplied += (state.next_u[i] - state.u[i]) * load
    for k, dof in enumerate(dynamics.loaded):
        if dof < free_count:
            supplied += (state.next_u[dof] - state.u[dof]) * (last[2 + k] + loads[2 + k])
    copy_values(last, loads)
    state.work[INPUT_WORK] += supplied / 2


@lean_kernel
def _add_other_damping(dynamics: Dynamics, factor: float, u: Floats, out: Floats) -> None:
    """Add factor R u. The entries of a row follow one another, so their sum need not go through memory."""
    add_elastic_forces(dynamics.other_soil, factor, u, out)
    rows = dynamics.other_rows
    total = 0.0
    for k in range(len(rows)):
        total += dynamics.other_values[k] * u[dynamics.other_columns[k]]
        if k + 1 == len(rows) or rows[k + 1] != rows[k]:
            out[rows[k]] += factor * total
            total = 0.0


@lean_kernel
def finish_step(dynamics: Dynamics, state: Kinematics, dt: float, free_count: int) -> None:
    """Accept `next_u`: update the damping forces, the work done and the rates. `right_side` is used up.

    With r = 2/dt, the equation just solved is (1 + r beta_K) K u + r R u + (r^2 M + r D) u = right side + p.
    That gives K u, and so C u, without a product with K.
    """
    _add_input_work(dynamics, state, free_count)
    u = state.u
    next_u = state.next_u
    rate = 2 / dt
    share = dynamics.stiffness_damping / (1 + rate * dynamics.stiffness_damping)
    damped = state.right_side  # it becomes C times `next_u`
    for i in range(free_count):
        by_diagonal = dynamics.diagonal_damping[i] * next_u[i]
        diagonal_terms = rate * (rate * dynamics.mass[i] * next_u[i] + by_diagonal)
        damped[i] = by_diagonal + share * (damped[i] + state.next_force[i] - diagonal_terms)
    _add_other_damping(dynamics, 1 - share * rate, next_u, damped)

    lost = 0.0
    for i in range(free_count):
        change = damped[i] - state.damped_u[i]
        lost += (next_u[i] - u[i]) * change
        state.damped_u[i] = damped[i]
        state.damped_v[i] = rate * change - state.damped_v[i]
    state.work[DAMPING_WORK] += lost / dt

    for i in range(free_count):
        velocity = rate * (next_u[i] - u[i]) - state.v[i]
        state.a[i] = rate * (velocity - state.v[i]) - state.a[i]
        state.v[i] = velocity
        u[i] = next_u[i]


@lean_kernel
def record_step(recording: Recording, elements: Elements, state: Kinematics, step: int) -> None:
    """Write the present state into row `step` of the recording."""
    for k, dof in enumerate(recording.watched):
        recording.motion[step, 0, k] = state.u[dof]
        recording.motion[step, 1, k] = state.v[dof]
        recording.motion[step, 2, k] = state.a[dof]
    write_beam_response(elements.beams, state.u, recording.beams[step])
    copy_values(recording.joints[step], elements.joints.response)
    write_pseudo_stress(elements.soil, recording.pseudo_stress[step])
    for site in range(recording.sites.shape[1]):
        for k in range(recording.sites.shape[2]):
            recording.sites[step, site, k] = elements.fibres.tables.sites[site, SITE_SHEAR + k]
    probed = abs(state.u[recording.probe[0]] - state.u[recording.probe[1]])
    if probed > recording.peak[0]:
        recording.peak[0] = probed
        copy_values(recording.peak_u, state.u)


@lean_kernel
def step_fast(
    factor: Factor,
    dynamics: Dynamics,
    elements: Elements,
    state: Kinematics,
    recording: Recording,
    dt: float,
    loads: Floats,
) -> None:
    """Take one step for each row of `loads`, with one update of the elements and one solve in each."""
    fronts = len(factor.starts) - 1
    free_count = factor.starts[-1]
    for step in range(len(loads)):
        begin_step(dynamics, state, dt, loads[step])
        split_operator(elements, state, free_count)
        sweep_forward(factor, state.next_u, 0, fronts)
        sweep_backward(factor, state.next_u, 0, fronts)
        finish_step(dynamics, state, dt, free_count)
        record_step(recording, elements, state, step)


@lean_kernel
def step_iterating(
    factor: Factor,
    dynamics: Dynamics,
    elements: Elements,
    state: Kinematics,
    recording: Recording,
    work: Iteration,
    dt: float,
    loads: Floats,
    first_step: int,
) -> int:
    """Take the steps from `first_step` on, and give the first that did not converge, or their number."""
    force = state.force
    rate = state.force_rate
    next_force = state.next_force
    for step in range(first_step, len(loads)):
        begin_step(dynamics, state, dt, loads[step])
        copy_values(state.next_u, state.right_side)
        for i in range(len(force)):
            next_force[i] = force[i] + dt * rate[i]
        if not equilibrate(factor, elements, work, state.next_u, next_force):
            rate[:] = 0.0
            return step
        for i in range(len(force)):
            rate[i] = (next_force[i] - force[i]) / dt
            force[i] = next_force[i]
        finish_step(dynamics, state, dt, factor.starts[-1])
        record_step(recording, elements, state, step)
    return len(loads)
