"""How far the slabs of a box have closed, and how far the soil above it has been strained."""

from itertools import pairwise

import numpy as np

from cutcover.cases.mesh import Mesh
from cutcover.fem import Quads
from cutcover.fem.model import X, Y
from cutcover.units import Floats

_SMALL_STRAIN_LIMIT, _SHARE_PAST_THE_LIMIT = 0.1, 0.1


class Clearance:
    """From each node of a slab to the slab below. At a wall or column the `gap` is that member's clear height."""

    def __init__(self, mesh: Mesh) -> None:
        frame, pairs, gaps = mesh.frame, [], []
        in_slab = np.array([line.axis == 0 for line in frame.lines])[frame.line_of]
        for (low, below), (high, above) in pairwise(mesh.case.box.slabs):
            on_level = (np.isclose(frame.nodes[frame.connections[:, 0], Y], level, atol=1e-4) for level in (low, high))
            lower, upper = (np.unique(frame.connections[in_slab & level]) for level in on_level)
            xs = frame.nodes[upper, X]
            gap = np.full(len(upper), high - low - (max(below.thicknesses) + max(above.thicknesses)) / 2)
            for line in (line for line in frame.lines if line.axis and np.isclose(line.ends[0], low)):
                gap[np.abs(xs - line.at).argmin()] = line.clear
            pairs.append(np.c_[upper, lower[np.abs(xs[:, None] - frame.nodes[lower, X]).argmin(axis=1)]])
            gaps.append(gap)
        self.nodes, self.gap = np.vstack(pairs), np.concatenate(gaps)

    def lost(self, displacement: Floats) -> Floats:
        return displacement[3 * self.nodes[:, 1] + Y] - displacement[3 * self.nodes[:, 0] + Y]


class Cover:
    """The soil over the roof, and as far to each side as the roof is deep."""

    def __init__(self, mesh: Mesh, quads: Quads) -> None:
        box, middles = mesh.case.box, mesh.positions[quads.dofs[:, ::2]].mean(axis=1)
        inside = (middles[:, Y] > -box.roof_depth) & (np.abs(middles[:, X]) < box.width / 2 + box.roof_depth)
        self._dofs, self._areas = quads.dofs[inside], (quads.width * quads.height)[inside]
        self._operators = quads.strain_operators()[inside, :, 1:].mean(axis=1)

    def exceeds_small_strain(self, displacement: Floats) -> bool:
        """Whether a tenth of it has sheared by 10 %. Elements that keep their first shape then misplace its weight."""
        strain = np.hypot(*np.einsum("ecd,ed->ce", self._operators, displacement[self._dofs]))
        return bool(self._areas @ (strain > _SMALL_STRAIN_LIMIT) > _SHARE_PAST_THE_LIMIT * self._areas.sum())

    is_unfair = exceeds_small_strain  # its released name
