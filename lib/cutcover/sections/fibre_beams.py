"""Elastic beams, made over into fibre beams."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from cutcover.fem import Beams, Fibres
from cutcover.fem.elements import fibre_tables as at
from cutcover.fem.elements.fibre_tables import FibreTables
from cutcover.sections.fibre_section import FibreSection
from cutcover.sections.gauges import window_means
from cutcover.text.validation import Table
from cutcover.units import Floats, Ints

_FORMULAS = {"biskinis": at.BISKINIS, "sezen_moehle": at.SEZEN_MOEHLE}
_CRUSH_SHARE = 0.015  # of its clear length, over which a member that has failed axially loses its load
_NUMERICAL_DAMPING = 0.05  # of the time step, as a factor on stiffness; it quiets the ringing of cracks that close


class Capacities(Table):
    """The `collapse` table of a case: the formula for shear strength, a factor on it, one on the drifts that a member
    survives after its shear failure, and the strain at which bars break."""

    shear_model: Literal["biskinis", "sezen_moehle"] = "biskinis"
    shear_strength_factor: float = Field(1.0, ge=0.1, le=10)
    drift_capacity_factor: float = Field(1.0, ge=0.01, le=100)
    rupture_strain: float = Field(0.1, ge=0.01, le=1)


@dataclass(frozen=True)
class FibreMember:
    """Two or more consecutive `beams`, from face to face, and the section of each.

    Shear is checked an effective depth from each face, and at `cut_offs` from the first face. A `column` has no load
    along it, so it has one drift and fails once. Any other member does both at each end.
    """

    beams: Ints
    sections: Sequence[FibreSection]
    plastic_hinge: float
    column: bool = False
    cut_offs: tuple[float, ...] = ()

    @property
    def gauge(self) -> float:
        """The length over which damage spreads."""
        return self.plastic_hinge + self.sections[0].penetration


def _elastic_table(beams: Beams) -> Floats:
    table, length = np.zeros((len(beams.dofs), at.BEAM_COLUMNS)), beams.length
    axial, sliding, bending = beams.rigidities().T
    table[:, [at.COS, at.SIN]] = beams.span / length[:, None]
    table[:, at.BEFORE] = table[:, at.AFTER] = length / 2
    # A rigid zone that were stiffer across than along would have to enter K anew at every slight turn.
    table[:, at.STIFFNESS : at.STIFFNESS + 3] = np.c_[axial, np.minimum(sliding, axial), bending] / length[:, None]
    table[:, at.SHEAR_LIMIT], table[:, at.AXIAL_RESIDUAL], table[:, at.FIRST_STEP :] = np.inf, 1.0, np.inf
    return table


def _place_sections(member: FibreMember, edges: Floats, table: Floats) -> Floats:
    """The end beams have theirs at the faces. Each deforms for the length that is nearest to it, and the faces' also
    for the bars' penetration. Gives the gauges: the weights on the beams' stretch and bend that make a mean strain."""
    own, points = member.beams, np.r_[0, (edges[1:-2] + edges[2:-1]) / 2, edges[-1]]
    before, beyond = member.sections[0].penetration, member.sections[-1].penetration
    bounds = np.r_[-before, (points[:-1] + points[1:]) / 2, edges[-1] + beyond]
    weights, gauge = np.diff(bounds), member.gauge
    table[own, at.BEFORE], table[own, at.AFTER], table[own, at.WEIGHT] = (
        points - edges[:-1],
        edges[1:] - points,
        weights,
    )
    centres = np.r_[bounds[0], points[1:-1], bounds[-1]]
    return window_means(bounds, centres, gauge, bounds[0], bounds[-1]) / weights


def _sites(member: FibreMember, edges: Floats, capacities: Capacities) -> list[Floats]:
    own, clear, middles = member.beams, edges[-1], (edges[:-1] + edges[1:]) / 2
    first, last = (min(member.sections[end].rectangle.effective_depth, clear / 3) for end in (0, -1))
    half, sites = int(np.clip(np.abs(edges - clear / 2).argmin(), 1, len(own) - 1)), []
    for place in first, *member.cut_offs, clear - last:
        far, inside = place > clear / 2, min(int(np.searchsorted(edges, place)) - 1, len(own) - 1)
        near = int(np.clip(np.searchsorted(middles, place) - 1, 0, len(own) - 2))
        start, stop = (0, len(own)) if member.column else (half, len(own)) if far else (0, half)
        section, site = member.sections[inside], np.zeros(at.SITE_COLUMNS)
        site[[at.NEAR, at.CRACKED, at.FACE, at.FROM, at.TO]] = own[[near, inside, -1 if far else 0, start, stop - 1]]
        site[at.SHARE] = (place - middles[near]) / (middles[near + 1] - middles[near])
        site[[at.CHORD, at.TURN, at.GROUP]] = edges[stop] - edges[start], 0.5 if member.column else far, own[start]
        bars, rectangle = section.bars(), section.rectangle
        site[at.WEB : at.FORMULA] = section.web
        site[at.FORMULA] = at.FILLED_BOX if section.cased else _FORMULAS[capacities.shear_model]
        site[[at.HOOPS, at.STIRRUP_RATIO]] = section.hoop_force, rectangle.stirrup_ratio
        site[at.DETAILING : at.DETAILING + 5] = section.detailing
        if not section.cased and (section.continuous or section.lacks_stirrups):
            site[at.SLAB_STEEL : at.SLAB_STEEL + 2] = bars[at.AREA, :2] / (rectangle.width * rectangle.effective_depth)
            if section.lacks_stirrups:
                site[[at.FORMULA, at.HOOPS]] = at.NO_STIRRUPS, 0.0
        site[[at.YIELD_DRIFT, at.CRUSH_LENGTH]] = section.yield_drift(clear / 2), _CRUSH_SHARE * clear
        site[[at.STRENGTH_FACTOR, at.DRIFT_FACTOR]] = capacities.shear_strength_factor, capacities.drift_capacity_factor
        spread = bars[at.AREA, :2].sum() + bars[at.AREA, 2:].sum() / 2  # side bars have half the lever
        site[at.BARS_MOMENT] = rectangle.steel_strength * spread * bars[at.LEVEL, 1]
        site[at.SHEAR_RESIDUAL], site[at.SHEAR_STEP :] = 1.0, np.inf
        sites.append(site)
    return sites


def fibre_beams(beams: Beams, members: Sequence[FibreMember], capacities: Capacities | None = None) -> Fibres:
    """Undamped. The beams that belong to none of the `members` stay elastic, but follow large rotations."""
    capacities, count, table = capacities or Capacities(), len(beams.dofs), _elastic_table(beams)
    cut = {(s, m.gauge): (s.strips(m.gauge), s.bars()) for m in members for s in set(m.sections)}
    strips = np.zeros((count, at.STRIP_ROWS, max((own.shape[1] for own, _ in cut.values()), default=0)))
    bars = np.zeros((count, at.BAR_ROWS, max((own.shape[1] for _, own in cut.values()), default=0)))
    gauges, sites = {}, []
    for member in members:
        edges = np.cumsum([0, *beams.length[member.beams]])
        sites += _sites(member, edges, capacities)
        for beam, section, gauge in zip(
            member.beams, member.sections, _place_sections(member, edges, table), strict=True
        ):
            strips[beam], layers = cut[section, member.gauge]
            bars[beam, :, : layers.shape[1]] = layers
            # A beam that is longer than the gauge has all of its damage within that part of it.
            gathered = max(1.0, table[beam, at.WEIGHT] / member.gauge)
            strips[beam, at.SOFTENING] *= gathered
            table[beam, at.MODULUS : at.RUPTURE_STRAIN + 1] = *section.materials(), capacities.rupture_strain / gathered
            first, *_, last = *np.flatnonzero(gauge), np.flatnonzero(gauge)[-1]
            table[beam, at.FIRST_IN_GAUGE], gauges[beam] = member.beams[first], gauge[first : last + 1]
    own = table[:, at.MODULUS] > 0
    for column, power in (at.STIFFNESS, 0), (at.STIFFNESS + 2, 2):
        concrete, steel = ((part[:, at.AREA] * part[:, at.LEVEL] ** power).sum(axis=1) for part in (strips, bars))
        table[own, column] = (table[:, at.MODULUS] * concrete + table[:, at.STEEL_MODULUS] * steel)[own]
        table[own, column] /= table[own, at.WEIGHT]
    band = np.zeros((count, max(map(len, gauges.values()), default=0)))
    for beam, gauge in gauges.items():
        band[beam, : len(gauge)] = gauge
    tables = FibreTables(table, strips, bars, np.reshape(sites, (-1, at.SITE_COLUMNS)))
    return Fibres(beams.dofs, tables, band, beams.mass(), np.zeros((count, 2)))


def damping_factors(fibres: Fibres, on_mass: Floats | float, dt: float) -> Floats:
    """Their `rayleigh`. Damping on the initial stiffness would prop a failed member, so there is next to none, and
    none where a crack may slip."""
    factors = np.empty((len(fibres.dofs), 2))
    factors[:, 0], factors[:, 1] = on_mass, _NUMERICAL_DAMPING * dt
    factors[fibres.tables.sites[:, at.CRACKED].astype(int), 1] = 0.0
    return factors
