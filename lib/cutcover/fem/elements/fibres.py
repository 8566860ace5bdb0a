"""Beams with one fibre section each, under rotations of any size.

A beam is two rigid arms that meet at its section. Seen from the mean of the two nodes' rotations, the gap between the
arms' tips is the stretch along the beam and the slide across it. The difference of those rotations is the bend. None of
the three changes under a rigid motion.

Plane sections stay plane. If the section stands for the length w of the member, a fibre at the level y has::

    strain = (stretch - y bend)/w,    and then    N = sum(stress area),    M = -sum(stress area y)

The fibres' laws are in `laws.fibre_laws`. The slide is elastic until a shear crack slips, which `cracks` decides.
"""

import math
from dataclasses import dataclass

import numpy as np

from cutcover._support.compiled import lean_kernel
from cutcover.fem.elements import fibre_tables as at
from cutcover.fem.elements.cracks import check_sites, forces_after_axial_failure, slipping_shear
from cutcover.fem.elements.fibre_matrices import reference_stiffness
from cutcover.fem.elements.fibre_tables import FibreState, FibreTables
from cutcover.fem.laws.bounds import clip
from cutcover.fem.laws.fibre_laws import (
    SPALLING_STRAIN,
    concrete_stress,
    residual_bar_strength,
    residual_tension,
    steel_stress,
)
from cutcover.units import Floats, Indices, Ints

_Plane = tuple[float, float]  # a plane of strain: the strain at the axis, and the curvature


@dataclass(frozen=True)
class Fibres:
    """A group of fibre beams, with one row of each array for each beam.

    `cutcover.sections.fibre_beams.fibre_beams` makes them from elastic beams and their sections.

    Attributes
    ----------
    dofs : numpy.ndarray
        The numbers of the unknowns x, y and rotation at the first node, and then at the second, as (beam, 6).
    tables : FibreTables
        The geometry, the fibres and the sites where shear is checked, as the module `fibre_tables` lays them out.
    gauges : numpy.ndarray
        Each beam's weights, in 1/m, on the stretch and the bend of the beams in its gauge length. They give the mean
        strain that damage follows.
    masses : numpy.ndarray
        The mass at each of the `dofs` in t, or in t m2 for a rotation.
    rayleigh : numpy.ndarray
        The Rayleigh damping's factor on mass in 1/s, and its factor on stiffness in s, as (beam, 2).
    """

    dofs: Ints
    tables: FibreTables
    gauges: Floats
    masses: Floats
    rayleigh: Floats

    @classmethod
    def none(cls) -> "Fibres":
        """Make the empty group, for a model that has no fibre beams."""
        return cls(
            dofs=np.zeros((0, 6), dtype=np.int64),
            tables=FibreTables(
                beams=np.zeros((0, at.BEAM_COLUMNS)),
                strips=np.zeros((0, at.STRIP_ROWS, 0)),
                bars=np.zeros((0, at.BAR_ROWS, 0)),
                sites=np.zeros((0, at.SITE_COLUMNS)),
            ),
            gauges=np.zeros((0, 0)),
            masses=np.zeros((0, 6)),
            rayleigh=np.zeros((0, 2)),
        )

    def mass(self) -> Floats:
        """Return the lumped masses in t, and the rotary inertia in t m2, as (beam, 6)."""
        return self.masses

    def stiffness(self) -> Floats:
        """Return the matrices that stand in K for the beams, in kN and m, as (beam, 6, 6).

        They are twice the initial stiffness, which keeps a step that does not iterate stable.
        """
        return reference_stiffness(self.tables.beams)

    def state(self, numbering: Indices, history: FibreTables | None) -> FibreState:
        """Make the arrays that a solver works on during one stage.

        Parameters
        ----------
        numbering : numpy.ndarray
            The solver's number for each of the model's unknowns.
        history : FibreTables or None
            The tables that an earlier stage left, which are copied. Their damage counts as there from step 0. With
            None, the beams start from their own tables.

        Returns
        -------
        FibreState
            The argument of `add_fibre_forces`.
        """
        tables = (history or self.tables).copy()
        beams = tables.beams
        beams[:, at.ORIGIN : at.ORIGIN + 6] = beams[:, at.DISPLACEMENT : at.DISPLACEMENT + 6]
        for steps in beams[:, at.FIRST_STEP :], tables.sites[:, at.SHEAR_STEP :]:
            steps[np.isfinite(steps)] = 0
        return FibreState(numbering[self.dofs], tables, self.gauges, matrices=self.stiffness(), totals=np.zeros(2))


