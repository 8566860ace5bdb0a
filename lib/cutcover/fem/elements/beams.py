"""Two-node Timoshenko beams, which are nonlinear in shear, and in bending at one section.

A beam of the length L has three deformations. With u along it, v across it and theta the rotation, they are::

    strain = (u2 - u1)/L,    slide = (v2 - v1)/L - (theta1 + theta2)/2,    curvature = (theta2 - theta1)/L

While it is elastic, its axial force, its shear and its moment at the midpoint are::

    N = EA strain,    V = k slide,    M = EI curvature,    with 1/k = 1/GA + L^2/(12 EI)

The last term is the bending that one section misses, and it makes the elastic stiffness exact. A positive moment
stretches the right-hand face, looking from the first node to the second.

The section lies at `offset` from the midpoint, where the moment is M - V offset. There the beam kinks by
`yielding_length` times the section's inelastic curvature. With no offset and the beam's own length, that is plasticity
spread along the member. With the section at the beam's end and a length of its own, it is a plastic hinge.

The usual beam never carries more shear than its capacity. A displacement-based one does, because its shape functions
stay those of the elastic beam. With F = 12 EI/(GA L^2), they make its shear strain the fixed share F/(1 + F) of the
slide s, and the rest of the slide elastic bending. Only that share yields. Under a slide that grows one way::

    V = k s/(1 + F) + F/(1 + F) min(k s, capacity)
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cutcover._support.compiled import lean_kernel
from cutcover.errors import InputError
from cutcover.fem.elements.operators import relative_motion, stiffness_matrices
from cutcover.fem.laws.bounds import cap, clip
from cutcover.fem.laws.takeda import MEMORY_SIZE, curvature_in_series, takeda_moment, virgin_memory
from cutcover.units import Floats, Indices, Ints

# The laws of bending.
ELASTIC, TAKEDA, PLASTIC = range(3)
# The columns of a beam's response. The slide is the shear strain plus the bending within the element.
AXIAL, SHEAR, MOMENT, STRAIN, SLIDE, CURVATURE, SHEAR_STRAIN = range(7)


class BeamHistory(NamedTuple):
    """What beams carry from one stage to the next: a row each of their response, and of Takeda's memory."""

    response: Floats
    memory: Floats


