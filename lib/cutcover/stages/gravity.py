"""The gravity stage: the static state before the earthquake, from which every method starts.

By default the ground and the box take their weights together, on a fixed base and with the sides on rollers. With
`analysis.gravity = "pressures"`, the bare frame takes the overburden on its roof, an even reaction on its base, and

    p = K0 (sigma_v - u) + u

on its walls, where sigma_v is the total vertical stress and u is the hydrostatic pressure.
"""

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
from cutcover.ground.profile import LEAST_STRESS, hydrostatic_pressure
from cutcover.ground.soil_elements import Resting, SoilSettings
from cutcover.sections.fibre_beams import fibre_beams
from cutcover.units import GRAVITY, Floats, Ints

GRAVITY_STAGES_KEPT = 4
_LOOSE_FILL = 0.1  # The shear modulus of loose fill is this share of its vertical stress.
_IDLE_AREA = 1e-9  # An idle joint keeps this share of its area. The solver divides by that, so it cannot be zero.


@dataclass(frozen=True)
class AtRest:
    """The ground and the box under gravity.

    Attributes
    ----------
    mesh : Mesh
        The mesh, with its case and its frame.
    beams : Beams
        The beams, with the case's laws. There are none in a frame of fibre beams.
    shear_capacity : numpy.ndarray
        Each beam's shear capacity, in kN/m.
    state : Prestress
        The stresses from which the next stage starts.
    forces : numpy.ndarray
        The beams' response as it is read at their sections, as (beam, quantity).
    contact : numpy.ndarray
        The joints' response, as (joint, quantity).
    fibres : Fibres
        The fibre beams, if the frame is of those.
    reading : Reading or None
        What read the `forces`. It is slow to build, so the later stages use it again.
    """

    mesh: Mesh
    beams: Beams
    shear_capacity: Floats
    state: Prestress
    forces: Floats
    contact: Floats
    fibres: Fibres = field(default_factory=Fibres.none)
    reading: Reading | None = None


def water_table(case: Case) -> float:
    """Return the depth in m below which pore pressure lowers the soil's strength. It is infinite if none does."""
    if case.ground.strength_stress == "effective" and case.analysis.soil_fails:
        return case.ground.water_depth
    return np.inf


def resting(case: Case) -> Resting:
    """Return how the case's ground takes its weight: its surcharge, its water, and K0 if it is drained."""
    ground = case.ground
    k0 = ground.earth_pressure_coefficient if case.analysis.gravity == "drained" else None
    return Resting(ground.surcharge_kpa, k0, ground.water_depth)


def with_linear_soil(model: Model) -> Model:
    """Return the same model with soil that never yields."""
    return replace(model, quads=replace(model.quads, law=None))


def _stress_in_trench(case: Case, depths: Floats) -> Floats:
    """Return the total vertical stress in the backfill, or in the natural ground if there is no backfill."""
    profile = case.ground.backfill_profile() or case.ground.profile()
    return profile.vertical_stress(depths)[0]


def _earth_and_water_pressure(mesh: Mesh, box_weight: float) -> Floats:
    """Return the joints' response at rest: overburden on the roof, K0 and water on the walls, and the reaction."""
    ground = mesh.case.ground
    depths = -mesh.contact_points[:, Y]
    vertical = _stress_in_trench(mesh.case, depths)
    water = hydrostatic_pressure(depths, ground.water_depth)
    lateral = ground.earth_pressure_coefficient * (vertical - water) + water
    on_roof = mesh.joints.normal[:, Y] > 0
    on_base = mesh.joints.normal[:, Y] < 0
    reaction = vertical[on_roof].mean() + box_weight / mesh.joints.area[on_base].sum()
    contact = np.zeros((len(depths), 5))
    contact[:, PRESSURE] = np.select([on_roof, on_base], [vertical, reaction], default=lateral)
    return contact


def _idle_corners(mesh: Mesh) -> Ints | list[int]:
    """Return the roof's two outermost joints, if they are to carry nothing at rest.

    Ground that slips down a wall, under a loose cover, would hang on the roof by its one node at the corner. Such a
    point holds nothing in a continuum, but in a mesh it holds a force that fades only slowly as the elements shrink.
    """
    analysis = mesh.case.analysis
    is_loose = analysis.gravity != "pressures" and not analysis.cover_arches
    if is_loose and analysis.ground_is_outside and not mesh.case.contact.bonded:
        on_roof = np.flatnonzero(mesh.joints.normal[:, Y] > 0)
        return on_roof[[0, -1]]
    return []


def _contact_at_rest(mesh: Mesh, solved: Floats, given: Floats | None) -> Floats:
    """Return the joints' response as it was given, or else as it was solved, with nothing on the idle corners."""
    if given is not None:
        return given
    contact = solved.copy()
    contact[_idle_corners(mesh)] = 0.0
    return contact


