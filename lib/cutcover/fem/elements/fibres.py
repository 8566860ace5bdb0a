"""Beams with one fibre section each, under rotations of any size.

A beam is two rigid arms that meet at its section. Their gap, seen from the mean of the two nodes' rotations, is the
stretch and the slide, and the difference of those rotations is the bend. None of the three changes under a rigid
motion. Stretch and bend strain the fibres; the slide is elastic until a crack slips (see `cracks`).
"""

import math
from dataclasses import dataclass

import numpy as np

from cutcover._support.compiled import lean_kernel
from cutcover.fem.elements import fibre_tables as at
from cutcover.fem.elements.cracks import check_sites, forces_after_axial_failure, slipping_shear
from cutcover.fem.elements.fibre_matrices import reference_stiffness
from cutcover.fem.elements.fibre_tables import FibreState, FibreTables
from cutcover.fem.laws.fibre_laws import (
    SPALLING_STRAIN,
    concrete_stress,
    residual_bar_strength,
    residual_tension,
    steel_stress,
)
from cutcover.units import Floats, Indices, Ints


@dataclass(frozen=True)
class Fibres:
    """One row for each beam. `dofs` is x, y, rotation at each node, and `masses` the same; `rayleigh` is (mass,
    stiffness) factors. `sections.fibre_beams` fills the tables."""

    dofs: Ints
    tables: FibreTables
    gauges: Floats
    masses: Floats
    rayleigh: Floats

    @classmethod
    def none(cls) -> "Fibres":
        shapes = (0, at.BEAM_COLUMNS), (0, at.STRIP_ROWS, 0), (0, at.BAR_ROWS, 0), (0, at.SITE_COLUMNS)
        tables = FibreTables(*map(np.zeros, shapes))
        return cls(np.zeros((0, 6), dtype=np.int64), tables, np.zeros((0, 0)), np.zeros((0, 6)), np.zeros((0, 2)))

    def mass(self) -> Floats:
        return self.masses

    def stiffness(self) -> Floats:
        return reference_stiffness(self.tables.beams)

    def state(self, numbering: Indices, history: FibreTables | None) -> FibreState:
        """Damage from an earlier stage counts as there from step 0."""
        tables = (history or self.tables).copy()
        beams = tables.beams
        beams[:, at.ORIGIN : at.ORIGIN + 6] = beams[:, at.DISPLACEMENT : at.DISPLACEMENT + 6]
        for steps in beams[:, at.FIRST_STEP :], tables.sites[:, at.SHEAR_STEP :]:
            steps[np.isfinite(steps)] = 0
        return FibreState(numbering[self.dofs], tables, self.gauges, self.stiffness(), np.zeros(2))


@lean_kernel
def _axes(beam: Floats, turn: float) -> tuple[float, float]:
    cos, sin = math.cos(turn), math.sin(turn)
    return beam[at.COS] * cos - beam[at.SIN] * sin, beam[at.SIN] * cos + beam[at.COS] * sin


@lean_kernel
def _deform(beam: Floats) -> None:
    """From the nodes' displacements to the trial stretch, slide and bend."""
    p, length = at.DISPLACEMENT, beam[at.BEFORE] + beam[at.AFTER]
    bend = beam[p + 5] - beam[p + 2]
    cos, sin = _axes(beam, beam[p + 2] + bend / 2)
    dx, dy = length * beam[at.COS] + beam[p + 3] - beam[p], length * beam[at.SIN] + beam[p + 4] - beam[p + 1]
    beam[at.TRIAL] = dx * cos + dy * sin - length * math.cos(bend / 2)
    beam[at.TRIAL + 1] = dy * cos - dx * sin + (beam[at.BEFORE] - beam[at.AFTER]) * math.sin(bend / 2)
    beam[at.TRIAL + 2] = bend


@lean_kernel
def _concrete(
    beam: Floats, strips: Floats, local: tuple[float, float], gauge: tuple[float, float], commit: bool
) -> tuple[float, float]:
    modulus, tensile, axial, moment = beam[at.MODULUS], beam[at.TENSILE_STRENGTH], 0.0, 0.0
    for i in range(strips.shape[1]):
        level = strips[at.LEVEL, i]
        tension = max(strips[at.MAX_TENSION, i], gauge[0] - gauge[1] * level)
        compression = max(strips[at.MAX_COMPRESSION, i], gauge[1] * level - gauge[0])
        crushed = min(
            max(compression - strips[at.SOFTENS_AT, i], 0.0) * strips[at.SOFTENING, i], strips[at.MOST_CRUSHED, i]
        )
        stress, plastic, opened = concrete_stress(
            local[0] - local[1] * level,
            strips[at.PLASTIC, i],
            strips[at.MAX_OPENING, i],
            modulus,
            strips[at.PEAK, i],
            crushed,
            (1 - crushed) * tensile * residual_tension(tension, tensile / modulus),
        )
        axial += stress * strips[at.AREA, i]
        moment -= stress * strips[at.AREA, i] * level
        if commit:
            strips[at.PLASTIC, i], strips[at.MAX_OPENING, i] = plastic, opened
            strips[at.MAX_TENSION, i], strips[at.MAX_COMPRESSION, i] = tension, compression
    return axial, moment


