"""Make elastic beams over into fibre beams, by filling the tables that `fem.elements.fibre_tables` lays out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from cutcover.fem import Beams, Fibres
from cutcover.fem.elements import fibre_tables as at
from cutcover.fem.elements.fibre_tables import FibreTables
from cutcover.sections.fibre_section import FibreSection
from cutcover.sections.gauges import midpoints, window_means
from cutcover.text.validation import Table
from cutcover.units import Floats, Ints

_FORMULAS = {"biskinis": at.BISKINIS, "sezen_moehle": at.SEZEN_MOEHLE}
_CRUSH_SHARE = 0.015  # of its clear length, over which a member that has failed axially loses its load
_NUMERICAL_DAMPING = 0.05  # of the time step, as a factor on stiffness; it quiets the ringing of cracks that close


class Capacities(Table):
    """The capacity models of fibre members, which a case states in its table `collapse`."""

    shear_model: Literal["biskinis", "sezen_moehle"] = "biskinis"
    """The formula for the shear strength of a member with stirrups: `biskinis` is that of Biskinis, Roupakias and
    Fardis (2004), and `sezen_moehle` that of Sezen and Moehle (2004), which is the lower for heavy main bars. A cased
    member, and one with few or no stirrups, has a formula of its own."""
    shear_strength_factor: float = Field(1.0, ge=0.1, le=10)
    """A factor on the shear strength of every member, whichever formula gives it."""
    drift_capacity_factor: float = Field(1.0, ge=0.01, le=100)
    """A factor on the drifts that a member survives after it has yielded or failed in shear. Those are the plastic
    rotation for which it keeps its strength, the least drift of a flexure-shear failure, and the drift at which it
    loses its axial load."""
    rupture_strain: float = Field(0.1, ge=0.01, le=1)
    """The tensile strain at which the bars break, as a ratio. It is the mean over the gauge length, which is the
    plastic hinge's length plus the bars' penetration into the joint."""


@dataclass(frozen=True)
class FibreMember:
    """A member from face to face, which is to be made of fibre beams.

    Attributes
    ----------
    beams : numpy.ndarray
        The numbers of its two or more beams, which are consecutive.
    sections : sequence of FibreSection
        The section of each beam.
    plastic_hinge : float
        The length of its plastic hinges, in m.
    column : bool, optional
        Whether it has no load along it, and so has one drift and fails once. Any other member does both at each end.
    cut_offs : tuple of float, optional
        Further places where shear is checked, in m from the first face. It is always checked an effective depth from
        each face, or a third of the clear length if that is less.
    """

    beams: Ints
    sections: Sequence[FibreSection]
    plastic_hinge: float
    column: bool = False
    cut_offs: tuple[float, ...] = ()

    @property
    def gauge(self) -> float:
        """This is the length over which damage spreads, in m."""
        return self.plastic_hinge + self.sections[0].penetration


def _elastic_table(beams: Beams) -> Floats:
    """Return the beams' table with every beam elastic and undamaged, and its section at its midpoint."""
    length = beams.length
    axial, sliding, bending = beams.rigidities().T
    table = np.zeros((len(length), at.BEAM_COLUMNS))
    table[:, [at.COS, at.SIN]] = beams.span / length[:, None]
    table[:, at.BEFORE] = table[:, at.AFTER] = length / 2
    table[:, at.AXIAL_STIFFNESS] = axial / length
    # A rigid zone that were stiffer across than along would have to enter K anew at every slight turn.
    table[:, at.SHEAR_STIFFNESS] = np.minimum(sliding, axial) / length
    table[:, at.BENDING_STIFFNESS] = bending / length
    table[:, at.AXIAL_RESIDUAL] = 1.0
    table[:, at.SHEAR_LIMIT] = table[:, at.FIRST_STEP :] = np.inf
    return table


