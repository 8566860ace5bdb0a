"""The automatic mesh: a graded rectangular grid, with the frame joined into a hole in it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cutcover.cases.case import Case
from cutcover.cases.frame import Frame, build_frame
from cutcover.cases.grid import MAX_BEAMS, MAX_ELEMENTS, grid_lines, hole_of, midpoints, trench_half_width
from cutcover.fem import Joints, Model
from cutcover.fem.model import ROTATION, X, Y
from cutcover.ground import Layer, Profile
from cutcover.ground.soil_elements import SoilSettings, soil_quads
from cutcover.units import Floats, Ints

__all__ = ["MAX_BEAMS", "MAX_ELEMENTS", "Mesh", "build_mesh", "tributary"]


def tributary(lines: Floats) -> Floats:
    """Give the length that each of these grid lines stands for, which is half of the gap on each side."""
    halves = np.abs(np.diff(lines)) / 2
    return np.append(halves, 0) + np.append(0, halves)


@dataclass(frozen=True)
class Mesh:
    """The mesh holds the ground's grid, the frame and the joints between them. The frame's unknowns come first.

    Attributes
    ----------
    case : Case
        The case that it is built from.
    xs, depths : ndarray
        The grid's lines in m, from the left and from the surface down.
    grid_dofs : ndarray
        The ground's unknowns, as (row, column, x/y). They are -1 inside the hole.
    cells : ndarray
        The row and the column of each soil element.
    in_backfill : ndarray of bool
        Whether each soil element lies in the trench.
    frame : Frame
        The box's beams.
    joints : Joints
        The contact's springs: along the roof, the base, the left wall and the right wall.
    positions, directions : ndarray
        Where each unknown lies in m, and whether it is X, Y or ROTATION.
    """

    case: Case
    xs: Floats
    depths: Floats
    grid_dofs: Ints
    cells: Ints
    in_backfill: np.ndarray
    frame: Frame
    joints: Joints
    positions: Floats
    directions: Ints

    def model(self, profile: Profile, settings: SoilSettings | None = None, backfill: Profile | None = None) -> Model:
        """Put the elastic frame in the given ground, on a fixed base. Without `settings`, its damping is not for
        use."""
        rows, columns = self.cells.T

        def by_row(ground: Profile, depths: Floats) -> Sequence[Layer]:
            """Give each row of elements the average of the soils in it."""
            averaged = ground.averaged(depths)
            return (averaged.at_rest() if settings and settings.hysteretic else averaged).layers

        natural = filled = by_row(profile, self.depths)
        if backfill and self.in_backfill.any():
            filled = by_row(backfill, self.depths[: rows[self.in_backfill].max() + 2])
        soils = [(filled if fill else natural)[row] for row, fill in zip(rows, self.in_backfill, strict=True)]
        corners = (1, 0), (1, 1), (0, 1), (0, 0)  # anticlockwise from the lower left
        dofs = np.hstack([self.grid_dofs[rows + down, columns + right] for down, right in corners])
        widths = np.diff(self.xs)[columns]
        quads = soil_quads(dofs, widths, midpoints(self.depths)[rows], soils, settings or SoilSettings((1.0, 1.0)))
        return Model(self.positions, self.directions, self.grid_dofs[-1].ravel(), quads, self.frame.beams, self.joints)

    def bare_frame(self) -> Model:
        """Give the elastic frame alone, on a pin and a roller at its lower corners."""
        pin, roller = self.lower_corner_dofs
        ground = np.arange(3 * len(self.frame.nodes), len(self.directions))
        fixed = np.append([pin, pin + Y, roller + Y], ground)
        return Model(self.positions, self.directions, fixed, beams=self.frame.beams)

    def displaced(self, x_dofs: Ints, displacement: Floats) -> Floats:
        """Give the points to which the nodes with these x unknowns have moved."""
        return self.positions[x_dofs] + np.stack([displacement[x_dofs], displacement[x_dofs + 1]], axis=-1)

    def sides(self, direction: int) -> Ints:
        """List the unknowns along X or Y on the model's two sides."""
        return self.grid_dofs[:, [0, -1], direction].ravel()

    @property
    def slab_dofs(self) -> list[int]:
        """These are the x unknowns where the upright nearest to the middle meets each slab, from the base up."""
        x = min((line.at for line in self.frame.lines if line.axis), key=abs)
        return [3 * self.frame.node_at(x, level) for level, _ in self.case.box.slabs]

    @property
    def lower_corner_dofs(self) -> list[int]:
        """These are the x unknowns at the two ends of the base, from the left."""
        box = self.case.box
        return [3 * self.frame.node_at(side * box.width / 2, -box.base_depth) for side in (-1, 1)]

    @property
    def racking_dofs(self) -> tuple[int, int]:
        """The racking is the difference of these two x unknowns, at the roof and at the base."""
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
        """The storeys' middles are at these levels in m, from the lowest up."""
        return midpoints(np.array([level for level, _ in self.case.box.slabs]))

    @property
    def contact_points(self) -> Floats:
        """Each joint bears on the box at this point, as (joint, x/y)."""
        inner = self.positions[self.joints.dofs[:, 0]]
        return inner if self.joints.arms is None else inner + self.joints.arms

    def wall_strips(self) -> Floats:
        """Give the depths between which each joint's row bears on a wall, as (joint, top/bottom)."""
        hole = hole_of(self.case)
        joint_depths = -self.positions[self.joints.dofs[:, 2], Y]
        rows = np.abs(self.depths - joint_depths[:, None]).argmin(axis=1)
        edges = np.hstack([0, midpoints(self.depths), self.depths[-1]])
        return np.column_stack([edges[rows], edges[rows + 1]]).clip(hole.top, hole.bottom)

    def storey_shares(self, *, in_continuum: bool = False) -> tuple[Floats, Floats]:
        """Give how much of each joint lies on the roof, and how much on a wall above the middle of the top storey.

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
    """Join each node on each side of the hole to the frame. `edges` holds the hole's columns and its rows."""
    across, down = edges
    faces: list[tuple[str, int | Ints, int | Ints, tuple[int, int]]] = [
        ("roof", down[0], across, (0, 1)),
        ("base", down[-1], across, (0, -1)),
        ("left_wall", down, across[0], (-1, 0)),
        ("right_wall", down, across[-1], (1, 0)),
    ]
    dofs = []
    normals = []
    areas = []
    arms = []
    for name, rows, columns, normal in faces:
        along = X if normal[Y] else Y
        node_on = {at: node for (line, at), node in frame.on_grid.items() if frame.lines[line].name.startswith(name)}
        # A node that lies beyond the frame's corner is joined to that corner.
        inner = np.array([node_on[at] for at in edges[along].clip(min(node_on), max(node_on))])
        points = frame.nodes[inner]
        if frame.ground_is_outside:
            points = np.transpose(np.broadcast_arrays(xs[columns], -depths[rows]))
        areas.append(tributary(points[:, along]))
        arms.append(points.round(6) - frame.nodes[inner])
        dofs.append(np.column_stack([3 * inner, 3 * inner + Y, grid_dofs[rows, columns]]))
        normals += [normal] * len(inner)

    contact = case.contact
    outward = np.array(normals, dtype=float)
    under_base = contact.cohesion_kpa if contact.base_cohesion_kpa is None else contact.base_cohesion_kpa
    joints = Joints(
        np.vstack(dofs),
        outward,
        np.concatenate(areas),
        contact.stiffness_kn_m3,
        contact.bonded,
        friction=np.tan(np.radians(contact.friction_angle_deg)),
        cohesion=np.where(outward[:, Y] < 0, under_base, contact.cohesion_kpa),
    )
    if frame.ground_is_outside:  # a rigid arm reaches from each face to its member's centre line
        return replace(joints, arms=np.vstack(arms), rotations=joints.dofs[:, 0] + ROTATION)
    return joints