@lean_kernel
def _steel(
    beam: Floats, bars: Floats, local: tuple[float, float], gauge: tuple[float, float], commit: bool
) -> tuple[float, float]:
    axial = moment = 0.0
    for i in range(bars.shape[1]):
        level = bars[at.LEVEL, i]
        tension = max(bars[at.MAX_TENSION, i], gauge[0] - gauge[1] * level)
        stress, plastic = steel_stress(
            local[0] - local[1] * level, bars[at.PLASTIC, i], beam[at.STEEL_MODULUS], beam[at.STEEL_STRENGTH]
        )
        force = stress * bars[at.AREA, i] * residual_bar_strength(tension, beam[at.RUPTURE_STRAIN])
        axial, moment = axial + force, moment - force * level
        if commit:
            bars[at.PLASTIC, i], bars[at.MAX_TENSION, i] = plastic, tension
    return axial, moment


@lean_kernel
def _note_damage(beam: Floats, strips: Floats, bars: Floats, step: float) -> None:
    """The first two layers of bars are those at the faces."""
    reached = (
        max(strips[at.MAX_TENSION, 0], strips[at.MAX_TENSION, -1]) * beam[at.MODULUS] > beam[at.TENSILE_STRENGTH],
        bars[at.PLASTIC, 0] != 0 or bars[at.PLASTIC, 1] != 0,
        max(strips[at.MAX_COMPRESSION, 0], strips[at.MAX_COMPRESSION, -1]) > SPALLING_STRAIN,
        max(bars[at.MAX_TENSION, 0], bars[at.MAX_TENSION, 1]) > beam[at.RUPTURE_STRAIN],
    )
    for kind in range(4):
        if reached[kind]:
            beam[at.FIRST_STEP + kind] = min(beam[at.FIRST_STEP + kind], step)


@lean_kernel
def add_fibre_forces(state: FibreState, u: Floats, force: Floats, commit: bool) -> None:
    """Add the pseudo-force at displacement `u`; with `commit`, keep the new response."""
    dofs, gauges, matrices, totals = state.dofs, state.gauges, state.matrices, state.totals
    beams, strips, bars, sites = state.tables
    for e in range(len(dofs)):
        for i in range(6):
            beams[e, at.DISPLACEMENT + i] = beams[e, at.ORIGIN + i] + u[dofs[e, i]]
        _deform(beams[e])
    for e in range(len(dofs)):
        beam = beams[e]
        stretch, slide, bend = beam[at.TRIAL], beam[at.TRIAL + 1], beam[at.TRIAL + 2]
        shear, slip = slipping_shear(beam, slide)
        axial, moment = beam[at.STIFFNESS] * stretch, beam[at.STIFFNESS + 2] * bend
        if beam[at.AXIAL_RESIDUAL] < 1:
            axial, moment = forces_after_axial_failure(beam, stretch, bend)
        elif beam[at.MODULUS]:
            strain = curvature = 0.0
            for k in range(min(gauges.shape[1], len(dofs) - int(beam[at.FIRST_IN_GAUGE]))):
                other = int(beam[at.FIRST_IN_GAUGE]) + k
                weight = gauges[e, k] if beams[other, at.AXIAL_RESIDUAL] == 1 else 0.0
                strain, curvature = (
                    strain + weight * beams[other, at.TRIAL],
                    curvature + weight * beams[other, at.TRIAL + 2],
                )
            local = stretch / beam[at.WEIGHT], bend / beam[at.WEIGHT]
            concrete = _concrete(beam, strips[e], local, (strain, curvature), commit)
            steel = _steel(beam, bars[e], local, (strain, curvature), commit)
            axial, moment = concrete[0] + steel[0], concrete[1] + steel[1]
            if commit:
                _note_damage(beam, strips[e], bars[e], totals[1])
        cos, sin = _axes(beam, beam[at.DISPLACEMENT + 2] + bend / 2)
        fx, fy = axial * cos - shear * sin, axial * sin + shear * cos
        along, across = shear * math.cos(bend / 2), axial * math.sin(bend / 2)
        offset = (axial * slide - shear * stretch) / 2
        first = offset - moment - beam[at.BEFORE] * (along + across)
        second = offset + moment - beam[at.AFTER] * (along - across)
        resisting = -fx, -fy, first, fx, fy, second
        for i in range(6):
            pseudo = -resisting[i]
            for j in range(6):
                pseudo += matrices[e, i, j] * u[dofs[e, j]]
            force[dofs[e, i]] += pseudo
        if commit:
            for k, value in enumerate((axial, shear, moment)):
                totals[0] += (value + beam[at.FORCES + k]) * (beam[at.TRIAL + k] - beam[at.DEFORMED + k]) / 2
                beam[at.FORCES + k], beam[at.DEFORMED + k] = value, beam[at.TRIAL + k]
            beam[at.SLIP], beam[at.WIDEST_SLIP] = slip, max(beam[at.WIDEST_SLIP], abs(slip))
    if commit:
        check_sites(sites, beams, totals[1])
        totals[1] += 1