@dataclass(frozen=True)
class Beams:
    """A group of Timoshenko beams, with one row of each array for each beam.

    Attributes
    ----------
    dofs : numpy.ndarray
        The numbers of the unknowns x, y and rotation at the first node, and then at the second, as (beam, 6).
    span : numpy.ndarray
        The vector from the first node to the second in m, as (beam, 2).
    axial_rigidity : numpy.ndarray
        EA, in kN.
    shear_rigidity : numpy.ndarray
        GA, in kN. It may be infinite.
    bending_rigidity : numpy.ndarray
        The uncracked EI, in kN m2.
    mass_per_length : numpy.ndarray
        The mass along the beam, in t/m.
    rayleigh : numpy.ndarray
        The Rayleigh damping's factor on mass in 1/s, and its factor on stiffness in s, as (beam, 2).
    bending_law : numpy.ndarray
        `ELASTIC`, `TAKEDA` or `PLASTIC`. The last is elastic-perfectly-plastic at the yield moments.
    backbones : numpy.ndarray
        The curvatures in 1/m and the moments in kN m at cracking, yield and crushing, all positive, as
        (beam, side, curvature or moment, point). Side 0 is that of a positive moment.
    shear_capacity : numpy.ndarray
        The shear in kN at which the beam becomes perfectly plastic. It may be infinite.
    offset : numpy.ndarray or float, optional
        The distance in m from the midpoint, towards the second node, to the section that yields.
    yielding_length : numpy.ndarray, optional
        The length in m over which that section's inelastic curvature acts. By default it is the beam's own.
    displacement_based : bool, optional
        Whether the beams keep their elastic shape functions, and so can pass their shear capacity.

    Raises
    ------
    InputError
        If displacement-based beams have an offset. Their sections are at their midpoints.
    """

    dofs: Ints
    span: Floats
    axial_rigidity: Floats
    shear_rigidity: Floats
    bending_rigidity: Floats
    mass_per_length: Floats
    rayleigh: Floats
    bending_law: Ints
    backbones: Floats
    shear_capacity: Floats
    offset: Floats | float = 0.0
    yielding_length: Floats | None = None
    displacement_based: bool = False

    def __post_init__(self) -> None:
        if self.displacement_based and np.any(self.offset):
            raise InputError("A displacement-based beam has its section at its midpoint, and takes no offset.")

    @classmethod
    def elastic(cls, dofs: Ints, span: Floats, rigidities: Floats, mass_per_length: Floats) -> "Beams":
        """Make linear beams with no damping.

        Parameters
        ----------
        dofs : numpy.ndarray
            The numbers of the unknowns x, y and rotation at the first node, and then at the second, as (beam, 6).
        span : numpy.ndarray
            The vector from the first node to the second in m, as (beam, 2).
        rigidities : numpy.ndarray
            EA in kN, GA in kN and EI in kN m2, as (beam, 3). GA may be infinite.
        mass_per_length : numpy.ndarray
            The mass along each beam, in t/m.

        Returns
        -------
        Beams
            The beams, which never yield.
        """
        count = len(dofs)
        axial, shear, bending = np.array(rigidities, dtype=float).T
        return cls(
            dofs=dofs,
            span=span,
            axial_rigidity=axial,
            shear_rigidity=shear,
            bending_rigidity=bending,
            mass_per_length=mass_per_length,
            rayleigh=np.zeros((count, 2)),
            bending_law=np.full(count, ELASTIC),
            backbones=np.ones((count, 2, 2, 3)),
            shear_capacity=np.full(count, np.inf),
        )

    @classmethod
    def none(cls) -> "Beams":
        """Make the empty group, for a model that has no beams."""
        return cls.elastic(np.zeros((0, 6), dtype=np.int64), np.zeros((0, 2)), np.zeros((0, 3)), np.zeros(0))

    @property
    def length(self) -> Floats:
        """This is the length of each beam, in m."""
        return np.hypot(*self.span.T)

    @property
    def nonlinear(self) -> np.ndarray:
        """This says whether each beam can yield, in bending or in shear."""
        return (self.bending_law != ELASTIC) | np.isfinite(self.shear_capacity)

    @property
    def hinged(self) -> np.ndarray:
        """This says whether each beam has a plastic hinge, which is a section that yields away from the midpoint."""
        return (self.bending_law != ELASTIC) & (self.offset != 0)

    @property
    def _inner_bending(self) -> Floats:
        """This is L^2/(12 EI), the slide that a unit shear causes by bending the beam between its nodes."""
        return self.length**2 / (12 * self.bending_rigidity)

    def rigidities(self) -> Floats:
        """Return the elastic force per strain and per slide in kN, and the moment per curvature in kN m2.

        Those are the three columns, EA, k and EI, where 1/k = 1/GA + L^2/(12 EI).
        """
        sliding = 1 / (1 / self.shear_rigidity + self._inner_bending)
        return np.column_stack([self.axial_rigidity, sliding, self.bending_rigidity])

    def strain_operators(self) -> Floats:
        """Return the matrices B that give the strain, slide and curvature from the six unknowns, as (beam, 3, 6)."""
        # Each deformation is a relative motion over the length.
        length = self.length[:, None]
        operators = relative_motion(self.span / length**2)
        operators[:, 2] /= length
        operators[:, 1, [2, 5]] = -0.5  # the slide leaves out the mean rotation
        return operators

    def stiffness(self) -> Floats:
        """Return the elastic stiffness matrices L B' D B in kN and m, as (beam, 6, 6). D holds the `rigidities`."""
        return stiffness_matrices(self.strain_operators(), self.rigidities() * self.length[:, None])

    def hinge_stiffness(self) -> Floats:
        """Return what a pin in place of each plastic hinge would take away from `stiffness`, as (beam, 6, 6).

        It is zero for a beam that has no hinge.
        """
        operators = self.strain_operators()
        _, sliding, bending = self.rigidities().T
        # This is the moment at the hinge, M - V offset, for a unit value of each unknown.
        moment = bending[:, None] * operators[:, MOMENT] - (sliding * self.offset)[:, None] * operators[:, SHEAR]
        flexibility = self.hinged * self.length / (bending + sliding * self.offset**2)
        return flexibility[:, None, None] * moment[:, :, None] * moment[:, None, :]

    def mass(self) -> Floats:
        """Return the lumped masses in t, and the sections' rotary inertia in t m2, as (beam, 6)."""
        half = self.mass_per_length * self.length / 2
        rotary = half * self.bending_rigidity / self.axial_rigidity
        return np.column_stack([half, half, rotary] * 2)

    def state(self, numbering: Indices, history: BeamHistory | None) -> "BeamState":
        """Make the arrays that a solver works on during one stage.

        Parameters
        ----------
        numbering : numpy.ndarray
            The solver's number for each of the model's unknowns.
        history : BeamHistory or None
            What an earlier stage left, which is copied. With None, the beams were never loaded.

        Returns
        -------
        BeamState
            The argument of `add_beam_forces`.
        """
        count = len(self.dofs)
        response, memory = history or (np.zeros((count, 7)), virgin_memory(self.backbones))
        return BeamState(
            dofs=numbering[self.dofs],
            operators=self.strain_operators(),
            length=self.length,
            offset=np.full(count, self.offset, dtype=float),
            yielding_length=self.length if self.yielding_length is None else self.yielding_length,
            rigidities=self.rigidities(),
            inner_bending=self._inner_bending,
            laws=self.bending_law.astype(np.int64),
            backbones=np.ascontiguousarray(self.backbones),
            limits=np.column_stack([np.full(count, np.inf), self.shear_capacity]),
            displacement_based=self.displacement_based,
            origin=response[:, STRAIN : CURVATURE + 1].copy(),
            response=response.copy(),
            memory=memory.copy(),
            trial_memory=np.zeros(MEMORY_SIZE),
            work=np.zeros(1),
        )


