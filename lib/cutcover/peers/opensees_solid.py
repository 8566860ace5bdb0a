"""The box as solid concrete of its true thickness, in OpenSees: a check on the frame of beams that stands for it.

It has a grid of its own, and takes the cover's weight as a pressure. From cutcover it takes only the free field.
"""

import numpy as np
import pandas as pd

from cutcover.cases import Case
from cutcover.cases.lines import member_lines
from cutcover.errors import AnalysisError, InputError
from cutcover.ground import Profile
from cutcover.ground.profile import divide
from cutcover.motions import Motion
from cutcover.peers.opensees import choose_analysis, new_model
from cutcover.stages.free_field import free_field
from cutcover.units import GRAVITY, Floats

FORCES = "shear", "moment", "shear, both ways", "moment, both ways", "seismic shear", "seismic moment"
# A cell is filled by a member, whose place in the list of members it then holds, or by one of these.
_GROUND = -1
_AIR = -2
_GROWTH = 1.3  # from one cell to the next, away from the box
_LARGEST_CELL = 2.0  # m


def _grid_lines(faces: Floats, start: float, end: float, size: float) -> Floats:
    """`faces` has a row for each member that this axis crosses. Each member is at least four cells thick."""
    in_box = divide(np.linspace(faces[:, 0], faces[:, 1], 5).ravel(), size)
    widths = np.minimum(size * _GROWTH ** np.arange(int((end - start) / size)), _LARGEST_CELL)
    outside = np.append(faces.min() - widths.cumsum(), faces.max() + widths.cumsum())
    outside = outside[(outside > start + size) & (outside < end - size)]
    return np.unique(np.hstack([start, end, outside, in_box]).round(6))


def _middles(grid_lines: Floats) -> Floats:
    return (grid_lines[:-1] + grid_lines[1:]) / 2


