"""The layout of the tables that hold fibre beams: what they are, and what they have been through.

Compiled code is fastest on plain arrays, so each quantity is a numbered column or row, and this module names the
numbers. It is imported as `at`, so that `beam[at.SHEAR]` is a beam's shear. `sections.fibre_beams` fills the tables.
The units are kN, m and radians.
"""

from typing import NamedTuple

from cutcover.units import Floats, Indices

# ---- The columns of a beam's row ----
# COS and SIN give its direction at rest. Its section lies BEFORE from the first node and AFTER from the second, and
# stands for the length WEIGHT of the member. Its gauge starts at the beam FIRST_IN_GAUGE.
COS, SIN, BEFORE, AFTER, WEIGHT, FIRST_IN_GAUGE = range(6)
# Its concrete and its bars. A beam whose MODULUS is zero has no fibres, and is elastic.
MODULUS, TENSILE_STRENGTH, STEEL_MODULUS, STEEL_STRENGTH, RUPTURE_STRAIN = range(6, 11)
# Its initial stiffness against stretch, slide and bend.
AXIAL_STIFFNESS, SHEAR_STIFFNESS, BENDING_STIFFNESS = range(11, 14)
# Its committed forces, the committed deformations on which they work, and the deformations that are being tried.
AXIAL, SHEAR, MOMENT, STRETCH, SLIDE, BEND, TRIAL_STRETCH, TRIAL_SLIDE, TRIAL_BEND = range(14, 23)
# The first of the six displacements that earlier stages left.
ORIGIN = 23
# The whole displacements of its two nodes, with those of earlier stages.
START_X, START_Y, START_ROTATION, END_X, END_Y, END_ROTATION = range(29, 35)
# A shear crack through it: the slip, the largest slip so far, the shear that it can carry, and whether its loops pinch.
SLIP, WIDEST_SLIP, SHEAR_LIMIT, PINCHED = range(35, 39)
# After an axial failure: the share of its strength that is left, which is 1 until then, and its state at that failure.
AXIAL_RESIDUAL, AXIAL_AT_FAILURE, MOMENT_AT_FAILURE, STRETCH_AT_FAILURE, SLIDE_AT_FAILURE = range(39, 44)
# The shape of the crack's loops, as `CrackCycles` gives it.
UNLOADED_SHEAR, PINCH_SLIP, PINCH_SHEAR = range(44, 47)
# The step at which each kind of DAMAGE first came. It is infinite until then.
DAMAGE = "concrete cracks", "bars yield", "cover crushes", "bars break"
FIRST_STEP, YIELD_STEP = range(47, 49)
BEAM_COLUMNS = FIRST_STEP + len(DAMAGE)
# The first column of each run, for code that takes the run as a whole.
STIFFNESS = AXIAL_STIFFNESS
FORCES = AXIAL
DEFORMED = STRETCH
TRIAL = TRIAL_STRETCH
DISPLACEMENT = START_X
AT_FAILURE = AXIAL_AT_FAILURE
PINCH = UNLOADED_SHEAR

# ---- The rows of a beam's strips of concrete, and of its layers of bars ----
# LEVEL is the distance to the left of the axis. PLASTIC is the plastic strain, and MAX_TENSION is the largest tensile
# strain over the gauge so far.
LEVEL, AREA, PLASTIC, MAX_TENSION = range(4)
# Only strips have these: the largest compressive strain over the gauge, the largest strain across a crack, the peak
# stress, the strain at which it starts to fall, the share of it that a unit strain then costs, and the most it loses.
MAX_COMPRESSION, MAX_OPENING, PEAK, SOFTENS_AT, SOFTENING, MOST_CRUSHED = range(4, 10)
BAR_ROWS = 4
STRIP_ROWS = 10

# ---- The columns of a site, which is a place where shear is checked ----
# It lies SHARE of the way from the middle of the beam NEAR to that of the next. A crack there runs through the beam
# CRACKED, and the beam FACE is at the nearer face. Its drift is that of the chord from the start of the beam FROM to
# the end of the beam TO, of the length CHORD, against their rotations weighted 1 - TURN and TURN. Of one GROUP, only
# one site fails.
NEAR, SHARE, CRACKED, FACE, FROM, TO, CHORD, TURN, GROUP = range(9)
# The first of the six fields of a `Web`.
WEB = 9
# The formula for its strength, the hoops' force, the drift at yield, the case's two factors, the distance over which it
# gives way after an axial failure, and the bars' part of its plastic moment.
FORMULA, HOOPS, YIELD_DRIFT, STRENGTH_FACTOR, DRIFT_FACTOR, CRUSH_LENGTH, BARS_MOMENT = range(15, 22)
# The values of FORMULA.
SEZEN_MOEHLE, BISKINIS, FILLED_BOX, NO_STIRRUPS = range(4)
# The readings that are recorded. The strength is the one that is left, and the ductility is the largest so far.
SITE_SHEAR, SITE_COMPRESSION, SITE_DRIFT, SITE_STRENGTH, SITE_DUCTILITY = range(22, 27)
SITE_READINGS = 5
# EXEMPT is 1 once a site of its group has failed, so that it is no longer checked.
STIRRUP_RATIO, EXEMPT = range(27, 29)
# After a shear failure: the share of the strength that the drift has left, the shears of the site and of the cracked
# beam at that failure, and the drift up to which the strength is kept.
SHEAR_RESIDUAL, FAILED_SHEAR, FAILED_OWN_SHEAR, PLATEAU_DRIFT = range(29, 33)
# The share of its shear that each half cycle costs, the shear that they have cost, and the signed peak of this one.
LOSS_PER_HALF_CYCLE, LOST_TO_CYCLES, HALF_CYCLE_PEAK = range(33, 36)
# The first of two ratios, of the bars that a positive and a negative moment stretch. Both are 0 in a column with hoops.
SLAB_STEEL = 36
# The first of the five fields of a `Detailing`.
DETAILING = 38
# The steps at which it failed in each way. They are infinite until then.
SHEAR_STEP, AXIAL_STEP = range(43, 45)
SITE_COLUMNS = 45


class FibreTables(NamedTuple):
    """The properties and the history of a group of fibre beams.

    Attributes
    ----------
    beams : numpy.ndarray
        The beams, as (beam, column).
    strips : numpy.ndarray
        Their concrete, as (beam, row, strip).
    bars : numpy.ndarray
        Their steel, as (beam, row, layer). A layer that a beam lacks has no area.
    sites : numpy.ndarray
        The places where shear is checked, as (site, column).
    """

    beams: Floats
    strips: Floats
    bars: Floats
    sites: Floats

    def copy(self) -> "FibreTables":
        """Return tables that share no memory with these."""
        return FibreTables(*(table.copy() for table in self))


class FibreState(NamedTuple):
    """The fibre beams as the compiled code takes them. It changes `tables` and `totals` in place."""

    dofs: Indices
    tables: FibreTables
    gauges: Floats  # each beam's weights on the beams from FIRST_IN_GAUGE on
    matrices: Floats  # what stands for each beam in K
    totals: Floats  # the work done in kJ, and the number of commits so far
