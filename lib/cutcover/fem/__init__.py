"""Plane-strain finite elements. This package knows no paper and no tunnel.

Every element writes its resisting force as r(u) = K u - p(u). K is its constant initial stiffness, and p is a
pseudo-force that holds all the nonlinearity. So one factorisation of K serves a whole analysis.
"""

from cutcover.fem.elements.beams import Beams
from cutcover.fem.elements.fibres import Fibres
from cutcover.fem.elements.joints import Joints
from cutcover.fem.elements.quads import Quads
from cutcover.fem.model import Model, Prestress
from cutcover.fem.solvers.dynamics import TimeStepper
from cutcover.fem.solvers.statics import StaticSolution, solve_static

__all__ = ["Beams", "Fibres", "Joints", "Model", "Prestress", "Quads", "StaticSolution", "TimeStepper", "solve_static"]
