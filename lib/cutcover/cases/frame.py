"""The box as beams on its centre lines, with rigid zones at the joints. x is from the middle, y up from the surface."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from cutcover.cases.box import Box, Member
from cutcover.cases.grid import beam_length, midpoints
from cutcover.cases.lines import Joint, Line, clear_of, joint_shares, member_lines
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
    """The frame holds the box's beams, for a metre of tunnel.

    Attributes
    ----------
    box : Box
        The table that it is built from.
    lines : list of Line
        The members.
    nodes : ndarray
        The nodes' positions in m, as (node, x/y).
    connections : ndarray
        Each beam's two nodes.
    line_of : ndarray
        Each beam's place in `lines`.
    rigid : ndarray of bool
        Whether each beam lies outside its member's faces, in a joint or a haunch.
    beams : Beams
        The elements, which are elastic.
    on_grid : dict
        The node on each grid line, by the place of an outer member in `lines` and that of the grid line.
    at_faces : bool
        Whether the members are read up to their faces, and not only at their beams' midpoints.
    ground_is_outside : bool
        Whether the ground meets the outer faces, and not the centre lines.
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
        """This marks the beams of the partitions."""
        return np.array([line.name.startswith("partition") for line in self.lines])[self.line_of]

    @property
    def in_haunch(self) -> np.ndarray:
        """This marks the beams of haunches that bend. They count as `rigid`, in that they are not read."""
        return np.array([line.in_haunch((start + stop) / 2) > 0 for line, start, stop in self._stretches()])

    def _stretches(self) -> Iterator[tuple[Line, float, float]]:
        """Yield each beam's member, and where along that the beam starts and stops."""
        for index, nodes in zip(self.line_of, self.connections, strict=True):
            line = self.lines[index]
            yield line, *self.nodes[nodes, line.axis]

    @cached_property
    def _rectangles(self) -> list[Rectangle]:
        """Each beam has this section where it is read, before any haunch deepens it."""
        beams = zip(self._stretches(), self.section_points(), strict=True)
        return [line.section(start, stop, point[line.axis]) for (line, start, stop), point in beams]

    def node_at(self, x: float, y: float) -> int:
        """Find the node nearest to a point."""
        return int(np.hypot(*(self.nodes - [x, y]).T).argmin())

    def flexible(self, line: int) -> Ints:
        """List a member's beams from face to face. `line` is its place in `lines`."""
        return np.flatnonzero((self.line_of == line) & ~self.rigid)

    def edges(self, line: int) -> Floats:
        """Give the points along a member at which its flexible beams end, from face to face."""
        along = self.nodes[self.connections[self.flexible(line)], self.lines[line].axis]
        return np.append(along[:, 0], along[-1, 1])

    def sections(self) -> tuple[Floats, Floats]:
        """Give how far each beam's section is from its midpoint, and the length of member that it bends for."""
        offsets = np.zeros(len(self.rigid))
        lengths = self.beams.length * (~self.rigid | self.in_haunch)
        if not self.at_faces:
            return offsets, lengths
        for index, line in enumerate(self.lines):
            own = self.flexible(index)
            edges = self.edges(index)
            hinge_ends = edges[0] + line.plastic_hinge, edges[-1] - line.plastic_hinge
            between = np.clip(edges, *hinge_ends)
            if self.ground_is_outside:  # on centre lines, the papers' models keep their results
                # What a face's beam has beyond its hinge must crack too, so the next beam bends for it.
                between[[1, -2]] = hinge_ends
            lengths[own] = np.diff(between).round(4)
            # The first beam and the last have their sections at the faces, and bend for the hinges.
            at_faces = own[[0, -1]]
            lengths[at_faces] = line.plastic_hinge
            offsets[at_faces] = np.diff(edges)[[0, -1]] * [-0.5, 0.5]
        return offsets, lengths

    def section_points(self) -> Floats:
        """Give the point at which each beam is read, as (beam, x/y)."""
        beams = self.beams
        return self.nodes[self.connections].mean(axis=1) + beams.span * (beams.offset / beams.length)[:, None]

    def check_whole(self) -> None:
        """Raise an `AnalysisError` unless the frame is one piece, with one closed ring for each cell of each storey."""
        beams = len(self.rigid)
        nodes = len(self.nodes)
        links = sparse.coo_array((np.ones(beams), tuple(self.connections.T)), shape=(nodes, nodes))
        pieces, _ = connected_components(links, directed=False)
        rings = beams - nodes + pieces  # Euler's formula
        cells = len(self.box.spans_m) * (len(self.box.floors) + 1)
        if pieces != 1 or rings != cells:
            raise AnalysisError(f"The frame is not whole: {pieces} piece(s) close {rings} of its {cells} cells.")

    def stations(self) -> dict[str, int]:
        """Name the beams at both ends and the middle of each member's flexible part, as in `left_wall.foot`."""
        stations = {}
        for index, line in enumerate(self.lines):
            beams = self.flexible(index).tolist()
            centre = sum(line.ends[1:3]) / 2
            if line.member.beams and not line.axis:  # of two middle beams, the one nearer to the middle of the box
                centre -= 1e-3 * np.sign(centre)
            distances = np.abs(midpoints(self.edges(index)) - centre)
            first, last = ("foot", "top") if line.axis else ("left", "right")
            stations[f"{line.name}.{first}"] = beams[0]
            stations[f"{line.name}.middle"] = beams[distances.round(6).argmin()]
            stations[f"{line.name}.{last}"] = beams[-1]
        return stations

    def capacities(self, axial_force: Floats) -> tuple[Floats, Floats]:
        """Give each beam's backbone under its member's mean axial force (tension positive), and its shear capacity."""
        compression = [
            -np.average(axial_force[self.flexible(index)], weights=np.diff(self.edges(index)))
            for index in range(len(self.lines))
        ]

        @cache  # most beams of a member are alike
        def _of_section(index: int, plain: Rectangle, deepened: Rectangle) -> tuple[Floats, float]:
            return _capacities(self.box, self.lines[index], plain, deepened, compression[index])

        backbones = np.empty((len(self.rigid), 2, 2, 3))
        capacity = np.empty(len(self.rigid))
        for beam, (line, start, stop) in enumerate(self._stretches()):
            plain = self._rectangles[beam]
            deepened = line.deepened(plain, (start + stop) / 2)
            backbones[beam], capacity[beam] = _of_section(self.line_of[beam], plain, deepened)
        return backbones, capacity

    def shear_lost_to(self, tension: Floats) -> Floats:
        """Give how far each flexible beam's shear capacity falls under that axial force. A stated capacity stays."""
        lost = np.zeros(len(tension))
        for beam in np.flatnonzero((tension > 0) & ~self.rigid):
            member = self.lines[self.line_of[beam]].member
            if not member.shear_capacity_kn:
                section = self._rectangles[beam]
                whole = weaker_in_shear(section, self.box.shear_cyclic_factor)
                pulled = weaker_in_shear(section, self.box.shear_cyclic_factor, tension[beam] * member.spacing_m)
                lost[beam] = (whole.capacity - pulled.capacity) / member.spacing_m
        return lost

    def with_laws(self, backbones: Floats, capacity: Floats) -> Beams:
        """Give the beams with the box's laws of bending and shear, under these backbones and shear capacities."""
        law = {"elastic": ELASTIC, "takeda": TAKEDA, "plastic": PLASTIC}[self.box.bending]
        _, yielding_lengths = self.sections()
        return replace(
            self.beams,
            bending_law=np.where(yielding_lengths, law, ELASTIC),
            backbones=backbones,
            shear_capacity=np.where(~self.rigid & (self.box.shear == "plastic"), capacity, np.inf),
            displacement_based=self.box.beam == "displacement_based" and not self.at_faces,
        )

    def fibre_members(self) -> list[FibreMember]:
        """Describe every member between its faces in fibres. Rigid zones and haunches stay elastic."""
        members = []
        for index, line in enumerate(self.lines):
            own = self.flexible(index)
            sections = [line.member.in_fibres(self._rectangles[beam]) for beam in own]
            cut_offs: tuple[float, ...] = ()
            if line.cut_offs:  # shear is checked just inside the middle's steel
                first, last = line.cut_offs - self.edges(index)[0]
                cut_offs = first + _PAST_CUT_OFF, last - _PAST_CUT_OFF
            is_column = line.name.startswith("partition")
            members.append(FibreMember(own, sections, line.plastic_hinge, column=is_column, cut_offs=cut_offs))
        return members


