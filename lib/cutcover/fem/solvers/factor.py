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
from cutcover.fem.solvers.lanes import (
    LANES,
    aligned,
    gather,
    load,
    load_wide,
    prefetch,
    scatter,
    scatter_add,
    split,
    store,
    sums,
    wide_zero,
    zero,
)
from cutcover.units import Flags, Floats, Indices, Ints

_AHEAD = 512  # rows by which a sweep prefetches, since a large factor does not fit in the processor's own caches
_BITS = 1 << np.arange(LANES)
SIGNS = np.where(np.arange(2**LANES)[:, None] & _BITS, -1.0, 1.0)  # row k has -1 in the lanes of the bits of k


class Factor(NamedTuple):
    """The blocks of a factorised matrix, and the unknowns on which each acts.

    A front's unknowns go in rows of four: its own, then the later ones that it touches. Each of the two lists
    fills its last row by repeating its last unknown, and the block has zeros there.
    """

    starts: Ints  # the first unknown of each front, and then their number
    first_pairs: Ints  # the earliest pair that holds this front or a later one
    pairs: Ints  # two fronts, or one and -1
    own_rows: Ints  # by pair
    row_starts: Ints  # by pair
    indices: Indices  # (row, front of the pair, lane)
    flips: NDArray[np.uint8]  # (row, front of the pair): which row of SIGNS takes it to the block's side of the mirror
    block_starts: Ints  # by pair
    blocks: Floats  # in squares of 4 x 4
    known: Floats  # working space, shaped like `indices`


def _paired(heights: Ints, block_of: Ints) -> Ints:
    """Pair the fronts that have one block and one height in the tree, since those do not depend on one another."""
    pairs: list[list[int]] = []
    waiting = None  # the height and the block of a front that has no partner yet
    for front in np.lexsort((block_of, heights)):
        kind = heights[front], block_of[front]
        if kind == waiting:
            pairs[-1][1] = front
            waiting = None
        else:
            pairs.append([front, -1])
            waiting = kind
    return np.array(pairs)


def _rows(count: Any) -> Any:
    """Give the number of rows that hold so many unknowns."""
    return (count + LANES - 1) // LANES


def _in_squares(block: Floats) -> Floats:
    """Pad a block to whole rows, and list its squares of 4 x 4 from left to right and then downwards."""
    size, width = block.shape
    own = LANES * _rows(size)
    later = width - size
    padded = np.zeros((own, own + LANES * _rows(later)))
    padded[:size, :size] = block[:, :size]
    padded[:size, own : own + later] = block[:, size:]
    return padded.reshape(_rows(size), LANES, -1, LANES).transpose(0, 2, 1, 3).reshape(-1, LANES)


def _pair_indices(fronts: list[Indices], sizes: Ints, pairs: Ints) -> tuple[Ints, Ints, Indices]:
    """Give where each pair's rows start, the two fronts of each row, and the rows. A lone front is listed twice."""
    widths = np.array([len(front) for front in fronts])
    row_counts = (_rows(sizes) + _rows(widths - sizes))[pairs[:, 0]]
    row_starts = np.append(0, row_counts.cumsum())
    owners = np.repeat(np.where(pairs < 0, pairs[:, :1], pairs), row_counts, axis=0)

    # For each lane of each row, find its place in its front's list of unknowns.
    row_in_pair = np.arange(len(owners)) - np.repeat(row_starts[:-1], row_counts)
    slot = LANES * row_in_pair[:, None] + np.arange(LANES)
    size = sizes[owners[:, :1]]
    width = widths[owners[:, :1]]
    past_own = slot - LANES * _rows(size)
    places = np.where(past_own < 0, np.minimum(slot, size - 1), np.minimum(size + past_own, width - 1))
    front_starts = widths.cumsum() - widths
    return row_starts, owners, np.concatenate(fronts)[front_starts[owners, None] + places[:, None]]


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
    fronts, blocks, block_of, heights, is_held = eliminate(
        matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data, starts, labels, mirrored, odd
    )
    if not is_held:
        raise AnalysisError("The model is a mechanism: some part of it is not held in place.")
    pairs = _paired(heights, block_of)
    sizes = np.diff(starts)
    row_starts, owners, indices = _pair_indices(fronts, sizes, pairs)

    pair_of_front = np.argsort(pairs, axis=None)[-len(fronts) :] // 2
    first_pairs = np.minimum.accumulate(np.append(pair_of_front, len(pairs))[::-1])[::-1]

    block_of_pair = block_of[pairs[:, 0]]
    blocks_in_order_of_use = list(dict.fromkeys(block_of_pair))
    squares = [_in_squares(blocks[block]) for block in blocks_in_order_of_use]
    lengths = [len(square) for square in squares]
    block_starts = np.empty(len(blocks), dtype=np.int64)
    block_starts[blocks_in_order_of_use] = np.cumsum(lengths) - lengths
    return Factor(
        starts=starts,
        first_pairs=first_pairs.copy(),
        pairs=pairs,
        own_rows=_rows(sizes[pairs[:, 0]]),
        row_starts=row_starts,
        indices=indices,
        flips=((mirrored[owners, None] & odd[indices]) @ _BITS).astype(np.uint8),
        block_starts=block_starts[block_of_pair],
        blocks=aligned(np.concatenate(squares)),
        known=aligned(np.zeros((np.diff(row_starts).max(), 2, LANES))),
    )


