"""The members' stiffness-proportional damping forces, which the reported forces leave out."""

import numpy as np

from cutcover._support.compiled import lean_kernel
from cutcover.fem import Beams
from cutcover.fem.elements.beams import CURVATURE, MOMENT, SHEAR, SLIDE
from cutcover.units import Floats


@lean_kernel
def _integrate_missing_shear(
    response: Floats, constants: Floats, dt: float, beta: float, carried: Floats, missing_shear: Floats, rates: Floats
) -> None:
    """Write q, by the trapezoid rule, and the largest rates of sliding and bending."""
    for step in range(len(response)):
        now, last = response[step], response[max(step - 1, 0)]
        for e in range(len(now)):
            offset, coupling, at_rest = constants[0, e], constants[1, e], constants[2, e]
            bent = now[e, CURVATURE] - last[e, CURVATURE]
            rates[e, 0] = max(rates[e, 0], abs(now[e, SLIDE] - last[e, SLIDE] + offset * bent) / dt)
            rates[e, 1] = max(rates[e, 1], abs(bent) / dt)
            driving = coupling * (now[e, MOMENT] - now[e, SHEAR] * offset - at_rest)
            missing_shear[step, e] = (driving + carried[e]) / (dt / 2 + beta)
            carried[e] = -driving - (dt / 2 - beta) * missing_shear[step, e]


class MemberDamping:
    """`peaks` holds the largest viscous shear and moment of each beam. `moments` are those at rest, at the sections.

    A hinge's beam is damped as if it were pinned there. Its damper then also takes a shear c dM/dt as the hinge's
    moment changes, which is no damping force of the member. The beam's own shear lacks q:

        q + beta dq/dt = c dM/dt
    """

    def __init__(self, beams: Beams, dt: float, moments: Floats) -> None:
        self._dt = dt
        _, sliding, bending = beams.rigidities().T
        pinned = 1 / (1 / sliding + beams.hinged * beams.offset**2 / bending)
        self._viscosity = np.c_[pinned, ~beams.hinged * bending] * beams.rayleigh[:, 1:]
        hinge_offsets = beams.hinged * beams.offset
        self._constants = np.array([hinge_offsets, self._viscosity[:, 0] * hinge_offsets / bending, moments])
        self._beta = beams.rayleigh[:, 1].max()  # members are damped alike, or not at all
        self._carried = np.zeros(len(moments))
        self.peaks = np.zeros((len(moments), 2))

    def follow(self, response: Floats) -> Floats:
        """Take in the beams' response at the next steps, and give q for each step and beam."""
        missing_shear, rates = np.empty(response.shape[:2]), np.zeros_like(self.peaks)
        _integrate_missing_shear(
            np.ascontiguousarray(response), self._constants, self._dt, self._beta, self._carried, missing_shear, rates
        )
        self.peaks = np.maximum(self.peaks, rates * self._viscosity)
        return missing_shear