@lean_kernel
def _direction(beam: Floats, bend: float) -> tuple[float, float]:
    """Return the cosine and sine of the beam's axis, once it has turned by the mean of its nodes' rotations."""
    rotation = beam[at.START_ROTATION] + bend / 2
    cos = math.cos(rotation)
    sin = math.sin(rotation)
    return beam[at.COS] * cos - beam[at.SIN] * sin, beam[at.SIN] * cos + beam[at.COS] * sin


@lean_kernel
def _deform(beam: Floats) -> None:
    """Set the beam's trial stretch, slide and bend from the displacements of its nodes."""
    length = beam[at.BEFORE] + beam[at.AFTER]
    bend = beam[at.END_ROTATION] - beam[at.START_ROTATION]
    cos, sin = _direction(beam, bend)
    # The gap is the chord from node to node less the two arms, each of which is half the bend off the axis.
    dx = length * beam[at.COS] + beam[at.END_X] - beam[at.START_X]
    dy = length * beam[at.SIN] + beam[at.END_Y] - beam[at.START_Y]
    beam[at.TRIAL_STRETCH] = dx * cos + dy * sin - length * math.cos(bend / 2)
    beam[at.TRIAL_SLIDE] = dy * cos - dx * sin + (beam[at.BEFORE] - beam[at.AFTER]) * math.sin(bend / 2)
    beam[at.TRIAL_BEND] = bend


@lean_kernel
def _mean_over_gauge(beams: Floats, first: int, weights: Floats) -> _Plane:
    """Return the mean plane of strain over the beams from `first` on, without any that have failed axially."""
    strain = curvature = 0.0
    for k in range(min(len(weights), len(beams) - first)):
        other = beams[first + k]
        weight = weights[k] if other[at.AXIAL_RESIDUAL] == 1 else 0.0
        strain += weight * other[at.TRIAL_STRETCH]
        curvature += weight * other[at.TRIAL_BEND]
    return strain, curvature


@lean_kernel
def _strain_at(plane: _Plane, level: float) -> float:
    strain, curvature = plane
    return strain - curvature * level


@lean_kernel
def _concrete(beam: Floats, strips: Floats, local: _Plane, gauge: _Plane, commit: bool) -> tuple[float, float]:
    """Return the concrete's axial force and moment. Stress follows the `local` strain, and damage the `gauge`'s."""
    modulus = beam[at.MODULUS]
    tensile = beam[at.TENSILE_STRENGTH]
    axial = moment = 0.0
    for i in range(strips.shape[1]):
        level = strips[at.LEVEL, i]
        gauge_strain = _strain_at(gauge, level)
        tension = max(strips[at.MAX_TENSION, i], gauge_strain)
        compression = max(strips[at.MAX_COMPRESSION, i], -gauge_strain)
        # The share of the strength that is lost grows in a straight line with the strain past the plateau.
        past_plateau = compression - strips[at.SOFTENS_AT, i]
        crushed = clip(past_plateau * strips[at.SOFTENING, i], 0.0, strips[at.MOST_CRUSHED, i])
        stress, plastic, opened = concrete_stress(
            strain=_strain_at(local, level),
            plastic=strips[at.PLASTIC, i],
            opened=strips[at.MAX_OPENING, i],
            modulus=modulus,
            peak=strips[at.PEAK, i],
            crushed=crushed,
            tensile=(1 - crushed) * tensile * residual_tension(tension, tensile / modulus),
        )
        force = stress * strips[at.AREA, i]
        axial += force
        moment -= force * level
        if commit:
            strips[at.PLASTIC, i] = plastic
            strips[at.MAX_OPENING, i] = opened
            strips[at.MAX_TENSION, i] = tension
            strips[at.MAX_COMPRESSION, i] = compression
    return axial, moment


@lean_kernel
def _steel(beam: Floats, bars: Floats, local: _Plane, gauge: _Plane, commit: bool) -> tuple[float, float]:
    """Return the bars' axial force and moment. Stress follows the `local` strain, and rupture the `gauge`'s."""
    axial = moment = 0.0
    for i in range(bars.shape[1]):
        level = bars[at.LEVEL, i]
        tension = max(bars[at.MAX_TENSION, i], _strain_at(gauge, level))
        stress, plastic = steel_stress(
            strain=_strain_at(local, level),
            plastic=bars[at.PLASTIC, i],
            modulus=beam[at.STEEL_MODULUS],
            strength=beam[at.STEEL_STRENGTH],
        )
        force = stress * bars[at.AREA, i] * residual_bar_strength(tension, beam[at.RUPTURE_STRAIN])
        axial += force
        moment -= force * level
        if commit:
            bars[at.PLASTIC, i] = plastic
            bars[at.MAX_TENSION, i] = tension
    return axial, moment


