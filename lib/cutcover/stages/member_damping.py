"""The members' stiffness-proportional damping forces, which the reported forces leave out.

A hinge's beam is damped as if it were pinned there. Its damper then also takes a shear c dM/dt as the hinge's moment M
changes, which is no damping force of the member. So the beam's own shear lacks a part q, which obeys

    q + beta dq/dt = c dM/dt,

where beta is Rayleigh's factor on the stiffness. The reported shear has q added back.
"""

import numpy as np

from cutcover._support.compiled import lean_kernel
from cutcover.fem import Beams
from cutcover.fem.elements.beams import CURVATURE, MOMENT, SHEAR, SLIDE
from cutcover.units import Floats


@lean_kernel
def _integrate_missing_shear(
    response: Floats,
    constants: tuple[Floats, ...],
    dt: float,
    beta: float,
    carried: Floats,
    missing_shear: Floats,
    rates: Floats,
) -> None:
    """Write q into `missing_shear`, by the trapezoid rule, and the largest rates of sliding and bending into `rates`.

    `carried` holds the previous step's terms of that rule.
    """
    offsets, coupling, at_rest = constants
    for step in range(len(response)):
        now = response[step]
        last = response[max(step - 1, 0)]
        for beam in range(len(now)):
            offset = offsets[beam]
            bent = now[beam, CURVATURE] - last[beam, CURVATURE]
            slid = now[beam, SLIDE] - last[beam, SLIDE] + offset * bent
            rates[beam, 0] = max(rates[beam, 0], abs(slid) / dt)
            rates[beam, 1] = max(rates[beam, 1], abs(bent) / dt)
            driving = coupling[beam] * (now[beam, MOMENT] - now[beam, SHEAR] * offset - at_rest[beam])  # c M
            missing_shear[step, beam] = (driving + carried[beam]) / (dt / 2 + beta)
            carried[beam] = -driving - (dt / 2 - beta) * missing_shear[step, beam]


class MemberDamping:
    """The damping forces of a frame's beams, followed through a time-history analysis.

    Parameters
    ----------
    beams : Beams
        The beams, with their Rayleigh factors.
    dt : float
        The time step, in s.
    moments : numpy.ndarray
        The moment at each beam's section at rest, in kN m/m.

    Attributes
    ----------
    peaks : numpy.ndarray
        The largest viscous shear and moment of each beam so far, as (beam, shear/moment).
    """

    def __init__(self, beams: Beams, dt: float, moments: Floats) -> None:
        self._dt = dt
        _, sliding, bending = beams.rigidities().T
        hinge_offsets = beams.hinged * beams.offset
        pinned_sliding = 1 / (1 / sliding + hinge_offsets**2 / bending)
        self._viscosity = np.column_stack([pinned_sliding, ~beams.hinged * bending]) * beams.rayleigh[:, 1:]
        coupling = self._viscosity[:, 0] * hinge_offsets / bending  # c
        self._constants = hinge_offsets, coupling, np.array(moments)
        self._beta = beams.rayleigh[:, 1].max()  # members are damped alike, or not at all
        self._carried = np.zeros(len(moments))
        self.peaks = np.zeros((len(moments), 2))

    def follow(self, response: Floats) -> Floats:
        """Take in the beams' response at the next steps, and return q for each step and beam."""
        missing_shear = np.empty(response.shape[:2])
        rates = np.zeros_like(self.peaks)
        _integrate_missing_shear(
            np.ascontiguousarray(response), self._constants, self._dt, self._beta, self._carried, missing_shear, rates
        )
        self.peaks = np.maximum(self.peaks, rates * self._viscosity)
        return missing_shear