class _Solid:
    """Cells are (row from the bottom up, column). `filling` holds each one's place in `lines`, or ground or air."""

    def __init__(self, case: Case, size: float) -> None:
        self.box = case.box
        self.lines = member_lines(case.box)
        slabs = self._faces(axis=0)
        uprights = self._faces(axis=1)
        side = uprights.max() + case.analysis.side_width_m
        self.xs = _grid_lines(uprights, -side, side, size)
        self.ys = _grid_lines(slabs, -case.ground.profile().boundaries[-1], 0.0, size)
        self.middles = x, y = np.meshgrid(_middles(self.xs), _middles(self.ys))
        in_box = (np.abs(x) < uprights.max()) & (y > slabs.min()) & (y < slabs.max())
        self.filling = np.where(in_box, _AIR, _GROUND)
        for index, line in enumerate(self.lines):  # the slabs come last, and so fill the joints
            along = self.middles[line.axis]
            across = self.middles[1 - line.axis]
            reach = 0.0 if line.axis else case.box.wall.thickness_at() / 2
            within = np.abs(across - line.at) < line.member.thickness_at() / 2
            self.filling[within & (along > line.ends[0] - reach) & (along < line.ends[-1] + reach)] = index

    def _faces(self, axis: int) -> Floats:
        """Give the two faces of each member that runs along this axis."""
        sides = np.array([-0.5, 0.5])
        return np.array([line.at + sides * line.member.thickness_at() for line in self.lines if line.axis == axis])

    def _node(self, row: int, column: int) -> int:
        """Give the tag of a cell's lower left node, which is also the cell's own."""
        return row * len(self.xs) + column

    def _add_materials(self, profile: Profile, rows: int) -> list[float]:
        """Add a material for each row of ground and then for each member, tagged from 0, and give their densities.

        The concrete has no bars, and a row of columns is smeared along the tunnel.
        """
        densities = []
        soils = profile.averaged(-self.ys[::-1]).layers[::-1]
        for tag, soil in enumerate(soils[:rows]):
            self.ops.nDMaterial("ElasticIsotropic", tag, 2 * (1 + soil.poisson) * soil.shear_modulus, soil.poisson)
            densities.append(soil.density)
        for tag, line in enumerate(self.lines, start=rows):
            share = line.member.width_m / line.member.spacing_m
            modulus = share * line.member.section().concrete_modulus
            self.ops.nDMaterial("ElasticIsotropic", tag, modulus, self.box.poisson)
            densities.append(share * self.box.unit_weight_kn_m3 / GRAVITY)
        return densities

    def solve(self, profile: Profile, axis: int, accelerations: Floats, on_top: float = 0.0) -> None:
        """Solve under the inertia of an acceleration along `axis` at each level, and a pressure on the top.

        The model ends at the last level that has an acceleration, and its sides are free to move along that axis only.
        """
        self.ops = ops = new_model(unknowns_per_node=2)
        rows = len(accelerations) - 1
        densities = self._add_materials(profile, rows)
        areas = np.outer(np.diff(self.ys), np.diff(self.xs))
        masses = np.zeros((rows + 1, len(self.xs)))
        cells = []
        for (row, column), filling in np.ndenumerate(self.filling[:rows]):
            if filling != _AIR:
                material = row if filling == _GROUND else rows + int(filling)
                masses[row : row + 2, column : column + 2] += densities[material] * areas[row, column] / 4
                cells.append((self._node(row, column), material))
        loads = -masses * accelerations[:, None]
        loads[-1] -= on_top * np.convolve(np.diff(self.xs), [0.5, 0.5])

        ops.timeSeries("Linear", 1)
        ops.pattern("Plain", 1, 1)
        for row, column in np.argwhere(masses).tolist():
            node = self._node(row, column)
            ops.node(node, self.xs[column], self.ys[row])
            ops.load(node, *(np.eye(2)[axis] * loads[row, column]))
            if row == 0:
                ops.fix(node, 1, 1)
            elif column in (0, len(self.xs) - 1):
                ops.fix(node, axis, 1 - axis)
        for cell, material in cells:
            above = cell + len(self.xs)
            nodes = cell, cell + 1, above + 1, above
            if material < rows:  # this element does not lock in wet ground
                ops.element("bbarQuad", cell, *nodes, 1.0, material)
            else:  # and this one does not lock in bending
                ops.element("enhancedQuad", cell, *nodes, 1.0, "PlaneStrain", material)
        choose_analysis(ops, "UmfPack", ("Linear",), load_step=1.0)
        if ops.analyze(1):
            raise AnalysisError("OpenSees could not solve the solid box.")

    def forces(self, index: int) -> Floats:
        """Give a member's shear and moment, in a row for its first face, each slice of cells, and its last face."""
        line = self.lines[index]
        along, across = (self.ys, self.xs) if line.axis else (self.xs, self.ys)
        middles = self.middles[line.axis]
        own = (self.filling == index) & (middles > line.ends[1]) & (middles < line.ends[2])
        far_side = [3, 2] if line.axis else [1, 2]  # a cell's nodes on the cut ahead, in rising order across it
        sums = np.zeros((len(along) - 1, 2))
        for row, column in np.argwhere(own).tolist():
            place, strip = (row, column) if line.axis else (column, row)
            on_nodes = np.reshape(self.ops.eleForce(self._node(row, column)), (4, 2))[far_side]
            shear = on_nodes[:, 1 - line.axis].sum()
            levers = across[strip : strip + 2] - line.at
            moment = shear * (along[place + 1] - along[place]) / 2 - on_nodes[:, line.axis] @ levers
            sums[place] += shear, moment
        in_member = own.any(axis=line.axis)
        centres = _middles(along)[in_member]
        sums = sums[in_member]
        # The straight line through the two nearest slices is carried on to each face.
        _, at_first = np.polyfit(centres[:2] - line.ends[1], sums[:2], 1)
        _, at_last = np.polyfit(centres[-2:] - line.ends[2], sums[-2:], 1)
        return np.vstack([at_first, sums, at_last])


def solid_forces(case: Case, motion: Motion, size: float = 0.2) -> pd.DataFrame:
    """Find each member's peak shear and moment in the solid box, by the response acceleration method.

    The columns are `FORCES`, in kN/m and kN m/m: pushed one way, pushed both ways, and the seismic part alone.
    `size` is that of the largest cell in the box, in m.
    """
    box = case.box
    is_shaped = any(len(member.thicknesses) > 1 or member.haunch_m for member in box.members().values())
    if is_shaped or case.ground.backfill or any(floor.wall for floor in box.floors) or not box.cover_m:
        raise InputError("The solid box needs a cover, members of even thickness, and no haunches or backfill.")
    solid = _Solid(case, size)
    ground = case.ground.profile()
    overburden = ground.vertical_stress(np.array([box.cover_m]))[0].item()
    levels_below_cover = (solid.ys < 1e-5 - box.cover_m).sum()
    solid.solve(ground, axis=1, accelerations=np.full(levels_below_cover, GRAVITY), on_top=overburden)
    at_rest = [solid.forces(index) for index in range(len(solid.lines))]

    snapshot = free_field(case, motion)
    solid.solve(snapshot.site.profile, axis=0, accelerations=snapshot.acceleration(-solid.ys))
    rows = {}
    for index, static in enumerate(at_rest):
        seismic = solid.forces(index)
        one_way = np.maximum(abs(static), abs(static + seismic))
        both_ways = abs(static) + abs(seismic)
        rows[solid.lines[index].name] = np.hstack([one_way, both_ways, abs(seismic)]).max(axis=0)
    return pd.DataFrame(rows, FORCES).T
