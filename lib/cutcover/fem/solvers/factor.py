"""A factorised matrix, laid out for the fastest possible repeated solves.

A solve is a sweep of small matrix-vector products, one for each front. Two fronts that share a block, and do not wait
for one another, go as a pair. Blocks lie in the order of their use, so a sweep streams each from memory once.
Stopping the forward sweep before the last front leaves that front's statically condensed system.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cutcover._support.compiled import lean_kernel
from cutcover.errors import AnalysisError
from cutcover.fem.solvers.elimination import eliminate
from cutcover.fem.solvers.lanes import LANES, aligned, gather, load, prefetch, scatter, scatter_add, store, sums, zero
from cutcover.units import Flags, Floats, Indices, Ints

_AHEAD = 512  # rows by which a sweep prefetches, since a large factor does not fit in the processor's own caches
_BITS = 1 << np.arange(LANES)
SIGNS = np.where(np.arange(2**LANES)[:, None] & _BITS, -1.0, 1.0)


class Factor(NamedTuple):
    """A front's unknowns go in rows of four: its own, then the later ones that it touches. Each of the two lists
    fills its last row by repeating its last unknown, and the block has zeros there."""

    starts: Ints
    first_pairs: Ints  # the earliest pair that holds this front or a later one
    pairs: Ints  # two fronts, or one and -1
    own_rows: Ints
    row_starts: Ints
    indices: Indices  # (row, front of the pair, lane)
    flips: NDArray[np.uint8]  # (row, front of the pair): which row of SIGNS takes it to the block's side of the mirror
    block_starts: Ints
    blocks: Floats  # in squares of 4 x 4
    known: Floats  # working space, shaped like `indices`


def _paired(heights: Ints, block_of: Ints) -> Ints:
    """Fronts of one height in the tree do not depend on one another."""
    order = np.lexsort((block_of, heights))
    new_kind = np.r_[True, (np.diff(heights[order]) != 0) | (np.diff(block_of[order]) != 0)]
    second = (np.arange(len(order)) - np.flatnonzero(new_kind)[new_kind.cumsum() - 1]) % 2
    pairs = np.full(((1 - second).sum(), 2), -1)
    pairs[(1 - second).cumsum() - 1, second] = order
    return pairs


def _rows(count: Any) -> Any:
    return -(-count // LANES)


def _in_squares(block: Floats) -> Floats:
    size, width = block.shape
    own = LANES * _rows(size)
    padded = np.zeros((own, own + LANES * _rows(width - size)))
    padded[:size, :size], padded[:size, own : own + width - size] = block[:, :size], block[:, size:]
    return padded.reshape(_rows(size), LANES, -1, LANES).transpose(0, 2, 1, 3).reshape(-1, LANES)


def _pair_indices(fronts: list[Indices], sizes: Ints, pairs: Ints) -> tuple[Ints, Ints, Indices]:
    """Where each pair's rows start, the two fronts of each row, and the rows. A lone front is listed twice."""
    widths, filled = np.array([len(front) for front in fronts]), np.where(pairs < 0, pairs[:, :1], pairs)
    counts = (_rows(sizes) + _rows(widths - sizes))[pairs[:, 0]]
    row_starts, owners = np.r_[0, counts.cumsum()], np.repeat(filled, counts, axis=0)
    size, width = sizes[owners[:, :1]], widths[owners[:, :1]]
    slots = LANES * (np.arange(len(owners)) - np.repeat(row_starts[:-1], counts))[:, None] + np.arange(LANES)
    later = slots - LANES * _rows(size)
    places = np.where(later < 0, np.minimum(slots, size - 1), np.minimum(size + later, width - 1))
    return row_starts, owners, np.concatenate(fronts)[(widths.cumsum() - widths)[owners, None] + places[:, None]]


def factorise(
    matrix: sparse.csr_array,
    starts: Ints,
    labels: Ints | None = None,
    mirrored: Flags | None = None,
    odd: Flags | None = None,
) -> Factor:
    """Factorise a symmetric positive definite matrix that is already in elimination order.

    A front lists its later unknowns by `labels`. If those follow the grid, like fronts get equal blocks. So do the
    `mirrored` fronts and their images, given the unknowns that are `odd`, or change sign in a mirror. These three
    affect speed alone.
    """
    labels = np.arange(starts[-1]) if labels is None else labels
    mirrored = np.zeros(len(starts) - 1, dtype=bool) if mirrored is None else mirrored
    odd = np.zeros(starts[-1], dtype=bool) if odd is None else odd
    fronts, blocks, block_of, heights, held = eliminate(
        matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data, starts, labels, mirrored, odd
    )
    if not held:
        raise AnalysisError("The model is a mechanism: some part of it is not held in place.")
    pairs, sizes = _paired(heights, block_of), np.diff(starts)
    row_starts, owners, indices = _pair_indices(fronts, sizes, pairs)
    pair_of = np.argsort(pairs, axis=None)[-len(fronts) :] // 2
    squares = {block: _in_squares(blocks[block]) for block in dict.fromkeys(block_of[pairs[:, 0]])}
    block_starts = np.empty(len(blocks), dtype=np.int64)
    block_starts[list(squares)] = np.cumsum([0, *map(len, squares.values())])[:-1]
    return Factor(
        starts,
        np.minimum.accumulate(np.r_[len(pairs), pair_of[::-1]])[::-1].copy(),
        pairs,
        _rows(sizes[pairs[:, 0]]),
        row_starts,
        indices,
        ((mirrored[owners, None] & odd[indices]) @ _BITS).astype(np.uint8),
        block_starts[block_of[pairs[:, 0]]],
        aligned(np.concatenate(list(squares.values()))),
        aligned(np.zeros((np.diff(row_starts).max(), 2, LANES))),
    )


