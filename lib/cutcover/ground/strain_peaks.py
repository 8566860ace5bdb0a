"""The inner loop of equivalent-linear analysis: the peak strain at the middle of each layer.

It is `WaveField.strain`, compiled. Complex rows are stored as a real and an imaginary row, so that they vectorise.
"""

import cmath

import numpy as np
from scipy import fft

from cutcover._support.compiled import kernel
from cutcover.ground.profile import Profile
from cutcover.ground.waves import ModulusForm, complex_modulus
from cutcover.motions.motion import MotionKind
from cutcover.units import Floats

_WEIGHTS = {"within": (1.0, 1.0), "outcrop": (2.0, 0.0), "incident": (1.0, 0.0)}  # of the two waves
_BLOCK = 128  # frequencies at a time, so that all the layers' rows stay in the fastest cache


@kernel
def _scaled(source: Floats, factor: complex, target: Floats) -> None:
    for j in range(source.shape[1]):
        target[0, j] = source[0, j] * factor.real - source[1, j] * factor.imag
        target[1, j] = source[0, j] * factor.imag + source[1, j] * factor.real


@kernel
def _cross_layer(waves: Floats, half: Floats, contrast: complex, middle: Floats) -> None:
    """Carry the two waves across a layer whose half has the delay `half`, and keep their difference midway."""
    for j in range(_BLOCK):
        echo = complex(half[0, j], half[1, j]) * complex(half[0, j], half[1, j])
        up, down = complex(waves[0, j], waves[1, j]), complex(waves[2, j], waves[3, j]) * echo
        middle[0, j], middle[1, j] = (up - down).real, (up - down).imag
        down *= echo
        split = contrast * (up - down)
        waves[0, j], waves[1, j] = (up + down + split).real / 2, (up + down + split).imag / 2
        waves[2, j], waves[3, j] = (up + down - split).real / 2, (up + down - split).imag / 2


@kernel
def _emit(carried: Floats, half: Floats, middle: Floats, slowness: complex, spectrum: np.ndarray) -> None:
    """Carry the input up through a layer, writing the strain's spectrum on the way."""
    for j in range(len(spectrum)):
        delay = complex(half[0, j], half[1, j])
        midway = complex(carried[0, j], carried[1, j]) * delay
        spectrum[j] = slowness * midway * complex(middle[0, j], middle[1, j])
        carried[0, j], carried[1, j] = (midway * delay).real, (midway * delay).imag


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
    count, step = len(thickness), omega[-1] / (len(omega) - 1)
    within_block, halves = np.empty((count, 2, _BLOCK)), np.empty((count, 2, _BLOCK))
    middles, waves, carried = np.empty((count, 2, _BLOCK)), np.empty((4, _BLOCK)), np.empty((2, _BLOCK))
    for i in range(count):
        ratio, delay = cmath.exp(-0.5j * slowness[i] * thickness[i] * step), 1.0 + 0j
        for j in range(_BLOCK):
            within_block[i, 0, j], within_block[i, 1, j] = delay.real, delay.imag
            delay *= ratio
    for first in range(0, len(omega), _BLOCK):
        stop = min(first + _BLOCK, len(omega))
        for j in range(_BLOCK):
            waves[0, j], waves[1, j], waves[2, j], waves[3, j] = 1.0, 0.0, 1.0, 0.0
        for i in range(count):
            rate = -0.5j * slowness[i] * thickness[i]
            _scaled(within_block[i], cmath.exp(rate * step * first), halves[i])
            if first == 0:
                delay = cmath.exp(rate * omega[0])
                halves[i, 0, 0], halves[i, 1, 0] = delay.real, delay.imag
            _cross_layer(waves, halves[i], contrast[i], middles[i])
        for j in range(stop - first):
            real = weights[0] * waves[0, j] + weights[1] * waves[2, j]
            imag = weights[0] * waves[1, j] + weights[1] * waves[3, j]
            product, size = drive[first + j] * complex(real, -imag), real * real + imag * imag
            carried[0, j], carried[1, j] = product.real / size, product.imag / size
        for i in range(count - 1, -1, -1):
            _emit(carried, halves[i], middles[i], slowness[i], spectra[i, first:stop])


@kernel
def _peaks(histories: Floats) -> Floats:
    """Of each row's size. The bits of a positive float sort as an integer does, NaN last, and integers vectorise."""
    bits, peaks = histories.view(np.int64), np.zeros(len(histories), np.int64)
    for i in range(len(bits)):
        peak = 0
        for j in range(bits.shape[1]):
            peak = max(peak, bits[i, j] & 0x7FFFFFFFFFFFFFFF)
        peaks[i] = peak
    return peaks.view(np.float64)


class StrainPeaks:
    """For a motion at the top of the half-space. `omega` is an even grid from zero, but for its first value."""

    def __init__(
        self, profile: Profile, omega: Floats, spectrum: np.ndarray, kind: MotionKind, form: ModulusForm
    ) -> None:
        rock, self._form = profile.half_space, form
        self._density = np.append(profile.values("density"), rock.density)
        self._moduli = complex_modulus(np.full(len(self._density), rock.shear_modulus), np.array(rock.damping), form)
        self._arguments = profile.values("thickness"), omega, 1j * spectrum / omega, _WEIGHTS[kind]
        self._spectra = np.empty((len(profile.layers), len(omega)), dtype=complex)

    def __call__(self, modulus: Floats, damping: Floats) -> Floats:
        self._moduli[:-1] = complex_modulus(modulus, damping, self._form)
        impedance = np.sqrt(self._density * self._moduli)
        _strain_spectra(self._density / impedance, impedance[:-1] / impedance[1:], *self._arguments, self._spectra)
        return _peaks(fft.irfft(self._spectra))
