"""Equivalent-linear analysis in pyStrata."""

from typing import Any

import numpy as np
from scipy import fft

from cutcover.ground import Layer, Profile
from cutcover.motions import Motion
from cutcover.units import GRAVITY, Floats

_STRAINS = np.geomspace(1e-8, 0.5, 600)  # pyStrata interpolates tables


class Strata:
    """This is a site in pyStrata, with cutcover's padding and complex modulus. Call `solve` before reading it.

    Parameters
    ----------
    profile : Profile
        The ground, whose layers are not divided further.
    motion : Motion
        The outcrop motion at its base.
    tolerance : float
        The relative change at which the iteration ends.
    """

    def __init__(self, profile: Profile, motion: Motion, tolerance: float = 1e-4) -> None:
        import pystrata

        site = pystrata.site
        site.COMP_MODULUS_MODEL = "seed"

        def layer(soil: Layer) -> Any:
            curves: tuple[Any, Any] = None, soil.damping
            if soil.curves:
                ratio, damping = np.transpose([soil.curves.at(strain) for strain in _STRAINS])
                curves = (
                    site.NonlinearProperty("", _STRAINS, ratio, "mod_reduc"),
                    site.NonlinearProperty("", _STRAINS, soil.damping + damping, "damping"),
                )
            return site.Layer(site.SoilType("", soil.density * GRAVITY, *curves), soil.thickness, soil.vs)

        self._profile = site.Profile([layer(soil) for soil in (*profile.layers, profile.half_space)])
        length = 2 * fft.next_fast_len(len(motion.acceleration), real=True)
        self._motion = pystrata.motion.TimeSeriesMotion("", "", motion.dt, motion.acceleration / GRAVITY, length)
        self._calculator = pystrata.propagation.EquivalentLinearCalculator(
            strain_ratio=0.65,
            tolerance=100 * tolerance,  # in percent
            max_iterations=300,
            strain_limit=None,
        )
        self._location = site.Location
        self._input = site.Location(len(profile.layers), self._profile[-1], "outcrop")

    def solve(self) -> None:
        """Iterate to the strain-compatible properties."""
        self._calculator(self._motion, self._profile, self._input)

    def _transfer(self, index: int) -> np.ndarray:
        # Profile.location would find the first of several equal layers.
        return self._calculator.calc_accel_tf(self._input, self._location(index, self._profile[index], "within"))

    def max_strain(self) -> Floats:
        """Give the peak shear strain at the middle of each layer."""
        return np.array([layer.strain_max for layer in self._profile[:-1]])

    def max_acceleration(self) -> Floats:
        """Give the peak acceleration at the top of each layer and of the half-space, in m/s2."""
        return GRAVITY * np.array([self._motion.calc_peak(self._transfer(i)) for i in range(len(self._profile))])

    def surface(self) -> Motion:
        """Give the motion of the surface, for as long as the input lasts."""
        values = self._motion.calc_time_series(self._transfer(0))[: len(self._motion.accels)]
        return Motion(GRAVITY * values, self._motion.time_step, "within")
