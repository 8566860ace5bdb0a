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
    """Give the unknowns of each front, and the tree of fronts as each one's first child and next sibling.

    A front has its own unknowns, and then the later ones that they or its children touch, sorted by their `labels`.
    """
    count = len(starts) - 1
    child = np.full(count, -1)
    sibling = np.full(count, -1)
    seen = np.full(starts[count], -1)  # the last front that touched each unknown
    fronts: list[Indices] = []
    found = np.empty(starts[count], np.uint32)
    for front in range(count):
        first = starts[front]
        stop = starts[front + 1]
        size = stop - first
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
        if width > size:  # its parent is the front that owns the first of its later unknowns
            parent = front
            while starts[parent + 1] <= found[size]:
                parent += 1
            sibling[front] = child[parent]
            child[parent] = front
        for i in range(size + 1, width):  # an insertion sort, which compiles far sooner than numba's own
            j = i
            while j > size and labels[found[j - 1]] > labels[found[j]]:
                found[j - 1], found[j] = found[j], found[j - 1]
                j -= 1
        fronts.append(found[:width].copy())
    return fronts, child, sibling


@kernel
def _pivot(dense: Floats, size: int) -> bool:
    """Apply Gauss-Jordan to [[A, B], [B^T, D]] in place, and say whether A was positive definite.

    The first `size` rows become [A^-1 | -A^-1 B], and D becomes its Schur complement.
    """
    row = np.empty(len(dense))
    for k in range(size):
        if not dense[k, k] > 0:
            return False
        inverse = 1 / dense[k, k]
        dense[k, k] = -1.0
        for j in range(len(row)):
            row[j] = -inverse * dense[k, j]
        for i in range(len(row)):
            multiple = dense[i, k]
            dense[i, k] = 0.0
            for j in range(len(row)):
                dense[i, j] += multiple * row[j]
        for j in range(len(row)):
            dense[k, j] = row[j]
    return True


@kernel
def _same_block(a: Floats, b: Floats) -> bool:
    """Say whether two blocks of one shape are equal, but for round-off."""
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
    """Eliminate the fronts of a matrix in compressed rows, one after another.

    It gives each front's unknowns, the distinct blocks, which of them each front has, each front's height in the tree,
    and whether all went well. In the block of a `mirrored` front, the `odd` unknowns have their signs changed.
    """
    fronts, child, sibling = _front_unknowns(indptr, columns, starts, labels)
    blocks: list[Floats] = []
    complements: list[Floats] = []  # each front's dense matrix, until its parent has taken it in
    place = np.empty_like(indptr)  # of each unknown, in the present front
    block_of = np.empty_like(child)
    shapes = np.empty_like(child)  # of the blocks, each as one number, which is quicker to compare
    heights = np.zeros_like(child)
    for front, unknowns in enumerate(fronts):
        first = starts[front]
        size = starts[front + 1] - first

        # Assemble the front from the matrix's own entries, and from its children's Schur complements.
        dense = np.zeros((len(unknowns), len(unknowns)))
        for i, unknown in enumerate(unknowns):
            place[unknown] = i
        for i in range(size):
            for entry in range(indptr[first + i], indptr[first + i + 1]):
                if columns[entry] >= first:
                    j = place[columns[entry]]
                    dense[i, j] = dense[j, i] = values[entry]
        other = child[front]
        while other >= 0:
            complement = complements[other]
            theirs = fronts[other]
            eliminated = starts[other + 1] - starts[other]
            for i in range(eliminated, len(theirs)):
                for j in range(eliminated, len(theirs)):
                    dense[place[theirs[i]], place[theirs[j]]] += complement[i, j]
            heights[front] = max(heights[front], heights[other] + 1)
            complements[other] = np.zeros((0, 0))
            other = sibling[other]

        if not _pivot(dense, size):
            return fronts, blocks, block_of, heights, False
        complements.append(dense)

        # Keep its block, unless an earlier front has the same one.
        block = dense[:size].copy()
        if mirrored[front]:
            for i in range(size):
                for j in range(len(unknowns)):
                    if odd[unknowns[i]] != odd[unknowns[j]]:
                        block[i, j] = -block[i, j]
        shape = size * len(indptr) + len(unknowns)
        twin = 0
        while twin < len(blocks) and not (shapes[twin] == shape and _same_block(blocks[twin], block)):
            twin += 1
        if twin == len(blocks):
            blocks.append(block)
            shapes[twin] = shape
        block_of[front] = twin
    return fronts, blocks, block_of, heights, True
