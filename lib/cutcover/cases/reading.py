"""From the beams' own response to what an engineer reads: forces at the members' faces, and ductility over a hinge.

Each beam has one section: its midpoint, or the member's face if it touches that. A member's inelastic bending within a
hinge's length of a face all goes to the section at that face. Elsewhere, and in shear, inelastic strain may gather in
one beam however short, so it is averaged over two hinge lengths.

The ground's shear on an outer face is a couple along the member, which the mesh lumps at the nodes. The beam at a face
thus misses the couple on its outer half, an error in proportion to its length. Reading puts that couple back, at the
intensity that the next node has.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from cutcover.cases.frame import Frame
from cutcover.fem import Beams
from cutcover.fem.elements.beams import AXIAL, CURVATURE, ELASTIC, MOMENT, SHEAR, SHEAR_STRAIN
from cutcover.sections.gauges import window_means
from cutcover.units import Floats


def _member_operators(edges: Floats, offsets: Floats, lengths: Floats, hinge: float) -> list[Floats]:
    """For the flexible beams of one member, which end at `edges` and yield over `lengths`."""
    own, middles = np.diff(edges), (edges[:-1] + edges[1:]) / 2
    to_faces = np.eye(len(own))
    for face, inner in (0, 1), (-1, -2):
        beyond = offsets[face] / (middles[face] - middles[inner])
        to_faces[face, [face, inner]] = 1 + beyond, -beyond
    shear = window_means(edges, middles + offsets, 2 * hinge, edges[0], edges[-1])
    # A beam that lies partly in a hinge has all of its inelastic bending in the other part.
    gathered = np.divide(own, lengths, out=np.zeros(len(own)), where=lengths > 0)
    bending = window_means(edges, middles, 2 * hinge, edges[0] + hinge, edges[-1] - hinge) * gathered * (offsets == 0)
    for face in 0, -1:
        in_hinge = (np.abs(middles - edges[face]) < hinge) & (offsets == 0)
        in_hinge[face] = True
        bending[in_hinge] = gathered[face] * np.eye(len(own))[face]
    return [to_faces, shear, bending]


def _couple_operators(frame: Frame) -> tuple[sparse.csr_array, sparse.csr_array]:
    """From the beams' moments and from their shears, to the couple that each face's beam misses.

    The couple at a node is the jump in the moment there, from one beam's end to the next one's.
    """
    from_moments = sparse.lil_array((len(frame.rigid),) * 2)
    from_shears = from_moments.copy()
    offsets = frame.sections()[0]
    lengths = frame.beams.length
    for index, line in enumerate(frame.lines):
        if not (line.outer and frame.ground_is_outside):
            continue
        own = frame.flexible(index)
        for pair in own[[0, 1]], own[[-1, -2]]:
            face = pair[0]
            share = lengths[face] / lengths[pair].sum()
            from_moments[face, pair] = share, -share
            from_shears[face, pair] = share * np.sign(offsets[face]) * lengths[pair] / 2
    return from_moments.tocsr(), from_shears.tocsr()


def _short_of_yield(beams: Beams, moment: Floats) -> Floats:
    """How much more moment each section takes before it yields."""
    positive, negative = beams.backbones[:, :, 1, 1].T
    margin = np.maximum(np.minimum(positive - moment, negative + moment), 0)
    return np.where(beams.bending_law == ELASTIC, np.inf, margin)


@dataclass(frozen=True)
class Reading:
    """Call it on the beams' response, with any leading axes. The matrices act across the beams."""

    beams: Beams
    to_faces: sparse.csr_array
    shear_means: sparse.csr_array
    bending_means: sparse.csr_array
    couple_from_moments: sparse.csr_array
    couple_from_shears: sparse.csr_array

    @classmethod
    def of(cls, frame: Frame, beams: Beams) -> "Reading":
        matrices = [sparse.eye_array(len(frame.rigid), format="lil") for _ in range(3)]
        offsets, lengths = frame.sections()
        for index, line in enumerate(frame.lines if frame.at_faces else []):
            own = frame.flexible(index)
            blocks = _member_operators(frame.edges(index), offsets[own], lengths[own], line.plastic_hinge)
            for matrix, block in zip(matrices, blocks, strict=True):
                matrix[own[0] : own[-1] + 1, own[0] : own[-1] + 1] = block
        to_faces, shear_means, bending_means = (matrix.tocsr() for matrix in matrices)
        return cls(beams, to_faces, shear_means, bending_means, *_couple_operators(frame))

    def __call__(self, response: Floats, added_shear: Floats | float = 0.0) -> Floats:
        """`added_shear` is what a beam carries besides its own."""
        beams, read = self.beams, response.copy()

        def applied(matrix: sparse.csr_array, values: Floats) -> Floats:
            return (matrix @ values.T).T

        shear, moment = response[..., SHEAR], response[..., MOMENT]
        read[..., AXIAL] = applied(self.to_faces, response[..., AXIAL])
        most_shear = np.inf if beams.displacement_based else beams.shear_capacity
        read[..., SHEAR] = np.clip(applied(self.to_faces, shear + added_shear), -most_shear, most_shear)
        read[..., MOMENT] = moment - shear * beams.offset
        if self.couple_from_moments.nnz:
            couple = applied(self.couple_from_moments, moment) + applied(self.couple_from_shears, shear)
            margin = _short_of_yield(beams, read[..., MOMENT])  # a hinge that has yielded holds its own moment
            read[..., MOMENT] += np.clip(couple, -margin, margin)
        slipped = applied(self.shear_means, response[..., SHEAR_STRAIN] - shear / beams.shear_rigidity)
        kinked = applied(self.bending_means, response[..., CURVATURE] - moment / beams.bending_rigidity)
        read[..., SHEAR_STRAIN] = read[..., SHEAR] / beams.shear_rigidity + slipped
        read[..., CURVATURE] = read[..., MOMENT] / beams.bending_rigidity + kinked
        return read
