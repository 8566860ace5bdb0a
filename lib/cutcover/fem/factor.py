"""Multifrontal block LDL^T factorisation, stored for the fastest possible repeated solves.

Each front keeps one dense block [A^-1 | -A^-1 B], A being its pivot block and B its coupling to later
unknowns, so a solve is a sweep of small matrix-vector products. Stopping the forward sweep before the last
front leaves that front's statically condensed system.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import lapack

from cutcover.compiled import kernel
from cutcover.errors import AnalysisError
from cutcover.units import Floats, Ints

Indices = NDArray[np.uint32]  # unsigned, so that compiled code skips the test for negative indices


class Factor(NamedTuple):
    starts: Ints
    index_starts: Ints
    indices: Indices  # of each front: its own unknowns, then the later ones it touches
    block_starts: Ints
    blocks: Floats
    scratch: Floats


def factorise(matrix: sparse.csr_array, starts: Ints) -> Factor:
    """Factorise a symmetric positive definite matrix that is already in elimination order."""
    count = len(starts) - 1
    front_of = np.repeat(np.arange(count), np.diff(starts))
    updates: dict[int, list[tuple[Ints, Floats]]] = {}
    indices, blocks = [], []
    for front in range(count):
        first, stop = starts[front : front + 2]
        size = stop - first
        entries = slice(matrix.indptr[first], matrix.indptr[stop])
        rows = np.repeat(np.arange(size), np.diff(matrix.indptr[first : stop + 1]))
        columns = matrix.indices[entries]
        upper = columns >= first
        children = updates.pop(front, [])
        touched = np.unique(np.concatenate([np.arange(first, stop), columns[upper], *(c[0] for c in children)]))
        dense = np.zeros((len(touched), len(touched)))
        dense[rows[upper], np.searchsorted(touched, columns[upper])] = matrix.data[entries][upper]
        for child_indices, update in children:
            places = np.searchsorted(touched, child_indices)
            dense[np.ix_(places, places)] += update
        cholesky, failed = lapack.dpotrf(dense[:size, :size])
        if failed:
            raise AnalysisError("The model is a mechanism: some part of it is not held in place.")
        block, _ = lapack.dpotrs(cholesky, np.hstack([np.eye(size), -dense[:size, size:]]))
        if len(touched) > size:
            update = dense[size:, size:] + dense[:size, size:].T @ block[:, size:]
            updates.setdefault(int(front_of[touched[size]]), []).append((touched[size:], update))
        indices.append(touched)
        blocks.append(block.ravel())
    return Factor(
        starts,
        np.cumsum([0, *map(len, indices)]),
        np.concatenate(indices).astype(np.uint32),
        np.cumsum([0, *map(len, blocks)]),
        np.concatenate(blocks),
        np.zeros(max(map(len, indices))),
    )


@kernel
def sweep_forward(factor: Factor, x: Floats, first_front: int, stop_front: int) -> None:
    """Eliminate the given fronts from the right-hand side `x`, in place."""
    blocks, indices, total = factor.blocks, factor.indices, factor.scratch
    for front in range(first_front, stop_front):
        start = factor.starts[front]
        size = factor.starts[front + 1] - start
        width = factor.index_starts[front + 1] - factor.index_starts[front]
        later = np.uint64(width - size)
        origin = factor.block_starts[front] + size
        for j in range(later):
            total[j] = 0.0
        # Four rows at a time: the loops are short, so their overhead is what counts.
        for i in range(0, size - 3, 4):
            a = np.uint64(origin + i * width)
            b, c, d = a + np.uint64(width), a + np.uint64(2 * width), a + np.uint64(3 * width)
            xa, xb, xc, xd = x[start + i], x[start + i + 1], x[start + i + 2], x[start + i + 3]
            for j in range(later):
                total[j] += blocks[a + j] * xa + blocks[b + j] * xb + blocks[c + j] * xc + blocks[d + j] * xd
        for i in range(size - size % 4, size):
            a, xa = np.uint64(origin + i * width), x[start + i]
            for j in range(later):
                total[j] += blocks[a + j] * xa
        targets = np.uint64(factor.index_starts[front] + size)
        for j in range(later):
            x[indices[targets + j]] += total[j]


@kernel
def sweep_backward(factor: Factor, x: Floats, first_front: int, stop_front: int) -> None:
    """Solve for the given fronts, last to first, once the later unknowns in `x` are known."""
    blocks, indices, known = factor.blocks, factor.indices, factor.scratch
    for front in range(stop_front - 1, first_front - 1, -1):
        start = factor.starts[front]
        size = factor.starts[front + 1] - start
        width = factor.index_starts[front + 1] - factor.index_starts[front]
        origin, sources = factor.block_starts[front], np.uint64(factor.index_starts[front])
        for j in range(np.uint64(width)):
            known[j] = x[indices[sources + j]]
        for i in range(0, size - 3, 4):
            a = np.uint64(origin + i * width)
            b, c, d = a + np.uint64(width), a + np.uint64(2 * width), a + np.uint64(3 * width)
            xa = xb = xc = xd = 0.0
            for j in range(np.uint64(width)):
                xa += blocks[a + j] * known[j]
                xb += blocks[b + j] * known[j]
                xc += blocks[c + j] * known[j]
                xd += blocks[d + j] * known[j]
            x[start + i], x[start + i + 1], x[start + i + 2], x[start + i + 3] = xa, xb, xc, xd
        for i in range(size - size % 4, size):
            a, xa = np.uint64(origin + i * width), 0.0
            for j in range(np.uint64(width)):
                xa += blocks[a + j] * known[j]
            x[start + i] = xa