@lean_kernel
def _signs(flips: NDArray[np.uint8], row: int, front: int) -> Any:
    return load(SIGNS, flips[np.uint64(row), front])  # an unsigned index spares numba's test for a negative one


@lean_kernel
def _plus_product(total: Any, square: Any, vector: tuple[float, float, float, float]) -> Any:
    """Give `total` plus the square's rows, each times one value of `vector`."""
    a, b, c, d = split(square)
    return total + a * vector[0] + b * vector[1] + c * vector[2] + d * vector[3]


@lean_kernel
def sweep_forward(factor: Factor, x: Floats, first_front: int, stop_front: int) -> None:
    """Eliminate the given fronts from the right-hand side `x`, in place."""
    _, first_pairs, pairs, own_rows, row_starts, indices, flips, block_starts, blocks, known = factor
    for pair in range(first_pairs[first_front], len(pairs)):
        wanted = first_front <= pairs[pair, 0] < stop_front, first_front <= pairs[pair, 1] < stop_front
        own = own_rows[pair]
        start = row_starts[pair]
        rows = row_starts[pair + 1] - start
        if own == rows or not (wanted[0] or wanted[1]):
            continue
        for i in range(own):
            for k in range(2):
                store(known, 2 * i + k, gather(x, indices, 2 * (start + i) + k) * _signs(flips, start + i, k))
        for j in range(2 * own, 2 * rows):
            store(known, j, zero())
        for i in range(np.uint64(own)):
            of_first = known[i, 0, 0], known[i, 0, 1], known[i, 0, 2], known[i, 0, 3]
            of_second = known[i, 1, 0], known[i, 1, 1], known[i, 1, 2], known[i, 1, 3]
            origin = block_starts[pair] + LANES * np.int64(i) * rows
            for j in range(own, rows):
                at = origin + LANES * j
                prefetch(blocks, at + _AHEAD)
                prefetch(blocks, at + _AHEAD + 2)  # a square fills two cache lines
                square = load_wide(blocks, at)
                store(known, 2 * j, _plus_product(load(known, 2 * j), square, of_first))
                store(known, 2 * j + 1, _plus_product(load(known, 2 * j + 1), square, of_second))
        for j in range(own, rows):
            prefetch(indices, 2 * (start + j) + _AHEAD)
            for k in range(2):
                if wanted[k]:
                    scatter_add(x, indices, 2 * (start + j) + k, load(known, 2 * j + k) * _signs(flips, start + j, k))


@lean_kernel
def sweep_backward(factor: Factor, x: Floats, first_front: int, stop_front: int) -> None:
    """Solve for the given fronts, last to first, once the later unknowns in `x` are known."""
    _, first_pairs, pairs, own_rows, row_starts, indices, flips, block_starts, blocks, known = factor
    for pair in range(len(pairs) - 1, first_pairs[first_front] - 1, -1):
        wanted = first_front <= pairs[pair, 0] < stop_front, first_front <= pairs[pair, 1] < stop_front
        start = row_starts[pair]
        rows = row_starts[pair + 1] - start
        if not (wanted[0] or wanted[1]):
            continue
        for j in range(rows):
            prefetch(indices, 2 * (start + j) - _AHEAD)
            for k in range(2):
                store(known, 2 * j + k, gather(x, indices, 2 * (start + j) + k) * _signs(flips, start + j, k))
        for i in range(own_rows[pair] - 1, -1, -1):  # backwards too, so that what comes next lies lower in memory
            of_first = of_second = wide_zero()
            origin = block_starts[pair] + LANES * i * rows
            for j in range(rows):
                at = origin + LANES * j
                prefetch(blocks, at - LANES * rows - _AHEAD)
                prefetch(blocks, at - LANES * rows - _AHEAD - 2)
                square = load_wide(blocks, at)
                of_first += square * load(known, 2 * j)
                of_second += square * load(known, 2 * j + 1)
            row = start + i
            if wanted[0]:
                scatter(x, indices, 2 * row, sums(*split(of_first)) * _signs(flips, row, 0))
            if wanted[1]:
                scatter(x, indices, 2 * row + 1, sums(*split(of_second)) * _signs(flips, row, 1))
