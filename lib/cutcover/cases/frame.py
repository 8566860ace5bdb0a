"""The box as beams on its centre lines, with rigid zones at the joints. x is from the middle, y up from the surface."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from cutcover.cases.box import Box, Member
from cutcover.fem import Beams
from cutcover.fem.beams import ELASTIC, PLASTIC, TAKEDA
from cutcover.ground.profile import divide
from cutcover.sections import backbone, shear_capacity
from cutcover.units import GRAVITY, Floats, Ints

_RIGID_FACTOR = 1000.0
_SHEAR_AREA = 5 / 6


@dataclass(frozen=True)
class Line:
    """A member from joint to joint, running right (axis 0) or up (axis 1) at the other coordinate `at`.
    `ends` holds its start, the two ends of its flexible part, and its end."""

    name: str
    member: Member
    axis: int
    at: float
    ends: tuple[float, float, float, float]


def member_lines(box: Box) -> list[Line]:
    xs = np.cumsum([0, *box.spans_m]) - box.width / 2
    names = ["left_wall", *(f"partition_{i}" for i in range(1, len(box.spans_m))), "right_wall"]

    def line(
        name: str,
        member: Member,
        axis: int,
        at: float,
        span: tuple[float, float],
        crossing: tuple[Member, Member],
    ) -> Line:
        first, last = (other.thickness_m / 2 + member.haunch_m for other in crossing)
        return Line(name, member, axis, at, (span[0], span[0] + first, span[1] - last, span[1]))

    lines, slabs = [], box.slabs
    for storey, ((low, below), (high, above)) in enumerate(pairwise(slabs)):
        suffix = f"_storey_{storey + 1}" if box.floors else ""
        for name, member, x in zip(names, box.uprights(storey), xs, strict=True):
            lines.append(line(name + suffix, member, 1, x, (low, high), (below, above)))
    floors = {f"floor_{number}": number for number in range(1, len(slabs) - 1)}
    for name, number in {"roof": len(slabs) - 1, "base": 0, **floors}.items():
        (y, slab), uprights = slabs[number], box.uprights(max(number - 1, 0))
        for i, span in enumerate(pairwise(xs)):
            lines.append(line(f"{name}_{i + 1}", slab, 0, y, span, (uprights[i], uprights[i + 1])))
    return lines


@dataclass(frozen=True)
class Frame:
    """`beams` are elastic, for a metre of tunnel; `line_of` gives each one's place in `lines`."""

    box: Box
    lines: list[Line]
    nodes: Floats
    connections: Ints
    line_of: Ints
    rigid: np.ndarray
    beams: Beams

    @property
    def in_partition(self) -> np.ndarray:
        return np.array([line.name.startswith("partition") for line in self.lines])[self.line_of]

    def node_at(self, x: float, y: float) -> int:
        return int(np.hypot(*(self.nodes - [x, y]).T).argmin())

    def flexible(self, line: int) -> Ints:
        return np.flatnonzero((self.line_of == line) & ~self.rigid)

    def stations(self) -> dict[str, int]:
        """The beams at both ends and the middle of each member's flexible part, as `left_wall.foot`."""
        stations: dict[str, int] = {}
        for index, line in enumerate(self.lines):
            beams = self.flexible(index)
            along = self.nodes[self.connections[beams], line.axis].mean(axis=1)
            middle = beams[np.abs(along - sum(line.ends[1:3]) / 2).round(6).argmin()]
            places = ("foot", "middle", "top") if line.axis else ("left", "middle", "right")
            stations |= {f"{line.name}.{p}": int(b) for p, b in zip(places, (beams[0], middle, beams[-1]), strict=True)}
        return stations

    def capacities(self, axial_force: Floats) -> tuple[Floats, Floats]:
        """Each beam's backbone under its member's mean axial force (tension positive), and its shear capacity."""
        backbones, capacity = np.empty((len(self.rigid), 2, 2, 3)), np.empty(len(self.rigid))
        for index, line in enumerate(self.lines):
            section, spacing, own = line.member.section(), line.member.spacing_m, self.line_of == index
            rigidity = section.concrete_modulus * (line.member.inertia_m4 or section.inertia)
            compression = -axial_force[self.flexible(index)].mean() * spacing
            # A positive moment stretches the inner face of these.
            sides = [section, section.flipped()][:: -1 if line.name.startswith(("left_wall", "roof", "floor")) else 1]
            backbones[own] = np.array([backbone(side, compression, rigidity=rigidity) for side in sides]) / [
                [1],
                [spacing],
            ]
            capacity[own] = (
                min(shear_capacity(side, cyclic_factor=self.box.shear_cyclic_factor) for side in sides) / spacing
            )
            if self.box.bending == "plastic":  # uncracked up to yield
                backbones[own, :, 0, 1] = backbones[own, :, 1, 1] * spacing / rigidity
        return backbones, capacity

    def with_laws(self, backbones: Floats, capacity: Floats) -> Beams:
        """The beams, nonlinear where the box asks for it."""
        laws = np.where(
            self.rigid, ELASTIC, {"elastic": ELASTIC, "takeda": TAKEDA, "plastic": PLASTIC}[self.box.bending]
        )
        limits = np.where(~self.rigid & (self.box.shear == "plastic"), capacity, np.inf)
        return replace(self.beams, bending_law=laws, backbones=backbones, shear_capacity=limits)