def _rigidity(member: Member, plain: Rectangle, section: Rectangle) -> float:
    """Give the EI of `section`, which is the member's `plain` one, or in a haunch a deeper one."""
    return member.rigidity(plain) * (section.inertia / plain.inertia)


def _capacities(box: Box, line: Line, plain: Rectangle, section: Rectangle, compression: float) -> tuple[Floats, float]:
    """Give the backbones as (sign, curvature/moment, point), and the shear capacity, for a metre of tunnel."""
    member = line.member
    rigidity = _rigidity(member, plain, section)
    if member.backbone:
        # In a haunch the same bars have a longer lever, and the same strains come at a smaller curvature.
        lever = section.depth / plain.depth
        given = member.backbone.points(member.rigidity(plain)) * [[1 / lever], [lever]]
        given[0, 0] = given[1, 0] / rigidity
        points = np.array([given, given])
    else:
        sides = section, section.flipped()
        try:
            points = np.array([backbone(side, compression * member.spacing_m, rigidity=rigidity) for side in sides])
        except AnalysisError as error:
            raise AnalysisError(f"{line.name}, under gravity: {error}") from None
    points *= member.backbone_factor
    if box.bending == "plastic":  # uncracked up to yield
        points[:, 0, 1] = points[:, 1, 1] / rigidity
    shear = member.shear_capacity_kn or weaker_in_shear(section, box.shear_cyclic_factor).capacity
    return points / np.array([[1], [member.spacing_m]]), shear / member.spacing_m


