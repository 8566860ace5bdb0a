"""Geometric nested dissection: an elimination order whose fill grows as n log n."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from cutcover.units import Floats, Ints

LEAF_SIZE = 14


@dataclass(frozen=True)
class Dissection:
    """Unknowns in elimination order; front i eliminates `order[starts[i]:starts[i + 1]]` as one block."""

    order: Ints
    starts: Ints


def dissect(pattern: sparse.csr_array, positions: Floats, unknowns: Ints, last: Ints) -> Dissection:
    """Order `unknowns` by recursive bisection of their positions, then `last` as one dense front."""
    rows, columns = pattern.nonzero()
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

    split(unknowns, rows, columns)
    if len(last):
        fronts.append(last)
    return Dissection(np.concatenate(fronts), np.cumsum([0, *map(len, fronts)]))
