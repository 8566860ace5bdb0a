"""The layout of the tables that hold fibre beams: what they are, and what they have been through."""

from typing import NamedTuple

from cutcover.units import Floats, Indices

# Columns of a beam's row. Its section lies BEFORE from the first node and AFTER from the second, and deforms for
# WEIGHT of the member. A beam with no MODULUS is elastic, with the first and third of its STIFFNESS.
COS, SIN, BEFORE, AFTER, WEIGHT, FIRST_IN_GAUGE = range(6)
MODULUS, TENSILE_STRENGTH, STEEL_MODULUS, STEEL_STRENGTH, RUPTURE_STRAIN = range(6, 11)
STIFFNESS = 11  # three: against stretch, slide and bend
# Its state. The forces are axial, shear and moment, and work on the three deformations.
FORCES, DEFORMED, TRIAL = 14, 17, 20
ORIGIN, DISPLACEMENT = 23, 29  # six displacements each: from earlier stages, and in all
SLIP, WIDEST_SLIP, SHEAR_LIMIT, PINCHED = range(35, 39)  # of a shear crack through it
AXIAL_RESIDUAL = 39  # the share of its strength that is left after an axial failure
AT_FAILURE = 40  # four: N, M, stretch and slide at that failure
PINCH = 44  # three: the last three fields of a CrackCycles
FIRST_STEP = 47  # one for each of DAMAGE; infinite until then
DAMAGE = "concrete cracks", "bars yield", "cover crushes", "bars break"
BEAM_COLUMNS = FIRST_STEP + len(DAMAGE)

# Rows of a beam's strips of concrete, and of its layers of bars. LEVEL is to the left of the axis, and the last three
# are history variables: the plastic strain, and the largest nonlocal strain in tension and in compression.
LEVEL, AREA, PLASTIC, MAX_TENSION, MAX_COMPRESSION = range(5)
MAX_OPENING, PEAK, SOFTENS_AT, SOFTENING, MOST_CRUSHED = range(5, 10)
BAR_ROWS, STRIP_ROWS = 4, 10

# Columns of a site, at which shear is checked. Its shear is SHARE of the way from the beam NEAR to the next one, and
# a crack there runs through the beam CRACKED. Its drift is that of the chord from the start of the beam FROM to the end
# of the beam TO, against their rotations weighted 1 - TURN and TURN. Of one GROUP, only one site fails.
NEAR, SHARE, CRACKED, FACE, FROM, TO, CHORD, TURN, GROUP = range(9)
WEB = 9  # six: the fields of a Web
FORMULA, HOOPS, YIELD_DRIFT, STRENGTH_FACTOR, DRIFT_FACTOR, CRUSH_LENGTH, BARS_MOMENT = range(15, 22)
SEZEN_MOEHLE, BISKINIS, FILLED_BOX, NO_STIRRUPS = range(4)
# Its state. The five from SITE_SHEAR on are what is recorded; the strength is the one that is left.
SITE_SHEAR, SITE_COMPRESSION, SITE_DRIFT, SITE_STRENGTH, SITE_DUCTILITY = range(22, 27)
STIRRUP_RATIO, EXEMPT, SHEAR_RESIDUAL, FAILED_SHEAR, FAILED_OWN_SHEAR, PLATEAU_DRIFT = range(27, 33)
# The share of its shear that each half cycle costs, the shear that they have cost, and the signed peak of this one.
LOSS_PER_HALF_CYCLE, LOST_TO_CYCLES, HALF_CYCLE_PEAK = range(33, 36)
SLAB_STEEL = 36  # two: the ratio of the bars that a positive and a negative moment stretch; 0 in a column with hoops
DETAILING = 38  # five: the fields of a Detailing
SHEAR_STEP, AXIAL_STEP = 43, 44  # when it failed in each way; infinite until then
SITE_COLUMNS, SITE_READINGS = 45, 5


class FibreTables(NamedTuple):
    beams: Floats
    strips: Floats
    bars: Floats
    sites: Floats

    def copy(self) -> "FibreTables":
        return FibreTables(*(table.copy() for table in self))


class FibreState(NamedTuple):
    dofs: Indices
    tables: FibreTables
    gauges: Floats  # each beam's weights on the beams from FIRST_IN_GAUGE on
    matrices: Floats  # what stands for each beam in K
    totals: Floats  # the work done, and the commits so far
