"""The members of a box as lines from joint to joint. x is from the middle, y up from the surface."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from cutcover.cases.box import Box
from cutcover.cases.members import Member, Place
from cutcover.sections import Rectangle
from cutcover.units import Floats

Joint = tuple[int, int]  # the slab, from the base up, and the upright, from the left
_PLASTIC_HINGE = 0.5  # of the thickness: Paulay and Priestley's usual length, and the highway code's longest
_AT_CUT_OFF = 0.1  # m; a beam reaches this far either side of where the steel changes, so that it is read there


def clear_of(taken: ArrayLike, points: Iterable[float], gap: float) -> list[float]:
    """Keep the points that lie further than `gap` from all that are taken."""
    return [point for point in points if np.abs(np.subtract(taken, point)).min() > gap]


@dataclass(frozen=True)
class Line:
    """A line is one member from joint to joint. Its lengths are in m.

    Attributes
    ----------
    name : str
        Such as `roof_1`, `left_wall` or `partition_1_storey_2`.
    member : Member
        Its table in the case.
    axis : int
        0 if it runs to the right, and 1 if it runs up.
    at : float
        Its other coordinate.
    ends : tuple of float
        Along its axis: its start, its two faces, which bound its flexible part, and its end.
    joints : tuple of Joint
        The joints at its start and its end.
    softened : float
        The length at each face over which `hinge_inertia_factor` holds.
    """

    name: str
    member: Member
    axis: int
    at: float
    ends: tuple[float, float, float, float]
    joints: tuple[Joint, Joint] = ((0, 0), (0, 1))
    softened: float = 0.0

    @property
    def outer(self) -> bool:
        """An outer member is one that the ground touches."""
        return not self.name.startswith(("partition", "floor"))

    @property
    def clear(self) -> float:
        """The clear length runs from face to face."""
        return self.ends[2] - self.ends[1]

    @property
    def plastic_hinge(self) -> float:
        """A plastic hinge has this length. The two of a stubby member leave a third of it between them."""
        length = self.member.plastic_hinge_m or self.softened or _PLASTIC_HINGE * self.member.thickness_at()
        return min(length, self.clear / 3)

    @property
    def cut_offs(self) -> tuple[float, ...]:
        """The ends' steel gives way to the middle's here. There are none if they are alike, or the end zones meet."""
        zone = self.member.end_zone_m or self.clear / 4
        margin = _AT_CUT_OFF * 1.5
        if self.member.zoned and margin < zone < self.clear / 2 - margin:
            return self._inside_faces(zone)
        return ()

    @property
    def joint_faces(self) -> tuple[float, ...]:
        """Haunches that bend meet the crossing members at these points."""
        if self.member.haunch_m and self.member.haunch_slope is not None:
            return self._inside_faces(-self.member.haunch_m)
        return ()

    def _inside_faces(self, distance: float) -> tuple[float, float]:
        return self.ends[1] + distance, self.ends[2] - distance

    @property
    def fill(self) -> float:
        """The member fills this share of the tunnel's length, which is under 1 for a row of columns."""
        return self.member.width_m / self.member.spacing_m

    def in_joints(self, start: float, stop: float) -> tuple[float, float]:
        """Give how much of this stretch lies within the crossing member at its first joint, and at its last."""
        first, last = self._inside_faces(-self.member.haunch_m)
        return max(min(stop, first) - start, 0.0), max(stop - max(start, last), 0.0)

    def weighed_share(self, start: float, stop: float, shares: Mapping[Joint, float]) -> float:
        """Give the share of this stretch whose weight counts, under these `joint_shares`. Any other joint has 1."""
        inside = zip(self.joints, self.in_joints(start, stop), strict=True)
        excess = sum(length * (1 - shares.get(joint, 1)) for joint, length in inside)
        return 1 - excess / (stop - start)

    def in_haunch(self, at: float) -> float:
        """Say how far from the member's face a point lies inside a haunch that bends, or 0 anywhere else."""
        beyond = max(self.ends[1] - at, at - self.ends[2], 0.0)
        return beyond if self.joint_faces and beyond < self.member.haunch_m else 0.0

    def deepened(self, section: Rectangle, at: float) -> Rectangle:
        """Make that section of the member's end as deep as the haunch is at this point."""
        return replace(section, depth=section.depth + (self.member.haunch_slope or 0.0) * self.in_haunch(at))

    def in_equal_beams(self, points: Floats) -> Floats:
        """Replace the points between its faces by the ends of as many equal beams as it asks for."""
        if not self.member.beams:
            return points
        outside = points[(points < self.ends[1] - 1e-4) | (points > self.ends[2] + 1e-4)]
        inside = np.linspace(*self.ends[1:3], self.member.beams + 1).round(6)
        return np.sort(np.append(outside, inside))

    @property
    def needed_points(self) -> list[float]:
        """It needs nodes at its four `ends`, wherever its stiffness changes, and on both sides of each cut-off."""
        points = list(self.ends)
        if self.softened:
            points += self._inside_faces(self.softened)
        points += self.joint_faces
        around = [cut + offset for cut in self.cut_offs for offset in (-_AT_CUT_OFF, _AT_CUT_OFF)]
        return points + clear_of(points, around, _AT_CUT_OFF / 2)

    def section(self, start: float, stop: float, at: float) -> Rectangle:
        """Give the section of the beam from `start` to `stop`, which is read at `at`.

        A positive moment stretches its tension steel. Across a cut-off it has the lesser steel of both sides.
        """
        first, last = self.cut_offs or (np.inf, -np.inf)
        places: list[Place] = []
        if start < first + 1e-4 or stop > last - 1e-4:
            places.append("ends")
        if stop > first - 1e-4 and start < last + 1e-4:
            places.append("middle")
        share = round((at - self.ends[1]) / self.clear, 5)
        section = self.member.section(share, tuple(places))
        # A positive moment stretches the inner face of these.
        return section.flipped() if self.name.startswith(("left_wall", "roof", "floor")) else section


