"""Multifrontal block LDL^T factorisation, stored for the fastest possible repeated solves.

Each front keeps one dense block [A^-1 | -A^-1 B], A being its pivot block and B its coupling to later
unknowns, so a solve is a sweep of small matrix-vector products. Stopping the forward sweep before the last
front leaves that front's statically condensed system. On a regular grid many fronts have the same block, and they
share one copy, which keeps a large factor in the processor's cache.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cutcover.compiled import kernel
from cutcover.errors import AnalysisError
from cutcover.units import Floats, Ints

Indices = NDArray[np.uint32]  # unsigned, so that compiled code skips the test for negative indices
_ROUND_OFF = 1e-11


class Factor(NamedTuple):
    starts: Ints
    index_starts: Ints
    indices: Indices  # of each front: its own unknowns, then the later ones it touches
    block_starts: Ints
    blocks: Floats
    scratch: Floats


@kernel
def _front_unknowns(indptr: Ints, columns: Ints, starts: Ints, labels: Ints) -> tuple[list[Indices], Ints, Ints]:
    """The unknowns of each front, and the tree of fronts as each one's first child and next sibling."""
    count = len(starts) - 1
    child, sibling, seen = np.full(count, -1), np.full(count, -1), np.full(starts[count], -1)
    fronts: list[Indices] = []
    found = np.empty(starts[count], np.uint32)
    for front in range(count):
        first, stop = starts[front], starts[front + 1]
        for entry in range(indptr[first], indptr[stop]):
            seen[columns[entry]] = front
        other = child[front]
        while other >= 0:
            for unknown in fronts[other]:
                seen[unknown] = front
            other = sibling[other]
        width = 0
        for unknown in range(first, starts[count]):
            if unknown < stop or seen[unknown] == front:
                found[width] = unknown
                width += 1
        if width > stop - first:
            parent = front
            while starts[parent + 1] <= found[stop - first]:
                parent += 1
            sibling[front], child[parent] = child[parent], front
        for i in range(stop - first + 1, width):
            j = i
            while j > stop - first and labels[found[j - 1]] > labels[found[j]]:
                found[j - 1], found[j], j = found[j], found[j - 1], j - 1
        fronts.append(found[:width].copy())
    return fronts, child, sibling


@kernel
def _pivot(dense: Floats, size: int) -> bool:
    """Gauss-Jordan on [[A, B], [B^T, D]], in place: the first rows become [A^-1 | -A^-1 B], and D its Schur
    complement. False if A is not positive definite."""
    row = np.empty(len(dense))
    for k in range(size):
        if not dense[k, k] > 0:
            return False
        inverse = 1 / dense[k, k]
        dense[k, k] = -1.0
        for j in range(len(row)):
            row[j] = -inverse * dense[k, j]
        for i in range(len(row)):
            multiple, dense[i, k] = dense[i, k], 0.0
            for j in range(len(row)):
                dense[i, j] += multiple * row[j]
        for j in range(len(row)):
            dense[k, j] = row[j]
    return True


@kernel
def _same_block(a: Floats, b: Floats) -> bool:
    for i in range(len(a)):
        for j in range(a.shape[1]):
            scale = a[i, i] if j < len(a) else 1.0
            if abs(a[i, j] - b[i, j]) > _ROUND_OFF * scale:
                return False
    return True


@kernel
def _eliminate(
    indptr: Ints, columns: Ints, values: Floats, starts: Ints, labels: Ints
) -> tuple[list[Indices], list[Floats], Ints, bool]:
    """Each front's unknowns, the distinct blocks, which of them each front has, and whether all went well."""
    fronts, child, sibling = _front_unknowns(indptr, columns, starts, labels)
    blocks: list[Floats] = []
    pending: list[Floats] = []
    place, block_of, shapes = np.empty_like(indptr), np.empty_like(child), np.empty_like(child)
    for front, unknowns in enumerate(fronts):
        first, size = starts[front], starts[front + 1] - starts[front]
        dense = np.zeros((len(unknowns), len(unknowns)))
        for i, unknown in enumerate(unknowns):
            place[unknown] = i
        for i in range(size):
            for entry in range(indptr[first + i], indptr[first + i + 1]):
                if columns[entry] >= first:
                    dense[i, place[columns[entry]]] = dense[place[columns[entry]], i] = values[entry]
        other = child[front]
        while other >= 0:
            update, theirs, own = pending[other], fronts[other], starts[other + 1] - starts[other]
            for i in range(own, len(theirs)):
                for j in range(own, len(theirs)):
                    dense[place[theirs[i]], place[theirs[j]]] += update[i, j]
            pending[other], other = np.zeros((0, 0)), sibling[other]
        if not _pivot(dense, size):
            return fronts, blocks, block_of, False
        pending.append(dense)
        twin, shapes[len(blocks)] = 0, size * len(indptr) + len(dense)
        while twin < len(blocks) and not (
            shapes[twin] == shapes[len(blocks)] and _same_block(blocks[twin], dense[:size])
        ):
            twin += 1
        if twin == len(blocks):
            blocks.append(dense[:size].copy())
        block_of[front] = twin
    return fronts, blocks, block_of, True


def factorise(matrix: sparse.csr_array, starts: Ints, labels: Ints | None = None) -> Factor:
    """Factorise a symmetric positive definite matrix that is already in elimination order.

    A front lists its later unknowns by `labels`. If those follow the grid, like fronts get equal blocks.
    """
    labels = np.arange(starts[-1]) if labels is None else labels
    fronts, blocks, block_of, held = _eliminate(
        matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data, starts, labels
    )
    if not held:
        raise AnalysisError("The model is a mechanism: some part of it is not held in place.")
    return Factor(
        starts,
        np.cumsum([0, *map(len, fronts)]),
        np.concatenate(fronts),
        np.cumsum([0, *(block.size for block in blocks)])[block_of],
        np.concatenate(blocks, axis=None),
        np.zeros(max(map(len, fronts))),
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
