"""The automatic mesh: a graded rectangular grid, with the frame joined into a hole in it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cutcover.cases.case import Case
from cutcover.cases.frame import Frame, build_frame
from cutcover.cases.grid import MAX_BEAMS, MAX_ELEMENTS, grid_lines, hole_of, trench_half_width
from cutcover.fem import Joints, Model
from cutcover.fem.model import ROTATION, X, Y
from cutcover.ground import Layer, Profile
from cutcover.ground.soil_elements import SoilSettings, soil_quads
from cutcover.units import Floats, Ints

__all__ = ["MAX_BEAMS", "MAX_ELEMENTS", "Mesh", "build_mesh", "tributary"]


def tributary(lines: Floats) -> Floats:
    halves = np.abs(np.diff(lines)) / 2
    return np.r_[halves, 0] + np.r_[0, halves]


@dataclass(frozen=True)
class Mesh:
    """`grid_dofs` is (row from the surface down, column, x/y). The frame's unknowns come first."""

    case: Case
    xs: Floats
    depths: Floats
    grid_dofs: Ints
    cells: Ints  # row and column of each soil element
    in_backfill: np.ndarray
    frame: Frame
    joints: Joints
    positions: Floats
    directions: Ints

    def model(self, profile: Profile, settings: SoilSettings | None = None, backfill: Profile | None = None) -> Model:
        """The elastic frame in the given ground, with the base fixed. No `settings` means no use of damping."""
        rows, columns = self.cells.T
        middles = (self.depths[:-1] + self.depths[1:]) / 2

        def by_row(ground: Profile, depths: Floats) -> Sequence[Layer]:
            averaged = ground.averaged(depths)
            return (averaged.at_rest() if settings and settings.hysteretic else averaged).layers

        natural = filled = by_row(profile, self.depths)
        if backfill and self.in_backfill.any():
            filled = by_row(backfill, self.depths[: rows[self.in_backfill].max() + 2])
        soils = [(filled if fill else natural)[row] for row, fill in zip(rows, self.in_backfill, strict=True)]
        dofs = np.hstack(
            [self.grid_dofs[rows + down, columns + right] for down, right in ((1, 0), (1, 1), (0, 1), (0, 0))]
        )
        quads = soil_quads(dofs, np.diff(self.xs)[columns], middles[rows], soils, settings or SoilSettings((1.0, 1.0)))
        return Model(self.positions, self.directions, self.grid_dofs[-1].ravel(), quads, self.frame.beams, self.joints)

    def bare_frame(self) -> Model:
        """The elastic frame alone, on a pin and a roller at its lower corners."""
        pin, roller = self.lower_corner_dofs
        ground = np.arange(3 * len(self.frame.nodes), len(self.directions))
        return Model(self.positions, self.directions, np.r_[pin, pin + 1, roller + 1, ground], beams=self.frame.beams)

    def displaced(self, x_dofs: Ints, displacement: Floats) -> Floats:
        """Where the nodes with these x unknowns have moved to."""
        return self.positions[x_dofs] + np.stack([displacement[x_dofs], displacement[x_dofs + 1]], axis=-1)

    def sides(self, direction: int) -> Ints:
        return self.grid_dofs[:, [0, -1], direction].ravel()

    @property
    def slab_dofs(self) -> list[int]:
        """Horizontal unknowns where the upright nearest to the middle meets each slab, from the base up."""
        x = min((line.at for line in self.frame.lines if line.axis), key=abs)
        return [3 * self.frame.node_at(x, level) for level, _ in self.case.box.slabs]

    @property
    def lower_corner_dofs(self) -> list[int]:
        """Horizontal unknowns at the two ends of the base, from the left."""
        box = self.case.box
        return [3 * self.frame.node_at(side * box.width / 2, -box.base_depth) for side in (-1, 1)]

    @property
    def racking_dofs(self) -> tuple[int, int]:
        """Those at the roof and the base."""
        foot, *_, top = self.slab_dofs
        return top, foot

    def distortion_and_rotation(self, displacement: Floats) -> tuple[float, float]:
        """Part the racking into what strains the box, in m, and the box's clockwise turn as a whole, in radians.

        The turn is that of the line between the two lower corners. The distortion is thus the racking of a frame that
        is held at those corners, as the closed forms' is.
        """
        box = self.case.box
        left, right = self.lower_corner_dofs
        rotation = (displacement[left + Y] - displacement[right + Y]) / box.width
        top, foot = self.racking_dofs
        racking = displacement[top] - displacement[foot]
        return float(racking - rotation * box.height_m), float(rotation)

    @property
    def storey_middles(self) -> Floats:
        levels = np.array([level for level, _ in self.case.box.slabs])
        return (levels[:-1] + levels[1:]) / 2

    @property
    def contact_points(self) -> Floats:
        """Where each joint bears on the box."""
        inner = self.positions[self.joints.dofs[:, 0]]
        return inner if self.joints.arms is None else inner + self.joints.arms

    def wall_strips(self) -> Floats:
        """The depths between which each joint's row bears on a wall, as (joint, top/bottom)."""
        hole, depths = hole_of(self.case), self.depths
        rows = np.abs(depths + self.positions[self.joints.dofs[:, 2], Y, None]).argmin(axis=1)
        edges = np.r_[0, (depths[:-1] + depths[1:]) / 2, depths[-1]]
        return np.clip(np.c_[edges[rows], edges[rows + 1]], hole.top, hole.bottom)

    def storey_shares(self, *, in_continuum: bool = False) -> tuple[Floats, Floats]:
        """How much of each joint lies on the roof, and how much on a wall above the middle of the top storey.

        In a continuum, the roof and a wall bear on one node at each top corner. `analysis.top_corners_load` then says
        whether the roof's joint there counts for the wall.
        """
        top, bottom = self.wall_strips().T
        upper = np.clip((-self.storey_middles[-1] - top) / (bottom - top), 0, 1)
        on_roof = (self.joints.normal[:, Y] > 0).astype(float)
        on_walls = upper * (self.joints.normal[:, X] != 0)
        if in_continuum and self.case.analysis.top_corners_load == "walls":
            corners = np.flatnonzero(on_roof)[[0, -1]]
            on_roof[corners] = 0.0
            on_walls[corners] = 1.0
        return on_roof, on_walls