class BeamState(NamedTuple):
    """The beams as the compiled code takes them. A commit changes `response`, `memory` and `work` in place."""

    dofs: Indices
    operators: Floats
    length: Floats
    offset: Floats
    yielding_length: Floats
    rigidities: Floats
    inner_bending: Floats  # L^2/(12 EI)
    laws: Ints
    backbones: Floats
    limits: Floats  # the axial and the shear capacity; a caller may lower them between steps
    displacement_based: bool
    origin: Floats  # the strain, slide and curvature at zero displacement, which earlier stages left
    response: Floats
    memory: Floats
    trial_memory: Floats  # room for a caller to try a move in
    work: Floats  # one number: the work done on all the beams, in kJ


@lean_kernel
def _deformation(dofs: Indices, operators: Floats, u: Floats) -> tuple[float, float, float]:
    """Return B u, which is the strain, slide and curvature that one beam has gained in this stage."""
    strain = slide = curvature = 0.0
    for i in range(6):
        value = u[dofs[i]]
        strain += operators[0, i] * value
        slide += operators[1, i] * value
        curvature += operators[2, i] * value
    return strain, slide, curvature


@lean_kernel
def write_beam_response(state: BeamState, u: Floats, out: Floats) -> None:
    """Write into `out` the committed response, carried on elastically to the displacement `u`.

    After a step that did not iterate, these are the forces that are in equilibrium. Those at the step's predictor can
    be far off in a short, stiff beam.
    """
    for e in range(len(state.dofs)):
        old = state.response[e]
        new = out[e]
        deformation = _deformation(state.dofs[e], state.operators[e], u)
        for k in range(3):
            new[STRAIN + k] = state.origin[e, k] + deformation[k]
            new[k] = old[k] + state.rigidities[e, k] * (new[STRAIN + k] - old[STRAIN + k])
        shear_strain_step = new[SLIDE] - old[SLIDE] - (new[SHEAR] - old[SHEAR]) * state.inner_bending[e]
        new[SHEAR_STRAIN] = old[SHEAR_STRAIN] + shear_strain_step


