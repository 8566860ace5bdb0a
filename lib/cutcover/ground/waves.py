"""Vertically travelling shear waves in linear layers, by multiple reflection (Schnabel, Lysmer and Seed, 1972).

At an angular frequency omega, the displacement at a distance z below a layer's top is::

    u = (E exp(ikz) + F exp(-ikz)) exp(i omega t),    k = omega sqrt(density / G*)

E is the upgoing wave, F is the downgoing one, and G* is the complex modulus. The surface carries no stress, so E = F
there. Displacement and stress are continuous at the bottom of a layer of thickness H, so the next layer's waves are::

    E' = mean + split,    mean  = (E exp(ikH) + F exp(-ikH)) / 2
    F' = mean - split,    split = (E exp(ikH) - F exp(-ikH)) contrast / 2

The contrast is this layer's impedance, sqrt(density G*), over that of the next.
"""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from cutcover.ground.profile import Profile
from cutcover.motions.motion import MotionKind
from cutcover.units import Floats, Ints

ModulusForm = Literal["1+2ih", "shake91"]


def complex_modulus(modulus: Floats, damping: Floats, form: ModulusForm) -> np.ndarray:
    """Return G*, which is G (1 + 2ih), or in the form of SHAKE91 G (sqrt(1 - h^2) + ih)^2, whose size is G."""
    if form == "1+2ih":
        return modulus * (1 + 2j * damping)
    return modulus * (np.sqrt(1 - damping**2) + 1j * damping) ** 2


def delays(times: np.ndarray, omega: Floats) -> np.ndarray:
    """Return exp(-i omega t) as (time, frequency)."""
    step = omega[-1] / max(len(omega) - 1, 1)
    if not np.allclose(omega[1:], step * np.arange(1, len(omega)), rtol=1e-14, atol=0):
        return np.exp(-1j * np.outer(times, omega))
    # An even grid needs only a few exponentials: each value is one of a coarse grid times one of a fine grid.
    coarse = np.exp(-1j * step * np.outer(times, np.arange(0, len(omega), 64)))
    fine = np.exp(-1j * step * np.outer(times, np.arange(64)))
    factors = (coarse[:, :, None] * fine[:, None]).reshape(len(times), -1)
    factors[:, 0] = np.exp(-1j * omega[0] * times)  # the first frequency may be just off the grid
    return factors[:, : len(omega)]


class WaveField:
    """The transfer functions from an input acceleration to the response at any depth.

    Parameters
    ----------
    profile : Profile
        The ground. Its layers are taken as linear, and their curves are not read.
    omega : array
        The angular frequencies in rad/s, which must be above zero.
    depth : float
        The depth of the input in m.
    kind : str
        What the input is: `within` (E + F), `outcrop` (2E) or `incident` (E).
    form : str
        The form of the complex modulus, `1+2ih` or `shake91`.
    """

    def __init__(self, profile: Profile, omega: Floats, depth: float, kind: MotionKind, form: ModulusForm) -> None:
        layers = [*profile.layers, profile.half_space]
        modulus, density, damping = np.transpose([(one.shear_modulus, one.density, one.damping) for one in layers])
        self.profile = profile
        self.omega = omega
        self.modulus = complex_modulus(modulus, damping, form)
        self._slowness = np.sqrt(density / self.modulus)
        impedance = np.sqrt(density * self.modulus)
        crossing_times = self._slowness[:-1] * profile.values("thickness")
        self._top_times = np.cumsum([0, *crossing_times])

        # E and F are kept without their growth exp(i omega t) over the complex travel time t from the surface, with
        # which they would overflow in deep, damped ground. So across a layer E stays, and F is delayed twice.
        self._up, self._down = np.ones((2, len(layers), len(omega)), dtype=complex)
        for i, echo in enumerate(delays(2 * crossing_times, omega)):
            down = self._down[i] * echo
            mean = (self._up[i] + down) * 0.5
            split = (self._up[i] - down) * (impedance[i] / impedance[i + 1] / 2)
            self._up[i + 1] = mean + split
            self._down[i + 1] = mean - split

        index, time_from_top = self._locate(depth)
        self._input_time = self._top_times[index] + time_from_top
        self._input = self._combine(depth, kind)[0]

    def _locate(self, depths: ArrayLike) -> tuple[Ints, np.ndarray]:
        """Return the layer of each depth, and the travel time from that layer's top."""
        depths = np.atleast_1d(depths)
        index = self.profile.index_at(depths)
        return index, self._slowness[index] * (depths - self.profile.boundaries[index])

    def _waves(self, depths: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Return E exp(ikz) and F exp(-ikz), both divided by the growth from the surface to the input."""
        index, time_from_top = self._locate(depths)
        time_to_input = self._input_time - self._top_times[index]
        up = self._up[index] * delays(time_to_input - time_from_top, self.omega)
        down = self._down[index] * delays(time_to_input + time_from_top, self.omega)
        return up, down

    def _combine(self, depths: ArrayLike, kind: MotionKind) -> np.ndarray:
        up, down = self._waves(depths)
        return {"within": up + down, "outcrop": 2 * up, "incident": up}[kind]

    def acceleration(self, depths: ArrayLike, kind: MotionKind = "within") -> np.ndarray:
        """Return the absolute acceleration over that of the input.

        Parameters
        ----------
        depths : array
            The depths in m.
        kind : str
            The motion that is wanted there: `within` (E + F), `outcrop` (2E) or `incident` (E).

        Returns
        -------
        array
            The complex ratios, as (depth, frequency).
        """
        return self._combine(depths, kind) / self._input

    def displacement(self, depths: ArrayLike) -> np.ndarray:
        """Return the displacement relative to the top of the half-space, for a unit acceleration of the input.

        Parameters
        ----------
        depths : array
            The depths in m.

        Returns
        -------
        array
            Complex values in m per m/s2, as (depth, frequency).
        """
        return (self.acceleration(self.profile.boundaries[-1]) - self.acceleration(depths)) / self.omega**2

    def strain(self, depths: ArrayLike) -> np.ndarray:
        """Return the shear strain du/dy, with y up, for a unit acceleration of the input.

        Parameters
        ----------
        depths : array
            The depths in m. One on a boundary is in the layer below it.

        Returns
        -------
        array
            Complex values per m/s2, as (depth, frequency).
        """
        up, down = self._waves(depths)
        slowness = self._slowness[self._locate(depths)[0], None]
        return 1j * slowness * (up - down) * (1 / (self._input * self.omega))

    def stress(self, depths: ArrayLike) -> np.ndarray:
        """Return the shear stress, which is G* times the strain, for a unit acceleration of the input.

        Parameters
        ----------
        depths : array
            The depths in m.

        Returns
        -------
        array
            Complex values in kPa per m/s2, as (depth, frequency).
        """
        return self.modulus[self._locate(depths)[0], None] * self.strain(depths)
