"""Vertically travelling shear waves in linear layers: u = E exp(ikz) + F exp(-ikz), z down from a layer's top."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from cutcover.ground.profile import Profile
from cutcover.motions.motion import MotionKind
from cutcover.units import Floats, Ints

ModulusForm = Literal["1+2ih", "shake91"]


def complex_modulus(modulus: Floats, damping: Floats, form: ModulusForm) -> np.ndarray:
    return modulus * (1 + 2j * damping if form == "1+2ih" else (np.sqrt(1 - damping**2) + 1j * damping) ** 2)


def delays(times: np.ndarray, omega: Floats) -> np.ndarray:
    """exp(-i omega t) as (time, frequency). An even grid of frequencies needs only a few exponentials."""
    step = omega[-1] / max(len(omega) - 1, 1)
    if not np.allclose(omega[1:], step * np.arange(1, len(omega)), rtol=1e-14, atol=0):
        return np.exp(-1j * np.outer(times, omega))
    coarse, fine = (np.exp(-1j * step * np.outer(times, n)) for n in (np.arange(0, len(omega), 64), np.arange(64)))
    factors = (coarse[:, :, None] * fine[:, None]).reshape(len(times), -1)[:, : len(omega)]
    factors[:, 0] = np.exp(-1j * omega[0] * times)
    return factors


class WaveField:
    """Transfer functions from a motion of a given kind and depth, at angular frequencies `omega`.

    E and F are kept without the growth exp(i omega t) over the complex travel time t from the surface, with which
    they would overflow in deep, damped ground.
    """

    def __init__(self, profile: Profile, omega: Floats, depth: float, kind: MotionKind, form: ModulusForm) -> None:
        layers = [*profile.layers, profile.half_space]
        modulus, density, damping = np.transpose([(a.shear_modulus, a.density, a.damping) for a in layers])
        self.profile, self.omega, self.modulus = profile, omega, complex_modulus(modulus, damping, form)
        self._slowness, impedance = np.sqrt(density / self.modulus), np.sqrt(density * self.modulus)
        crossings = self._slowness[:-1] * profile.values("thickness")
        self._top_times = np.cumsum([0, *crossings])
        self._up, self._down = np.ones((2, len(layers), len(omega)), dtype=complex)
        for i, echo in enumerate(delays(2 * crossings, omega)):
            down = self._down[i] * echo
            mean, split = (self._up[i] + down) * 0.5, (self._up[i] - down) * (impedance[i] / impedance[i + 1] / 2)
            self._up[i + 1], self._down[i + 1] = mean + split, mean - split
        index, inside = self._locate(depth)
        self._input_time = self._top_times[index] + inside
        self._input = self._combine(depth, kind)[0]

    def _locate(self, depths: ArrayLike) -> tuple[Ints, np.ndarray]:
        """The layer of each depth, and the travel time from that layer's top."""
        depths = np.atleast_1d(depths)
        index = self.profile.index_at(depths)
        return index, self._slowness[index] * (depths - self.profile.boundaries[index])

    def _waves(self, depths: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        index, inside = self._locate(depths)
        ahead = self._input_time - self._top_times[index]
        up, down = (delays(ahead + sign * inside, self.omega) for sign in (-1, 1))
        return self._up[index] * up, self._down[index] * down

    def _combine(self, depths: ArrayLike, kind: MotionKind) -> np.ndarray:
        up, down = self._waves(depths)
        return {"within": up + down, "outcrop": 2 * up, "incident": up}[kind]

    def acceleration(self, depths: ArrayLike, kind: MotionKind = "within") -> np.ndarray:
        return self._combine(depths, kind) / self._input

    def displacement(self, depths: ArrayLike) -> np.ndarray:
        """Relative to the top of the half-space, for a unit acceleration."""
        return (self.acceleration(self.profile.boundaries[-1]) - self.acceleration(depths)) / self.omega**2

    def strain(self, depths: ArrayLike) -> np.ndarray:
        """du/dy with y up, for a unit acceleration."""
        up, down = self._waves(depths)
        return 1j * self._slowness[self._locate(depths)[0], None] * (up - down) * (1 / (self._input * self.omega))

    def stress(self, depths: ArrayLike) -> np.ndarray:
        return self.modulus[self.profile.index_at(np.atleast_1d(depths)), None] * self.strain(depths)
