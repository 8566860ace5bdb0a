"""Vertically travelling shear waves in linear layers: u = E exp(ikz) + F exp(-ikz), z down from a layer's top."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from cutcover.ground.profile import Profile
from cutcover.motions.motion import MotionKind
from cutcover.units import Floats

ModulusForm = Literal["1+2ih", "shake91"]


class WaveField:
    """Transfer functions from a motion of a given kind and depth, at angular frequencies `omega`."""

    def __init__(self, profile: Profile, omega: Floats, depth: float, kind: MotionKind, form: ModulusForm) -> None:
        layers = [*profile.layers, profile.half_space]
        modulus, density, damping = np.transpose([(a.shear_modulus, a.density, a.damping) for a in layers])
        loss = 1 + 2j * damping if form == "1+2ih" else (np.sqrt(1 - damping**2) + 1j * damping) ** 2
        self.profile, self.omega, self.modulus = profile, omega, modulus * loss
        self._wavenumber = np.outer(np.sqrt(density / self.modulus), omega)
        impedance = np.sqrt(density * self.modulus)
        # E is kept as a logarithm and F as F/E: in deep, damped ground E itself overflows.
        self._log_up = np.zeros_like(self._wavenumber)
        self._reflection = np.ones_like(self._wavenumber)
        for i, layer in enumerate(profile.layers):
            phase, contrast = 1j * self._wavenumber[i] * layer.thickness, impedance[i] / impedance[i + 1]
            down = self._reflection[i] * np.exp(-2 * phase)
            up = (1 + contrast + (1 - contrast) * down) / 2
            self._reflection[i + 1] = (1 - contrast + (1 + contrast) * down) / (2 * up)
            self._log_up[i + 1] = self._log_up[i] + phase + np.log(up)
        self._log_up -= self._log_up[profile.index_at(depth)]
        self._input = self._combine(depth, kind)[0]

    def _waves(self, depths: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        depths = np.atleast_1d(depths)
        index = self.profile.index_at(depths)
        phase = 1j * self._wavenumber[index] * (depths - self.profile.boundaries[index])[:, None]
        return np.exp(self._log_up[index] + phase), self._reflection[index] * np.exp(self._log_up[index] - phase)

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
        wavenumber = self._wavenumber[self.profile.index_at(np.atleast_1d(depths))]
        return 1j * wavenumber * (up - down) / (self._input * self.omega**2)

    def stress(self, depths: ArrayLike) -> np.ndarray:
        return self.modulus[self.profile.index_at(np.atleast_1d(depths)), None] * self.strain(depths)
