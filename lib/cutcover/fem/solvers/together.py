"""Several motions stepped through one factorisation. Each entry of the factor is read once for all of them."""

from collections.abc import Sequence

import numpy as np

from cutcover.compiled import lean_kernel
from cutcover.fem.solvers.dynamics import TimeStepper
from cutcover.fem.solvers.factor import SIGNS, Factor
from cutcover.fem.solvers.lanes import LANES, aligned, load, store, zero
from cutcover.fem.solvers.newmark import (
    Dynamics,
    Kinematics,
    Recording,
    begin_step,
    finish_step,
    record_step,
    split_operator,
)
from cutcover.fem.solvers.system import Elements
from cutcover.units import Floats, Indices


@lean_kernel
def _column(blocks: Floats, row: np.uint64, n: int) -> tuple[float, float, float, float]:
    """Of the square that starts at `row`."""
    return blocks[row, n], blocks[row + np.uint64(1), n], blocks[row + np.uint64(2), n], blocks[row + np.uint64(3), n]


@lean_kernel
def _read_rows(x: Floats, indices: Indices, flips: np.ndarray, start: int, count: int, known: Floats) -> None:
    for j in range(count):
        for k in range(2):
            row = np.uint64(start + j)
            for n in range(4):
                store(known, 8 * j + 4 * k + n, load(x, indices[row, k, n]) * SIGNS[flips[row, k], n])


@lean_kernel
def _forward_lanes(factor: Factor, x: Floats, known: Floats) -> None:
    """`sweep_forward` on the columns of `x`. The lanes hold motions, so `known` has a row for each index."""
    _, _, pairs, own_rows, row_starts, indices, flips, block_starts, blocks, _ = factor
    for pair in range(len(pairs)):
        own, start, rows = own_rows[pair], row_starts[pair], row_starts[pair + 1] - row_starts[pair]
        _read_rows(x, indices, flips, start, own, known)
        for j in range(8 * own, 8 * rows):
            store(known, j, zero())
        for i in range(own):
            p0, p1, p2, p3 = load(known, 8 * i), load(known, 8 * i + 1), load(known, 8 * i + 2), load(known, 8 * i + 3)
            q0, q1 = load(known, 8 * i + 4), load(known, 8 * i + 5)
            q2, q3 = load(known, 8 * i + 6), load(known, 8 * i + 7)
            for j in range(own, rows):
                at = np.uint64(block_starts[pair] + 4 * (i * rows + j))
                for n in range(4):
                    a, b, c, d = _column(blocks, at, n)
                    store(known, 8 * j + n, load(known, 8 * j + n) + a * p0 + b * p1 + c * p2 + d * p3)
                    store(known, 8 * j + 4 + n, load(known, 8 * j + 4 + n) + a * q0 + b * q1 + c * q2 + d * q3)
        for j in range(own, rows):
            for k in range(1 + (pairs[pair, 1] >= 0)):
                row = np.uint64(start + j)
                for n in range(4):
                    target = indices[row, k, n]
                    store(x, target, load(x, target) + load(known, 8 * j + 4 * k + n) * SIGNS[flips[row, k], n])


@lean_kernel
def _backward_lanes(factor: Factor, x: Floats, known: Floats) -> None:
    """`sweep_backward` likewise."""
    _, _, pairs, own_rows, row_starts, indices, flips, block_starts, blocks, _ = factor
    for pair in range(len(pairs) - 1, -1, -1):
        own, start, rows = own_rows[pair], row_starts[pair], row_starts[pair + 1] - row_starts[pair]
        _read_rows(x, indices, flips, start, rows, known)
        for i in range(own):
            p0 = p1 = p2 = p3 = q0 = q1 = q2 = q3 = zero()
            for j in range(rows):
                at = np.uint64(block_starts[pair] + 4 * (i * rows + j))
                for n in range(4):
                    a, b, c, d = _column(blocks, at, n)
                    p, q = load(known, 8 * j + n), load(known, 8 * j + 4 + n)
                    p0, p1, p2, p3 = p0 + a * p, p1 + b * p, p2 + c * p, p3 + d * p
                    q0, q1, q2, q3 = q0 + a * q, q1 + b * q, q2 + c * q, q3 + d * q
            row = np.uint64(start + i)
            for n in range(3, -1, -1):  # where an index repeats, its first place counts
                store(x, indices[row, 0, n], (p0, p1, p2, p3)[n] * SIGNS[flips[row, 0], n])
                store(x, indices[row, 1, n], (q0, q1, q2, q3)[n] * SIGNS[flips[row, 1], n])


@lean_kernel
def _step_lanes(
    factor: Factor,
    dynamics: Dynamics,
    elements: tuple[Elements, ...],
    states: tuple[Kinematics, ...],
    recordings: tuple[Recording, ...],
    dt: float,
    loads: Floats,
    x: Floats,
    known: Floats,
) -> None:
    free_count = len(x)
    for step in range(loads.shape[1]):
        for lane in range(len(loads)):
            state = states[lane]
            begin_step(dynamics, state, dt, loads[lane, step])
            split_operator(elements[lane], state, free_count)
            for i in range(free_count):
                x[i, lane] = state.next_u[i]
        _forward_lanes(factor, x, known)
        _backward_lanes(factor, x, known)
        for lane in range(len(loads)):
            state = states[lane]
            for i in range(free_count):
                state.next_u[i] = x[i, lane]
            finish_step(dynamics, state, dt, free_count)
            record_step(recordings[lane], elements[lane], state, step)


def advance_together(steppers: Sequence[TimeStepper], loads: Sequence[Floats]) -> list[Recording]:
    """`TimeStepper.advance` for up to `LANES` non-iterating steppers of one model."""
    first, steps = steppers[0], len(loads[0])
    if len(steppers) == 1 or first.iteration is not None or any(len(rows) != steps for rows in loads):
        return [stepper.advance(rows) for stepper, rows in zip(steppers, loads, strict=True)]
    recordings = [stepper.new_recording(steps) for stepper in steppers]
    parts = [(s.system.elements, s.state, recording) for s, recording in zip(steppers, recordings, strict=True)]
    # Tuples of one length, so that the kernel is compiled once. The filling is not stepped.
    elements, states, records = zip(*parts, *parts[:1] * (LANES - len(parts)), strict=True)
    factor = first.factor()
    x, known = (aligned(np.zeros((rows, LANES))) for rows in (factor.starts[-1], factor.known.size))
    _step_lanes(factor, first.dynamics, elements, states, records, first.dt, np.array(loads, dtype=float), x, known)
    for stepper in steppers:
        stepper.count_steps(steps)
    return recordings
