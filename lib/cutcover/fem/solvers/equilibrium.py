"""Converged solution of A u = b + p(u), with A factorised once.

The plain iteration u <- A^-1 (b + p(u)) crawls when an element is far softer than its initial stiffness.
Anderson's acceleration mixes the last iterates so as to minimise the residual in the energy norm. It mixes their
round-off too, which the residual cannot show, so a mixed solution is accepted only once it has been solved for again.
"""

from typing import NamedTuple

import numpy as np

from cutcover._support.compiled import lean_kernel
from cutcover.fem.solvers.factor import Factor, sweep_backward, sweep_forward
from cutcover.fem.solvers.lanes import copy_values
from cutcover.fem.solvers.system import Elements, System, pseudo_force
from cutcover.units import Floats

TOLERANCE = 1e-3  # kN, on every unknown
MAX_ITERATIONS = 600
MAX_CUTS = 6  # halvings of a step that does not converge
_ANDERSON_DEPTH = 30
_RESOLVE_TOLERANCE = 10.0  # times the tolerance, for the round-off of that last solution
# What is kept of an iterate: its residual and the correction for that, and the force and displacement that follow.
_RESIDUAL, _CORRECTION, _FORCE, _DISPLACEMENT = range(4)


class Iteration(NamedTuple):
    """The limits of the iteration, and its working space."""

    first_front: int  # the earlier fronts are linear, and are condensed out
    tolerance: float
    max_iterations: int
    force: Floats
    residual: Floats
    correction: Floats
    load: Floats  # b, condensed onto the unknowns that iterate
    previous: Floats  # what is kept of the last iterate
    changes: Floats  # its changes between iterates, orthonormal in the energy norm


def with_iteration_limit(work: Iteration, cuts: int) -> Iteration:
    """Allow the smallest step ten times the usual iterations.

    Yielding that starts from no stress is the same problem however small the step, so halving does not help there.
    """
    if cuts == MAX_CUTS and work.max_iterations == MAX_ITERATIONS:
        return work._replace(max_iterations=10 * MAX_ITERATIONS)
    return work


def new_iteration(system: System, tolerance: float, max_iterations: int) -> Iteration:
    """Set aside the working space for a system."""
    size = system.model.size
    active = system.free_count - system.starts[system.first_iterating_front]
    return Iteration(
        first_front=int(system.first_iterating_front),
        tolerance=float(tolerance),
        max_iterations=int(max_iterations),
        force=np.zeros(size),
        residual=np.zeros(size),
        correction=np.zeros(size),
        load=np.zeros(active),
        previous=np.zeros((4, active)),
        changes=np.zeros((_ANDERSON_DEPTH, 4, active)),
    )


@lean_kernel
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@lean_kernel
def _subtract(target: Floats, factor: float, source: Floats) -> None:
    for i in range(len(target)):
        target[i] -= factor * source[i]


@lean_kernel
def _orthonormalise(changes: Floats, newest: int) -> bool:
    """Apply Gram-Schmidt to the newest change. Give false if it adds nothing to the earlier ones."""
    change = changes[newest]
    before = _dot(change[_RESIDUAL], change[_CORRECTION])
    for k in range(newest):
        overlap = _dot(change[_RESIDUAL], changes[k, _CORRECTION])
        for row in range(4):
            _subtract(change[row], overlap, changes[k, row])
    after = _dot(change[_RESIDUAL], change[_CORRECTION])
    if not after > 1e-10 * before:
        return False
    change *= 1 / np.sqrt(after)
    return True


@lean_kernel
def equilibrate(factor: Factor, elements: Elements, work: Iteration, u: Floats, force: Floats) -> bool:
    """Iterate to equilibrium, and say whether that succeeded. The elements' state is committed only if it did.

    On entry, `u` holds b, and `force` a guess of p. On success they hold the solution, and p itself.
    """
    fronts = len(factor.starts) - 1
    first = factor.starts[work.first_front]
    stop = factor.starts[fronts]
    active_u = u[first:stop]
    active_force = force[first:stop]
    found = work.force[first:stop]
    residual = work.residual[first:stop]
    correction = work.correction[first:stop]
    changes = work.changes

    # Condense the linear unknowns out. They then hold forces, whose size would swamp the linear elements in
    # round-off, so those wait in `work.correction` until the end.
    u[stop:] = 0.0
    sweep_forward(factor, u, 0, work.first_front)
    copy_values(work.load, active_u)
    copy_values(work.correction, u[:first])
    u[:first] = 0.0

    stored = 0
    last_energy = np.inf
    must_solve = True
    is_mixed = False
    for iteration in range(work.max_iterations):
        tolerance = work.tolerance
        if must_solve:
            for i in range(len(active_u)):
                active_u[i] = work.load[i] + active_force[i]
            sweep_forward(factor, u, work.first_front, fronts)
            sweep_backward(factor, u, work.first_front, fronts)
            last_energy = -np.inf
            is_mixed = False
            if iteration:
                tolerance *= _RESOLVE_TOLERANCE

        # The residual is the pseudo-force that this displacement gives, less the one from which it was solved.
        pseudo_force(elements, u, work.force, False)
        converged = True
        for i in range(len(residual)):
            residual[i] = correction[i] = found[i] - active_force[i]
            converged &= abs(residual[i]) <= tolerance
        must_solve = converged and is_mixed
        if must_solve:
            continue
        if converged:
            copy_values(u, work.correction[:first])
            sweep_backward(factor, u, 0, work.first_front)
            pseudo_force(elements, u, work.force, True)
            return True

        # Take the plain step, and keep how it differs from the last.
        sweep_forward(factor, work.correction, work.first_front, fronts)
        sweep_backward(factor, work.correction, work.first_front, fronts)
        energy = _dot(residual, correction)
        if not np.isfinite(energy):
            return False
        stored %= len(changes)
        for i in range(len(residual)):
            active_force[i] = found[i]
            active_u[i] += correction[i]
            for row, value in enumerate((residual[i], correction[i], found[i], active_u[i])):
                changes[stored, row, i] = value - work.previous[row, i]
                work.previous[row, i] = value

        # Mix it with the earlier ones. But a rise of the energy means that some element has changed branch, and that
        # they describe another problem.
        if energy < 4 * last_energy and _orthonormalise(changes, stored):
            stored += 1
            is_mixed = True
        else:
            stored = 0
        last_energy = energy
        for k in range(stored):
            share = _dot(residual, changes[k, _CORRECTION])
            _subtract(active_force, share, changes[k, _FORCE])
            _subtract(active_u, share, changes[k, _DISPLACEMENT])
    return False