def _properties(box: Box, line: Line, start: float, stop: float, shares: dict[Joint, float]) -> Floats:
    """Give a beam's EA, GA, EI and mass per length, for a metre of tunnel."""
    member = line.member
    middle = (start + stop) / 2
    plain = line.section(start, stop, middle)
    section = line.deepened(plain, middle)
    axial = section.concrete_modulus * section.area
    shear = _SHEAR_AREA * axial / (2 + 2 * box.poisson) * box.shear_stiffness_factor
    bending = _rigidity(member, plain, section)
    mass = box.unit_weight_kn_m3 / GRAVITY * section.area * line.weighed_share(start, stop, shares)

    from_face = min(middle - line.ends[1], line.ends[2] - middle)
    is_rigid = from_face < 0 and not line.in_haunch(middle)
    if is_rigid:
        bending *= _RIGID_FACTOR
    elif 0 <= from_face < line.softened:
        bending *= box.hinge_inertia_factor
    if is_rigid or box.shear == "rigid":
        shear = np.inf
    return np.array([axial, shear, bending, mass]) / member.spacing_m


def _points(line: Line, grid: Floats, longest: float, at_faces: bool) -> Floats:
    """Place a member's nodes along it. An outer one has a node on, or just beside, each grid line that it meets."""
    crossed = grid[(grid > line.ends[0]) & (grid < line.ends[-1]) & line.outer]
    if not at_faces:
        extra = clear_of([*crossed, line.ends[1]], line.needed_points[len(line.ends) :], 1e-3)
        points = divide([*line.ends, *crossed, *extra], longest)
        is_distinct = np.diff(points, prepend=-np.inf) > _ROUNDING
        return line.in_equal_beams(points[is_distinct])
    if not line.outer:
        return divide(line.needed_points, beam_length(line, longest) * 2 / 3)
    # Each point that the member needs stands in for the grid line nearest to it.
    served = [np.abs(grid - point).argmin() for point in line.needed_points]
    return np.sort([*line.needed_points, *np.setdiff1d(crossed, grid[served])])


def build_frame(
    box: Box, grid: tuple[Floats, Floats], longest: float, *, at_faces: bool = False, ground_is_outside: bool = False
) -> Frame:
    """Divide the box into beams no longer than `longest`, in m. Node i has the unknowns 3i to 3i + 2.

    `grid` holds the ground's lines across x and y. With `at_faces` it must have been fitted to the box, and it alone
    divides the outer members.
    """
    lines = member_lines(box)
    # On centre lines, the papers' models weigh every member from centre to centre.
    shares = joint_shares(lines) if ground_is_outside else {}
    positions: list[tuple[float, float]] = []
    joint_nodes: dict[Joint, int] = {}
    connections: list[tuple[int, int]] = []
    line_of = []
    rigid = []
    properties = []
    on_grid = {}
    for index, line in enumerate(lines):
        points = _points(line, grid[line.axis], longest, at_faces)
        joint_at = {0: line.joints[0], len(points) - 1: line.joints[1]}
        nodes = []
        for place, point in enumerate(points):
            node = len(positions)
            if place in joint_at:  # an earlier member may have made this joint's node
                node = joint_nodes.setdefault(joint_at[place], node)
            if node == len(positions):
                positions.append((line.at, point) if line.axis else (point, line.at))
            nodes.append(node)
        connections += pairwise(nodes)
        for start, stop in pairwise(points):
            line_of.append(index)
            rigid.append(not line.ends[1] <= (start + stop) / 2 <= line.ends[2])
            properties.append(_properties(box, line, start, stop, shares))
        for number, crossing in enumerate(grid[line.axis]):
            if line.outer and points[0] - _ROUNDING < crossing < points[-1] + _ROUNDING:
                on_grid[index, number] = nodes[np.abs(points - crossing).argmin()]

    xy = np.round(positions, 6)
    ends = np.array(connections)
    table = np.array(properties)
    beams = Beams.elastic(
        dofs=(3 * ends[:, :, None] + np.arange(3)).reshape(-1, 6),
        span=xy[ends[:, 1]] - xy[ends[:, 0]],
        rigidities=table[:, :3],
        mass_per_length=table[:, 3],
    )
    frame = Frame(box, lines, xy, ends, np.array(line_of), np.array(rigid), beams, on_grid, at_faces, ground_is_outside)
    frame.check_whole()
    offsets, lengths = frame.sections()
    return replace(frame, beams=replace(beams, offset=offsets, yielding_length=lengths))
