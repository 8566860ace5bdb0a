"""A case's mesh as OpenSees elements. Stiffness, material laws and equilibrium are all OpenSees' own."""

from importlib import import_module
from itertools import count
from typing import Any

import numpy as np

from cutcover.errors import InputError
from cutcover.fem import Model
from cutcover.fem.elements.beams import PLASTIC, TAKEDA
from cutcover.fem.laws.soil_laws import UNLIMITED
from cutcover.fem.model import ROTATION, X
from cutcover.units import Floats, Ints

IN_PARALLEL = "springs in parallel"  # a soil element of our own making
_PENALTY_STIFFNESS = 1e11  # kN/m, between the two nodes of a hinge
_ARM_RIGIDITY = 1e10  # kN and kN m2
_ARM_AXES = 2  # the tag of the arms' transformation
_SLIGHT = 1e-4  # of the shear modulus, for a modulus that should be nothing
_NEVER_YIELDS = np.array([1e20, -1e20])


def multi_yield_material(ops: Any, tag: int, shear: float, bulk: float, strains: Floats, ratios: Floats) -> None:
    """Nested yield surfaces with Masing's rules, through these points of G/G0. It is elastic until its stage is 1."""
    points = np.c_[strains, ratios].ravel()
    # OpenSeesPy 3.7.1 reads the number of surfaces three places earlier than its manual says.
    ops.nDMaterial("PressureIndependMultiYield", tag, 2, 0.0, shear, bulk, 1.0, 0.1, -len(strains), *points)


