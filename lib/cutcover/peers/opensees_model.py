"""A case's mesh as OpenSees elements. Stiffness, material laws and equilibrium are all OpenSees' own."""

from importlib import import_module
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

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
# OpenSees' four Rayleigh factors multiply the mass, and the current, the initial and the committed stiffness.
_ON_MASS, _, _ON_INITIAL, _ON_COMMITTED = np.eye(4)


def multi_yield_material(ops: Any, tag: int, shear: float, bulk: float, strains: Floats, ratios: Floats) -> None:
    """Define nested yield surfaces with Masing's rules, through these points of G/G0.

    The shear and bulk moduli are in kPa. The material is elastic until its stage is set to 1.
    """
    points = np.ravel([strains, ratios], order="F")  # each strain is followed by its ratio
    # OpenSeesPy 3.7.1 reads the number of surfaces three places earlier than its manual says.
    ops.nDMaterial("PressureIndependMultiYield", tag, 2, 0.0, shear, bulk, 1.0, 0.1, -len(strains), *points)


class OpenSeesModel:
    """This builds one of our models in OpenSees, which holds one model in a process, and so loses any other.

    Nodes are tagged from left to right. OpenSees' own renumbering overlooks the ties between frame and ground, and
    gives a far wider band. The methods here name one of our nodes by the number of its x unknown.

    Parameters
    ----------
    model : Model
        Our finite elements.
    soil_element : str
        ``bbarQuad``, ``SSPquad``, ``quad``, or `IN_PARALLEL`.
    ops : optional
        Something that takes OpenSeesPy's commands in its place.

    Attributes
    ----------
    node_of : list of int
        For each of our unknowns, the tag of its node.
    quads, beams, joints : list of int
        The tags of the elements.

    Raises
    ------
    InputError
        If the model has a law or an element of which OpenSees has no twin.
    """

    def __init__(self, model: Model, soil_element: str, ops: Any = None) -> None:
        self.ops: Any = ops or import_module("openseespy.opensees")
        law = model.quads.law
        if (law and (law.friction.any() or len(law.shares) > 1)) or TAKEDA in model.beams.bending_law:
            raise InputError("OpenSees has no twin of frictional or Ramberg-Osgood soil, or of these Takeda members.")
        if law and law.hysteresis and law.hysteresis.secant.any():
            raise InputError("OpenSees' hysteretic soil has Masing's damping. Set analysis.damping_correction = false.")
        if not model.joints.bonded and np.any(model.joints.cohesion):
            raise InputError("OpenSees' contact has no cohesion. Set contact.cohesion_kpa to 0.")
        self.model = model
        self._tags = count(model.size)
        self._x_unknown = np.arange(model.size) - model.directions  # of each unknown's node
        left_to_right = np.lexsort(model.positions.T[::-1])
        self.node_of: list[int] = np.argsort(left_to_right)[self._x_unknown].tolist()
        self._multi_yield: list[int] = []
        self._elastic_tags: dict[tuple[float, float], int] = {}
        self.ops.wipe()
        self._add_nodes()
        self.quads = self._add_soil(soil_element)
        self.beams = self._add_beams()
        self.ops.geomTransf("Linear", _ARM_AXES)
        self.joints = [self._add_joint(index) for index in range(len(model.joints.dofs))]

    def tag(self) -> int:
        """Give a tag that nothing has yet."""
        return next(self._tags)

    def create(self, command: str, kind: str, *arguments: Any) -> int:
        """Call a command that takes a kind and then a tag, such as `element`, with a new tag, and give that tag."""
        tag = self.tag()
        getattr(self.ops, command)(kind, tag, *arguments)
        return tag

    def _use_unknowns(self, per_node: int) -> None:
        self.ops.model("basic", "-ndm", 2, "-ndf", per_node)

    def _unknowns(self, node: int) -> range:
        """A node of the frame has a rotation after its two displacements."""
        return range(node, node + (3 if ROTATION in self.model.directions[node + 2 : node + 3] else 2))

    def _nodes(self, unknowns: np.ndarray) -> list[int]:
        """Give the nodes that have these unknowns, which are numbers or a mask."""
        return np.unique(self._x_unknown[unknowns]).tolist()

    def _add_nodes(self) -> None:
        mass = self.model.mass()
        for node in self._nodes(self.model.directions == X):
            unknowns = self._unknowns(node)
            self._use_unknowns(len(unknowns))
            self.ops.node(self.node_of[node], *self.model.positions[node], "-mass", *mass[unknowns])

    def _twin_node(self, node: int, unknowns: int = 2) -> int:
        """Add a massless node at the same place."""
        twin = self.tag()
        self._use_unknowns(unknowns)
        self.ops.node(twin, *self.model.positions[node])
        return twin

    def _spring(self, kind: str, *values: float) -> int:
        return self.create("uniaxialMaterial", kind, *map(float, values))

    def _elastic(self, shear: float, bulk: float) -> int:
        young = 9 * bulk * shear / (3 * bulk + shear)
        poisson = (3 * bulk - 2 * shear) / (6 * bulk + 2 * shear)
        if (young, poisson) not in self._elastic_tags:
            self._elastic_tags[young, poisson] = self.create("nDMaterial", "ElasticIsotropic", young, poisson)
        return self._elastic_tags[young, poisson]

    def _von_mises(self, shear: float, bulk: float, strength: float) -> int:
        uniaxial = 3**0.5 * strength  # in plane shear, it yields at 1/sqrt(3) of that stress
        return self.create("nDMaterial", "J2Plasticity", bulk, shear, uniaxial, uniaxial, 0.0, 0.0)

    def _soil_material(self, index: int, bulk: float) -> int:
        law = self.model.quads.law
        shear = self.model.quads.shear_modulus[index]
        tag = self.tag()
        if law and law.hysteresis and law.hysteresis.plastic[:, index].any():
            used = law.hysteresis.plastic[:, index] > 1e-9  # OpenSees' backbone must bend at each point
            shares = law.hysteresis.plastic[used, index]
            strains = law.hysteresis.yield_strains[used, index]
            ratios = np.minimum.outer(strains, strains) @ shares / strains
            multi_yield_material(self.ops, tag, shear, bulk, strains, ratios)
            self._multi_yield.append(tag)
            return tag
        if law and law.radii[0, index] < UNLIMITED:
            return self._von_mises(shear, bulk, strength=law.radii[0, index])
        return self._elastic(shear, bulk)

    def _add_quad(self, element: str, index: int, material: int) -> int:
        options = {
            "bbarQuad": (1.0, material),
            "SSPquad": (material, "PlaneStrain", 1.0),
            "quad": (1.0, "PlaneStrain", material),
        }
        nodes = [self.node_of[dof] for dof in self.model.quads.dofs[index, ::2]]
        return self.create("element", element, *nodes, *options[element])

    def _add_soil(self, element: str) -> list[int]:
        """Add the ground, and give its elements' tags.

        `bbarQuad` does not take multi-yield soil, and `quad` locks. So there the two share their nodes: `quad` resists
        only shear, and `bbarQuad` only the change of volume. With `IN_PARALLEL`, each spring of hysteretic soil is such
        a `quad`, of von Mises' material.
        """
        quads = self.model.quads
        springs = quads.law and quads.law.hysteresis
        bulks = quads.areal_modulus - quads.shear_modulus / 3
        slight = _SLIGHT * quads.shear_modulus
        self._use_unknowns(2)
        if springs and element in ("bbarQuad", IN_PARALLEL):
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
        beams = self.model.beams
        if beams.displacement_based and np.isfinite(beams.shear_capacity).any():
            raise InputError("The OpenSees model has no displacement-based beam. Compare case.for_checking().")
        self._use_unknowns(3)
        self.ops.geomTransf("Linear", 1)
        return [self._add_beam(index, *rigidities) for index, rigidities in enumerate(beams.rigidities())]

    def _add_beam(self, index: int, axial: float, shear: float, bending: float) -> int:
        """Add a beam with this EA, GA and EI. One that yields or has shear strain is a link of three springs."""
        beams = self.model.beams
        nodes = [self.node_of[dof] for dof in beams.dofs[index, ::3]]
        if not beams.nonlinear[index] and np.isinf(beams.shear_rigidity[index]):
            return self.create("element", "elasticBeamColumn", *nodes, axial, 1.0, bending, 1)
        tag = self.tag()
        length = beams.length[index]
        yields = beams.backbones[index, :, 1, 1] * [1, -1] if beams.bending_law[index] == PLASTIC else _NEVER_YIELDS
        bending_flexibility = length / bending
        shear_flexibility = length / shear
        centre = 0.0  # where those two act, from the beam's middle
        if beams.hinged[index]:
            # Newton's method cycles on a hinge that is rigid until it yields, so it borrows some flexibility.
            offset = np.broadcast_to(beams.offset, len(beams.dofs))[index]
            lent = 0.7 * length / (bending + shear * offset**2)
            lent = min(lent, 0.45 * bending_flexibility)  # over half would put the centre off the link
            bending_flexibility -= lent
            centre = -lent * offset / bending_flexibility
            shear_flexibility -= lent * offset**2 + bending_flexibility * centre**2
            # At the beam's far end, a positive moment turns it backwards against the face.
            end = int(offset > 0)
            nodes[end] = self._add_hinge(beams.dofs[index, 3 * end], 1 / lent, -yields[::-1] if end else yields)
            yields = _NEVER_YIELDS
        shear_capacity = min(beams.shear_capacity[index], 1e20)
        self.ops.element(
            "twoNodeLink", tag, *nodes,
            "-mat",
            self._spring("Elastic", axial / length),
            self._spring("ElasticPP", 1 / shear_flexibility, shear_capacity * shear_flexibility),
            self._spring("ElasticPP", 1 / bending_flexibility, *(yields * bending_flexibility)),
            "-dir", 1, 2, 3,
            "-shearDist", float(0.5 + centre / length),
            "-doRayleigh",
        )  # fmt: skip
        return tag

    def _add_hinge(self, node: int, stiffness: float, yields: Floats) -> int:
        """Add a second node at the member's face, which turns against the first once the moment yields.

        The hinge is undamped.
        """
        twin = self._twin_node(node, unknowns=3)
        turning = self._spring("ElasticPP", stiffness, *(yields / stiffness))
        held = self._spring("Elastic", _PENALTY_STIFFNESS)
        self.create("element", "zeroLength", self.node_of[node], twin, "-mat", held, held, turning, "-dir", 1, 2, 3)
        return twin

    def _add_joint(self, index: int) -> int:
        """Join the frame to the ground, through a node that has no rotation and follows the frame."""
        joints = self.model.joints
        tag = self.tag()
        frame_node, ground_node = joints.dofs[index, ::2]
        followed = self.node_of[frame_node]
        if joints.arms is None:
            inner = self._twin_node(frame_node)
        else:  # a stiff beam reaches from the member's centre line to the ground
            arm_end = self._twin_node(ground_node, unknowns=3)
            self.create("element", "elasticBeamColumn", followed, arm_end, 1.0, _ARM_RIGIDITY, 1.0, _ARM_AXES)
            followed = arm_end
            inner = self._twin_node(ground_node)
        self.ops.equalDOF(followed, inner, 1, 2)
        outer = self.node_of[ground_node]
        stiffness = joints.stiffness_per_area * joints.area[index]
        if joints.bonded:
            spring = self._spring("Elastic", stiffness)
            self.ops.element("zeroLength", tag, inner, outer, "-mat", spring, spring, "-dir", 1, 2)
        else:
            self.ops.element(
                "zeroLengthContactASDimplex", tag, inner, outer,
                stiffness, stiffness, joints.friction,
                "-orient", *joints.normal[index], 0.0,
            )  # fmt: skip
        return tag

    def support(self, dofs: Ints) -> None:
        """Fix these unknowns."""
        for node in self._nodes(dofs):
            self.ops.fix(self.node_of[node], *(int(dof in dofs) for dof in self._unknowns(node)))

    def release(self, dofs: Ints) -> None:
        """Free these unknowns, and put each support's reaction in its place as a constant load."""
        self.ops.reactions()
        reactions = np.zeros(self.model.size)
        for dof in np.unique(dofs):
            place = self.node_of[dof], int(self.model.directions[dof]) + 1
            reactions[dof] = self.ops.nodeReaction(*place)
            self.ops.remove("sp", *place)
        self.load(reactions, "Constant")

    def load(self, forces: Floats, *series: Any) -> None:
        """Put a force on each unknown, scaled by the time series that has these arguments."""
        self.create("pattern", "Plain", self.create("timeSeries", *series))
        for node in self._nodes(forces != 0):
            self.ops.load(self.node_of[node], *forces[self._unknowns(node)])

    def add_damping(self) -> None:
        """Add the dashpots to the input's frame, and Rayleigh damping on the initial stiffness."""
        model = self.model
        dashpots = np.broadcast_to(model.dashpots, model.size)
        for node in self._nodes(dashpots > 0):
            anchor = self._twin_node(node)
            self.ops.fix(anchor, 1, 1)
            pair = (self._spring("Elastic", 0.0, dashpot) for dashpot in dashpots[node : node + 2])
            self.ops.element("zeroLength", self.tag(), anchor, self.node_of[node], "-mat", *pair, "-dir", 1, 2)
        on_mass = ((model.diagonal_damping() - dashpots) / model.mass()).round(9)
        is_x = model.directions == X
        self._damp("-nodeOnly", np.compress(is_x, self.node_of), on_mass[is_x], _ON_MASS)
        # OpenSees forms the initial stiffness anew for each residual. It keeps the committed one, which in elastic
        # soil is the same.
        on_stiffness = np.resize(model.quads.rayleigh[:, 1], len(self.quads))  # several elements may stand for one
        self._damp("-eleOnly", self.quads, on_stiffness, _ON_INITIAL if model.quads.law else _ON_COMMITTED)
        self._damp("-eleOnly", self.beams, model.beams.rayleigh[:, 1], _ON_INITIAL)

    def _damp(self, option: str, tags: ArrayLike, factors: Floats, term: Floats) -> None:
        """Make a region of the nodes or elements that share each factor, which goes to this term of the damping."""
        for factor in np.unique(factors):
            chosen = np.array(tags)[factors == factor].tolist()
            self.ops.region(self.tag(), option, *chosen, "-rayleigh", *(factor * term))

    def member_forces(self, beams: list[int]) -> Floats:
        """Give the axial force, shear and moment at the middle of each of these beams, without damping."""
        ends = np.array([self.ops.eleResponse(self.beams[beam], "localForce") for beam in beams])
        _, _, first_moment, axial, shear, second_moment = ends.T
        return np.column_stack([axial, shear, (second_moment - first_moment) / 2])
