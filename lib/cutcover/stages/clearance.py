"""Two measures of a collapse: how far the slabs of a box have closed, and how far the soil above it has strained."""

from itertools import pairwise

import numpy as np

from cutcover.cases.mesh import Mesh
from cutcover.fem import Quads
from cutcover.fem.model import Y
from cutcover.units import Floats

_SMALL_STRAIN_LIMIT = 0.1
_SHARE_PAST_THE_LIMIT = 0.1  # of the cover's area


class Clearance:
    """The clear height from each node of a slab to the slab below.

    Attributes
    ----------
    nodes : numpy.ndarray
        Each node of the roof or a floor, with the nearest node of the slab below, as (pair, upper/lower).
    gap : numpy.ndarray
        The clear height of each pair before the shaking, in m. At a wall or a column it is that member's.
    """

    def __init__(self, mesh: Mesh) -> None:
        xs, levels = mesh.frame.nodes.T
        pairs = []
        gaps = []
        for (low, below), (high, above) in pairwise(mesh.case.box.slabs):
            lower = np.flatnonzero(np.abs(levels - low) < 1e-4)
            upper = np.flatnonzero(np.abs(levels - high) < 1e-4)
            nearest = np.abs(xs[upper, None] - xs[lower]).argmin(axis=1)
            pairs.append(np.column_stack([upper, lower[nearest]]))
            gap = np.full(len(upper), high - low - (max(below.thicknesses) + max(above.thicknesses)) / 2)
            for line in mesh.frame.lines:
                if line.axis == Y and np.isclose(line.ends[0], low):
                    gap[np.abs(xs[upper] - line.at).argmin()] = line.clear
            gaps.append(gap)
        self.nodes = np.vstack(pairs)
        self.gap = np.concatenate(gaps)

    def lost(self, displacement: Floats) -> Floats:
        """Return how far each pair of nodes has closed, in m, given the displacement of every unknown."""
        upper, lower = displacement[3 * self.nodes.T + Y]
        return lower - upper


class Cover:
    """The soil over the roof, and as far to each side as the roof is deep."""

    def __init__(self, mesh: Mesh, quads: Quads) -> None:
        box = mesh.case.box
        x, level = mesh.positions[quads.dofs[:, ::2]].mean(axis=1).T
        inside = (level > -box.roof_depth) & (np.abs(x) < box.width / 2 + box.roof_depth)
        self._dofs = quads.dofs[inside]
        self._areas = (quads.width * quads.height)[inside]
        # These give each element's mean of the two components of its deviatoric strain.
        self._operators = quads.strain_operators()[inside, :, 1:].mean(axis=1)

    def exceeds_small_strain(self, displacement: Floats) -> bool:
        """Tell whether a tenth of the cover has sheared by 10 %.

        Elements that keep their first shape then misplace its weight.
        """
        deviator = np.einsum("ecd,ed->ce", self._operators, displacement[self._dofs])
        past_limit = np.hypot(*deviator) > _SMALL_STRAIN_LIMIT
        return bool(self._areas @ past_limit > _SHARE_PAST_THE_LIMIT * self._areas.sum())

    is_unfair = exceeds_small_strain  # its released name