@lean_kernel
def sweep_forward(factor: Factor, x: Floats, first_front: int, stop_front: int) -> None:
    """Eliminate the given fronts from the right-hand side `x`, in place."""
    _, first_pairs, pairs, own_rows, row_starts, indices, flips, block_starts, blocks, known = factor
    for pair in range(first_pairs[first_front], len(pairs)):
        wanted = first_front <= pairs[pair, 0] < stop_front, first_front <= pairs[pair, 1] < stop_front
        own, start, rows = own_rows[pair], row_starts[pair], row_starts[pair + 1] - row_starts[pair]
        if own == rows or not (wanted[0] or wanted[1]):
            continue
        for i in range(own):
            for k in range(2):
                signs = load(SIGNS, flips[np.uint64(start + i), k])
                store(known, 2 * i + k, gather(x, indices, 2 * (start + i) + k) * signs)
        for j in range(2 * own, 2 * rows):
            store(known, j, zero())
        for i in range(np.uint64(own)):
            p0, p1, p2, p3 = known[i, 0, 0], known[i, 0, 1], known[i, 0, 2], known[i, 0, 3]
            q0, q1, q2, q3 = known[i, 1, 0], known[i, 1, 1], known[i, 1, 2], known[i, 1, 3]
            origin = block_starts[pair] + LANES * np.int64(i) * rows
            for j in range(own, rows):
                at = origin + LANES * j
                prefetch(blocks, at + _AHEAD)
                prefetch(blocks, at + _AHEAD + 2)  # a square fills two cache lines
                a, b, c, d = load(blocks, at), load(blocks, at + 1), load(blocks, at + 2), load(blocks, at + 3)
                store(known, 2 * j, load(known, 2 * j) + a * p0 + b * p1 + c * p2 + d * p3)
                store(known, 2 * j + 1, load(known, 2 * j + 1) + a * q0 + b * q1 + c * q2 + d * q3)
        for j in range(own, rows):
            prefetch(indices, 2 * (start + j) + _AHEAD)
            for k in range(2):
                if wanted[k]:
                    signs = load(SIGNS, flips[np.uint64(start + j), k])
                    scatter_add(x, indices, 2 * (start + j) + k, load(known, 2 * j + k) * signs)


@lean_kernel
def sweep_backward(factor: Factor, x: Floats, first_front: int, stop_front: int) -> None:
    """Solve for the given fronts, last to first, once the later unknowns in `x` are known."""
    _, first_pairs, pairs, own_rows, row_starts, indices, flips, block_starts, blocks, known = factor
    for pair in range(len(pairs) - 1, first_pairs[first_front] - 1, -1):
        wanted = first_front <= pairs[pair, 0] < stop_front, first_front <= pairs[pair, 1] < stop_front
        own, start, rows = own_rows[pair], row_starts[pair], row_starts[pair + 1] - row_starts[pair]
        if not (wanted[0] or wanted[1]):
            continue
        for j in range(rows):
            prefetch(indices, 2 * (start + j) - _AHEAD)
            for k in range(2):
                signs = load(SIGNS, flips[np.uint64(start + j), k])
                store(known, 2 * j + k, gather(x, indices, 2 * (start + j) + k) * signs)
        for i in range(own - 1, -1, -1):  # backwards too, so that what comes next always lies lower in memory
            p0 = p1 = p2 = p3 = q0 = q1 = q2 = q3 = zero()
            origin = block_starts[pair] + LANES * i * rows
            for j in range(rows):
                at, p, q = origin + LANES * j, load(known, 2 * j), load(known, 2 * j + 1)
                prefetch(blocks, at - LANES * rows - _AHEAD)
                prefetch(blocks, at - LANES * rows - _AHEAD - 2)
                a, b, c, d = load(blocks, at), load(blocks, at + 1), load(blocks, at + 2), load(blocks, at + 3)
                p0, p1, p2, p3 = p0 + a * p, p1 + b * p, p2 + c * p, p3 + d * p
                q0, q1, q2, q3 = q0 + a * q, q1 + b * q, q2 + c * q, q3 + d * q
            row = np.uint64(start + i)
            if wanted[0]:
                scatter(x, indices, 2 * (start + i), sums(p0, p1, p2, p3) * load(SIGNS, flips[row, 0]))
            if wanted[1]:
                scatter(x, indices, 2 * (start + i) + 1, sums(q0, q1, q2, q3) * load(SIGNS, flips[row, 1]))
