"""Converged solution of A u = b + p(u), with A factorised once.

The plain iteration u <- A^-1 (b + p(u)) crawls when an element is far softer than its initial stiffness.
Anderson's acceleration mixes the last iterates so as to minimise the residual in the energy norm. It mixes their
round-off too, which the residual cannot show, so a mixed solution is accepted only once it has been solved for again.
"""

from typing import NamedTuple

import numpy as np

from cutcover._support.compiled import lean_kernel
from cutcover.fem.solvers.factor import Factor, sweep_backward, sweep_forward
from cutcover.fem.solvers.system import Elements, System, pseudo_force
from cutcover.units import Floats

TOLERANCE = 1e-3  # kN, on every unknown
MAX_ITERATIONS = 600
MAX_CUTS = 6  # halvings of a step that does not converge
_ANDERSON_DEPTH = 30
_RESOLVE_TOLERANCE = 10.0  # times the tolerance, for the round-off of that last solution


class Iteration(NamedTuple):
    first_front: int
    tolerance: float
    max_iterations: int
    force: Floats
    residual: Floats
    correction: Floats
    load: Floats  # b, condensed onto the unknowns that iterate
    previous: Floats  # residual, correction, next force and next displacement of the last iterate
    changes: Floats  # their changes between iterates, orthonormal in the energy norm


def with_iteration_limit(work: Iteration, cuts: int) -> Iteration:
    """The smallest step gets ten times the usual iterations: yielding that starts from no stress is the same problem
    however small the step."""
    if cuts == MAX_CUTS and work.max_iterations == MAX_ITERATIONS:
        return work._replace(max_iterations=10 * MAX_ITERATIONS)
    return work


def new_iteration(system: System, tolerance: float, max_iterations: int) -> Iteration:
    size = system.model.size
    active = system.free_count - system.starts[system.first_iterating_front]
    return Iteration(
        int(system.first_iterating_front),
        float(tolerance),
        int(max_iterations),
        np.zeros(size),
        np.zeros(size),
        np.zeros(size),
        np.zeros(active),
        np.zeros((4, active)),
        np.zeros((_ANDERSON_DEPTH, 4, active)),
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
    """Gram-Schmidt on the newest change; false if it adds nothing to the earlier ones."""
    change = changes[newest]
    before = _dot(change[0], change[1])
    for k in range(newest):
        overlap = _dot(change[0], changes[k, 1])
        for row in range(4):
            _subtract(change[row], overlap, changes[k, row])
    after = _dot(change[0], change[1])
    if not after > 1e-10 * before:
        return False
    change *= 1 / np.sqrt(after)
    return True


@lean_kernel
def equilibrate(factor: Factor, elements: Elements, work: Iteration, u: Floats, force: Floats) -> bool:
    """`u` holds b on entry and the solution on success; `force` a guess of p, then p itself.

    The elements' state is committed on success only.
    """
    fronts = len(factor.starts) - 1
    first, stop = factor.starts[work.first_front], factor.starts[fronts]
    u[stop:] = 0.0
    active_u, active_force = u[first:stop], force[first:stop]
    found, residual, correction = (
        work.force[first:stop],
        work.residual[first:stop],
        work.correction[first:stop],
    )
    previous, changes = work.previous, work.changes
    sweep_forward(factor, u, 0, work.first_front)
    for i in range(len(active_u)):
        work.load[i] = active_u[i]
    # The condensed unknowns now hold forces, whose size would swamp the linear elements in round-off.
    for i in range(first):
        work.correction[i], u[i] = u[i], 0.0
    stored, last_energy, resolve, mixed = 0, np.inf, True, False
    for iteration in range(work.max_iterations):
        if resolve:
            for i in range(len(active_u)):
                active_u[i] = work.load[i] + active_force[i]
            sweep_forward(factor, u, work.first_front, fronts)
            sweep_backward(factor, u, work.first_front, fronts)
            last_energy, mixed = -np.inf, False
        pseudo_force(elements, u, work.force, False)
        converged, tolerance = True, work.tolerance * (_RESOLVE_TOLERANCE if resolve and iteration else 1.0)
        for i in range(len(residual)):
            residual[i] = correction[i] = found[i] - active_force[i]
            converged &= abs(residual[i]) <= tolerance
        resolve = converged and mixed
        if resolve:
            continue
        if converged:
            for i in range(first):
                u[i] = work.correction[i]
            sweep_backward(factor, u, 0, work.first_front)
            pseudo_force(elements, u, work.force, True)
            return True
        sweep_forward(factor, work.correction, work.first_front, fronts)
        sweep_backward(factor, work.correction, work.first_front, fronts)
        energy = _dot(residual, correction)
        if not np.isfinite(energy):
            return False
        if stored == len(changes):
            stored = 0
        for i in range(len(residual)):
            active_force[i] = found[i]
            active_u[i] += correction[i]
            for row, value in enumerate((residual[i], correction[i], found[i], active_u[i])):
                changes[stored, row, i] = value - previous[row, i]
                previous[row, i] = value
        # A rise means that some element changed branch, and the old iterates describe another problem.
        useful = energy < 4 * last_energy and _orthonormalise(changes, stored)
        stored, last_energy = stored + 1 if useful else 0, energy
        mixed |= useful
        for k in range(stored):
            share = _dot(residual, changes[k, 1])
            _subtract(active_force, share, changes[k, 2])
            _subtract(active_u, share, changes[k, 3])
    return False
