"""The automatic mesh: a graded rectangular grid, with the frame joined into a hole along its centre lines."""

from dataclasses import dataclass, replace

import numpy as np

from cutcover.cases.case import Case
from cutcover.cases.frame import Frame, build_frame, member_lines
from cutcover.errors import InputError
from cutcover.fem import Joints, Model
from cutcover.fem.model import ROTATION, X, Y
from cutcover.ground import Layer, Profile
from cutcover.ground.profile import divide
from cutcover.ground.soil_elements import SoilSettings, soil_quads
from cutcover.units import Floats, Ints

MAX_ELEMENTS, MAX_BEAMS = 100_000, 20_000
_ELEMENTS_PER_WAVELENGTH = 10
_GROWTH, _WIDEST = 1.1, 2.5  # of the columns away from the box; the waves travel vertically


def tributary(lines: Floats) -> Floats:
    halves = np.abs(np.diff(lines)) / 2
    return np.r_[halves, 0] + np.r_[0, halves]


def _grid_lines(needed: list[float], wanted: list[float], size: float) -> Floats:
    """Lines on all the needed points, and on the wanted ones that would leave no sliver."""
    points = list(needed)
    for point in wanted:
        if min(needed) < point < max(needed) and np.abs(np.subtract(points, point)).min() > 0.1 * size:
            points.append(point)
    return divide(points, size)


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
        natural = profile.sampled(self.depths).layers

        def soil(row: int, filled: bool) -> Layer:
            if not (filled and backfill):
                return natural[row]
            return replace(backfill.layers[int(backfill.index_at(middles[row]))], thickness=natural[row].thickness)

        soils = [soil(row, filled) for row, filled in zip(rows, self.in_backfill, strict=True)]
        dofs = np.hstack(
            [self.grid_dofs[rows + down, columns + right] for down, right in ((1, 0), (1, 1), (0, 1), (0, 0))]
        )
        quads = soil_quads(dofs, np.diff(self.xs)[columns], middles[rows], soils, settings or SoilSettings((1.0, 1.0)))
        return Model(self.positions, self.directions, self.grid_dofs[-1].ravel(), quads, self.frame.beams, self.joints)

    def bare_frame(self) -> Model:
        """The elastic frame alone, on a pin and a roller at its lower corners."""
        box = self.case.box
        pin, roller = (3 * self.frame.node_at(side * box.width / 2, -box.base_depth) for side in (-1, 1))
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
    def racking_dofs(self) -> tuple[int, int]:
        """Those at the roof and the base."""
        foot, *_, top = self.slab_dofs
        return top, foot

    def storey_shares(self) -> tuple[Floats, Floats]:
        """How much of each joint lies on the roof, and how much on a wall above the middle of the top storey."""
        box, level = self.case.box, self.positions[self.joints.dofs[:, 0], Y]
        upper = np.clip((level - (box.slabs[-2][0] - box.roof_depth) / 2) / self.joints.area + 0.5, 0, 1)
        return (self.joints.normal[:, Y] > 0).astype(float), upper * (self.joints.normal[:, X] != 0)


