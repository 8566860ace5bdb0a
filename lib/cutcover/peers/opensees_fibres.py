"""Fibre members in OpenSees: corotational beams of its own concrete and steel.

Its concrete softens beam by beam, and so has no twin of our gauge. Here it keeps its peak stress, and the problems
stop short of crushing. Its bars do not slip in the joints, so ours must be given no diameter.
"""

import time
from collections.abc import Callable, Sequence
from itertools import count
from typing import Any

import numpy as np

from cutcover.cases import Case
from cutcover.errors import AnalysisError
from cutcover.fem import Model
from cutcover.fem.elements import fibre_tables as at
from cutcover.fem.laws.fibre_laws import HARDENING
from cutcover.ground.column import input_chunks
from cutcover.motions import Motion
from cutcover.peers.opensees import KRYLOV, SetUp, racking_of, shaken
from cutcover.peers.opensees_model import OpenSeesModel
from cutcover.results.collapse import FAILS_IN_SHEAR, Collapse
from cutcover.sections.fibre_beams import FibreMember
from cutcover.sections.fibre_section import FibreSection
from cutcover.stages.shaking import Shaking
from cutcover.units import Floats

_ACTUATOR = 1e8  # kN/m
_ALGORITHMS = ("Newton",), ("NewtonLineSearch",), KRYLOV, ("ModifiedNewton", "-initial")
_POINTS = 3  # of Lobatto's rule, in each beam
_SHEAR_MODULUS = 5 / 6 / 2.4  # of Young's, with the shear area


def _section(ops: Any, tag: Callable[[], int], section: FibreSection) -> int:
    """It is given our confined strength, but cuts its own, finer fibres."""
    rectangle, (modulus, tensile, steel_modulus, steel_strength) = section.rectangle, section.materials()
    plain, confined = section.strips(1.0)[at.PEAK, [0, -5]]
    for peak in plain, confined:
        ops.uniaxialMaterial(
            "Concrete02",
            concrete := tag(),
            -peak,
            -2 * peak / modulus,
            -0.999 * peak,
            -0.05,
            0.95,
            tensile,
            modulus / 9,
        )
    ops.uniaxialMaterial("Steel01", steel := tag(), steel_strength, steel_modulus, HARDENING)
    ops.uniaxialMaterial("Elastic", shear := tag(), _SHEAR_MODULUS * modulus * rectangle.area)
    ops.section("Fiber", fibres := tag())
    half, core, side = rectangle.depth / 2, section.core_depth / 2, rectangle.width / 2
    for material, parts, low, high in (
        (concrete - 1, 4, -half, -core),
        (concrete, 16, -core, core),
        (concrete - 1, 4, core, half),
    ):
        ops.patch("rect", material, parts, 1, low, -side, high, side)
    for level, area in section.bars()[: at.AREA + 1].T:
        ops.fiber(level, 0.0, area, steel)
    ops.section("Aggregator", whole := tag(), shear, "Vy", "-section", fibres)
    return whole


def _beam(ops: Any, tag: Callable[[], int], nodes: Sequence[int], section: int) -> int:
    ops.beamIntegration("Lobatto", rule := tag(), section, _POINTS)
    ops.element("forceBeamColumn", beam := tag(), *nodes, 1, rule, "-iter", 50, 1e-10)
    return beam


def _new_frame() -> Any:
    import openseespy.opensees as ops

    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.geomTransf("Corotational", 1)
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("BandGeneral")
    ops.test("NormDispIncr", 1e-7, 200)
    ops.algorithm("Newton")
    return ops


def _stepped(ops: Any, *dt: float, first: tuple[str, ...] = _ALGORITHMS[0]) -> bool:
    """Cracking makes one algorithm cycle where another converges."""
    for algorithm in dict.fromkeys([first, *_ALGORITHMS]):
        ops.algorithm(*algorithm)
        if not ops.analyze(1, *dt):
            return True
    return False


def column_shears(section: FibreSection, height: float, compression: Floats, drifts: Floats) -> Floats:
    """The lateral force at each of these closely spaced drifts, as `load_column` would give it."""
    ops, tag, beams = _new_frame(), count(100).__next__, 20
    for node in range(beams + 1):
        ops.node(node, 0.0, height * node / beams)
    ops.fix(0, 1, 1, 1)
    ops.fix(beams, 0, 0, 1)
    ops.node(anchor := beams + 1, 0.0, height)
    ops.fix(anchor, 1, 1, 1)
    ops.uniaxialMaterial("Elastic", 1, _ACTUATOR)
    ops.element("zeroLength", anchor, anchor, beams, "-mat", 1, "-dir", 1)
    # Its force-based beams find no equilibrium as cracks open and close in a static cycle. These have no shear strain.
    ops.beamIntegration("Legendre", 1, _section(ops, tag, section), 2)
    for node in range(beams):
        ops.element("dispBeamColumn", node, node, node + 1, 1, 1)
    for series, values in (1, compression), (2, height * drifts):
        first = compression[0] if series == 1 else 0.0
        ops.timeSeries("Path", series, "-dt", 1.0, "-values", 0.0, first, *values, values[-1])
        ops.pattern("Plain", series, series)
        if series == 1:
            ops.load(beams, 0.0, -1.0, 0.0)
        else:
            ops.load(beams, _ACTUATOR, 0.0, 0.0)
    ops.integrator("LoadControl", 1.0)
    ops.analysis("Static")
    shears = []
    for _ in range(len(drifts) + 1):
        if not _stepped(ops):
            raise AnalysisError("OpenSees found no equilibrium in the column.")
        ops.reactions()
        shears.append(-ops.nodeReaction(0, 1))
    return np.array(shears[1:])


