"""The box as beams on its centre lines, with rigid zones at the joints. x is from the middle, y up from the surface."""

from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from cutcover.cases.box import Box, Member
from cutcover.cases.grid import beam_length
from cutcover.cases.lines import Joint, Line, member_lines
from cutcover.errors import AnalysisError
from cutcover.fem import Beams
from cutcover.fem.elements.beams import ELASTIC, PLASTIC, TAKEDA
from cutcover.ground.profile import divide
from cutcover.sections import Rectangle, backbone
from cutcover.sections.fibre_beams import FibreMember
from cutcover.sections.highway_code import weaker_in_shear
from cutcover.units import GRAVITY, Floats, Ints

_RIGID_FACTOR = 1000.0
_SHEAR_AREA = 5 / 6
_PAST_CUT_OFF = 0.01  # m
_ROUNDING = 1e-5  # m; grid lines are rounded, so one at a member's end may miss it by a little


@dataclass(frozen=True)
class Frame:
    """`beams` are elastic, for a metre of tunnel; `line_of` gives each one's place in `lines`.

    `on_grid` gives the node on each grid line, by the place of an outer member in `lines` and that of the grid line.
    `ground_is_outside` says that the ground meets the outer faces, and not the centre lines.
    """

    box: Box
    lines: list[Line]
    nodes: Floats
    connections: Ints
    line_of: Ints
    rigid: np.ndarray
    beams: Beams
    on_grid: dict[tuple[int, int], int] = field(default_factory=dict)
    at_faces: bool = False
    ground_is_outside: bool = False

    @property
    def in_partition(self) -> np.ndarray:
        return np.array([line.name.startswith("partition") for line in self.lines])[self.line_of]

    @property
    def in_haunch(self) -> np.ndarray:
        """Beams of haunches that bend. They count as `rigid`, in that they are not read."""
        middles = self.nodes[self.connections].mean(axis=1)
        lines = (self.lines[index] for index in self.line_of)
        return np.array([line.in_haunch(middle[line.axis]) > 0 for line, middle in zip(lines, middles, strict=True)])

    def node_at(self, x: float, y: float) -> int:
        return int(np.hypot(*(self.nodes - [x, y]).T).argmin())

    def flexible(self, line: int) -> Ints:
        return np.flatnonzero((self.line_of == line) & ~self.rigid)

    def edges(self, line: int) -> Floats:
        """Where along a member its flexible beams end, from face to face."""
        along = self.nodes[self.connections[self.flexible(line)], self.lines[line].axis]
        return np.r_[along[:, 0], along[-1, 1]]

    def sections(self) -> tuple[Floats, Floats]:
        """How far each beam's section is from its midpoint, and the length of member that it bends for."""
        offsets, lengths = np.zeros(len(self.rigid)), self.beams.length * (~self.rigid | self.in_haunch)
        for index, line in enumerate(self.lines if self.at_faces else []):
            own, edges, hinge = self.flexible(index), self.edges(index), line.plastic_hinge
            between = np.clip(edges, edges[0] + hinge, edges[-1] - hinge)
            if self.ground_is_outside:  # on centre lines, the papers' models keep their results
                # What a face's beam has beyond its hinge must crack too, so the next beam bends for it.
                between[[1, -2]] = edges[0] + hinge, edges[-1] - hinge
            lengths[own] = np.diff(between).round(4)
            lengths[own[[0, -1]]] = hinge
            offsets[own[[0, -1]]] = np.diff(edges)[[0, -1]] * [-0.5, 0.5]
        return offsets, lengths

    def section_points(self) -> Floats:
        """Where each beam is read: (beam, x/y)."""
        beams = self.beams
        return self.nodes[self.connections].mean(axis=1) + beams.span * (beams.offset / beams.length)[:, None]

    def check_whole(self) -> None:
        """One piece, with one closed ring for each cell of each storey."""
        links = sparse.coo_array((np.ones(len(self.rigid)), tuple(self.connections.T)), shape=(len(self.nodes),) * 2)
        pieces = connected_components(links, directed=False)[0]
        rings, cells = len(self.rigid) - len(self.nodes) + pieces, len(self.box.spans_m) * (len(self.box.floors) + 1)
        if (pieces, rings) != (1, cells):
            raise AnalysisError(f"The frame is not whole: {pieces} piece(s) close {rings} of its {cells} cells.")

    def stations(self) -> dict[str, int]:
        """The beams at both ends and the middle of each member's flexible part, as `left_wall.foot`."""
        stations: dict[str, int] = {}
        for index, line in enumerate(self.lines):
            beams = self.flexible(index)
            along = self.nodes[self.connections[beams], line.axis].mean(axis=1)
            centre = sum(line.ends[1:3]) / 2
            if line.member.beams and not line.axis:  # of two middle beams, the one nearer to the middle of the box
                centre -= 1e-3 * np.sign(centre)
            middle = beams[np.abs(along - centre).round(6).argmin()]
            places = ("foot", "middle", "top") if line.axis else ("left", "middle", "right")
            stations |= {f"{line.name}.{p}": int(b) for p, b in zip(places, (beams[0], middle, beams[-1]), strict=True)}
        return stations

    def capacities(self, axial_force: Floats) -> tuple[Floats, Floats]:
        """Each beam's backbone under its member's mean axial force (tension positive), and its shear capacity."""
        backbones, capacity = np.empty((len(self.rigid), 2, 2, 3)), np.empty(len(self.rigid))
        read_at = self.section_points()
        for index, line in enumerate(self.lines):
            compression = -np.average(axial_force[self.flexible(index)], weights=np.diff(self.edges(index)))
            known: dict[tuple[Rectangle, Rectangle], tuple[Floats, float]] = {}
            for beam in np.flatnonzero(self.line_of == index):
                start, stop = self.nodes[self.connections[beam], line.axis]
                section = line.section(start, stop, read_at[beam, line.axis])
                pair = section, line.deepened(section, (start + stop) / 2)
                if pair not in known:
                    known[pair] = _capacities(self.box, line, *pair, compression)
                backbones[beam], capacity[beam] = known[pair]
        return backbones, capacity

    def shear_lost_to(self, tension: Floats) -> Floats:
        """By how much each flexible beam's shear capacity falls under that axial force. A stated capacity stays."""
        lost, read_at = np.zeros(len(tension)), self.section_points()
        for beam in np.flatnonzero((tension > 0) & ~self.rigid):
            line = self.lines[self.line_of[beam]]
            if not line.member.shear_capacity_kn:
                start, stop = self.nodes[self.connections[beam], line.axis]
                section, spacing = line.section(start, stop, read_at[beam, line.axis]), line.member.spacing_m
                whole, pulled = (
                    weaker_in_shear(section, self.box.shear_cyclic_factor, force).capacity
                    for force in (0.0, tension[beam] * spacing)
                )
                lost[beam] = (whole - pulled) / spacing
        return lost

    def with_laws(self, backbones: Floats, capacity: Floats) -> Beams:
        """The beams, nonlinear where the box asks for it."""
        law = {"elastic": ELASTIC, "takeda": TAKEDA, "plastic": PLASTIC}[self.box.bending]
        laws = np.where(self.sections()[1], law, ELASTIC)
        limits = np.where(~self.rigid & (self.box.shear == "plastic"), capacity, np.inf)
        beams = replace(self.beams, bending_law=laws, backbones=backbones, shear_capacity=limits)
        return replace(beams, displacement_based=self.box.beam == "displacement_based" and not self.at_faces)

    def fibre_members(self) -> list[FibreMember]:
        """Every member between its faces. Rigid zones and haunches stay elastic."""
        members, read_at = [], self.section_points()
        for index, line in enumerate(self.lines):
            own, edges = self.flexible(index), self.edges(index)
            sections = [
                line.member.in_fibres(line.section(start, stop, at))
                for (start, stop), at in zip(pairwise(edges), read_at[own, line.axis], strict=True)
            ]
            # Just inside the middle's steel.
            cut_offs = tuple(
                cut - edges[0] + way * _PAST_CUT_OFF for cut, way in zip(line.cut_offs, (1, -1), strict=False)
            )
            members.append(FibreMember(own, sections, line.plastic_hinge, line.name.startswith("partition"), cut_offs))
        return members