class OpenSeesModel:
    """OpenSees holds one model in a process, and this replaces it.

    Nodes are tagged from left to right. Its own renumbering overlooks the ties between frame and ground, and gives
    a far wider band. `ops` may be something else that takes OpenSeesPy's commands.
    """

    def __init__(self, model: Model, soil_element: str, ops: Any = None) -> None:
        ops = ops or import_module("openseespy.opensees")
        law, joints = model.quads.law, model.joints
        if (law and (law.friction.any() or len(law.shares) > 1)) or (model.beams.bending_law == TAKEDA).any():
            raise InputError("OpenSees has no twin of frictional or Ramberg-Osgood soil, or of these Takeda members.")
        if law and law.hysteresis and law.hysteresis.secant.any():
            raise InputError("OpenSees' hysteretic soil has Masing's damping. Set analysis.damping_correction = false.")
        if not joints.bonded and np.any(joints.cohesion):
            raise InputError("OpenSees' contact has no cohesion. Set contact.cohesion_kpa to 0.")
        self.ops: Any = ops
        self.model, self._tags = model, count(model.size)
        self._first = np.arange(model.size) - model.directions  # the x unknown of each unknown's node
        self.node_of: list[int] = np.argsort(np.lexsort(model.positions.T[::-1]))[self._first].tolist()
        self._multi_yield: list[int] = []
        self._elastic_tags: dict[tuple[float, float], int] = {}
        ops.wipe()
        self._add_nodes()
        self.quads, self.beams = self._add_soil(soil_element), self._add_beams()
        ops.geomTransf("Linear", _ARM_AXES)
        self.joints = [self._add_joint(index) for index in range(len(joints.dofs))]

    def tag(self) -> int:
        return next(self._tags)

    def _size(self, node: int) -> int:
        return 3 if node + 2 < self.model.size and self.model.directions[node + 2] == ROTATION else 2

    def _add_nodes(self) -> None:
        mass = self.model.mass()
        for node in np.flatnonzero(self.model.directions == X).tolist():
            self.ops.model("basic", "-ndm", 2, "-ndf", self._size(node))
            self.ops.node(
                self.node_of[node], *self.model.positions[node], "-mass", *mass[node : node + self._size(node)]
            )

    def _twin_node(self, node: int) -> int:
        self.ops.model("basic", "-ndm", 2, "-ndf", 2)
        self.ops.node(twin := self.tag(), *self.model.positions[node])
        return twin

    def _spring(self, kind: str, *values: float) -> int:
        self.ops.uniaxialMaterial(kind, tag := self.tag(), *map(float, values))
        return tag

    def _elastic(self, shear: float, bulk: float) -> int:
        young, poisson = 9 * bulk * shear / (3 * bulk + shear), (3 * bulk - 2 * shear) / (6 * bulk + 2 * shear)
        if (young, poisson) not in self._elastic_tags:
            self._elastic_tags[young, poisson] = tag = self.tag()
            self.ops.nDMaterial("ElasticIsotropic", tag, young, poisson)
        return self._elastic_tags[young, poisson]

    def _von_mises(self, shear: float, bulk: float, strength: float) -> int:
        uniaxial = 3**0.5 * strength  # in plane shear, it yields at 1/sqrt(3) of that stress
        self.ops.nDMaterial("J2Plasticity", tag := self.tag(), bulk, shear, uniaxial, uniaxial, 0.0, 0.0)
        return tag

    def _soil_material(self, index: int, bulk: float) -> int:
        ops, law, shear, tag = self.ops, self.model.quads.law, self.model.quads.shear_modulus[index], self.tag()
        if law and law.hysteresis and law.hysteresis.plastic[:, index].any():
            shares, strains = law.hysteresis.plastic[:, index], law.hysteresis.yield_strains[:, index]
            strains, shares = strains[shares > 1e-9], shares[shares > 1e-9]  # its backbone must bend at each point
            multi_yield_material(
                ops, tag, shear, bulk, strains, np.minimum(strains[:, None], strains) @ shares / strains
            )
            self._multi_yield.append(tag)
        elif law and law.radii[0, index] < UNLIMITED:
            tag = self._von_mises(shear, bulk, law.radii[0, index])
        else:
            tag = self._elastic(shear, bulk)
        return tag

    def _add_quad(self, element: str, index: int, material: int) -> int:
        options = {
            "bbarQuad": (1.0, material),
            "SSPquad": (material, "PlaneStrain", 1.0),
            "quad": (1.0, "PlaneStrain", material),
        }[element]
        nodes = (self.node_of[dof] for dof in self.model.quads.dofs[index, ::2])
        self.ops.element(element, tag := self.tag(), *nodes, *options)
        return tag

    def _add_soil(self, element: str) -> list[int]:
        """`bbarQuad` does not take multi-yield soil, and `quad` locks. So there the two share their nodes: `quad`
        resists only shear, and `bbarQuad` only the change of volume. With `IN_PARALLEL`, each spring of hysteretic soil
        is such a `quad`, of von Mises' material."""
        quads = self.model.quads
        bulks, slight = quads.areal_modulus - quads.shear_modulus / 3, _SLIGHT * quads.shear_modulus
        self.ops.model("basic", "-ndm", 2, "-ndf", 2)
        if element in ("bbarQuad", IN_PARALLEL) and quads.law and (springs := quads.law.hysteresis):
            if element == IN_PARALLEL:
                moduli = np.maximum(springs.plastic, 1e-9) * quads.shear_modulus
                pairs = zip(moduli.flat, springs.yield_strains.flat, strict=True)
                materials = [self._von_mises(shear, _SLIGHT * shear, shear * strain) for shear, strain in pairs]
            else:
                materials = [self._soil_material(i, bulk) for i, bulk in enumerate(slight)]
            tags = [self._add_quad("quad", i % len(bulks), material) for i, material in enumerate(materials)]
            tags += [self._add_quad("bbarQuad", i, self._elastic(slight[i], bulk)) for i, bulk in enumerate(bulks)]
        else:
            tags = [self._add_quad(element, i, self._soil_material(i, bulk)) for i, bulk in enumerate(bulks)]
        for material in self._multi_yield:
            self.ops.updateMaterialStage("-material", material, "-stage", 1)
        return tags

    def _add_beams(self) -> list[int]:
        ops, beams, tags = self.ops, self.model.beams, []
        if beams.displacement_based and np.isfinite(beams.shear_capacity).any():
            raise InputError("The OpenSees model has no displacement-based beam. Compare case.for_checking().")
        ops.model("basic", "-ndm", 2, "-ndf", 3)
        ops.geomTransf("Linear", 1)
        for e, (length, (axial, sliding, bending)) in enumerate(zip(beams.length, beams.rigidities(), strict=True)):
            tags.append(tag := self.tag())
            nodes = [self.node_of[dof] for dof in beams.dofs[e, ::3]]
            if not beams.nonlinear[e] and np.isinf(beams.shear_rigidity[e]):
                ops.element("elasticBeamColumn", tag, *nodes, axial, 1.0, bending, 1)
                continue
            yields = beams.backbones[e, :, 1, 1] * [1, -1] if beams.bending_law[e] == PLASTIC else _NEVER_YIELDS
            bends, slides, centre = length / bending, length / sliding, 0.0  # the flexibilities, and where they act
            if beams.hinged[e]:
                # Newton's method cycles on a hinge that is rigid until it yields, so it borrows some flexibility.
                offset = float(np.broadcast_to(beams.offset, len(beams.dofs))[e])
                lent, end = 0.7 * length / (bending + sliding * offset**2), int(offset > 0)
                bends, centre = bends - lent, -lent * offset / (bends - lent)
                slides -= lent * offset**2 + bends * centre**2
                # At the beam's far end, a positive moment turns it backwards against the face.
                nodes[end] = self._add_hinge(beams.dofs[e, 3 * end], 1 / lent, -yields[::-1] if end else yields)
                yields = _NEVER_YIELDS
            springs = (
                self._spring("Elastic", axial / length),
                self._spring("ElasticPP", 1 / slides, min(beams.shear_capacity[e], 1e20) * slides),
                self._spring("ElasticPP", 1 / bends, *(yields * bends)),
            )
            options = "-dir", 1, 2, 3, "-shearDist", float(0.5 + centre / length), "-doRayleigh"
            ops.element("twoNodeLink", tag, *nodes, "-mat", *springs, *options)
        return tags

    def _add_hinge(self, node: int, stiffness: float, yields: Floats) -> int:
        """A second node at the member's face, which turns against the first once the moment yields. It is undamped."""
        ops = self.ops
        ops.node(twin := self.tag(), *self.model.positions[node])
        turning = self._spring("ElasticPP", stiffness, *np.divide(yields, stiffness))
        held = self._spring("Elastic", _PENALTY_STIFFNESS)
        ops.element("zeroLength", self.tag(), self.node_of[node], twin, "-mat", held, held, turning, "-dir", 1, 2, 3)
        return twin

    def _add_arm(self, index: int) -> int:
        """A stiff beam from a member's centre line to the ground. Gives the node at its far end."""
        ops, (frame_node, _, ground_node, _) = self.ops, self.model.joints.dofs[index]
        ops.model("basic", "-ndm", 2, "-ndf", 3)
        ops.node(end := self.tag(), *self.model.positions[ground_node])
        ops.element("elasticBeamColumn", self.tag(), self.node_of[frame_node], end, 1.0, _ARM_RIGIDITY, 1.0, _ARM_AXES)
        return end

    def _add_joint(self, index: int) -> int:
        ops, joints, tag = self.ops, self.model.joints, self.tag()
        frame_node, outer = joints.dofs[index, 0], self.node_of[joints.dofs[index, 2]]
        if joints.arms is None:
            ops.equalDOF(self.node_of[frame_node], inner := self._twin_node(frame_node), 1, 2)
        else:
            ops.equalDOF(self._add_arm(index), inner := self._twin_node(joints.dofs[index, 2]), 1, 2)
        stiffness = joints.stiffness_per_area * joints.area[index]
        if joints.bonded:
            spring = self._spring("Elastic", stiffness)
            ops.element("zeroLength", tag, inner, outer, "-mat", spring, spring, "-dir", 1, 2)
        else:
            laws = stiffness, stiffness, joints.friction
            ops.element("zeroLengthContactASDimplex", tag, inner, outer, *laws, "-orient", *joints.normal[index], 0.0)
        return tag

    def support(self, dofs: Ints) -> None:
        for node in np.unique(self._first[dofs]).tolist():
            self.ops.fix(self.node_of[node], *(int(node + axis in dofs) for axis in range(self._size(node))))

    def release(self, dofs: Ints) -> None:
        """Put each support's reaction in its place."""
        self.ops.reactions()
        reactions = np.zeros(self.model.size)
        for dof in np.unique(dofs):
            place = self.node_of[dof], int(self.model.directions[dof]) + 1
            reactions[dof] = self.ops.nodeReaction(*place)
            self.ops.remove("sp", *place)
        self.load(reactions, "Constant")

    def load(self, forces: Floats, *series: Any) -> None:
        self.ops.timeSeries(series[0], tag := self.tag(), *series[1:])
        self.ops.pattern("Plain", self.tag(), tag)
        for node in np.unique(self._first[forces != 0]).tolist():
            self.ops.load(self.node_of[node], *forces[node : node + self._size(node)])

    def add_damping(self) -> None:
        """Dashpots to the input's frame, and Rayleigh damping on the initial stiffness."""
        ops, model = self.ops, self.model
        dashpots = np.broadcast_to(model.dashpots, model.size)
        for node in np.unique(self._first[dashpots > 0]).tolist():
            ops.fix(anchor := self._twin_node(node), 1, 1)
            pair = (self._spring("Elastic", 0.0, dashpot) for dashpot in dashpots[node : node + 2])
            ops.element("zeroLength", self.tag(), anchor, self.node_of[node], "-mat", *pair, "-dir", 1, 2)
        nodes = np.flatnonzero(model.directions == X)
        on_mass = ((model.diagonal_damping() - dashpots) / model.mass())[nodes].round(9)
        for factor in np.unique(on_mass):
            chosen = [self.node_of[node] for node in nodes[on_mass == factor]]
            ops.region(self.tag(), "-nodeOnly", *chosen, "-rayleigh", factor, 0.0, 0.0, 0.0)
        # OpenSees forms the initial stiffness anew for each residual. It keeps the committed one, which in elastic
        # soil is the same.
        on_stiffness = np.resize(model.quads.rayleigh[:, 1], len(self.quads))  # several elements may stand for one
        self._damp(self.quads, on_stiffness, committed=model.quads.law is None)
        self._damp(self.beams, model.beams.rayleigh[:, 1], committed=False)

    def _damp(self, elements: list[int], factors: Floats, *, committed: bool) -> None:
        for factor in np.unique(factors):
            chosen = np.array(elements)[factors == factor].tolist()
            on_stiffness = (0.0, factor) if committed else (factor, 0.0)
            self.ops.region(self.tag(), "-eleOnly", *chosen, "-rayleigh", 0.0, 0.0, *on_stiffness)

    def member_forces(self, beams: list[int]) -> Floats:
        """Axial force, shear and moment at the middle of each of these beams, without damping."""
        ends = np.array([self.ops.eleResponse(self.beams[beam], "localForce") for beam in beams])
        return np.c_[ends[:, 3], ends[:, 4], (ends[:, 5] - ends[:, 2]) / 2]
