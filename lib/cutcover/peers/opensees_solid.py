"""The box as solid concrete of its true thickness, in OpenSees: a check on the frame of beams that stands for it.

It has a grid of its own, and takes the cover's weight as a pressure. From cutcover it takes only the free field.
"""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from cutcover.cases import Case
from cutcover.cases.lines import Line, member_lines
from cutcover.errors import AnalysisError, InputError
from cutcover.ground import Profile
from cutcover.ground.profile import divide
from cutcover.motions import Motion
from cutcover.stages.free_field import free_field
from cutcover.units import GRAVITY, Floats

FORCES = "shear", "moment", "shear, both ways", "moment, both ways", "seismic shear", "seismic moment"
_GROUND, _AIR = -1, -2  # what fills a cell, unless it is a member
_GROWTH, _LARGEST = 1.3, 2.0  # of the cells away from the box; the second is in m


def _faces(line: Line) -> Floats:
    return line.at + np.array([-0.5, 0.5]) * line.member.thickness_at()


def _grid_lines(faces: Floats, limits: tuple[float, float], size: float) -> Floats:
    """`faces` has a row for each member that this axis crosses. Each is at least four cells thick."""
    through = [point for low, high in faces for point in np.linspace(low, high, 5)]
    away = np.cumsum(np.minimum(size * _GROWTH ** np.arange(int(np.ptp(limits) / size)), _LARGEST))
    outside = np.r_[faces.min() - away, faces.max() + away]
    outside = outside[(outside > limits[0] + size) & (outside < limits[1] - size)]
    return np.unique(np.r_[limits, outside, divide(through, size)].round(6))


