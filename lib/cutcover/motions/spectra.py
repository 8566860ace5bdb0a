"""Response spectra of motions.

An oscillator's acceleration is a complex mode z plus its conjugate. For a ground acceleration a that is linear between
its samples, the mode follows exactly from

    z[i] = weight a[i] + last_weight a[i - 1] + decay z[i - 1].
"""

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

_LONGEST_STEP = 0.005  # s; a coarser motion is resampled, so that no peak falls between its samples


@kernel
def _one_mode(values: Floats, weight: complex, last_weight: complex, decay: complex) -> Floats:
    """Return one oscillator's history. scipy's `lfilter` takes three times as long."""
    response = np.empty(len(values))
    last = 0.0
    mode = 0j
    for i in range(len(values)):
        mode = weight * values[i] + last_weight * last + decay * mode
        last = values[i]
        response[i] = 2 * mode.real
    return response


@kernel
def _peaks_of_modes(values: Floats, real: Floats, imaginary: Floats) -> tuple[Floats, Floats]:
    """Return `_one_mode`'s peak and its step, for each column of the coefficients' real and imaginary parts.

    Each mode is kept as x + iy. Side by side in real numbers, the modes vectorise.
    """
    count = real.shape[1]
    x = np.zeros(count)
    y = np.zeros(count)
    peaks = np.zeros(count)
    steps = np.zeros(count)
    last = 0.0
    for i in range(len(values)):
        value = values[i]
        for k in range(count):
            new_x = real[0, k] * value + real[1, k] * last + real[2, k] * x[k] - imaginary[2, k] * y[k]
            y[k] = imaginary[0, k] * value + imaginary[1, k] * last + real[2, k] * y[k] + imaginary[2, k] * x[k]
            x[k] = new_x
            is_higher = abs(2 * new_x) > abs(peaks[k])
            peaks[k] = 2 * new_x if is_higher else peaks[k]
            steps[k] = float(i) if is_higher else steps[k]
        last = value
    return peaks, steps


def _coefficients(dt: float, period: Floats | float, damping: float, pseudo: bool) -> np.ndarray:
    """Return a mode's weights of this sample and the last, and its decay in a step."""
    omega = 2 * np.pi / period
    pole = omega * (-damping + 1j * np.sqrt(1 - damping**2))
    dashpot = 0 if pseudo else 2 * damping * omega * pole
    residue = (dashpot + omega**2) / (2j * pole.imag)
    decay = np.exp(pole * dt)
    mean_decay = (decay - 1) / (pole * dt)
    return np.array([(mean_decay - 1) * residue / pole, (decay - mean_decay) * residue / pole, decay])


def oscillator_acceleration(values: Floats, dt: float, period: float, damping: float, pseudo: bool = False) -> Floats:
    """Return an oscillator's absolute acceleration at each sample, or with `pseudo` its spring's part of that."""
    return _one_mode(np.array(values, dtype=float), *_coefficients(dt, period, damping, pseudo))


def oscillator_peaks(
    values: Floats, dt: float, periods: Floats, damping: float, pseudo: bool = False
) -> tuple[Floats, Ints]:
    """Return each period's peak of `oscillator_acceleration`, with its sign, and the sample at which it comes."""
    modes = _coefficients(dt, periods, damping, pseudo)
    peaks, steps = _peaks_of_modes(np.array(values, dtype=float), modes.real.copy(), modes.imag.copy())
    return peaks, steps.astype(np.int64)


def response_spectrum(motion: Motion, periods: ArrayLike, damping: float = 0.05, *, pseudo: bool = False) -> Floats:
    """Compute the peak acceleration of damped oscillators under a motion.

    Parameters
    ----------
    motion : Motion
        The ground's motion. An ObsPy Trace that knows its unit will do too.
    periods : array_like
        The oscillators' natural periods, in s.
    damping : float
        Their damping ratio, as a decimal.
    pseudo : bool
        Whether to give the peak displacement times omega squared, and not the peak absolute acceleration.

    Returns
    -------
    ndarray
        The peak at each period, in m/s2. Below twice the time step it passes over to the PGA, and at periods up to
        the time step it is the PGA.

    Raises
    ------
    InputError
        If a period is not positive, or the damping is not from 0 to below 1.

    Examples
    --------
    >>> cc.response_spectrum(cc.named_motion("type2_ground1"), [0.2, 0.5, 1.0]).shape
    (3,)
    """
    motion = as_motion(motion)
    periods = np.atleast_1d(np.asarray(periods, dtype=float))
    if not (periods > 0).all() or not 0 <= damping < 1:
        raise InputError("A spectrum needs positive periods, and a damping from 0 to below 1: for 5 percent, 0.05.")
    substeps = np.ceil(motion.dt / _LONGEST_STEP - 1e-9)
    fine = resample(motion, motion.dt / substeps)
    # A long-period oscillator may peak after the motion has ended.
    values = np.pad(fine.acceleration, (0, int(min(periods.max(), 20) / fine.dt)))
    peaks, _ = oscillator_peaks(values, fine.dt, periods, damping, pseudo)
    # Past the Nyquist frequency a record says nothing, and the oscillator passes over to following its samples.
    rigid = np.clip(2 - periods / motion.dt, 0, 1)
    return (1 - rigid) * np.abs(peaks) + rigid * motion.pga