def build_mesh(case: Case) -> Mesh:
    """Mesh the case's ground and box, and join the two."""
    xs, depths = grid_lines(case)
    frame = build_frame(
        case.box,
        (xs, -depths),
        case.analysis.member_element_m,
        at_faces=case.analysis.read_members_at == "faces",
        ground_is_outside=case.analysis.ground_is_outside,
    )

    # Cut the hole out of the grid, and number the unknowns of the nodes that are left.
    hole = hole_of(case)
    left, right = (np.abs(xs - x).argmin() for x in (-hole.half_width, hole.half_width))
    top, bottom = (np.abs(depths - depth).argmin() for depth in (hole.top, hole.bottom))
    has_node = np.ones((len(depths), len(xs)), dtype=bool)
    has_cell = np.ones_like(has_node[1:, 1:])
    has_node[top + 1 : bottom, left + 1 : right] = False
    has_cell[top:bottom, left:right] = False
    rows, columns = np.nonzero(has_node)
    grid_dofs = np.full((*has_node.shape, 2), -1)
    grid_dofs[has_node] = 3 * len(frame.nodes) + np.arange(2 * len(rows)).reshape(-1, 2)
    soil_nodes = np.column_stack([xs[columns], -depths[rows]]).round(6)

    trench = trench_half_width(case) if case.ground.backfill else 0.0
    in_trench = np.outer(midpoints(depths) < case.backfill_depth, np.abs(midpoints(xs)) < trench)
    hole_edges = np.arange(left, right + 1), np.arange(top, bottom + 1)
    return Mesh(
        case,
        xs,
        depths,
        grid_dofs,
        cells=np.argwhere(has_cell),
        in_backfill=in_trench[has_cell],
        frame=frame,
        joints=_joints(case, frame, xs, depths, grid_dofs, hole_edges),
        positions=np.vstack([frame.nodes.repeat(3, axis=0), soil_nodes.repeat(2, axis=0)]),
        directions=np.array([X, Y, ROTATION] * len(frame.nodes) + [X, Y] * len(rows)),
    )
