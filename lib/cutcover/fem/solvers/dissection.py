"""Geometric nested dissection: an elimination order whose fill grows as n log n."""

import hashlib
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
    """`_dissect`, which depends on the mesh alone, and so is kept for the next stage and the next motion."""
    parts = *pattern.nonzero(), positions, unknowns, last
    key = tuple(hashlib.sha256(part.tobytes()).digest() for part in parts)
    return _RECENT.get(key, lambda: _dissect(pattern, positions, unknowns, last))


def _dissect(pattern: sparse.csr_array, positions: Floats, unknowns: Ints, last: Ints) -> Dissection:
    """Order `unknowns` by recursive bisection of their positions, then `last` as one dense front.

    The first cut is down the middle if that is short, and the two halves are then cut as mirror images.
    """
    rows, columns = pattern.nonzero()
    across = (positions[:, 0] - (positions[:, 0].min() + positions[:, 0].max()) / 2).round(6)
    side = np.sign(across)
    between = np.intersect1d(unknowns, rows[(side[rows] != side[columns]) & (side[columns] != 0)])
    if len(between) ** 2 > _LONGEST_MIDDLE_CUT * len(unknowns):
        side, between = np.zeros_like(side), between[:0]
    else:
        positions = np.c_[np.abs(across), positions[:, 1]]
    ranks = np.argsort(np.lexsort(positions.T))
    unknowns, between = (part[np.argsort(ranks[part])] for part in (np.setdiff1d(unknowns, between), between))
    fronts: list[Ints] = []
    inside = np.zeros(len(positions), dtype=bool)
    reach = np.empty(len(positions))

    def best_cut(part: Ints, rows: Ints, columns: Ints) -> tuple[Ints, Ints, Ints] | None:
        best, lowest_cost = None, np.inf
        for coordinate in positions.T:
            own = coordinate[part]
            cuts = np.unique(own)[1:]
            if not len(cuts):
                continue
            reach[part] = own
            np.minimum.at(reach, rows, coordinate[columns])
            before = np.searchsorted(np.sort(own), cuts)
            after = len(part) - np.searchsorted(np.sort(reach[part]), cuts)
            cost = (len(part) - before - after + 1) / (before * (after + 0.5))
            choice = int(cost.argmin())
            if cost[choice] < lowest_cost:
                low, high = own < cuts[choice], reach[part] >= cuts[choice]
                best, lowest_cost = (part[low], part[high], part[~low & ~high]), cost[choice]
        return best

    def split(part: Ints, rows: Ints, columns: Ints) -> None:
        if len(part) > LEAF_SIZE:
            inside[part] = True
            kept = inside[rows] & inside[columns]
            inside[part] = False
            rows, columns = rows[kept], columns[kept]
            if cut := best_cut(part, rows, columns):
                split(cut[0], rows, columns)
                split(cut[1], rows, columns)
                part = cut[2]
        if len(part):
            fronts.append(part)

    for half in -1, 0, 1:
        split(unknowns[side[unknowns] == half], rows, columns)
    fronts += [part for part in (between, last) if len(part)]
    mirrored = np.array([side[front[0]] > 0 for front in fronts])
    return Dissection(np.concatenate(fronts), np.cumsum([0, *map(len, fronts)]), mirrored, ranks)