def _with_cover_as_placed(mesh: Mesh, model: Model) -> Model:
    """Loosen the cover. While fill is placed, it can neither span from wall to wall nor hang on the trench's sides.

    Above the roof's level, the ground gets next to no stiffness. That is in proportion to its stress, with the natural
    ground's Poisson's ratio, so that fill and ground settle alike, and each puts its whole weight on what lies below.
    """
    quads = model.quads
    rows = mesh.cells[:, 0]
    depths = (mesh.depths[rows] + mesh.depths[rows + 1]) / 2
    natural, _ = mesh.case.ground.profile().vertical_stress(depths)
    total = np.where(mesh.in_backfill, _stress_in_trench(mesh.case, depths), natural)
    effective = np.maximum(total - quads.pore_pressure, LEAST_STRESS)
    in_cover = depths < hole_of(mesh.case).top
    first_in_row = np.searchsorted(rows, rows)  # that element lies in the natural ground
    loose = replace(
        quads,
        shear_modulus=np.where(in_cover, _LOOSE_FILL * effective, quads.shear_modulus),
        poisson=np.where(in_cover, quads.poisson[first_in_row], quads.poisson),
    )
    area = model.joints.area.copy()
    area[_idle_corners(mesh)] *= _IDLE_AREA
    return replace(model, quads=loose, joints=replace(model.joints, area=area))


def gravity_model(mesh: Mesh) -> tuple[Model, Floats, Floats | None]:
    """Return the model of the gravity stage, its load, and the joints' response if that is given and not solved."""
    case = mesh.case
    if case.analysis.gravity == "pressures":
        model = mesh.bare_frame()
        weight = model.inertia_load(Y, GRAVITY)
        contact = _earth_and_water_pressure(mesh, box_weight=-weight.sum())
        forces = mesh.joints.inner_forces(contact)
        moments = (forces * mesh.joints.levers).sum(axis=1)
        frame_dofs = mesh.joints.dofs[:, :1] + np.array([X, Y, ROTATION])
        return model, weight + model.lump(frame_dofs, np.column_stack([forces, moments])), contact

    # Damping plays no part in statics, so any frequencies will do.
    settings = SoilSettings(rayleigh_hz=(1.0, 1.0), water_table=water_table(case))
    model = mesh.model(case.ground.profile(), settings, case.ground.backfill_profile())
    model, load = resting(case).loaded(replace(model, fixed=np.append(model.fixed, mesh.sides(X))))
    if not case.analysis.cover_arches:
        model = _with_cover_as_placed(mesh, model)
    return model, load, None


def gravity_stage(case: Case) -> AtRest:
    """Solve the case under gravity, in two passes.

    The first pass is elastic, and gives the axial forces under which the members' backbones are computed. The second
    has those backbones and the soil's strength, and is left out if nothing can yield.
    """
    mesh = build_mesh(case)
    model, load, given_contact = gravity_model(mesh)
    elastic = with_linear_soil(model)
    solution = solve_static(elastic, load, steps=5, stage="gravity")
    backbones, capacity = mesh.frame.capacities(solution.beams[-1, :, AXIAL])
    beams = mesh.frame.with_laws(backbones, capacity)
    model = replace(model if case.analysis.soil_fails else elastic, beams=beams)
    if model.quads.law or beams.nonlinear.any():
        solution = solve_static(model, load, steps=5, stage="gravity")
    contact = _contact_at_rest(mesh, solution.joints[-1], given_contact)
    state = replace(solution.state, joints=contact)
    reading = Reading.of(mesh.frame, beams)
    return AtRest(mesh, beams, capacity, state, forces=reading(solution.beams[-1]), contact=contact, reading=reading)


def gravity_on_fibres(case: Case) -> AtRest:
    """Solve the case under gravity with a frame of fibre beams. They need no backbones, so one pass is enough."""
    mesh = build_mesh(case)
    model, load, given_contact = gravity_model(mesh)
    fibres = fibre_beams(mesh.frame.beams, mesh.frame.fibre_members(), case.collapse)
    model = replace(model, beams=Beams.none(), fibres=fibres)
    if not case.analysis.soil_fails:
        model = with_linear_soil(model)
    solution = solve_static(model, load, steps=5, stage="gravity")
    contact = _contact_at_rest(mesh, solution.joints[-1], given_contact)
    state = replace(solution.state, joints=contact)
    return AtRest(mesh, model.beams, np.zeros(0), state, forces=solution.beams[-1], contact=contact, fibres=fibres)


_AT_REST: LRUCache[AtRest] = LRUCache(GRAVITY_STAGES_KEPT)


def shared_gravity(case: Case, *, fibres: bool = False) -> AtRest:
    """Return the gravity stage from memory if it is there, since one serves a case under every method and motion."""
    key = case.model_dump_json(exclude_unset=True), fibres
    return _AT_REST.get(key, lambda: gravity_on_fibres(case) if fibres else gravity_stage(case))