def _place_sections(member: FibreMember, edges: Floats, table: Floats) -> Floats:
    """Write into the beams' table where the member's sections lie, and return their gauges.

    `edges` are the nodes' distances from the first face. A section's gauge is a row of weights on the stretch and the
    bend of the member's beams, which make the mean strain around that section.
    """
    # The end beams have their sections at the faces, and the others at their midpoints.
    points = midpoints(edges)
    points[[0, -1]] = edges[[0, -1]]
    # Each section stands for the length that is nearest to it. Those at the faces add the bars' penetration.
    start = -member.sections[0].penetration
    end = edges[-1] + member.sections[-1].penetration
    bounds = np.array([start, *midpoints(points), end])
    lengths = np.diff(bounds)
    table[member.beams, at.BEFORE] = points - edges[:-1]
    table[member.beams, at.AFTER] = edges[1:] - points
    table[member.beams, at.WEIGHT] = lengths
    centres = np.array([start, *points[1:-1], end])
    return window_means(bounds, centres, width=member.gauge, low=start, high=end) / lengths


def _fill_section(row: Floats, section: FibreSection, gauge: float, rupture_strain: float) -> tuple[Floats, Floats]:
    """Write a section's materials and initial stiffness into its beam's row, and return its strips and its bars."""
    strips = section.strips(gauge)
    bars = section.bars()
    row[at.MODULUS : at.RUPTURE_STRAIN] = section.materials()
    # A beam that is longer than the gauge has all of its damage within that part of it.
    concentration = max(1.0, row[at.WEIGHT] / gauge)
    strips[at.SOFTENING] *= concentration
    row[at.RUPTURE_STRAIN] = rupture_strain / concentration
    # EA and EI are the sums of E A and of E A y^2 over the fibres.
    for column, power in (at.AXIAL_STIFFNESS, 0), (at.BENDING_STIFFNESS, 2):
        concrete = row[at.MODULUS] * np.sum(strips[at.AREA] * strips[at.LEVEL] ** power)
        steel = row[at.STEEL_MODULUS] * np.sum(bars[at.AREA] * bars[at.LEVEL] ** power)
        row[column] = (concrete + steel) / row[at.WEIGHT]
    return strips, bars


def _intact_site(section: FibreSection, clear_length: float, capacities: Capacities) -> Floats:
    """Return a site's row with all that its strength depends on, but as yet with no place."""
    rectangle = section.rectangle
    site = np.zeros(at.SITE_COLUMNS)
    site[at.WEB : at.FORMULA] = section.web
    site[at.DETAILING : at.SHEAR_STEP] = section.detailing
    site[at.STIRRUP_RATIO] = rectangle.stirrup_ratio
    site[at.HOOPS] = section.hoop_force
    site[at.YIELD_DRIFT] = section.yield_drift(shear_span=clear_length / 2)
    site[at.CRUSH_LENGTH] = _CRUSH_SHARE * clear_length
    site[at.STRENGTH_FACTOR] = capacities.shear_strength_factor
    site[at.DRIFT_FACTOR] = capacities.drift_capacity_factor
    site[at.SHEAR_RESIDUAL] = 1.0
    site[at.SHEAR_STEP :] = np.inf

    if section.cased:
        site[at.FORMULA] = at.FILLED_BOX
    elif section.lacks_stirrups:
        site[at.FORMULA] = at.NO_STIRRUPS
        site[at.HOOPS] = 0.0
    else:
        site[at.FORMULA] = _FORMULAS[capacities.shear_model]

    bars = section.bars()
    face_bars = bars[at.AREA, :2]
    if not section.cased and (section.continuous or section.lacks_stirrups):
        site[at.SLAB_STEEL : at.DETAILING] = face_bars / (rectangle.width * rectangle.effective_depth)
    at_full_lever = face_bars.sum() + sum(section.side_bars) / 2  # side bars have half the lever
    site[at.BARS_MOMENT] = rectangle.steel_strength * at_full_lever * bars[at.LEVEL, 1]
    return site


