"""Constants for the kN, m, s, t system, and the array types used throughout."""

import numpy as np
from numpy.typing import NDArray

GRAVITY = 9.80665  # m/s2
GAL = 0.01  # m/s2
MPA = 1000.0  # kPa
WATER_UNIT_WEIGHT = GRAVITY  # kN/m3

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.uint32]  # unsigned, so that compiled code skips the test for negative indices
