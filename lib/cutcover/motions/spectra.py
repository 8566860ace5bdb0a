"""Response spectra of motions, and the design spectra of the Japanese highway specification."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal

from cutcover.errors import InputError
from cutcover.motions.motion import Motion
from cutcover.motions.processing import resample
from cutcover.units import GAL, Floats

# In gal: (rising factor, its power of T, floor, plateau, falling factor, its power of T).
_DESIGN = {
    "type1_ground1": (700, 0, 700, 700, 980, -1),
    "type1_ground2": (1505, 1 / 3, 700, 850, 1360, -1),
    "type1_ground3": (1511, 1 / 3, 700, 1000, 2000, -1),
    "type2_ground1": (4463, 2 / 3, 0, 2000, 1104, -5 / 3),
    "type2_ground2": (3224, 2 / 3, 0, 1750, 2371, -5 / 3),
    "type2_ground3": (2381, 2 / 3, 0, 1500, 2948, -5 / 3),
}
_LONGEST_STEP = 0.005


def oscillator_acceleration(values: Floats, dt: float, period: float, damping: float) -> Floats:
    """Absolute acceleration of one oscillator, exact for input that is linear between samples."""
    omega = 2 * np.pi / period
    pole = omega * (-damping + 1j * np.sqrt(1 - damping**2))
    residue = (2 * damping * omega * pole + omega**2) / (2j * pole.imag)
    decay = np.exp(pole * dt)
    mean_decay = (decay - 1) / (pole * dt)
    weights = np.array([mean_decay - 1, decay - mean_decay]) * residue / pole
    return 2 * signal.lfilter(weights, [1, -decay], values).real


def response_spectrum(motion: Motion, periods: ArrayLike, damping: float = 0.05) -> Floats:
    """Peak absolute acceleration in m/s2, at each period. At periods up to the time step it is the PGA."""
    periods = np.atleast_1d(np.asarray(periods, dtype=float))
    if not (periods > 0).all() or not 0 <= damping < 1:
        raise InputError("A spectrum needs positive periods, and a damping ratio from 0 to below 1.")
    fine = resample(motion, motion.dt / np.ceil(motion.dt / _LONGEST_STEP - 1e-9))
    # A long-period oscillator may peak after the motion has ended.
    values = np.pad(fine.acceleration, (0, int(min(periods.max(), 20) / fine.dt)))
    peaks = np.array([np.abs(oscillator_acceleration(values, fine.dt, t, damping)).max() for t in periods])
    # Past the Nyquist frequency a record says nothing, and the oscillator passes over to following its samples.
    rigid = np.clip(2 - periods / motion.dt, 0, 1)
    return (1 - rigid) * peaks + rigid * motion.pga


def design_spectrum(name: str, periods: ArrayLike, damping: float = 0.05) -> Floats:
    """A Level 2 spectrum of the papers' era, such as `type2_ground1`, in m/s2."""
    if name not in _DESIGN:
        raise InputError(f"Unknown design spectrum {name!r}. Choose from {', '.join(_DESIGN)}.")
    rising, rising_power, floor, plateau, falling, falling_power = _DESIGN[name]
    periods = np.asarray(periods, dtype=float)
    gal = np.minimum(np.clip(rising * periods**rising_power, floor, plateau), falling * periods**falling_power)
    return gal * GAL * (1.5 / (40 * damping + 1) + 0.5)