class _Solid:
    """Cells are (row from the bottom up, column). `filling` holds each one's place in `lines`, or ground or air."""

    def __init__(self, case: Case, size: float) -> None:
        import openseespy.opensees as ops

        self.ops: Any = ops
        self.case, self.lines = case, member_lines(case.box)
        slabs, uprights = (np.array([_faces(line) for line in self.lines if line.axis == axis]) for axis in (0, 1))
        side = uprights.max() + case.analysis.side_width_m
        self.xs = _grid_lines(uprights, (-side, side), size)
        self.ys = _grid_lines(slabs, (-case.ground.profile().boundaries[-1], 0.0), size)
        self.middles = x, y = np.meshgrid(*((lines[:-1] + lines[1:]) / 2 for lines in (self.xs, self.ys)))
        in_box = (np.abs(x) < uprights.max()) & (y > slabs.min()) & (y < slabs.max())
        self.filling = np.where(in_box, _AIR, _GROUND)
        for index, line in enumerate(self.lines):  # the slabs come last, and so fill the joints
            along, across = (y, x) if line.axis else (x, y)
            reach = 0.0 if line.axis else case.box.wall.thickness_at() / 2
            within = np.abs(across - line.at) < line.member.thickness_at() / 2
            self.filling[within & (along > line.ends[0] - reach) & (along < line.ends[-1] + reach)] = index

    def _node(self, row: int, column: int) -> int:
        return row * len(self.xs) + column

    def _materials(self, profile: Profile, rows: int) -> dict[tuple[int, int], tuple[int, float]]:
        """The tag and the density for each filling and row. The concrete has no bars, and a row of columns is
        smeared along the tunnel."""
        found, box = {}, self.case.box
        for row, soil in enumerate(profile.averaged(-self.ys[::-1]).layers[::-1][:rows]):
            self.ops.nDMaterial("ElasticIsotropic", row, 2 * (1 + soil.poisson) * soil.shear_modulus, soil.poisson)
            found[_GROUND, row] = row, soil.density
        for index, member in enumerate(line.member for line in self.lines):
            share = member.width_m / member.spacing_m
            self.ops.nDMaterial(
                "ElasticIsotropic", rows + index, share * member.section().concrete_modulus, box.poisson
            )
            found |= {(index, row): (rows + index, share * box.unit_weight_kn_m3 / GRAVITY) for row in range(rows)}
        return found

    def solve(self, profile: Profile, axis: int, accelerations: Floats, on_top: float = 0.0) -> None:
        """Under the inertia of an acceleration along `axis` at each level, and a pressure on the top. The model ends at
        the last level that has an acceleration, and its sides are free to move along that axis only."""
        ops, rows = self.ops, len(accelerations) - 1
        ops.wipe()
        ops.model("basic", "-ndm", 2, "-ndf", 2)
        materials, masses = self._materials(profile, rows), np.zeros((rows + 1, len(self.xs)))
        cells, areas = np.argwhere(self.filling[:rows] != _AIR).tolist(), np.outer(np.diff(self.ys), np.diff(self.xs))
        for row, column in cells:
            _, density = materials[self.filling[row, column], row]
            masses[row : row + 2, column : column + 2] += density * areas[row, column] / 4
        loads = -masses * accelerations[:, None]
        loads[-1] -= on_top * np.convolve(np.diff(self.xs), [0.5, 0.5])
        ops.timeSeries("Linear", 1)
        ops.pattern("Plain", 1, 1)
        for row, column in np.argwhere(masses).tolist():
            ops.node(node := self._node(row, column), self.xs[column], self.ys[row])
            ops.load(node, *np.eye(2)[axis] * loads[row, column])
            if row == 0 or column in (0, len(self.xs) - 1):
                ops.fix(node, *(int(row == 0 or other != axis) for other in (0, 1)))
        for row, column in cells:
            nodes = (self._node(row + up, column + right) for up, right in ((0, 0), (0, 1), (1, 1), (1, 0)))
            material = materials[self.filling[row, column], row][0]
            if self.filling[row, column] == _GROUND:  # the first does not lock in wet ground, nor the second in bending
                ops.element("bbarQuad", self._node(row, column), *nodes, 1.0, material)
            else:
                ops.element("enhancedQuad", self._node(row, column), *nodes, 1.0, "PlaneStrain", material)
        ops.constraints("Plain")
        ops.numberer("Plain")
        ops.system("UmfPack")
        ops.algorithm("Linear")
        ops.integrator("LoadControl", 1.0)
        ops.analysis("Static")
        if ops.analyze(1):
            raise AnalysisError("OpenSees could not solve the solid box.")

    def forces(self, index: int) -> Floats:
        """A member's shear and moment, as (place, 2): at its first face, in each slice of cells, and at its last."""
        line = self.lines[index]
        along, across = (self.ys, self.xs) if line.axis else (self.xs, self.ys)
        middles = self.middles[line.axis]
        own = (self.filling == index) & (middles > line.ends[1]) & (middles < line.ends[2])
        far_side = [3, 2] if line.axis else [1, 2]  # a cell's nodes on the cut ahead, in rising order across it
        sums = np.zeros((len(along) - 1, 2))
        for row, column in np.argwhere(own).tolist():
            place, strip = (row, column) if line.axis else (column, row)
            on_nodes = np.reshape(self.ops.eleForce(self._node(row, column)), (4, 2))[far_side]
            shear, levers = on_nodes[:, 1 - line.axis].sum(), across[strip : strip + 2] - line.at
            sums[place] += shear, shear * (along[place + 1] - along[place]) / 2 - on_nodes[:, line.axis] @ levers
        places = np.unique(np.nonzero(own)[1 - line.axis])
        centres, sums = np.array([sum(pair) / 2 for pair in pairwise(along)])[places], sums[places]
        first, last = (
            np.polyfit(centres[near] - face, sums[near], 1)[-1]
            for near, face in (([0, 1], line.ends[1]), ([-2, -1], line.ends[2]))
        )
        return np.vstack([first, sums, last])


def solid_forces(case: Case, motion: Motion, size: float = 0.2) -> pd.DataFrame:
    """Each member's peak shear and moment by the response acceleration method: pushed one way, pushed both ways, and
    the seismic part alone.

    `size` is that of the largest cell in the box, in m.
    """
    box, ground = case.box, case.ground
    plain = all(len(member.thicknesses) == 1 and not member.haunch_m for member in box.members().values())
    if not plain or ground.backfill or any(floor.wall for floor in box.floors) or not box.cover_m:
        raise InputError("The solid box needs a cover, members of even thickness, and no haunches or backfill.")
    solid, snapshot = _Solid(case, size), free_field(case, motion)
    cover = float(ground.profile().vertical_stress(np.array([box.cover_m]))[0][0])
    solid.solve(ground.profile(), 1, np.full((solid.ys < 1e-5 - box.cover_m).sum(), GRAVITY), cover)
    at_rest = [solid.forces(index) for index in range(len(solid.lines))]
    solid.solve(snapshot.site.profile, 0, snapshot.acceleration(-solid.ys))
    rows = {}
    for index, (line, static) in enumerate(zip(solid.lines, at_rest, strict=True)):
        seismic = solid.forces(index)
        one_way, both_ways = np.maximum(abs(static), abs(static + seismic)), abs(static) + abs(seismic)
        rows[line.name] = np.hstack([one_way, both_ways, abs(seismic)]).max(axis=0)
    return pd.DataFrame.from_dict(rows, "index", columns=FORCES)
