"""The free field idealised as one mode of the strain-compatible ground, scaled by a response spectrum.

With the mode's shape phi, its participation factor beta, its circular frequency omega and the spectral acceleration Sa,

    a(z) = phi(z) beta Sa,
    u(z) = -a(z) / omega^2,
    tau(z) = -(the integral of rho a from the surface down to z).
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import cumulative_trapezoid

from cutcover.cases import Case
from cutcover.ground import Layer, Profile, SiteResponse, natural_modes
from cutcover.motions import response_spectrum
from cutcover.units import Floats


@dataclass(frozen=True)
class OneMode:
    """One mode of the ground at its peak, which a static method can take in place of a snapshot.

    Attributes
    ----------
    site : SiteResponse
        The equivalent-linear response from which it was scaled.
    period : float
        The mode's period, in s.
    racking : float
        The displacement at the roof's depth less that at the base's, in m.
    depths, amplitudes, stresses : numpy.ndarray
        Depths in m, with the acceleration in m/s2 and the shear stress in kPa at each.
    """

    site: SiteResponse
    period: float
    racking: float
    depths: Floats
    amplitudes: Floats
    stresses: Floats

    def towards(self, racking: float) -> "OneMode":
        """Turn the mode to the sign of `racking`. A spectrum has no sign, so the motion's own peak lends it one."""
        if racking * self.racking >= 0:
            return self
        return replace(self, racking=-self.racking, amplitudes=-self.amplitudes, stresses=-self.stresses)

    def acceleration(self, depths: ArrayLike) -> Floats:
        """Return the acceleration at these depths, in m/s2."""
        return np.interp(np.asarray(depths, dtype=float), self.depths, self.amplitudes)

    def displacement(self, depths: ArrayLike) -> Floats:
        """Return the displacement at these depths, in m."""
        return -self.acceleration(depths) * (self.period / (2 * np.pi)) ** 2

    def shear_stress(self, depths: ArrayLike) -> Floats:
        """Return the shear stress at these depths, in kPa."""
        return np.interp(np.asarray(depths, dtype=float), self.depths, self.stresses)


def equivalent_uniform(profile: Profile) -> Profile:
    """Replace layered ground by one layer with the same depth, mass and travel time.

    Parameters
    ----------
    profile : Profile
        The layered ground.

    Returns
    -------
    Profile
        One layer on the same half-space, with the mean damping. Its period is Ts = 4 sum(H/Vs).
    """
    thickness = profile.values("thickness")
    vs = thickness.sum() / (thickness / profile.values("vs")).sum()
    density = float(np.average(profile.values("density"), weights=thickness))
    damping = float(np.average(profile.values("damping"), weights=thickness))
    return Profile([Layer(thickness.sum(), vs, density, damping)], profile.half_space)


def first_mode(case: Case, site: SiteResponse, profile: Profile) -> OneMode:
    """Scale the first mode of a profile on a rigid base by the response spectrum of the motion at that base.

    Sa is taken at the mode's period, with the layers' damping weighted by their strain energy in the mode.

    Parameters
    ----------
    case : Case
        The case, whose box gives the depths between which the racking is measured.
    site : SiteResponse
        The equivalent-linear response. Its motion within the ground, at the profile's base, gives the spectrum.
    profile : Profile
        The ground whose mode is taken: usually `site.profile`, or its `equivalent_uniform`.

    Returns
    -------
    OneMode
        The mode at its peak.
    """
    modes = natural_modes(profile, 1)
    period = float(modes.periods[0])
    shape = modes.shapes[0]
    depths = modes.depths
    slices = profile.sampled(depths)
    thickness = slices.values("thickness")
    energy = slices.values("shear_modulus") * np.diff(shape) ** 2 / thickness
    damping = float(np.average(slices.values("damping"), weights=energy))
    spectral_acceleration = response_spectrum(site.motion_at(depths[-1]), period, damping)
    amplitudes = shape * modes.participation[0] * spectral_acceleration
    mass_above = np.cumsum([0, *(slices.values("density") * thickness)])
    stresses = -cumulative_trapezoid(amplitudes, mass_above, initial=0)
    top, bottom = np.interp([case.box.roof_depth, case.box.base_depth], depths, amplitudes)
    racking = (bottom - top) * (period / (2 * np.pi)) ** 2
    return OneMode(site, period, racking, depths, amplitudes, stresses)
