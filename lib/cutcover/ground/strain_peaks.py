"""The inner loop of equivalent-linear analysis: the peak strain at the middle of each layer.

It is `WaveField.strain`, compiled, and `waves.py` gives the equations. A first pass carries waves of unit size from the
surface down to the half-space. A second pass carries the input back up, and scales each layer's strain by it.
"""

import cmath

import numpy as np
from scipy import fft

from cutcover._support.compiled import kernel
from cutcover.ground.profile import Profile
from cutcover.ground.waves import ModulusForm, complex_modulus
from cutcover.motions.motion import MotionKind
from cutcover.units import Floats

_WEIGHTS = {"within": (1.0, 1.0), "outcrop": (2.0, 0.0), "incident": (1.0, 0.0)}  # of the upgoing and downgoing waves


@kernel
def _fill_delays(delays: np.ndarray, time: complex, omega: Floats) -> None:
    """Write exp(-i omega time). On an even grid, one exponential doubles the number of values that are known."""
    step = omega[-1] / (len(omega) - 1)
    delays[0] = 1
    known = 1
    while known < len(omega):
        factor = cmath.exp(-1j * time * step * known)
        following = delays[known : 2 * known]
        for j in range(len(following)):
            following[j] = delays[j] * factor
        known *= 2
    delays[0] = cmath.exp(-1j * time * omega[0])


@kernel
def _carry_down(up: np.ndarray, down: np.ndarray, delays: np.ndarray, contrast: complex, middle: np.ndarray) -> None:
    """Carry the two waves to the top of the next layer, and write their difference at this layer's middle."""
    for j in range(len(middle)):
        echo = delays[j] * delays[j]
        down_at_middle = down[j] * echo
        down_at_bottom = down_at_middle * echo
        mean = 0.5 * (up[j] + down_at_bottom)
        split = 0.5 * contrast * (up[j] - down_at_bottom)
        middle[j] = up[j] - down_at_middle
        up[j] = mean + split
        down[j] = mean - split


@kernel
def _carry_up(scale: np.ndarray, delays: np.ndarray, slowness: complex, middle: np.ndarray) -> None:
    """Carry the input's `scale` up through a layer, and turn the waves' difference at its middle into a strain."""
    for j in range(len(middle)):
        scale_at_middle = scale[j] * delays[j]
        middle[j] *= slowness * scale_at_middle
        scale[j] = scale_at_middle * delays[j]


@kernel
def _strain_spectra(
    slowness: np.ndarray,
    contrast: np.ndarray,
    thickness: Floats,
    omega: Floats,
    drive: np.ndarray,
    weights: tuple[float, float],
    spectra: np.ndarray,
) -> None:
    """Write the `spectra` of the strains, as (layer, frequency)."""
    delays = np.empty_like(drive)  # across half of a layer; finding them twice costs less than keeping every layer's
    up = np.ones_like(drive)
    down = np.ones_like(drive)
    for i in range(len(thickness)):
        _fill_delays(delays, slowness[i] * thickness[i] / 2, omega)
        _carry_down(up, down, delays, contrast[i], spectra[i])
    scale = np.empty_like(drive)
    for j in range(len(omega)):
        at_base = weights[0] * up[j] + weights[1] * down[j]
        # Complex division would branch, and could raise an error.
        scale[j] = drive[j] * at_base.conjugate() * (1 / (at_base.real**2 + at_base.imag**2))
    for i in range(len(thickness) - 1, -1, -1):
        _fill_delays(delays, slowness[i] * thickness[i] / 2, omega)
        _carry_up(scale, delays, slowness[i], spectra[i])


@kernel
def _peaks(histories: Floats) -> Floats:
    """Return the largest size in each row.

    The bits of a positive float sort as an integer does, with NaN last, and a loop over integers vectorises.
    """
    bits = histories.view(np.int64)
    peaks = np.zeros(len(histories), np.int64)
    for i in range(len(bits)):
        peak = 0
        for j in range(bits.shape[1]):
            peak = max(peak, bits[i, j] & 0x7FFFFFFFFFFFFFFF)  # the mask drops the sign
        peaks[i] = peak
    return peaks.view(np.float64)


class StrainPeaks:
    """Gives each layer's peak strain from the layers' moduli and damping, under a motion at the top of the half-space.

    `spectrum` is that of the acceleration. `omega` is an even grid from zero, apart from its first value.
    """

    def __init__(
        self, profile: Profile, omega: Floats, spectrum: np.ndarray, kind: MotionKind, form: ModulusForm
    ) -> None:
        rock = profile.half_space
        self._form = form
        self._density = np.append(profile.values("density"), rock.density)
        self._moduli = complex_modulus(np.full(len(self._density), rock.shear_modulus), np.array(rock.damping), form)
        self._fixed = profile.values("thickness"), omega, 1j * spectrum / omega, _WEIGHTS[kind]
        self._spectra = np.empty((len(profile.layers), len(omega)), dtype=complex)

    def __call__(self, modulus: Floats, damping: Floats) -> Floats:
        self._moduli[:-1] = complex_modulus(modulus, damping, self._form)  # the last stays that of the half-space
        impedance = np.sqrt(self._density * self._moduli)
        _strain_spectra(self._density / impedance, impedance[:-1] / impedance[1:], *self._fixed, self._spectra)
        return _peaks(fft.irfft(self._spectra))
