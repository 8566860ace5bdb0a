"""What the static methods share: the softened ground, the loads of the displacement methods, and the solve."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cutcover.cases import Case
from cutcover.fem import Model, solve_static
from cutcover.fem.model import X, Y
from cutcover.ground import FreeFieldSnapshot
from cutcover.ground.liquefaction import liquefaction_warnings
from cutcover.motions import Motion
from cutcover.results.response import Response
from cutcover.stages.demand import Demand
from cutcover.stages.free_field import GroundState, compatible_backfill, shared_free_field, strain_variables
from cutcover.stages.gravity import AtRest, shared_gravity, with_linear_soil
from cutcover.units import Floats


@dataclass(frozen=True)
class Pushover:
    """`model` is the box in equivalent-linear ground, on a fixed base, with its sides free to sway."""

    rest: AtRest
    snapshot: GroundState
    model: Model

    @classmethod
    def prepare(cls, case: Case, motion: Motion) -> "Pushover":
        snapshot, rest = shared_free_field(case, motion), shared_gravity(case)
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

    def _peripheral_shear(self) -> Floats:
        joints = self.model.joints
        stress = self.snapshot.shear_stress(-self.rest.mesh.contact_points[:, Y])
        return joints.normal[:, ::-1] * (stress * joints.area)[:, None]

    def box_loads(self) -> Floats:
        """The free field's shear stress all round, on the ground's side of the joints, and the box's inertia."""
        model = self.model
        box_mass = model.lump(model.beams.dofs, model.beams.mass()) * (model.directions == X)
        shear = model.lump(model.joints.dofs[:, 2:], self._peripheral_shear())
        return shear - box_mass * self.snapshot.acceleration(self.depths)

    def by_displacement(self, model: Model, displacement_load: Floats, weights: Floats, **extra: float) -> Response:
        """The response displacement method: that load, with those of the box.

        Where a corner node serves a slab and a wall, the joints' `weights` share out its load, for reporting.
        """
        mesh, outer = self.rest.mesh, model.joints.dofs[:, 2]
        direction = np.sign(self.snapshot.racking)
        whole_roof, _ = mesh.storey_shares()
        on_roof, on_walls = mesh.storey_shares(in_continuum=len(model.quads.dofs) > 0)
        pushing = direction * displacement_load[outer] * weights / model.lump(outer, weights)[outer]
        return self.solve(
            model,
            displacement_load + self.box_loads(),
            roof_ground_shear_kn=direction * whole_roof @ self._peripheral_shear()[:, X],
            roof_displacement_load_kn=on_roof @ pushing,
            wall_displacement_load_kn=on_walls @ pushing / 2,
            **extra,
        )

    def solve(self, model: Model, load: Floats, notes: Sequence[str] = (), /, **extra: float) -> Response:
        rest, joined = self.rest, len(model.joints.dofs) > 0
        prestress = rest.state if joined else replace(rest.state, joints=None)
        solution = solve_static(model, load, prestress=prestress, stage="seismic loading")
        top, foot = rest.mesh.racking_dofs
        demand = Demand(rest, model.beams, in_continuum=len(model.quads.dofs) > 0)
        factors = solution.load_factors
        # The load grows in proportion, so the last step is the one at peak racking.
        racking = (solution.displacement[top] - solution.displacement[foot]) * factors
        contact = solution.joints if joined else np.tile(rest.contact, (len(factors), 1, 1))
        demand.update(factors, racking, demand.read(solution.beams), contact)
        extra["free_field_racking_m"] = abs(self.snapshot.racking)
        site, case = self.snapshot.site, rest.mesh.case
        liquefaction = liquefaction_warnings(case.ground, site.motion_at(0).pga, case.acknowledged, case.backfill_depth)
        if not isinstance(self.snapshot, FreeFieldSnapshot):
            extra["all_modes_racking_m"] = abs(site.snapshot(case.box.roof_depth, case.box.base_depth).racking)
        variables = extra | strain_variables(site.profile.boundaries, site.max_strain)
        on_the_mesh = solution.displacement[: len(rest.mesh.directions)]  # springs add nodes of their own
        return demand.response(on_the_mesh, variables, [*site.warnings, *liquefaction, *notes])