def _site_at(place: float, member: FibreMember, edges: Floats, capacities: Capacities) -> Floats:
    """Return the row of the site that lies `place` m from the member's first face."""
    count = len(member.beams)
    clear_length = edges[-1]
    cracked = min(int(np.searchsorted(edges, place)) - 1, count - 1)
    site = _intact_site(member.sections[cracked], clear_length, capacities)
    site[at.CRACKED] = member.beams[cracked]

    # Its forces are interpolated between the middles of two beams.
    middles = midpoints(edges)
    near = np.clip(np.searchsorted(middles, place) - 1, 0, count - 2)
    site[at.NEAR] = member.beams[near]
    site[at.SHARE] = (place - middles[near]) / (middles[near + 1] - middles[near])

    # A column's drift is over its whole length, against the mean rotation of its ends. Any other member's is over the
    # half that holds the site, against the rotation of that half's face.
    in_far_half = place > clear_length / 2
    middle_node = np.clip(np.abs(edges - clear_length / 2).argmin(), 1, count - 1)
    if member.column:
        start_node = 0
        end_node = count
        site[at.TURN] = 0.5
    elif in_far_half:
        start_node = middle_node
        end_node = count
        site[at.TURN] = 1.0
    else:
        start_node = 0
        end_node = middle_node
        site[at.TURN] = 0.0
    site[at.FACE] = member.beams[-1 if in_far_half else 0]
    site[at.FROM] = site[at.GROUP] = member.beams[start_node]
    site[at.TO] = member.beams[end_node - 1]
    site[at.CHORD] = edges[end_node] - edges[start_node]
    return site


def _sites(member: FibreMember, edges: Floats, capacities: Capacities) -> list[Floats]:
    """Return the rows of the member's sites: one near each face, and one at each cut-off."""
    clear_length = edges[-1]
    first = min(member.sections[0].rectangle.effective_depth, clear_length / 3)
    last = clear_length - min(member.sections[-1].rectangle.effective_depth, clear_length / 3)
    return [_site_at(place, member, edges, capacities) for place in (first, *member.cut_offs, last)]


def _stacked(by_beam: dict[int, Floats], shape: tuple[int, ...]) -> Floats:
    """Return the beams' arrays as one array of this shape and a last axis, with zeros for whatever a beam lacks."""
    longest = max((own.shape[-1] for own in by_beam.values()), default=0)
    stack = np.zeros((*shape, longest))
    for beam, own in by_beam.items():
        stack[beam, ..., : own.shape[-1]] = own
    return stack


def fibre_beams(beams: Beams, members: Sequence[FibreMember], capacities: Capacities | None = None) -> Fibres:
    """Make fibre beams in place of elastic ones.

    Parameters
    ----------
    beams : Beams
        The beams, which give their unknowns, their geometry, their mass and their stiffness in shear.
    members : sequence of FibreMember
        The members that get fibre sections. The beams of no member stay elastic, but follow large rotations.
    capacities : Capacities, optional
        The capacity models, if they are not the usual ones.

    Returns
    -------
    Fibres
        One fibre beam for each of the `beams`, with no damping.
    """
    capacities = capacities or Capacities()
    table = _elastic_table(beams)
    strips = {}
    bars = {}
    gauges = {}
    sites = []
    for member in members:
        edges = np.cumsum([0, *beams.length[member.beams]])
        sites += _sites(member, edges, capacities)
        weights = _place_sections(member, edges, table)
        for beam, section, gauge in zip(member.beams, member.sections, weights, strict=True):
            strips[beam], bars[beam] = _fill_section(table[beam], section, member.gauge, capacities.rupture_strain)
            # Only the run of beams that the gauge covers is kept.
            covered = np.flatnonzero(gauge)
            table[beam, at.FIRST_IN_GAUGE] = member.beams[covered[0]]
            gauges[beam] = gauge[covered]
    count = len(table)
    tables = FibreTables(
        beams=table,
        strips=_stacked(strips, (count, at.STRIP_ROWS)),
        bars=_stacked(bars, (count, at.BAR_ROWS)),
        sites=np.reshape(sites, (-1, at.SITE_COLUMNS)),
    )
    return Fibres(beams.dofs, tables, _stacked(gauges, (count,)), masses=beams.mass(), rayleigh=np.zeros((count, 2)))


def damping_factors(fibres: Fibres, on_mass: Floats | float, dt: float) -> Floats:
    """Return the `rayleigh` factors of fibre beams, from the factor on mass in 1/s and the time step in s.

    Damping on the initial stiffness would prop a failed member. So there is next to none, and none where a crack may
    slip.
    """
    factors = np.full((len(fibres.dofs), 2), _NUMERICAL_DAMPING * dt)
    factors[:, 0] = on_mass
    may_slip = fibres.tables.sites[:, at.CRACKED].astype(int)
    factors[may_slip, 1] = 0.0
    return factors
