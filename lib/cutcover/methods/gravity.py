"""The state before the earthquake, from which every method starts."""

from dataclasses import dataclass, replace

import numpy as np

from cutcover.cases import Case
from cutcover.cases.mesh import Mesh, build_mesh
from cutcover.fem import Beams, Model, Prestress, solve_static
from cutcover.fem.beams import AXIAL
from cutcover.fem.model import X, Y
from cutcover.ground.soil_elements import SoilSettings
from cutcover.units import GRAVITY, Floats


@dataclass(frozen=True)
class AtRest:
    """`beams` carry the case's laws; `forces` and `contact` are their response, and the joints', at rest."""

    mesh: Mesh
    beams: Beams
    shear_capacity: Floats
    state: Prestress
    forces: Floats
    contact: Floats


def water_table(case: Case) -> float:
    """The depth below which pore pressure lowers the soil's strength."""
    depth = case.ground.water_table_m
    return depth if depth is not None and case.ground.strength_stress == "effective" else np.inf


def with_linear_soil(model: Model) -> Model:
    return replace(model, quads=replace(model.quads, law=None))


def gravity_stage(case: Case) -> AtRest:
    """Switch on the weight of ground and box together, on side rollers. A first, elastic pass gives the
    axial forces under which the members' backbones are computed."""
    mesh = build_mesh(case)
    settings = SoilSettings((1.0, 1.0), water_table=water_table(case))
    model = mesh.model(case.ground.profile(), settings, case.ground.backfill_profile())
    model = replace(model, fixed=np.r_[model.fixed, mesh.sides(X)])
    weight = model.inertia_load(Y, GRAVITY)
    solution = solve_static(with_linear_soil(model), weight, stage="gravity")
    backbones, capacity = mesh.frame.capacities(solution.beams[-1, :, AXIAL])
    model = replace(model, beams=mesh.frame.with_laws(backbones, capacity))
    if case.analysis.soil != "mohr_coulomb":
        model = with_linear_soil(model)
    if model.quads.law or model.beams.nonlinear.any():
        solution = solve_static(model, weight, steps=5, stage="gravity")
    return AtRest(mesh, model.beams, capacity, solution.state, solution.beams[-1], solution.joints[-1])