def _rigidity(member: Member, plain: Rectangle, section: Rectangle) -> float:
    """`section` is `plain`, or in a haunch a deeper one."""
    return member.rigidity(plain) * (section.inertia / plain.inertia)


def _capacities(box: Box, line: Line, plain: Rectangle, section: Rectangle, compression: float) -> tuple[Floats, float]:
    """A backbone for each sign of moment, and the shear capacity. All are for a metre of tunnel."""
    member, sides = line.member, (section, section.flipped())
    rigidity = _rigidity(member, plain, section)
    if member.backbone:
        # In a haunch the same bars have a longer lever, and the same strains come at a smaller curvature.
        lever = section.depth / plain.depth
        given = member.backbone.points(member.rigidity(plain)) * [[1 / lever], [lever]]
        given[0, 0] = given[1, 0] / rigidity
        points = np.array([given, given])
    else:
        try:
            points = np.array([backbone(side, compression * member.spacing_m, rigidity=rigidity) for side in sides])
        except AnalysisError as error:
            raise AnalysisError(f"{line.name}, under gravity: {error}") from None
    points *= member.backbone_factor
    if box.bending == "plastic":  # uncracked up to yield
        points[:, 0, 1] = points[:, 1, 1] / rigidity
    shear = member.shear_capacity_kn or weaker_in_shear(section, box.shear_cyclic_factor).capacity
    return points / np.array([[1], [member.spacing_m]]), shear / member.spacing_m


