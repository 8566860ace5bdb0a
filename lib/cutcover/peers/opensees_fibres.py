"""Fibre members in OpenSees: corotational beams of its own concrete and steel.

Its concrete softens beam by beam, and so has no twin of our gauge. Here it keeps its peak stress, and the problems
stop short of crushing. Its bars do not slip in the joints, so ours must be given no diameter.
"""

from collections.abc import Callable, Sequence
from functools import partial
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
from cutcover.peers.opensees import KRYLOV, SetUp, choose_analysis, new_model, shaken, step_through
from cutcover.peers.opensees_model import OpenSeesModel
from cutcover.results.collapse import FAILS_IN_SHEAR, Collapse
from cutcover.sections.fibre_beams import FibreMember
from cutcover.sections.fibre_section import FibreSection
from cutcover.stages.shaking import Shaking
from cutcover.units import Floats

_ACTUATOR = 1e8  # kN/m
_ALGORITHMS = ("Newton",), ("NewtonLineSearch",), KRYLOV, ("ModifiedNewton", "-initial")
_CONVERGENCE = 1e-7, 200
_POINTS = 3  # of Lobatto's rule, in each beam
_SHEAR_MODULUS = 5 / 6 / 2.4  # of Young's, with the shear area


def _add_section(ops: Any, tag: Callable[[], int], section: FibreSection) -> int:
    """OpenSees' section is given our confined strength, but cuts its own, finer fibres."""
    rectangle = section.rectangle
    modulus, tensile, steel_modulus, steel_strength = section.materials()
    plain, confined, steel, shear, fibres, whole = (tag() for _ in range(6))
    peaks = section.strips(1.0)[at.PEAK]
    for concrete, peak in (plain, peaks[0]), (confined, peaks[-5]):
        ops.uniaxialMaterial(
            "Concrete02", concrete,
            -peak, -2 * peak / modulus,  # the peak stress, and its strain
            -0.999 * peak, -0.05,  # the crushing stress, and its strain
            0.95,  # the slope of unloading at that strain, over the initial one
            tensile, modulus / 9,  # the tensile strength, and the slope of its softening
        )  # fmt: skip
    ops.uniaxialMaterial("Steel01", steel, steel_strength, steel_modulus, HARDENING)
    ops.uniaxialMaterial("Elastic", shear, _SHEAR_MODULUS * modulus * rectangle.area)
    ops.section("Fiber", fibres)
    face = rectangle.depth / 2
    core = section.core_depth / 2
    side = rectangle.width / 2
    for material, parts, low, high in (plain, 4, -face, -core), (confined, 16, -core, core), (plain, 4, core, face):
        ops.patch("rect", material, parts, 1, low, -side, high, side)
    for level, area, *_ in section.bars().T:
        ops.fiber(level, 0.0, area, steel)
    ops.section("Aggregator", whole, shear, "Vy", "-section", fibres)
    return whole


def _new_frame() -> Any:
    ops = new_model(unknowns_per_node=3)
    ops.geomTransf("Corotational", 1)
    return ops


def _advance(ops: Any, *dt: float, first: tuple[str, ...] = _ALGORITHMS[0]) -> bool:
    """Take one step, and say whether it converged. Cracking makes one algorithm cycle where another converges."""
    for algorithm in dict.fromkeys([first, *_ALGORITHMS]):
        ops.algorithm(*algorithm)
        if not ops.analyze(1, *dt):
            return True
    return False


def column_shears(section: FibreSection, height: float, compression: Floats, drifts: Floats) -> Floats:
    """Give the lateral force in kN at each of these closely spaced drifts, as `load_column` would give it."""
    ops = _new_frame()
    top = 20  # the node, and the number of beams below it
    for node in range(top + 1):
        ops.node(node, 0.0, height * node / top)
    ops.fix(0, 1, 1, 1)
    ops.fix(top, 0, 0, 1)
    # The actuator is a stiff spring, whose load sets how far the top moves.
    anchor = top + 1
    ops.node(anchor, 0.0, height)
    ops.fix(anchor, 1, 1, 1)
    ops.uniaxialMaterial("Elastic", 1, _ACTUATOR)
    ops.element("zeroLength", anchor, anchor, top, "-mat", 1, "-dir", 1)
    # OpenSees' force-based beams find no equilibrium as cracks open and close in a static cycle, so these are
    # displacement-based. They have no shear strain.
    ops.beamIntegration("Legendre", 1, _add_section(ops, count(100).__next__, section), 2)
    for node in range(top):
        ops.element("dispBeamColumn", node, node, node + 1, 1, 1)

    def add_load(tag: int, first: float, values: Floats, x: float, y: float) -> None:
        ops.timeSeries("Path", tag, "-dt", 1.0, "-values", 0.0, first, *values, values[-1])
        ops.pattern("Plain", tag, tag)
        ops.load(top, x, y, 0.0)

    # The first step puts on the compression alone.
    add_load(1, first=compression[0], values=compression, x=0.0, y=-1.0)
    add_load(2, first=0.0, values=height * drifts, x=_ACTUATOR, y=0.0)
    choose_analysis(ops, "BandGeneral", ("Newton",), _CONVERGENCE, load_step=1.0)
    shears = []
    for _ in range(len(drifts) + 1):
        if not _advance(ops):
            raise AnalysisError("OpenSees found no equilibrium in the column.")
        ops.reactions()
        shears.append(-ops.nodeReaction(0, 1))
    return np.array(shears[1:])


