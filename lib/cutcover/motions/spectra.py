"""Response spectra of motions."""

import numpy as np
from numpy.typing import ArrayLike

from cutcover.compiled import kernel
from cutcover.errors import InputError
from cutcover.motions.design_spectra import design_spectrum
from cutcover.motions.motion import Motion
from cutcover.motions.processing import resample
from cutcover.motions.readers import as_motion
from cutcover.units import Floats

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


def oscillator_acceleration(values: Floats, dt: float, period: float, damping: float, pseudo: bool = False) -> Floats:
    """An oscillator's absolute acceleration, or its spring's part, exact for input that is linear between samples."""
    omega = 2 * np.pi / period
    pole = omega * (-damping + 1j * np.sqrt(1 - damping**2))
    residue = ((0 if pseudo else 2 * damping * omega * pole) + omega**2) / (2j * pole.imag)
    decay = np.exp(pole * dt)
    mean_decay = (decay - 1) / (pole * dt)
    weights = np.array([mean_decay - 1, decay - mean_decay]) * residue / pole
    return _one_mode(np.array(values, dtype=float), weights[0], weights[1], decay)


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
    peaks = np.array([np.abs(oscillator_acceleration(values, fine.dt, t, damping, pseudo)).max() for t in periods])
    # Past the Nyquist frequency a record says nothing, and the oscillator passes over to following its samples.
    rigid = np.clip(2 - periods / motion.dt, 0, 1)
    return (1 - rigid) * peaks + rigid * motion.pga
