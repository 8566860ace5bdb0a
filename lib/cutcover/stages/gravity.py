"""The state before the earthquake, from which every method starts."""

from dataclasses import dataclass, field, replace

import numpy as np

from cutcover._support.lru_cache import LRUCache
from cutcover.cases import Case
from cutcover.cases.grid import hole_of
from cutcover.cases.mesh import Mesh, build_mesh
from cutcover.cases.reading import Reading
from cutcover.fem import Beams, Fibres, Model, Prestress, solve_static
from cutcover.fem.elements.beams import AXIAL
from cutcover.fem.elements.joints import PRESSURE
from cutcover.fem.model import ROTATION, X, Y
from cutcover.ground.profile import LEAST_STRESS
from cutcover.ground.soil_elements import Resting, SoilSettings
from cutcover.sections.fibre_beams import fibre_beams
from cutcover.units import GRAVITY, WATER_UNIT_WEIGHT, Floats, Ints

_LOOSE_FILL = 0.1  # its shear modulus, over its vertical stress
_LET_GO = 1e-9  # of a joint's area; the solver divides by that, so it cannot be zero


@dataclass(frozen=True)
class AtRest:
    """`beams` carry the case's laws; `forces` are their response at rest, as read, and `contact` the joints'.
    A frame of `fibres` has no `beams`."""

    mesh: Mesh
    beams: Beams
    shear_capacity: Floats
    state: Prestress
    forces: Floats
    contact: Floats
    fibres: Fibres = field(default_factory=Fibres.none)


def water_table(case: Case) -> float:
    """The depth below which pore pressure lowers the soil's strength."""
    depth, effective = case.ground.water_table_m, case.ground.strength_stress == "effective"
    return depth if depth is not None and effective and case.analysis.soil_fails else np.inf


def resting(case: Case) -> Resting:
    ground, drained = case.ground, case.analysis.gravity == "drained"
    return Resting(ground.surcharge_kpa, ground.earth_pressure_coefficient if drained else None, ground.water_depth)


def with_linear_soil(model: Model) -> Model:
    return replace(model, quads=replace(model.quads, law=None))


def _earth_and_water_pressure(mesh: Mesh, box_weight: float) -> Floats:
    """The joints at rest: overburden on the roof, K0 and water on the walls, and an even reaction on the base."""
    ground, joints = mesh.case.ground, mesh.joints
    profile, depths = ground.backfill_profile() or ground.profile(), -mesh.contact_points[:, Y]
    vertical = profile.vertical_stress(depths)[0]
    water = WATER_UNIT_WEIGHT * np.maximum(depths - ground.water_depth, 0)
    lateral = ground.earth_pressure_coefficient * (vertical - water) + water
    on_roof, on_base = joints.normal[:, Y] > 0, joints.normal[:, Y] < 0
    contact = np.zeros((len(depths), 5))
    reaction = vertical[on_roof].mean() + box_weight / joints.area[on_base].sum()
    contact[:, PRESSURE] = np.select([on_roof, on_base], [vertical, reaction], lateral)
    return contact


def _idle_corners(mesh: Mesh) -> Ints:
    """The roof's two outermost joints, if they are to carry nothing at rest.

    Ground that slips down a wall, under a loose cover, would hang on the roof by its one node at the corner. Such a
    point holds nothing in a continuum, but in a mesh it holds a force that fades only slowly as the elements shrink.
    """
    case = mesh.case
    on_roof = np.flatnonzero(mesh.joints.normal[:, Y] > 0)
    is_loose = case.analysis.gravity != "pressures" and not case.analysis.cover_arches
    would_hang = is_loose and case.analysis.ground_is_outside and not case.contact.bonded
    return on_roof[[0, -1]] if would_hang else on_roof[:0]


def _contact_at_rest(mesh: Mesh, solved: Floats) -> Floats:
    contact = solved.copy()
    contact[_idle_corners(mesh)] = 0.0
    return contact


