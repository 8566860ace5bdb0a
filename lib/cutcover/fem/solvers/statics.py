"""Nonlinear static analysis under a proportionally growing load."""

from dataclasses import dataclass, replace

import numpy as np

from cutcover.errors import AnalysisError
from cutcover.fem.model import Model, Prestress
from cutcover.fem.solvers.equilibrium import (
    MAX_CUTS,
    MAX_ITERATIONS,
    TOLERANCE,
    equilibrate,
    new_iteration,
    with_iteration_limit,
)
from cutcover.fem.solvers.system import System
from cutcover.units import Floats

_REFERENCE_SHARE = 0.3  # of the ground's stiffness at one node; its stiffness along a whole face is less
_SUBSTEP_TOLERANCE = 100.0  # times the tolerance, for a halved step short of the full load
_DIVERGENCE_RATIO = 3.0  # times the displacement that the load would give in proportion


@dataclass(frozen=True)
class StaticSolution:
    """The result of `solve_static`.

    Attributes
    ----------
    displacement : ndarray
        The final displacement of each unknown, in m or radians.
    state : Prestress
        The elements' final state, for a later stage to start from.
    load_factors : ndarray
        The share of the load that each converged step reached, from 0 to 1.
    beams, joints : ndarray
        The response of the beams and of the joints at each of those, as (step, element, quantity).
    cuts : int
        How many times a step had to be halved.
    """

    displacement: Floats
    state: Prestress
    load_factors: Floats
    beams: Floats
    joints: Floats
    cuts: int


def _with_split_joints(model: Model) -> Model:
    """Make the unbonded joints as soft in the matrix as the ground behind them. See `elements.joints`."""
    joints = model.joints
    on_ground = joints.dofs[:, 2:]
    ground_stiffness = model.stiffness(joints=0.0).diagonal()[on_ground].min(axis=1) / joints.area
    softened = np.minimum(_REFERENCE_SHARE * ground_stiffness, joints.stiffness_per_area)
    reference = np.where(ground_stiffness > 0, softened, joints.stiffness_per_area)
    added = model.size + np.arange(on_ground.size).reshape(on_ground.shape)
    return replace(
        model,
        positions=np.vstack([model.positions, model.positions[on_ground.ravel()]]),
        directions=np.append(model.directions, model.directions[on_ground]),
        joints=replace(joints, dofs=np.hstack([joints.dofs, added]), reference=reference),
        springs=np.pad(np.broadcast_to(model.springs, model.size), (0, added.size)),
    )


def _diagnosis(system: System, residual: Floats, runs_away: bool) -> str:
    """Say where the equilibrium is lost, and whether that is a collapse."""
    members = np.vstack([system.model.beams.dofs, system.model.fibres.dofs])
    part = "the box" if system.worst_unknown(residual) in members else "the ground or the contact"
    place = f"The largest unbalanced force is at {system.place_of(residual)}."
    if runs_away:
        return f"{place} The displacements run away: {part} cannot carry the load."
    return f"{place} The iteration stalls in {part}, which is no proof of a collapse. Try another mesh."


def solve_static(
    model: Model,
    load: Floats,
    *,
    prestress: Prestress | None = None,
    steps: int = 20,
    stage: str = "static loading",
    tolerance: float = TOLERANCE,
    max_iterations: int | None = None,
) -> StaticSolution:
    """Apply a load in increments. One that does not converge is halved and tried again.

    Frictional soil can chatter just short of the tolerance, so a halved step on the way needs less. Each step restores
    the whole equilibrium, and the last meets the tolerance.

    Parameters
    ----------
    model : Model
        The elements and their supports.
    load : ndarray
        The force on each unknown, in kN or kN m.
    prestress : Prestress, optional
        The state that an earlier stage left. The forces that hold it stay on.
    steps : int
        The number of equal increments. A linear model takes one.
    stage : str
        What to call the analysis in an error.
    tolerance : float
        The largest unbalanced force that is accepted, in kN.
    max_iterations : int, optional
        The most that a step may take before it is halved.

    Returns
    -------
    StaticSolution
        The final displacement and state, and the members' response along the way.

    Raises
    ------
    AnalysisError
        If the model is a mechanism, or the smallest step finds no equilibrium. The message says where.
    """
    size = model.size
    if not model.joints.bonded:
        model = _with_split_joints(model)
    if model.quads.law is None and not len(model.nonlinear_unknowns()):
        steps = 1
    system = System(model, prestress, condense=True)
    elements = system.elements
    factor = system.factorise(system.stiffness)
    work = new_iteration(system, tolerance, MAX_ITERATIONS if max_iterations is None else max_iterations)
    ordered_load = np.pad(load, (0, model.size - size))[system.order]

    force = np.zeros(model.size)  # the pseudo-force, from which each step extrapolates its first guess
    force_rate = np.zeros(model.size)
    load_factors = [0.0]
    beams = [elements.beams.response.copy()]
    joints = [elements.joints.response.copy()]
    displacement_per_load = np.inf
    cuts = 0
    # Each pending step is a load factor, and how often it has been halved. The next one is last.
    pending = [(step / steps, 0) for step in range(steps, 0, -1)]
    while pending:
        target, halvings = pending.pop()
        increment = target - load_factors[-1]
        u = target * ordered_load
        trial_force = force + increment * force_rate
        attempt = with_iteration_limit(work, halvings)
        if halvings and pending:
            attempt = attempt._replace(tolerance=_SUBSTEP_TOLERANCE * tolerance)
        if equilibrate(factor, elements, attempt, u, trial_force):
            force_rate = (trial_force - force) / increment
            force = trial_force
            displacement_per_load = np.abs(u).max() / target
            load_factors.append(target)
            beams.append(elements.beams.response.copy())
            joints.append(elements.joints.response.copy())
        elif halvings < MAX_CUTS:
            pending += [(target, halvings + 1), (target - increment / 2, halvings + 1)]
            force_rate[:] = 0.0
            cuts += 1
        else:
            # Just past a limit load the displacements creep too slowly to tell from a stall, so try a little more.
            beyond = min(target + 1 / steps, 1.0)
            u = beyond * ordered_load
            converged = equilibrate(factor, elements, attempt, u, force)
            stays_near = np.abs(u).max() < _DIVERGENCE_RATIO * displacement_per_load * beyond
            raise AnalysisError(
                f"No equilibrium in the stage '{stage}' at {target:.1%} of the load, with the step halved {MAX_CUTS} "
                f"times. {_diagnosis(system, work.residual, runs_away=not (converged or stays_near))}"
            )
    displacement = u[system.numbering[:size]]
    return StaticSolution(
        displacement, system.prestress(), np.array(load_factors), np.array(beams), np.array(joints), cuts
    )