def _properties(box: Box, member: Member, rigid: bool, hinge: bool) -> Floats:
    """EA, GA, EI and mass, for a metre of tunnel."""
    section = member.section()
    axial = section.concrete_modulus * section.area
    shear = (
        np.inf
        if box.shear == "rigid" or rigid
        else _SHEAR_AREA * axial / (2 + 2 * box.poisson) * box.shear_stiffness_factor
    )
    factor = _RIGID_FACTOR if rigid else box.hinge_inertia_factor if hinge else 1.0
    bending = factor * section.concrete_modulus * (member.inertia_m4 or section.inertia)
    return np.array([axial, shear, bending, box.unit_weight_kn_m3 / GRAVITY * section.area]) / member.spacing_m


def build_frame(box: Box, grid: tuple[Floats, Floats], longest: float) -> Frame:
    """Outer members get a node on every `grid` line that they cross. Node i has the unknowns 3i to 3i + 2."""
    lines = member_lines(box)
    nodes: dict[tuple[float, ...], int] = {}
    connections, line_of, rigid, properties = [], [], [], []
    for index, line in enumerate(lines):
        start, first, last, end = line.ends
        hinge = box.hinge_length_m * line.axis
        inner = line.name.startswith(("partition", "floor"))
        crossed = [] if inner else [g for g in grid[line.axis] if start < g < end]
        hinges = [h for h in (first + hinge, last - hinge) if np.abs(np.subtract([*crossed, first], h)).min() > 1e-3]
        for a, b in pairwise(divide([*line.ends, *crossed, *hinges], longest)):
            points = [(line.at, p) if line.axis else (p, line.at) for p in (a, b)]
            connections.append([nodes.setdefault(tuple(np.round(point, 5)), len(nodes)) for point in points])
            inset = min((a + b) / 2 - first, last - (a + b) / 2)
            line_of.append(index)
            rigid.append(inset < 0)
            properties.append(_properties(box, line.member, inset < 0, inset < hinge))
    xy, ends, table = np.array(list(nodes)), np.array(connections), np.array(properties)
    dofs = (3 * ends[:, :, None] + np.arange(3)).reshape(-1, 6)
    beams = Beams.elastic(dofs, xy[ends[:, 1]] - xy[ends[:, 0]], table[:, :3], table[:, 3])
    return Frame(box, lines, xy, ends, np.array(line_of), np.array(rigid), beams)
