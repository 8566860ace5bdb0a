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
from cutcover.cases.grid import midpoints
from cutcover.fem import Beams
from cutcover.fem.elements.beams import AXIAL, CURVATURE, ELASTIC, MOMENT, SHEAR, SHEAR_STRAIN
from cutcover.sections.gauges import window_means
from cutcover.units import Floats


def _member_operators(edges: Floats, offsets: Floats, lengths: Floats, hinge: float) -> list[Floats]:
    """Make one member's blocks of `to_faces`, `shear_means` and `bending_means`.

    Its flexible beams end at `edges`, have their sections at `offsets`, and yield over `lengths`.
    """
    middles = midpoints(edges)
    identity = np.eye(len(middles))

    # A force at a face is extrapolated from the middles of the two nearest beams.
    to_faces = identity.copy()
    for face, inner in (0, 1), (-1, -2):
        beyond = offsets[face] / (middles[face] - middles[inner])
        to_faces[face, [face, inner]] = 1 + beyond, -beyond

    shear = window_means(edges, middles + offsets, 2 * hinge, edges[0], edges[-1])

    # A beam that lies partly in a hinge has all of its inelastic bending in the other part.
    gathered = np.divide(np.diff(edges), lengths, out=np.zeros_like(lengths), where=lengths > 0)
    read_at_middle = offsets == 0
    bending = window_means(edges, middles, 2 * hinge, edges[0] + hinge, edges[-1] - hinge) * gathered * read_at_middle
    for face in 0, -1:
        in_hinge = (np.abs(middles - edges[face]) < hinge) & read_at_middle
        in_hinge[face] = True
        bending[in_hinge] = gathered[face] * identity[face]
    return [to_faces, shear, bending]


def _couple_operators(frame: Frame) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Make the matrices that take the beams' moments and their shears to the couple that each face's beam misses.

    The couple at a node is the jump in the moment there, from one beam's end to the next one's.
    """
    from_moments = sparse.lil_array((len(frame.rigid),) * 2)
    from_shears = from_moments.copy()
    offsets, _ = frame.sections()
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
    """Give how much more moment each section takes before it yields."""
    positive, negative = beams.backbones[:, :, 1, 1].T
    margin = np.maximum(np.minimum(positive - moment, negative + moment), 0)
    return np.where(beams.bending_law == ELASTIC, np.inf, margin)


def _applied(matrix: sparse.csr_array, values: Floats) -> Floats:
    """Apply the matrix across the beams, which are the last axis of the values."""
    return (matrix @ values.T).T


@dataclass(frozen=True)
class Reading:
    """A reading turns the beams' own response into that at their sections. Its matrices act across the beams.

    Attributes
    ----------
    beams : Beams
        The beams, with their laws.
    to_faces : sparse array
        It extrapolates a force to the members' faces.
    shear_means, bending_means : sparse array
        They average the inelastic shear strain and the inelastic curvature.
    couple_from_moments, couple_from_shears : sparse array
        Together they give the couple that each face's beam misses.
    """

    beams: Beams
    to_faces: sparse.csr_array
    shear_means: sparse.csr_array
    bending_means: sparse.csr_array
    couple_from_moments: sparse.csr_array
    couple_from_shears: sparse.csr_array

    @classmethod
    def of(cls, frame: Frame, beams: Beams) -> "Reading":
        """Make the reading of a frame whose `beams` have their laws."""
        matrices = [sparse.eye_array(len(frame.rigid), format="lil") for _ in range(3)]
        offsets, lengths = frame.sections()
        if frame.at_faces:  # at midpoints, each beam is read as it is
            for index, line in enumerate(frame.lines):
                own = frame.flexible(index)
                blocks = _member_operators(frame.edges(index), offsets[own], lengths[own], line.plastic_hinge)
                for matrix, block in zip(matrices, blocks, strict=True):
                    matrix[np.ix_(own, own)] = block
        to_faces, shear_means, bending_means = (matrix.tocsr() for matrix in matrices)
        return cls(beams, to_faces, shear_means, bending_means, *_couple_operators(frame))

    def __call__(self, response: Floats, added_shear: Floats | float = 0.0) -> Floats:
        """Read a response of (beam, quantity), or (step, beam, quantity). A beam carries `added_shear` too."""
        beams = self.beams
        shear = response[..., SHEAR]
        moment = response[..., MOMENT]

        read_shear = _applied(self.to_faces, shear + added_shear)
        if not beams.displacement_based:
            read_shear = read_shear.clip(-beams.shear_capacity, beams.shear_capacity)
        read_moment = moment - shear * beams.offset
        if self.couple_from_moments.nnz:
            couple = _applied(self.couple_from_moments, moment) + _applied(self.couple_from_shears, shear)
            margin = _short_of_yield(beams, read_moment)  # a hinge that has yielded holds its own moment
            read_moment += couple.clip(-margin, margin)
        slipped = _applied(self.shear_means, response[..., SHEAR_STRAIN] - shear / beams.shear_rigidity)
        kinked = _applied(self.bending_means, response[..., CURVATURE] - moment / beams.bending_rigidity)

        read = response.copy()
        read[..., AXIAL] = _applied(self.to_faces, response[..., AXIAL])
        read[..., SHEAR] = read_shear
        read[..., MOMENT] = read_moment
        read[..., SHEAR_STRAIN] = read_shear / beams.shear_rigidity + slipped
        read[..., CURVATURE] = read_moment / beams.bending_rigidity + kinked
        return read
