"""The members' stiffness-proportional damping forces, which the reported forces leave out."""

import numpy as np
import scipy  # its `signal` is slow to import, and loads on first use

from cutcover.fem import Beams
from cutcover.fem.elements.beams import CURVATURE, MOMENT, SHEAR, SLIDE
from cutcover.units import Floats


class MemberDamping:
    """`peaks` holds the largest viscous shear and moment of each beam. `moments` are those at rest, at the sections.

    A hinge's beam is damped as if it were pinned there. Its damper then also takes a shear c dM/dt as the hinge's
    moment changes, which is no damping force of the member. The beam's own shear lacks q:

        q + beta dq/dt = c dM/dt
    """

    def __init__(self, beams: Beams, dt: float, moments: Floats) -> None:
        self._beams, self._dt, self._at_rest = beams, dt, moments
        _, sliding, bending = beams.rigidities().T
        pinned = 1 / (1 / sliding + beams.hinged * beams.offset**2 / bending)
        self._viscosity = np.c_[pinned, ~beams.hinged * bending] * beams.rayleigh[:, 1:]
        self._coupling = beams.hinged * self._viscosity[:, 0] * beams.offset / bending
        beta = beams.rayleigh[:, 1].max()  # members are damped alike, or not at all
        self._trapezoid_rule = [1, -1], [dt / 2 + beta, dt / 2 - beta]
        self._filter_state = np.zeros((1, len(moments)))
        self.peaks = np.zeros((len(moments), 2))

    def follow(self, response: Floats) -> Floats:
        """Take in the beams' response at the next steps, and give q for each step and beam."""
        beams, curvature = self._beams, response[:, :, CURVATURE]
        for index, strain in enumerate((response[:, :, SLIDE] + beams.hinged * beams.offset * curvature, curvature)):
            rates = np.abs(np.diff(strain, axis=0)).max(axis=0, initial=0) / self._dt
            self.peaks[:, index] = np.maximum(self.peaks[:, index], rates * self._viscosity[:, index])
        driving = self._coupling * (response[:, :, MOMENT] - response[:, :, SHEAR] * beams.offset - self._at_rest)
        lacking, self._filter_state = scipy.signal.lfilter(
            *self._trapezoid_rule, driving, axis=0, zi=self._filter_state
        )
        return lacking
