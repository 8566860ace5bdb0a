"""The pushover that the static methods share.

The ground has the strain-compatible moduli of its equivalent-linear response, and does not yield. A method's load
grows in proportion from the state at rest, while the members and the joints may yield. The response displacement
methods load the box with

    f = K_g (u(z) - u(z_base)) + tau - m a(z),

where K_g is the ground's stiffness, m is the box's mass, and u, tau and a are the free field's displacement, its shear
stress all round the box, and its acceleration. Each method makes the first term, and `box_loads` gives the other two.
"""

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
    """A case made ready for a static method.

    Attributes
    ----------
    rest : AtRest
        The state under gravity.
    snapshot : GroundState
        The free field from which the loads come.
    model : Model
        The box in equivalent-linear ground, on a fixed base, with its sides free to sway.
    """

    rest: AtRest
    snapshot: GroundState
    model: Model

    @classmethod
    def prepare(cls, case: Case, motion: Motion) -> "Pushover":
        """Find the free field at peak racking and the state at rest, and build the model."""
        snapshot = shared_free_field(case, motion)
        rest = shared_gravity(case)
        model = with_linear_soil(rest.mesh.model(snapshot.site.profile, backfill=compatible_backfill(case, snapshot)))
        fixed = np.append(model.fixed, rest.mesh.sides(Y))
        return cls(rest, snapshot, replace(model, beams=rest.beams, fixed=fixed))

    @property
    def depths(self) -> Floats:
        """The depth of every unknown, in m."""
        return -self.model.positions[:, Y]

    def ground_displacement(self) -> Floats:
        """Return the free field's displacement at every unknown, in m, relative to that at the base slab's depth."""
        at_base = self.snapshot.displacement(self.rest.mesh.case.box.base_depth)
        return (self.snapshot.displacement(self.depths) - at_base) * (self.model.directions == X)

    def _peripheral_shear(self) -> Floats:
        """Return the force of the free field's shear stress on each joint, as (joint, x/y)."""
        joints = self.model.joints
        stress = self.snapshot.shear_stress(-self.rest.mesh.contact_points[:, Y])
        # Under a pure shear tau, a face with the normal (nx, ny) has the traction tau (ny, nx).
        return joints.normal[:, ::-1] * (stress * joints.area)[:, None]

    def box_loads(self) -> Floats:
        """Return the free field's shear all round, on the ground's side of the joints, and the box's inertia."""
        model = self.model
        box_mass = model.lump(model.beams.dofs, model.beams.mass()) * (model.directions == X)
        shear = model.lump(model.joints.dofs[:, 2:], self._peripheral_shear())
        return shear - box_mass * self.snapshot.acceleration(self.depths)

    def by_displacement(self, model: Model, displacement_load: Floats, weights: Floats, **extra: float) -> Response:
        """Solve a response displacement method, by adding `box_loads` to its own load.

        Parameters
        ----------
        model : Model
            The box in its ground of springs or of finite elements.
        displacement_load : numpy.ndarray
            The load from the free field's displacement, on every unknown, in kN/m.
        weights : numpy.ndarray
            One for each joint. Where a corner node serves a slab and a wall, they share out its load, for reporting.
        **extra
            Further variables for the response.

        Returns
        -------
        Response
            The result, with the parts of the load on the roof and on a wall.
        """
        mesh = self.rest.mesh
        sign = np.sign(self.snapshot.racking)
        ground_dofs = model.joints.dofs[:, 2]  # the horizontal unknown on the ground's side of each joint
        pushing = sign * displacement_load[ground_dofs] * weights / model.lump(ground_dofs, weights)[ground_dofs]
        whole_roof, _ = mesh.storey_shares()
        on_roof, on_walls = mesh.storey_shares(in_continuum=len(model.quads.dofs) > 0)
        return self.solve(
            model,
            displacement_load + self.box_loads(),
            roof_ground_shear_kn=sign * whole_roof @ self._peripheral_shear()[:, X],
            roof_displacement_load_kn=on_roof @ pushing,
            wall_displacement_load_kn=on_walls @ pushing / 2,
            **extra,
        )

    def solve(self, model: Model, load: Floats, notes: Sequence[str] = (), /, **extra: float) -> Response:
        """Apply a seismic load on top of gravity.

        Parameters
        ----------
        model : Model
            The method's model. It may have no soil elements, and no joints.
        load : numpy.ndarray
            The load on every unknown, in kN/m.
        notes : sequence of str
            The method's own warnings.
        **extra
            Further variables for the response.

        Returns
        -------
        Response
            The result under the full load.
        """
        rest = self.rest
        mesh = rest.mesh
        has_joints = len(model.joints.dofs) > 0
        prestress = rest.state if has_joints else replace(rest.state, joints=None)
        solution = solve_static(model, load, prestress=prestress, stage="seismic loading")

        # The load grows in proportion, so the last step is the one at peak racking.
        factors = solution.load_factors
        displacement = solution.displacement[: len(mesh.directions)]  # springs add nodes of their own
        top, foot = mesh.racking_dofs
        racking = (displacement[top] - displacement[foot]) * factors
        contact = solution.joints if has_joints else np.tile(rest.contact, (len(factors), 1, 1))
        demand = Demand(rest, model.beams, in_continuum=len(model.quads.dofs) > 0)
        demand.update(factors, racking, demand.read(solution.beams), contact)

        site = self.snapshot.site
        case = mesh.case
        extra["free_field_racking_m"] = abs(self.snapshot.racking)
        if not isinstance(self.snapshot, FreeFieldSnapshot):  # the load is of one mode only
            extra["all_modes_racking_m"] = abs(site.snapshot(case.box.roof_depth, case.box.base_depth).racking)
        variables = extra | strain_variables(site.profile.boundaries, site.max_strain)
        liquefaction = liquefaction_warnings(case.ground, site.motion_at(0).pga, case.acknowledged, case.backfill_depth)
        return demand.response(displacement, variables, [*site.warnings, *liquefaction, *notes])
