"""Geometric nested dissection: an elimination order whose fill grows as n log n."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from cutcover._support.lru_cache import LRUCache
from cutcover.units import Flags, Floats, Ints

LEAF_SIZE = 14
_LONGEST_MIDDLE_CUT = 8  # its unknowns squared, over all unknowns; a square grid has 2


@dataclass(frozen=True)
class Dissection:
    """Unknowns in elimination order; front i eliminates `order[starts[i]:starts[i + 1]]` as one block.

    The `mirrored` fronts lie right of the middle. `ranks` order all unknowns alike on both sides, from the middle out.
    """

    order: Ints
    starts: Ints
    mirrored: Flags
    ranks: Ints


_RECENT: LRUCache[Dissection] = LRUCache(32)


def dissect(pattern: sparse.csr_array, positions: Floats, unknowns: Ints, last: Ints) -> Dissection:
    """Order `unknowns` by recursive bisection of their positions, and then `last` as one dense front.

    The order depends on the mesh alone, so it is kept for the next stage and the next motion.
    """
    parts = *pattern.nonzero(), positions, unknowns, last
    key = tuple(hashlib.sha256(part.tobytes()).digest() for part in parts)
    return _RECENT.get(key, lambda: _dissect(*parts))


def _best_cut(part: Ints, rows: Ints, columns: Ints, positions: Floats) -> tuple[Ints, Ints, Ints] | None:
    """Cut some unknowns along x or y into two sides that do not touch, and the separator between them.

    `rows` and `columns` list the pairs of them that are coupled. The best cut has a short separator and equal sides.
    """
    best = None
    lowest_cost = np.inf
    for coordinate in positions.T:
        own = coordinate[part]
        cuts = np.unique(own)[1:]
        if not len(cuts):
            continue
        lowest_neighbour = coordinate.copy()
        np.minimum.at(lowest_neighbour, rows, coordinate[columns])
        reach = lowest_neighbour[part]
        before = np.searchsorted(np.sort(own), cuts)
        after = len(part) - np.searchsorted(np.sort(reach), cuts)
        separator = len(part) - before - after
        costs = (separator + 1) / (before * (after + 0.5))
        if costs.min() < lowest_cost:
            lowest_cost = costs.min()
            cut = cuts[costs.argmin()]
            low = own < cut
            high = reach >= cut
            best = part[low], part[high], part[~low & ~high]
    return best


def _fronts(part: Ints, rows: Ints, columns: Ints, positions: Floats) -> Iterator[Ints]:
    """Give the fronts of the two sides of the best cut, and then its separator. A small part is one front."""
    if len(part) > LEAF_SIZE:
        inside = np.zeros(len(positions), dtype=bool)
        inside[part] = True
        kept = inside[rows] & inside[columns]
        rows = rows[kept]
        columns = columns[kept]
        cut = _best_cut(part, rows, columns, positions)
        if cut:
            low, high, part = cut
            yield from _fronts(low, rows, columns, positions)
            yield from _fronts(high, rows, columns, positions)
    yield part


def _dissect(rows: Ints, columns: Ints, positions: Floats, unknowns: Ints, last: Ints) -> Dissection:
    """Make the first cut down the middle if that is short, and then cut the two halves as mirror images."""
    x, y = positions.T
    from_middle = (x - (x.min() + x.max()) / 2).round(6)
    side = np.sign(from_middle)
    crosses_middle = (side[rows] != side[columns]) & (side[columns] != 0)
    middle = np.intersect1d(unknowns, rows[crosses_middle])
    if len(middle) ** 2 > _LONGEST_MIDDLE_CUT * len(unknowns):
        side[:] = 0
        middle = middle[:0]
    else:
        positions = np.column_stack([np.abs(from_middle), y])
    by_rank = np.lexsort(positions.T)
    halves = by_rank[np.isin(by_rank, np.setdiff1d(unknowns, middle))]

    fronts: list[Ints] = []
    for half in -1, 0, 1:
        fronts += _fronts(halves[side[halves] == half], rows, columns, positions)
    fronts += [by_rank[np.isin(by_rank, middle)], last]
    fronts = [front for front in fronts if len(front)]
    return Dissection(
        order=np.concatenate(fronts),
        starts=np.cumsum([0, *map(len, fronts)]),
        mirrored=np.array([side[front[0]] > 0 for front in fronts]),
        ranks=np.argsort(by_rank),
    )