@lean_kernel
def _note_damage(beam: Floats, strips: Floats, bars: Floats, step: float) -> None:
    """Note the step at which each kind of `DAMAGE` first comes to either face.

    At the faces are the first and the last strip, and the first two layers of bars.
    """
    cracked = max(strips[at.MAX_TENSION, 0], strips[at.MAX_TENSION, -1]) * beam[at.MODULUS] > beam[at.TENSILE_STRENGTH]
    yielded = bars[at.PLASTIC, 0] != 0 or bars[at.PLASTIC, 1] != 0
    crushed = max(strips[at.MAX_COMPRESSION, 0], strips[at.MAX_COMPRESSION, -1]) > SPALLING_STRAIN
    broken = max(bars[at.MAX_TENSION, 0], bars[at.MAX_TENSION, 1]) > beam[at.RUPTURE_STRAIN]
    for column, reached in enumerate((cracked, yielded, crushed, broken), at.FIRST_STEP):
        if reached:
            beam[column] = min(beam[column], step)


@lean_kernel
def _nodal_forces(beam: Floats, axial: float, shear: float, moment: float) -> tuple[float, ...]:
    """Return the six nodal forces that are in equilibrium with the section's, on the beam's trial shape."""
    bend = beam[at.TRIAL_BEND]
    cos, sin = _direction(beam, bend)
    fx = axial * cos - shear * sin
    fy = axial * sin + shear * cos
    # The section's forces act across the gap between the arms' tips, and at right angles to each arm.
    gap_moment = (axial * beam[at.TRIAL_SLIDE] - shear * beam[at.TRIAL_STRETCH]) / 2
    from_shear = shear * math.cos(bend / 2)
    from_axial = axial * math.sin(bend / 2)
    start_moment = gap_moment - moment - beam[at.BEFORE] * (from_shear + from_axial)
    end_moment = gap_moment + moment - beam[at.AFTER] * (from_shear - from_axial)
    return -fx, -fy, start_moment, fx, fy, end_moment


@lean_kernel
def add_fibre_forces(state: FibreState, u: Floats, force: Floats, commit: bool) -> None:
    """Add the fibre beams' pseudo-force at the displacement `u` to `force`. With `commit`, keep the new response."""
    dofs, tables, gauges, matrices, totals = state
    beams, strips, bars, sites = tables
    step = totals[1]

    # 1. Deform all the beams first, because each one's damage depends on its neighbours.
    for e in range(len(dofs)):
        for i in range(6):
            beams[e, at.DISPLACEMENT + i] = beams[e, at.ORIGIN + i] + u[dofs[e, i]]
        _deform(beams[e])

    for e in range(len(dofs)):
        # 2. Find the section's forces.
        beam = beams[e]
        stretch = beam[at.TRIAL_STRETCH]
        bend = beam[at.TRIAL_BEND]
        shear, slip = slipping_shear(beam, beam[at.TRIAL_SLIDE])
        if beam[at.AXIAL_RESIDUAL] < 1:
            axial, moment = forces_after_axial_failure(beam, stretch, bend)
        elif beam[at.MODULUS] == 0:
            axial = beam[at.AXIAL_STIFFNESS] * stretch
            moment = beam[at.BENDING_STIFFNESS] * bend
        else:
            gauge = _mean_over_gauge(beams, int(beam[at.FIRST_IN_GAUGE]), gauges[e])
            local = stretch / beam[at.WEIGHT], bend / beam[at.WEIGHT]
            concrete_axial, concrete_moment = _concrete(beam, strips[e], local, gauge, commit)
            steel_axial, steel_moment = _steel(beam, bars[e], local, gauge, commit)
            axial = concrete_axial + steel_axial
            moment = concrete_moment + steel_moment
            if commit:
                _note_damage(beam, strips[e], bars[e], step)

        # 3. The pseudo-force is what the nodal forces fall short of K u.
        resisting = _nodal_forces(beam, axial, shear, moment)
        for i in range(6):
            pseudo = -resisting[i]
            for j in range(6):
                pseudo += matrices[e, i, j] * u[dofs[e, j]]
            force[dofs[e, i]] += pseudo

        # 4. Keep the new response, and add the step's work by the trapezoid rule.
        if commit:
            for k, value in enumerate((axial, shear, moment)):
                totals[0] += (value + beam[at.FORCES + k]) * (beam[at.TRIAL + k] - beam[at.DEFORMED + k]) / 2
                beam[at.FORCES + k] = value
                beam[at.DEFORMED + k] = beam[at.TRIAL + k]
            beam[at.SLIP] = slip
            beam[at.WIDEST_SLIP] = max(beam[at.WIDEST_SLIP], abs(slip))

    # 5. Check for failure in shear, which takes effect from the next step on.
    if commit:
        check_sites(sites, beams, step)
        totals[1] += 1