def joint_shares(lines: Iterable[Line]) -> dict[Joint, float]:
    """Give each joint's own concrete, over what its members put in it by running on to its centre.

    A joint is a block as wide as its upright and as deep as its slab. The two members at a corner fill it just once.
    Where three or four meet they overlap, so each keeps only this share of its weight there. Sharing the block out
    leaves no node without mass.
    """
    counted: dict[Joint, float] = defaultdict(float)
    fills: dict[Joint, float] = defaultdict(float)
    sides = {}
    for line in lines:
        for end, reach in enumerate(line.in_joints(line.ends[0], line.ends[-1])):
            joint = line.joints[end]
            counted[joint] += line.fill * line.member.thickness_at(end) * reach
            fills[joint] = max(fills[joint], line.fill)
            sides[joint, line.axis] = 2 * reach
    return {joint: round(fills[joint] * sides[joint, 0] * sides[joint, 1] / area, 9) for joint, area in counted.items()}


def _ends(
    start: float, stop: float, member: Member, crossing: tuple[float, float]
) -> tuple[float, float, float, float]:
    """Place a member's faces. `crossing` holds the thicknesses of the members that it meets at its two joints."""
    first, last = (thickness / 2 + member.haunch_m for thickness in crossing)
    return start, start + first, stop - last, stop


def _at_uprights(slab: Member, spans: int) -> list[float]:
    """List a slab's thickness at each upright. At a partition, it is that of the thicker of the two spans."""
    left = slab.thickness_at(0)
    right = slab.thickness_at(1)
    return [left] + [max(left, right)] * (spans - 1) + [right]


def member_lines(box: Box) -> list[Line]:
    """Lay out the members: the uprights storey by storey from the lowest, and then the roof, the base and the
    floors."""
    spans = len(box.spans_m)
    xs = np.cumsum([0, *box.spans_m]) - box.width / 2
    slabs = box.slabs
    names = ["left_wall", *(f"partition_{i}" for i in range(1, spans)), "right_wall"]
    lines = []
    for storey, ((low, below), (high, above)) in enumerate(pairwise(slabs)):
        suffix = f"_storey_{storey + 1}" if box.floors else ""
        for i, member in enumerate(box.uprights(storey)):
            ends = _ends(low, high, member, (_at_uprights(below, spans)[i], _at_uprights(above, spans)[i]))
            joints = (storey, i), (storey + 1, i)
            lines.append(
                Line(names[i] + suffix, member, axis=1, at=xs[i], ends=ends, joints=joints, softened=box.hinge_length_m)
            )
    floors = {f"floor_{number}": number for number in range(1, len(slabs) - 1)}
    for name, number in {"roof": len(slabs) - 1, "base": 0, **floors}.items():
        level, slab = slabs[number]
        # The base meets the feet of the lowest uprights, and any other slab the tops of those below it.
        uprights = [member.thickness_at(1 if number else 0) for member in box.uprights(max(number - 1, 0))]
        for i, crossing in enumerate(pairwise(uprights)):
            ends = _ends(xs[i], xs[i + 1], slab, crossing)
            joints = (number, i), (number, i + 1)
            lines.append(Line(f"{name}_{i + 1}", slab, axis=0, at=level, ends=ends, joints=joints))
    return lines
