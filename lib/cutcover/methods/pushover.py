"""What the static methods share: the softened ground, the loads of the displacement methods, and the solve."""

from dataclasses import dataclass, replace

import numpy as np

from cutcover.cases import Case
from cutcover.fem import Model, solve_static
from cutcover.fem.model import X, Y
from cutcover.ground import FreeFieldSnapshot
from cutcover.methods.demand import Demand
from cutcover.methods.free_field import compatible_backfill, free_field
from cutcover.methods.gravity import AtRest, gravity_stage, with_linear_soil
from cutcover.methods.response import Response
from cutcover.motions import Motion
from cutcover.units import Floats


@dataclass(frozen=True)
class Pushover:
    """`model` is the box in equivalent-linear ground, on a fixed base, with its sides free to sway."""

    rest: AtRest
    snapshot: FreeFieldSnapshot
    model: Model

    @classmethod
    def prepare(cls, case: Case, motion: Motion) -> "Pushover":
        snapshot, rest = free_field(case, motion), gravity_stage(case)
        model = with_linear_soil(rest.mesh.model(snapshot.site.profile, backfill=compatible_backfill(case, snapshot)))
        return cls(rest, snapshot, replace(model, beams=rest.beams, fixed=np.r_[model.fixed, rest.mesh.sides(Y)]))

    @property
    def depths(self) -> Floats:
        """Of every unknown."""
        return -self.model.positions[:, Y]

    def ground_displacement(self) -> Floats:
        """The free field's, relative to the depth of the base slab, for every unknown."""
        at_base = self.snapshot.displacement(self.rest.mesh.case.box.base_depth)
        return (self.snapshot.displacement(self.depths) - at_base) * (self.model.directions == X)

    def by_displacement(self, model: Model, displacement_load: Floats, weights: Floats) -> Response:
        """The response displacement method: that load, the peripheral shear, and the box's own inertia.

        A corner node serves a slab and a wall: the joints' `weights` share out its load, for reporting.
        """
        joints, outer = model.joints, model.joints.dofs[:, 2:]
        shear = joints.normal[:, ::-1] * (self.snapshot.shear_stress(self.depths[outer[:, X]]) * joints.area)[:, None]
        box_mass = model.lump(model.beams.dofs, model.beams.mass()) * (model.directions == X)
        load = displacement_load + model.lump(outer, shear) - box_mass * self.snapshot.acceleration(self.depths)
        own_share = weights / model.lump(outer[:, X], weights)[outer[:, X]]
        on_roof, on_walls = (np.sign(self.snapshot.racking) * share for share in self.rest.mesh.storey_shares())
        pushing = displacement_load[outer[:, X]] * own_share
        return self.solve(
            model,
            load,
            roof_ground_shear_kn=on_roof @ shear[:, X],
            roof_displacement_load_kn=on_roof @ pushing,
            wall_displacement_load_kn=on_walls @ pushing / 2,
        )

    def solve(self, model: Model, load: Floats, **extra: float) -> Response:
        solution = solve_static(model, load, prestress=self.rest.state, stage="seismic loading")
        top, foot = self.rest.mesh.racking_dofs
        demand = Demand(self.rest)
        # The load grows in proportion, so the last step is the one at peak racking.
        racking = (solution.displacement[top] - solution.displacement[foot]) * solution.load_factors
        demand.update(solution.load_factors, racking, solution.beams, solution.joints)
        return demand.response(
            {"free_field_racking_m": abs(self.snapshot.racking), **extra}, self.snapshot.site.warnings
        )