def _grid(case: Case) -> tuple[Floats, Floats, float]:
    """Grid lines across and down, and the half-width of the backfill."""
    box, ground, margin = case.box, case.ground, case.analysis.side_width_m
    profiles = [profile for profile in (ground.profile(), ground.backfill_profile()) if profile]
    size = min(p.values("vs").min() for p in profiles) / case.analysis.max_frequency_hz / _ELEMENTS_PER_WAVELENGTH
    trench = box.width / 2 + (box.wall.thickness_m / 2 + ground.backfill.width_m if ground.backfill else 0)
    bottom = profiles[0].boundaries[-1]
    estimate = bottom / size * (2 * trench + 2 * margin / _WIDEST) / size
    if estimate > MAX_ELEMENTS:
        raise InputError(
            f"The mesh would have some {estimate:,.0f} elements, past the limit of {MAX_ELEMENTS:,}. "
            "Lower analysis.max_frequency_hz or analysis.side_width_m."
        )
    lines = member_lines(box)
    if sum(line.ends[-1] - line.ends[0] for line in lines) / min(case.analysis.member_element_m, 2 * size) > MAX_BEAMS:
        raise InputError(f"The frame would be past the limit of {MAX_BEAMS:,} beams. Raise analysis.member_element_m.")
    across = [end for line in lines if line.name.startswith("roof") for end in line.ends]
    inner = divide([*across, -trench, 0.0, trench], size)
    widths = size * np.minimum(_GROWTH ** np.arange(1, margin / size + 2), _WIDEST)
    outer = np.cumsum(widths[: np.searchsorted(np.cumsum(widths), margin) + 1])
    outer = trench + outer * margin / outer[-1]
    layering = [depth for profile in profiles for depth in profile.boundaries]
    down = [-end for line in lines if line.name.startswith("left_wall") for end in line.ends]
    depths = _grid_lines([0.0, *down, bottom], layering, size)
    return np.r_[-outer[::-1], inner, outer], depths, trench if ground.backfill else 0.0


def build_mesh(case: Case) -> Mesh:
    box = case.box
    xs, depths, trench = _grid(case)
    frame = build_frame(box, (xs, -depths), case.analysis.member_element_m)
    left, right = (int(np.abs(xs - x).argmin()) for x in (-box.width / 2, box.width / 2))
    top, bottom = (int(np.abs(depths - depth).argmin()) for depth in (box.roof_depth, box.base_depth))
    has_node = np.ones((len(depths), len(xs)), dtype=bool)
    has_node[top + 1 : bottom, left + 1 : right] = False
    has_cell = np.ones((len(depths) - 1, len(xs) - 1), dtype=bool)
    has_cell[top:bottom, left:right] = False
    nodes, cells = np.argwhere(has_node), np.argwhere(has_cell)
    grid_dofs = np.full((*has_node.shape, 2), -1)
    grid_dofs[has_node] = 3 * len(frame.nodes) + np.arange(2 * len(nodes)).reshape(-1, 2)
    across, down = np.arange(left, right + 1), np.arange(top, bottom + 1)
    faces: list[tuple[int | Ints, int | Ints, tuple[int, int]]] = [
        (top, across, (0, 1)),
        (bottom, across, (0, -1)),
        (down, left, (-1, 0)),
        (down, right, (1, 0)),
    ]
    dofs, normals, areas = [], [], []
    for rows, columns, normal in faces:
        areas.append(tributary(xs[across] if normal[Y] else depths[down]))
        for row, column in np.broadcast(rows, columns):
            inner = 3 * frame.node_at(xs[column], -depths[row])
            dofs.append([inner, inner + 1, *grid_dofs[row, column]])
            normals.append(normal)
    contact, normal_array = case.contact, np.array(normals, dtype=float)
    under_base = contact.cohesion_kpa if contact.base_cohesion_kpa is None else contact.base_cohesion_kpa
    cohesion = np.where(normal_array[:, Y] < 0, under_base, contact.cohesion_kpa)
    friction = np.tan(np.radians(contact.friction_angle_deg))
    joints = Joints(
        np.array(dofs), normal_array, np.concatenate(areas), contact.stiffness_kn_m3, contact.bonded, friction, cohesion
    )
    soil_xy = np.c_[xs[nodes[:, 1]], -depths[nodes[:, 0]]].round(5)
    positions = np.vstack([np.repeat(frame.nodes, 3, axis=0), np.repeat(soil_xy, 2, axis=0)])
    directions = np.r_[np.tile([X, Y, ROTATION], len(frame.nodes)), np.tile([X, Y], len(nodes))]
    in_backfill = (np.abs(xs[:-1] + xs[1:])[cells[:, 1]] / 2 < trench) & (cells[:, 0] < bottom)
    return Mesh(case, xs, depths, grid_dofs, cells, in_backfill, frame, joints, positions, directions)