def _with_cover_as_placed(mesh: Mesh, model: Model) -> Model:
    """Fill is loose while it is placed, so it can neither span from wall to wall nor hang on the trench's sides.

    Above the roof's level, the ground gets next to no stiffness. That is in proportion to its stress, with the natural
    ground's Poisson's ratio, so that fill and ground settle alike, and each puts its whole weight on what lies below.
    """
    ground, quads, rows = mesh.case.ground, model.quads, mesh.cells[:, 0]
    depths = (mesh.depths[rows] + mesh.depths[rows + 1]) / 2
    natural, fill = (
        one.vertical_stress(depths)[0] for one in (ground.profile(), ground.backfill_profile() or ground.profile())
    )
    stress = np.maximum(np.where(mesh.in_backfill, fill, natural) - quads.pore_pressure, LEAST_STRESS)
    in_cover, first_in_row = depths < hole_of(mesh.case).top, np.searchsorted(rows, rows)
    modulus = np.where(in_cover, _LOOSE_FILL * stress, quads.shear_modulus)
    poisson = np.where(in_cover, quads.poisson[first_in_row], quads.poisson)
    area = model.joints.area.copy()
    area[_idle_corners(mesh)] *= _LET_GO
    joints = replace(model.joints, area=area)
    return replace(model, quads=replace(quads, shear_modulus=modulus, poisson=poisson), joints=joints)


def gravity_model(mesh: Mesh) -> tuple[Model, Floats, Floats | None]:
    """The model, its load, and the contact's stresses if they are given."""
    case, contact = mesh.case, None
    if case.analysis.gravity == "pressures":
        model = mesh.bare_frame()
        load = model.inertia_load(Y, GRAVITY)
        contact = _earth_and_water_pressure(mesh, -load.sum())
        forces, inner = mesh.joints.inner_forces(contact), mesh.joints.dofs[:, :1]
        load += model.lump(inner + np.array([X, Y, ROTATION]), np.c_[forces, (forces * mesh.joints.levers).sum(axis=1)])
    else:
        settings = SoilSettings((1.0, 1.0), water_table=water_table(case))
        model = mesh.model(case.ground.profile(), settings, case.ground.backfill_profile())
        model, load = resting(case).loaded(replace(model, fixed=np.r_[model.fixed, mesh.sides(X)]))
        if not case.analysis.cover_arches:
            model = _with_cover_as_placed(mesh, model)
    return model, load, contact


def gravity_stage(case: Case) -> AtRest:
    """Switch on the weight of ground and box together, or load the bare frame with earth and water pressure.
    A first, elastic pass gives the axial forces under which the members' backbones are computed."""
    mesh = build_mesh(case)
    model, load, contact = gravity_model(mesh)
    solution = solve_static(with_linear_soil(model), load, steps=5, stage="gravity")
    backbones, capacity = mesh.frame.capacities(solution.beams[-1, :, AXIAL])
    model = replace(model, beams=mesh.frame.with_laws(backbones, capacity))
    if not case.analysis.soil_fails:
        model = with_linear_soil(model)
    if model.quads.law or model.beams.nonlinear.any():
        solution = solve_static(model, load, steps=5, stage="gravity")
    contact = _contact_at_rest(mesh, solution.joints[-1]) if contact is None else contact
    forces = Reading.of(mesh.frame, model.beams)(solution.beams[-1])
    return AtRest(mesh, model.beams, capacity, replace(solution.state, joints=contact), forces, contact)


def gravity_on_fibres(case: Case) -> AtRest:
    """`gravity_stage` for a frame of fibre beams."""
    mesh = build_mesh(case)
    model, load, contact = gravity_model(mesh)
    model = replace(
        model, beams=Beams.none(), fibres=fibre_beams(mesh.frame.beams, mesh.frame.fibre_members(), case.collapse)
    )
    if not case.analysis.soil_fails:
        model = with_linear_soil(model)
    solution = solve_static(model, load, steps=5, stage="gravity")
    contact = _contact_at_rest(mesh, solution.joints[-1]) if contact is None else contact
    state = replace(solution.state, joints=contact)
    return AtRest(mesh, model.beams, np.zeros(0), state, solution.beams[-1], contact, model.fibres)


GRAVITY_STAGES_KEPT = 4
_AT_REST: LRUCache[AtRest] = LRUCache(GRAVITY_STAGES_KEPT)


def shared_gravity(case: Case, *, fibres: bool = False) -> AtRest:
    """One gravity stage serves a case under every method and motion."""
    key = case.model_dump_json(exclude_unset=True), fibres
    return _AT_REST.get(key, lambda: gravity_on_fibres(case) if fibres else gravity_stage(case))