def _joints(case: Case, frame: Frame, xs: Floats, depths: Floats, grid_dofs: Ints, edges: tuple[Ints, Ints]) -> Joints:
    """One for each node on each side of the hole, whose columns and rows are `edges`. A node that lies beyond the
    frame's corner is joined to that corner."""
    across, down = edges
    faces: list[tuple[str, int | Ints, int | Ints, tuple[int, int]]] = [
        ("roof", down[0], across, (0, 1)),
        ("base", down[-1], across, (0, -1)),
        ("left_wall", down, across[0], (-1, 0)),
        ("right_wall", down, across[-1], (1, 0)),
    ]
    outside, dofs, normals, areas, arms = case.analysis.ground_is_outside, [], [], [], []
    for name, rows, columns, normal in faces:
        node_on = {at: node for (line, at), node in frame.on_grid.items() if frame.lines[line].name.startswith(name)}
        inner = np.array([node_on[at] for at in np.clip(across if normal[Y] else down, min(node_on), max(node_on))])
        points = np.transpose(np.broadcast_arrays(xs[columns], -depths[rows])) if outside else frame.nodes[inner]
        areas.append(tributary(points[:, X if normal[Y] else Y]))
        arms.append(points.round(6) - frame.nodes[inner])
        dofs.append(np.c_[3 * inner, 3 * inner + 1, grid_dofs[rows, columns]])
        normals += [normal] * len(inner)
    contact, normal_array = case.contact, np.array(normals, dtype=float)
    under_base = contact.cohesion_kpa if contact.base_cohesion_kpa is None else contact.base_cohesion_kpa
    joints = Joints(
        np.vstack(dofs),
        normal_array,
        np.concatenate(areas),
        contact.stiffness_kn_m3,
        contact.bonded,
        friction=np.tan(np.radians(contact.friction_angle_deg)),
        cohesion=np.where(normal_array[:, Y] < 0, under_base, contact.cohesion_kpa),
    )
    return replace(joints, arms=np.vstack(arms), rotations=joints.dofs[:, 0] + ROTATION) if outside else joints


def build_mesh(case: Case) -> Mesh:
    (xs, depths), hole = grid_lines(case), hole_of(case)
    at_faces = case.analysis.read_members_at == "faces"
    frame = build_frame(
        case.box,
        (xs, -depths),
        case.analysis.member_element_m,
        at_faces=at_faces,
        ground_is_outside=case.analysis.ground_is_outside,
    )
    left, right = (int(np.abs(xs - x).argmin()) for x in (-hole.half_width, hole.half_width))
    top, bottom = (int(np.abs(depths - depth).argmin()) for depth in (hole.top, hole.bottom))
    has_node = np.ones((len(depths), len(xs)), dtype=bool)
    has_node[top + 1 : bottom, left + 1 : right] = False
    has_cell = np.ones((len(depths) - 1, len(xs) - 1), dtype=bool)
    has_cell[top:bottom, left:right] = False
    nodes, cells = np.argwhere(has_node), np.argwhere(has_cell)
    grid_dofs = np.full((*has_node.shape, 2), -1)
    grid_dofs[has_node] = 3 * len(frame.nodes) + np.arange(2 * len(nodes)).reshape(-1, 2)
    joints = _joints(case, frame, xs, depths, grid_dofs, (np.arange(left, right + 1), np.arange(top, bottom + 1)))
    soil_xy = np.c_[xs[nodes[:, 1]], -depths[nodes[:, 0]]].round(6)
    positions = np.vstack([np.repeat(frame.nodes, 3, axis=0), np.repeat(soil_xy, 2, axis=0)])
    directions = np.r_[np.tile([X, Y, ROTATION], len(frame.nodes)), np.tile([X, Y], len(nodes))]
    trench = trench_half_width(case) if case.ground.backfill else 0.0
    filled_rows = (depths[:-1] + depths[1:]) / 2 < case.backfill_depth
    in_backfill = (np.abs(xs[:-1] + xs[1:])[cells[:, 1]] / 2 < trench) & filled_rows[cells[:, 0]]
    return Mesh(case, xs, depths, grid_dofs, cells, in_backfill, frame, joints, positions, directions)