def frame_motion(model: Model, rigidities: tuple[float, float], loads: Floats, dt: float, steps: int) -> Floats:
    """Every unknown of an elastic frame with this EA and EI at each step, as `loads` grow in proportion with time."""
    ops, mass = _new_frame(), model.mass().reshape(-1, 3)
    for node, masses in enumerate(mass):
        ops.node(node, *model.positions[3 * node], "-mass", *masses)
        if 3 * node in model.fixed:
            ops.fix(node, *(int(3 * node + axis in model.fixed) for axis in range(3)))
    for beam, dofs in enumerate(model.fibres.dofs.tolist()):
        ops.element("elasticBeamColumn", beam, dofs[0] // 3, dofs[3] // 3, rigidities[0], 1.0, rigidities[1], 1)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    for node, forces in enumerate(loads.reshape(-1, 3)):
        ops.load(node, *forces)
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    moved = []
    for _ in range(steps):
        if ops.analyze(1, dt):
            raise AnalysisError("OpenSees found no equilibrium in the frame.")
        moved.append([value for node in range(len(mass)) for value in ops.nodeDisp(node)])
    return np.array(moved)


class _FibreModel(OpenSeesModel):
    def __init__(self, model: Model, soil_element: str, members: Sequence[FibreMember]) -> None:
        self._sections = {
            int(beam): s for member in members for beam, s in zip(member.beams, member.sections, strict=True)
        }
        super().__init__(model, soil_element)
        self.frame, self.beams = self.beams, []  # they take no damping on their stiffness

    def _add_beams(self) -> list[int]:
        ops, fibres, tags = self.ops, self.model.fibres, []
        ops.model("basic", "-ndm", 2, "-ndf", 3)
        ops.geomTransf("Corotational", 1)
        made = {section: _section(ops, self.tag, section) for section in dict.fromkeys(self._sections.values())}
        for beam, row in enumerate(fibres.tables.beams):
            if beam in self._sections:
                section = made[self._sections[beam]]
            else:
                axial, sliding, bending = row[at.STIFFNESS : at.STIFFNESS + 3] * (row[at.BEFORE] + row[at.AFTER])
                ops.section("Elastic", section := self.tag(), 1.0, axial, bending, sliding / axial, 1.0)
            tags.append(_beam(ops, self.tag, [self.node_of[dof] for dof in fibres.dofs[beam, ::3]], section))
        return tags

    def site_forces(self) -> Floats:
        """The sizes of the shear and the compression at each of our sites, in the axes of the member's ends."""
        forces, (beams, *_, sites) = [], self.model.fibres.tables
        for site in sites:
            near = int(site[at.NEAR])
            pair = np.array([self.ops.eleForce(self.frame[beam])[3:5] for beam in (near, near + 1)])
            x, y = np.array([1 - site[at.SHARE], site[at.SHARE]]) @ pair
            ends = self.model.fibres.dofs[site[[at.FROM, at.TO]].astype(int), [0, 3]]
            turns = [self.ops.nodeDisp(self.node_of[dof], 3) for dof in ends]
            angle = np.arctan2(beams[near, at.SIN], beams[near, at.COS]) + np.interp(site[at.TURN], [0, 1], turns)
            cos, sin = np.cos(angle), np.sin(angle)
            forces.append((y * cos - x * sin, x * cos + y * sin))
        return np.abs(forces)


def peaks_until_failure(result: Collapse) -> tuple[float, float, Floats]:
    """The last recorded time before the first shear failure, and up to it the peak racking and the sites' forces."""
    data = result.data.sel(time=slice(0, result.time_of(FAILS_IN_SHEAR)))
    forces = np.transpose([abs(data[name]).max("time") for name in ("site_shear_kn", "site_compression_kn")])
    return float(data["time"][-1]), float(abs(data["racking_history_m"]).max()), forces


def station_history(
    case: Case, motions: tuple[Motion, Motion], seconds: float, set_up: SetUp, every: int = 1
) -> tuple[float, Floats, float]:
    """The peak racking, and the sites' peak forces, up to that time; and the processor time of a step.

    The case must be `for_fibres`. OpenSees' step is `every` times the case's own.
    """
    shaking, dt = Shaking(case, motions[0], fibres=True), every * case.analysis.dt_s
    loads = np.vstack([shaking.boundaries.loads(chunk) for chunk in input_chunks(case.analysis.dt_s, *motions)])
    loads, mesh = loads[every - 1 :: every][: round(seconds / dt)], shaking.rest.mesh
    peer = _FibreModel(shaking.stepper.model, set_up.soil_element, mesh.frame.fibre_members())
    shaken(peer, shaking, loads, dt, set_up)
    at_rest, racking, forces, spent = racking_of(peer, mesh), 0.0, peer.site_forces(), []
    for step in range(len(loads)):
        began = time.process_time()
        if not _stepped(peer.ops, dt, first=set_up.algorithm):
            raise AnalysisError(f"OpenSees found no equilibrium at t = {(step + 1) * dt:.3f} s.")
        spent.append(time.process_time() - began)
        racking, forces = max(racking, abs(racking_of(peer, mesh) - at_rest)), np.maximum(forces, peer.site_forces())
    return racking, forces, float(np.mean(spent[1:]))
