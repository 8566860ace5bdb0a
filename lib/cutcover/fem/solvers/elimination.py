"""Multifrontal block LDL^T elimination.

Each front leaves one dense block [A^-1 | -A^-1 B], A being its pivot block and B its coupling to later unknowns.
On a regular grid many fronts have the same block, or its mirror image, and they share one copy.
"""

import numpy as np

from cutcover._support.compiled import kernel
from cutcover.units import Flags, Floats, Indices, Ints

_ROUND_OFF = 1e-11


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
def eliminate(
    indptr: Ints, columns: Ints, values: Floats, starts: Ints, labels: Ints, mirrored: Flags, odd: Flags
) -> tuple[list[Indices], list[Floats], Ints, Ints, bool]:
    """Each front's unknowns, the distinct blocks, which of them each front has, each front's height in the tree,
    and whether all went well. In the block of a `mirrored` front, the `odd` unknowns have their signs changed."""
    fronts, child, sibling = _front_unknowns(indptr, columns, starts, labels)
    blocks: list[Floats] = []
    pending: list[Floats] = []
    place, block_of, shapes = np.empty_like(indptr), np.empty_like(child), np.empty_like(child)
    heights = np.zeros_like(child)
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
            heights[front] = max(heights[front], heights[other] + 1)
            pending[other], other = np.zeros((0, 0)), sibling[other]
        if not _pivot(dense, size):
            return fronts, blocks, block_of, heights, False
        pending.append(dense)
        for i in range(size if mirrored[front] else 0):
            for j in range(len(unknowns)):
                if odd[unknowns[i]] != odd[unknowns[j]]:
                    dense[i, j] = -dense[i, j]
        twin, shapes[len(blocks)] = 0, size * len(indptr) + len(dense)
        while twin < len(blocks) and not (
            shapes[twin] == shapes[len(blocks)] and _same_block(blocks[twin], dense[:size])
        ):
            twin += 1
        if twin == len(blocks):
            blocks.append(dense[:size].copy())
        block_of[front] = twin
    return fronts, blocks, block_of, heights, True
