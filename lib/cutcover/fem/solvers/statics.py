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
    """The final displacement and state, and the beams' and joints' response at each of `load_factors`."""

    displacement: Floats
    state: Prestress
    load_factors: Floats
    beams: Floats
    joints: Floats
    cuts: int


def _with_split_joints(model: Model) -> Model:
    """The model with its unbonded joints as soft in the matrix as the ground behind them. See `elements.joints`."""
    joints, outer = model.joints, model.joints.dofs[:, 2:]
    behind = model.stiffness(joints=0.0).diagonal()[outer].min(axis=1) / joints.area
    stiffness = joints.stiffness_per_area
    reference = np.where(behind > 0, np.minimum(_REFERENCE_SHARE * behind, stiffness), stiffness)
    own = model.size + np.arange(outer.size).reshape(outer.shape)
    return replace(
        model,
        positions=np.vstack([model.positions, model.positions[outer.ravel()]]),
        directions=np.r_[model.directions, model.directions[outer.ravel()]],
        joints=replace(joints, dofs=np.c_[joints.dofs, own], reference=reference),
        springs=np.r_[np.broadcast_to(model.springs, model.size), np.zeros(outer.size)],
    )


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
    """Apply `load` in `steps` increments. One that does not converge is halved and tried again.

    Frictional soil can chatter just short of the tolerance, so a halved step on the way needs less. Each step restores
    the whole equilibrium, and the last meets the tolerance.
    """
    size, model = model.size, model if model.joints.bonded else _with_split_joints(model)
    load = np.pad(load, (0, model.size - size))
    system = System(model, prestress, condense=True)
    factor = system.factorise(system.stiffness)
    work = new_iteration(system, tolerance, MAX_ITERATIONS if max_iterations is None else max_iterations)
    elements, ordered_load = system.elements, load[system.order]
    if model.quads.law is None and not len(model.nonlinear_unknowns()):
        steps = 1
    force, force_rate = np.zeros(model.size), np.zeros(model.size)
    factors, beams, joints = [0.0], [elements.beams.response.copy()], [elements.joints.response.copy()]
    pending, cuts = [(step / steps, 0) for step in range(steps, 0, -1)], 0
    reach = np.inf
    while pending:
        target, depth = pending.pop()
        increment = target - factors[-1]
        u, trial_force = target * ordered_load, force + increment * force_rate
        attempt = with_iteration_limit(work, depth)
        if depth and pending:
            attempt = attempt._replace(tolerance=_SUBSTEP_TOLERANCE * tolerance)
        if equilibrate(factor, elements, attempt, u, trial_force):
            force, force_rate = trial_force, (trial_force - force) / increment
            factors.append(target)
            reach = np.abs(u).max() / target
            beams.append(elements.beams.response.copy())
            joints.append(elements.joints.response.copy())
        elif depth < MAX_CUTS:
            pending += [(target, depth + 1), (target - increment / 2, depth + 1)]
            force_rate[:], cuts = 0.0, cuts + 1
        else:
            # Just past a limit load the displacements creep too slowly to tell from a stall, so try a little more.
            beyond = min(target + 1 / steps, 1.0)
            u = beyond * ordered_load
            found = equilibrate(factor, elements, attempt, u, force.copy())
            if not found and not np.abs(u).max() < _DIVERGENCE_RATIO * reach * beyond:
                cause = "The displacements run away: {} cannot carry the load."
            else:
                cause = "The iteration stalls in {}, which is no proof of a collapse. Try another mesh."
            part = (
                "the box"
                if system.worst_unknown(work.residual) in np.vstack([model.beams.dofs, model.fibres.dofs])
                else "the ground or the contact"
            )
            raise AnalysisError(
                f"No equilibrium in the stage '{stage}' at {target:.1%} of the load, with the step halved {MAX_CUTS} "
                f"times. The largest unbalanced force is at {system.place_of(work.residual)}. {cause.format(part)}"
            )
    history = np.array(factors), np.array(beams), np.array(joints)
    return StaticSolution(u[system.numbering[:size]], system.prestress(), *history, cuts)
