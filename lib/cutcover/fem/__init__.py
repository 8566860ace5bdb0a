"""Plane-strain finite elements. Knows no paper and no tunnel.

Every element writes its resisting force as r(u) = K u - p(u), with K its constant initial stiffness and
p a pseudo-force that holds all the nonlinearity, so one factorisation of K serves a whole analysis.
"""

from cutcover.fem.beams import Beams
from cutcover.fem.dynamics import TimeStepper
from cutcover.fem.joints import Joints
from cutcover.fem.model import Model, Prestress
from cutcover.fem.quads import Quads
from cutcover.fem.statics import StaticSolution, solve_static

__all__ = ["Beams", "Joints", "Model", "Prestress", "Quads", "StaticSolution", "TimeStepper", "solve_static"]
