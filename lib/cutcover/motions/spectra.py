"""Response spectra of motions."""

import numpy as np
from numpy.typing import ArrayLike

from cutcover._support.compiled import kernel
from cutcover.errors import InputError
from cutcover.motions.design_spectra import design_spectrum
from cutcover.motions.motion import Motion
from cutcover.motions.processing import resample
from cutcover.motions.readers import as_motion
from cutcover.units import Floats, Ints

__all__ = ["design_spectrum", "oscillator_acceleration", "response_spectrum"]

_LONGEST_STEP = 0.005


@kernel
def _one_mode(values: Floats, weight: complex, last_weight: complex, decay: complex) -> Floats:
    """A complex mode plus its conjugate. scipy's `lfilter` takes three times as long."""
    response, mode, last = np.empty(len(values)), 0j, 0.0
    for i in range(len(values)):
        mode, last = weight * values[i] + last_weight * last + decay * mode, values[i]
        response[i] = 2 * mode.real
    return response


@kernel
def _peaks_of_modes(values: Floats, real: Floats, imaginary: Floats) -> tuple[Floats, Floats]:
    """`_one_mode`'s peak and its step, for each column of coefficients. Side by side, the modes vectorise."""
    count = real.shape[1]
    x, y, peaks, steps, last = np.zeros(count), np.zeros(count), np.zeros(count), np.zeros(count), 0.0
    for i in range(len(values)):
        value = values[i]
        for k in range(count):
            mode = real[0, k] * value + real[1, k] * last + real[2, k] * x[k] - imaginary[2, k] * y[k]
            y[k] = imaginary[0, k] * value + imaginary[1, k] * last + real[2, k] * y[k] + imaginary[2, k] * x[k]
            x[k], higher = mode, abs(2 * mode) > abs(peaks[k])
            peaks[k], steps[k] = 2 * mode if higher else peaks[k], float(i) if higher else steps[k]
        last = value
    return peaks, steps


def _coefficients(dt: float, period: Floats | float, damping: float, pseudo: bool) -> np.ndarray:
    """A mode's weights of this sample and the last, and its decay in a step."""
    omega = 2 * np.pi / period
    pole = omega * (-damping + 1j * np.sqrt(1 - damping**2))
    residue = ((0 if pseudo else 2 * damping * omega * pole) + omega**2) / (2j * pole.imag)
    decay = np.exp(pole * dt)
    mean_decay = (decay - 1) / (pole * dt)
    return np.array([(mean_decay - 1) * residue / pole, (decay - mean_decay) * residue / pole, decay])


def oscillator_acceleration(values: Floats, dt: float, period: float, damping: float, pseudo: bool = False) -> Floats:
    """An oscillator's absolute acceleration, or its spring's part, exact for input that is linear between samples."""
    return _one_mode(np.array(values, dtype=float), *_coefficients(dt, period, damping, pseudo))


def oscillator_peaks(
    values: Floats, dt: float, periods: Floats, damping: float, pseudo: bool = False
) -> tuple[Floats, Ints]:
    """For each period, the peak of `oscillator_acceleration` with its sign, and the sample at which it comes."""
    modes = _coefficients(dt, periods, damping, pseudo)
    peaks, steps = _peaks_of_modes(np.array(values, dtype=float), modes.real.copy(), modes.imag.copy())
    return peaks, steps.astype(np.int64)


def response_spectrum(motion: Motion, periods: ArrayLike, damping: float = 0.05, *, pseudo: bool = False) -> Floats:
    """Peak absolute acceleration in m/s2, at each period; with `pseudo`, the peak displacement times omega squared.
    At periods up to the time step it is the PGA.

    >>> cc.response_spectrum(cc.named_motion("type2_ground1"), [0.2, 0.5, 1.0]).shape
    (3,)
    """
    motion, periods = as_motion(motion), np.atleast_1d(np.asarray(periods, dtype=float))
    if not (periods > 0).all() or not 0 <= damping < 1:
        raise InputError("A spectrum needs positive periods, and a damping from 0 to below 1: for 5 percent, 0.05.")
    fine = resample(motion, motion.dt / np.ceil(motion.dt / _LONGEST_STEP - 1e-9))
    # A long-period oscillator may peak after the motion has ended.
    values = np.pad(fine.acceleration, (0, int(min(periods.max(), 20) / fine.dt)))
    peaks = np.abs(oscillator_peaks(values, fine.dt, periods, damping, pseudo)[0])
    # Past the Nyquist frequency a record says nothing, and the oscillator passes over to following its samples.
    rigid = np.clip(2 - periods / motion.dt, 0, 1)
    return (1 - rigid) * peaks + rigid * motion.pga
