"""Nonlinear static analysis under a proportionally growing load."""

from dataclasses import dataclass

import numpy as np

from cutcover.errors import AnalysisError
from cutcover.fem.equilibrium import MAX_CUTS, MAX_ITERATIONS, TOLERANCE, equilibrate, new_iteration
from cutcover.fem.model import Model, Prestress
from cutcover.fem.system import System
from cutcover.units import Floats


@dataclass(frozen=True)
class StaticSolution:
    """The final displacement and state, and the beams' and joints' response at each of `load_factors`."""

    displacement: Floats
    state: Prestress
    load_factors: Floats
    beams: Floats
    joints: Floats
    cuts: int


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

    Unless `max_iterations` is given, the smallest increment gets ten times the usual number: a slipping contact can
    converge too slowly for that, however small the step.
    """
    system = System(model, prestress, condense=True)
    factor = system.factorise(system.stiffness)
    work = new_iteration(system, tolerance, MAX_ITERATIONS if max_iterations is None else max_iterations)
    last_try = work._replace(max_iterations=10 * MAX_ITERATIONS) if max_iterations is None else work
    elements, ordered_load = system.elements, load[system.order]
    if model.quads.law is None and not len(model.nonlinear_unknowns()):
        steps = 1
    force, force_rate = np.zeros(model.size), np.zeros(model.size)
    factors, beams, joints = [0.0], [elements.beams.response.copy()], [elements.joints.response.copy()]
    pending, cuts = [(step / steps, 0) for step in range(steps, 0, -1)], 0
    while pending:
        target, depth = pending.pop()
        increment = target - factors[-1]
        u, trial_force = target * ordered_load, force + increment * force_rate
        if equilibrate(factor, elements, last_try if depth == MAX_CUTS else work, u, trial_force):
            force, force_rate = trial_force, (trial_force - force) / increment
            factors.append(target)
            beams.append(elements.beams.response.copy())
            joints.append(elements.joints.response.copy())
        elif depth < MAX_CUTS:
            pending += [(target, depth + 1), (target - increment / 2, depth + 1)]
            force_rate[:], cuts = 0.0, cuts + 1
        else:
            raise AnalysisError(
                f"No equilibrium in the stage '{stage}' at {target:.1%} of the load, with the step halved "
                f"{MAX_CUTS} times. The largest unbalanced force is at {system.place_of(work.residual)}: "
                "the ground or a member there may be unable to carry the load."
            )
    history = np.array(factors), np.array(beams), np.array(joints)
    return StaticSolution(u[system.numbering], system.prestress(), *history, cuts)