@lean_kernel
def add_beam_forces(state: BeamState, u: Floats, force: Floats, commit: bool) -> None:
    """Add the beams' pseudo-force at the displacement `u` to `force`. With `commit`, keep the new response.

    The steps stay in one function, because a call for each beam would slow the loop.
    """
    for e in range(len(state.dofs)):
        dofs = state.dofs[e]
        operators = state.operators[e]
        response = state.response[e]
        origin = state.origin[e]
        rigidities = state.rigidities[e]
        limits = state.limits[e]
        length = state.length[e]
        offset = state.offset[e]
        law = state.laws[e]

        # 1. Take an elastic step from the committed response.
        strain, slide, curvature = _deformation(dofs, operators, u)
        total_curvature = origin[2] + curvature
        strain_step = origin[0] + strain - response[STRAIN]
        slide_step = origin[1] + slide - response[SLIDE]
        curvature_step = total_curvature - response[CURVATURE]
        axial = cap(response[AXIAL] + rigidities[AXIAL] * strain_step, limits[AXIAL])
        shear = response[SHEAR] + rigidities[SHEAR] * slide_step
        moment = response[MOMENT] + rigidities[MOMENT] * curvature_step

        # 2. Let the section follow its law of bending. Its kink, an angle over the beam's length, relieves both forces:
        #    M = M_elastic - EI kink, and V = V_elastic + k offset kink.
        if law != ELASTIC:
            backbone = state.backbones[e]
            memory = state.memory[e]
            sliding = rigidities[SHEAR]
            bending = rigidities[MOMENT]
            elastic_moment = moment
            section_curvature = 0.0
            # The first pass takes the shear as elastic. If it then passes its capacity, the second holds it there.
            for _ in range(2):
                trial = elastic_moment - shear * offset
                kink_stiffness = bending + sliding * offset**2
                if law == PLASTIC:
                    carried = clip(trial, -backbone[1, 1, 1], backbone[0, 1, 1])  # the two yield moments
                else:
                    restraint = kink_stiffness / bending * state.yielding_length[e] / length
                    section_curvature, carried = curvature_in_series(backbone, memory, bending, restraint, trial)
                kink = (trial - carried) / kink_stiffness
                moment = elastic_moment - bending * kink
                shear += sliding * offset * kink
                if not offset or abs(shear) <= limits[SHEAR]:
                    break
                shear = np.sign(shear) * limits[SHEAR]
                sliding = 0.0
            if law == TAKEDA and commit:
                takeda_moment(backbone, memory, section_curvature)

        # 3. Hold the shear to its capacity. In a displacement-based beam, only the shear strain's share yields.
        keeps_its_shape = state.displacement_based and limits[SHEAR] < np.inf
        bending_share = rigidities[SHEAR] * state.inner_bending[e]  # of the slide, while it is elastic: 1/(1 + F)
        if keeps_its_shape:
            from_bending = bending_share * rigidities[SHEAR] * (origin[1] + slide)
            shear = from_bending + cap(shear - from_bending, (1 - bending_share) * limits[SHEAR])
        else:
            shear = cap(shear, limits[SHEAR])

        # 4. The pseudo-force is what the forces fall short of K u.
        if law == ELASTIC and limits[AXIAL] == limits[SHEAR] == np.inf:
            # The terms in u cancel, and are left out: in a rigid zone their round-off would pass for a residual.
            pseudo_axial = length * (rigidities[AXIAL] * (response[STRAIN] - origin[0]) - response[AXIAL])
            pseudo_shear = length * (rigidities[SHEAR] * (response[SLIDE] - origin[1]) - response[SHEAR])
            pseudo_moment = length * (rigidities[MOMENT] * (response[CURVATURE] - origin[2]) - response[MOMENT])
        else:
            pseudo_axial = length * (rigidities[AXIAL] * strain - axial)
            pseudo_shear = length * (rigidities[SHEAR] * slide - shear)
            pseudo_moment = length * (rigidities[MOMENT] * curvature - moment)
        for i in range(6):
            force[dofs[i]] += (
                operators[0, i] * pseudo_axial + operators[1, i] * pseudo_shear + operators[2, i] * pseudo_moment
            )

        # 5. Keep the new response, and add the step's work by the trapezoid rule.
        if commit:
            state.work[0] += (length / 2) * (
                (axial + response[AXIAL]) * strain_step
                + (shear + response[SHEAR]) * slide_step
                + (moment + response[MOMENT]) * curvature_step
            )
            response[AXIAL] = axial
            response[SHEAR] = shear
            response[MOMENT] = moment
            response[STRAIN] += strain_step
            response[SLIDE] += slide_step
            response[CURVATURE] = total_curvature
            if keeps_its_shape:
                response[SHEAR_STRAIN] = (1 - bending_share) * response[SLIDE]
            else:
                inelastic = total_curvature - moment / rigidities[MOMENT]
                response[SHEAR_STRAIN] = response[SLIDE] - shear * state.inner_bending[e] + offset * inelastic