def _properties(box: Box, line: Line, start: float, stop: float) -> Floats:
    """EA, GA, EI and mass of a beam, for a metre of tunnel."""
    member, middle = line.member, (start + stop) / 2
    inset = min(middle - line.ends[1], line.ends[2] - middle)
    rigid, softened = inset < 0 and not line.in_haunch(middle), 0 <= inset < line.softened
    section = line.deepened(plain := line.section(start, stop, middle), middle)
    axial = section.concrete_modulus * section.area
    shear = _SHEAR_AREA * axial / (2 + 2 * box.poisson) * box.shear_stiffness_factor
    factor = _RIGID_FACTOR if rigid else box.hinge_inertia_factor if softened else 1.0
    bending, mass = factor * _rigidity(member, plain, section), box.unit_weight_kn_m3 / GRAVITY * section.area
    return np.array([axial, np.inf if box.shear == "rigid" or rigid else shear, bending, mass]) / member.spacing_m


def _points(line: Line, grid: Floats, longest: float, at_faces: bool) -> Floats:
    """Where a member's nodes lie along it. An outer one has a node on, or just beside, each grid line that it meets."""
    crossed = grid[(grid > line.ends[0]) & (grid < line.ends[-1])] if line.outer else grid[:0]
    if not at_faces:
        taken = [*crossed, line.ends[1]]
        softened = [point for point in line.needed_points[4:] if np.abs(np.subtract(taken, point)).min() > 1e-3]
        points = divide([*line.ends, *crossed, *softened], longest)
        return line.in_equal_beams(points[np.diff(points, prepend=-np.inf) > _ROUNDING])
    if not line.outer:
        return divide(line.needed_points, beam_length(line, longest) * 2 / 3)
    served = {np.abs(grid - point).argmin() for point in line.needed_points}
    return np.sort([*line.needed_points, *np.intersect1d(crossed, np.delete(grid, list(served)))])


def build_frame(
    box: Box, grid: tuple[Floats, Floats], longest: float, *, at_faces: bool = False, ground_is_outside: bool = False
) -> Frame:
    """`grid` holds the ground's lines across x and y. Node i has the unknowns 3i to 3i + 2.

    With `at_faces` the grid must have been fitted to the box, and it alone divides the outer members.
    """
    lines = member_lines(box)
    xy: list[tuple[float, float]] = []
    joints: dict[Joint, int] = {}
    connections: list[tuple[int, int]] = []
    line_of, rigid, properties, on_grid = [], [], [], {}
    for index, line in enumerate(lines):
        points, nodes = _points(line, grid[line.axis], longest, at_faces), []
        at_ends = {0: line.joints[0], len(points) - 1: line.joints[1]}
        for place, point in enumerate(points):
            nodes.append(joints.setdefault(at_ends[place], len(xy)) if place in at_ends else len(xy))
            if nodes[-1] == len(xy):
                xy.append((line.at, point) if line.axis else (point, line.at))
        connections += pairwise(nodes)
        for start, stop in pairwise(points):
            line_of.append(index)
            rigid.append(not line.ends[1] <= (start + stop) / 2 <= line.ends[2])
            properties.append(_properties(box, line, start, stop))
        for number, crossing in enumerate(grid[line.axis] if line.outer else []):
            if points[0] - _ROUNDING < crossing < points[-1] + _ROUNDING:
                on_grid[index, number] = nodes[np.abs(points - crossing).argmin()]
    positions, ends, table = np.round(xy, 6), np.array(connections), np.array(properties)
    dofs = (3 * ends[:, :, None] + np.arange(3)).reshape(-1, 6)
    beams = Beams.elastic(dofs, positions[ends[:, 1]] - positions[ends[:, 0]], table[:, :3], table[:, 3])
    frame = Frame(box, lines, positions, ends, np.array(line_of), np.array(rigid), beams, on_grid, at_faces)
    frame = replace(frame, ground_is_outside=ground_is_outside)
    frame.check_whole()
    offsets, lengths = frame.sections()
    return replace(frame, beams=replace(beams, offset=offsets, yielding_length=lengths))
