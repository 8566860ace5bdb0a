"""Several motions stepped through one factorisation. Each entry of the factor is read once for all of them."""

from collections.abc import Sequence

import numpy as np

from cutcover.compiled import kernel
from cutcover.fem.dynamics import TimeStepper
from cutcover.fem.factor import Factor
from cutcover.fem.lanes import LANES, load, multiply_add, store, zero
from cutcover.fem.newmark import Dynamics, Kinematics, Recording, begin_step, finish_step, record_step, split_operator
from cutcover.fem.system import Elements
from cutcover.units import Floats


@kernel
def _solve_lanes(factor: Factor, x: Floats, known: Floats) -> None:
    """`sweep_forward`, then `sweep_backward`, on the columns of `x`."""
    blocks, indices, fronts = factor.blocks, factor.indices, len(factor.starts) - 1
    for front in range(fronts):
        start, size = factor.starts[front], factor.starts[front + 1] - factor.starts[front]
        sources, origin = factor.index_starts[front], factor.block_starts[front]
        width = factor.index_starts[front + 1] - sources
        for i in range(0, size - 3, 4):
            a = np.uint64(origin + i * width)
            b, c, d = a + np.uint64(width), a + np.uint64(2 * width), a + np.uint64(3 * width)
            xa, xb, xc, xd = load(x, start + i), load(x, start + i + 1), load(x, start + i + 2), load(x, start + i + 3)
            for j in range(np.uint64(size), np.uint64(width)):
                target = indices[np.uint64(sources) + j]
                total = multiply_add(multiply_add(load(x, target), blocks[a + j], xa), blocks[b + j], xb)
                store(x, target, multiply_add(multiply_add(total, blocks[c + j], xc), blocks[d + j], xd))
        for i in range(size - size % 4, size):
            a, xa = np.uint64(origin + i * width), load(x, start + i)
            for j in range(np.uint64(size), np.uint64(width)):
                target = indices[np.uint64(sources) + j]
                store(x, target, multiply_add(load(x, target), blocks[a + j], xa))
    for front in range(fronts - 1, -1, -1):
        start, size = factor.starts[front], factor.starts[front + 1] - factor.starts[front]
        sources, origin = factor.index_starts[front], factor.block_starts[front]
        width = factor.index_starts[front + 1] - sources
        for j in range(np.uint64(width)):
            store(known, j, load(x, indices[np.uint64(sources) + j]))
        for i in range(0, size, 4):
            # Past the last row, that row is done again: four sums at once cost no more than one.
            second, third, fourth = min(i + 1, size - 1), min(i + 2, size - 1), min(i + 3, size - 1)
            a, b = np.uint64(origin + i * width), np.uint64(origin + second * width)
            c, d = np.uint64(origin + third * width), np.uint64(origin + fourth * width)
            xa = xb = xc = xd = zero()
            for j in range(np.uint64(width)):
                value = load(known, j)
                xa, xb = multiply_add(xa, blocks[a + j], value), multiply_add(xb, blocks[b + j], value)
                xc, xd = multiply_add(xc, blocks[c + j], value), multiply_add(xd, blocks[d + j], value)
            store(x, start + i, xa)
            store(x, start + second, xb)
            store(x, start + third, xc)
            store(x, start + fourth, xd)


@kernel
def _step_lanes(
    factor: Factor,
    dynamics: Dynamics,
    elements: tuple[Elements, ...],
    states: tuple[Kinematics, ...],
    recordings: tuple[Recording, ...],
    dt: float,
    loads: Floats,
) -> None:
    free_count = factor.starts[-1]
    x, known = np.zeros((free_count, LANES)), np.zeros((len(factor.scratch), LANES))
    for step in range(loads.shape[1]):
        for lane in range(len(loads)):
            state = states[lane]
            begin_step(dynamics, state, dt, loads[lane, step])
            split_operator(elements[lane], state, free_count)
            for i in range(free_count):
                x[i, lane] = state.next_u[i]
        _solve_lanes(factor, x, known)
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
    _step_lanes(first.factor(), first.dynamics, elements, states, records, first.dt, np.array(loads, dtype=float))
    for stepper in steppers:
        stepper.count_steps(steps)
    return recordings