def frame_motion(model: Model, rigidities: tuple[float, float], loads: Floats, dt: float, steps: int) -> Floats:
    """Give every unknown of an elastic frame with this EA and EI at each step, as `loads` grow with time."""
    ops = _new_frame()
    axial, bending = rigidities
    masses = model.mass().reshape(-1, 3)
    for node, mass in enumerate(masses):
        ops.node(node, *model.positions[3 * node], "-mass", *mass)
        if 3 * node in model.fixed:
            ops.fix(node, *(int(3 * node + axis in model.fixed) for axis in range(3)))
    for beam, nodes in enumerate(model.fibres.dofs[:, ::3] // 3):
        ops.element("elasticBeamColumn", beam, *nodes.tolist(), axial, 1.0, bending, 1)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    for node, forces in enumerate(loads.reshape(-1, 3)):
        ops.load(node, *forces)
    choose_analysis(ops, "BandGeneral", ("Newton",), _CONVERGENCE)
    moved = []
    for _ in range(steps):
        if ops.analyze(1, dt):
            raise AnalysisError("OpenSees found no equilibrium in the frame.")
        moved.append([ops.nodeDisp(node) for node in range(len(masses))])
    return np.reshape(moved, (steps, -1))


class _FibreModel(OpenSeesModel):
    """The frame's tags are in `frame`. `beams` is left empty, since fibres take no damping on their stiffness."""

    def __init__(self, model: Model, soil_element: str, members: Sequence[FibreMember]) -> None:
        self._members = members
        self.frame: list[int] = []
        super().__init__(model, soil_element)

    def _add_beams(self) -> list[int]:
        fibres = self.model.fibres
        self._use_unknowns(3)
        self.ops.geomTransf("Corotational", 1)
        section_tags = {}
        section_of_beam = {}
        for member in self._members:
            for beam, section in zip(member.beams, member.sections, strict=True):
                if section not in section_tags:
                    section_tags[section] = _add_section(self.ops, self.tag, section)
                section_of_beam[beam] = section_tags[section]
        for beam, row in enumerate(fibres.tables.beams):
            if beam not in section_of_beam:  # it is in a rigid zone or a haunch, and stays elastic
                axial, shear, bending = row[at.STIFFNESS : at.STIFFNESS + 3] * (row[at.BEFORE] + row[at.AFTER])
                section_of_beam[beam] = self.create("section", "Elastic", 1.0, axial, bending, shear / axial, 1.0)
            rule = self.create("beamIntegration", "Lobatto", section_of_beam[beam], _POINTS)
            nodes = [self.node_of[dof] for dof in fibres.dofs[beam, ::3]]
            self.frame.append(self.create("element", "forceBeamColumn", *nodes, 1, rule, "-iter", 50, 1e-10))
        return []

    def site_forces(self) -> Floats:
        """Give the sizes of the shear and the compression at each of our sites, in the axes of the member's ends."""
        beams, *_, sites = self.model.fibres.tables
        forces = []
        for site in sites:
            near = int(site[at.NEAR])
            either_side = [self.ops.eleForce(self.frame[beam])[3:5] for beam in (near, near + 1)]
            x, y = np.dot([1 - site[at.SHARE], site[at.SHARE]], either_side)
            ends = self.model.fibres.dofs[site[[at.FROM, at.TO]].astype(int), [0, 3]]
            turns = [self.ops.nodeDisp(self.node_of[dof], 3) for dof in ends]
            angle = np.arctan2(beams[near, at.SIN], beams[near, at.COS]) + np.interp(site[at.TURN], [0, 1], turns)
            cos = np.cos(angle)
            sin = np.sin(angle)
            forces.append((y * cos - x * sin, x * cos + y * sin))
        return np.abs(forces)


def peaks_until_failure(result: Collapse) -> tuple[float, float, Floats]:
    """Give the last recorded time before the first shear failure, and up to it the peak racking and the sites' forces.

    They are in s, m and kN/m. Each site has a row, with its shear and its compression.
    """
    data = result.data.sel(time=slice(0, result.time_of(FAILS_IN_SHEAR)))
    forces = np.transpose([abs(data[name]).max("time") for name in ("site_shear_kn", "site_compression_kn")])
    return float(data["time"][-1]), float(abs(data["racking_history_m"]).max()), forces


def station_history(
    case: Case, motions: tuple[Motion, Motion], seconds: float, set_up: SetUp, every: int = 1
) -> tuple[float, Floats, float]:
    """Give OpenSees' peak racking and sites' forces up to that time, and the processor time of one of its steps.

    The case must be `for_fibres`. OpenSees' step is `every` times the case's own.
    """
    dt = every * case.analysis.dt_s
    shaking = Shaking(case, motions[0], fibres=True)
    mesh = shaking.rest.mesh
    inputs = np.vstack(list(input_chunks(case.analysis.dt_s, *motions)))
    taken = slice(every - 1, every * round(seconds / dt), every)
    peer = _FibreModel(shaking.stepper.model, set_up.soil_element, mesh.frame.fibre_members())
    shaken(peer, shaking, shaking.boundaries.loads(inputs)[taken], dt, set_up)
    advance = partial(_advance, peer.ops, dt, first=set_up.algorithm)
    peaks = step_through(peer, mesh, inputs[taken], dt, advance, peer.site_forces)
    return peaks.racking_m, peaks.forces, peaks.seconds_per_step
