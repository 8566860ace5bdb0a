"""Operations that turn one motion into another."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import scipy  # its `signal` is slow to import, and loads on first use

from cutcover.errors import InputError
from cutcover.motions.motion import Motion, least_trusted

MAX_STEPS = 10_000_000
_DRIFT_PERIOD = 6.0  # s; anything slower counts as drift
_END_WEIGHT = 1e4


def resample(motion: Motion, dt: float) -> Motion:
    """Band-limited resampling; straight lines between samples would add false high frequencies."""
    if not dt > 0 or motion.time[-1] / dt > MAX_STEPS:
        raise InputError(
            f"A step of {dt:g} s must be positive, and cut the motion into at most {MAX_STEPS:,} steps. "
            "Lengthen the step, or trim the motion."
        )
    ratio = Fraction(motion.dt / dt).limit_denominator(1000)
    if not ratio or abs(ratio * dt / motion.dt - 1) > 1e-4:
        raise InputError(f"Cannot resample from {motion.dt} s to {dt} s. Choose steps in a simple ratio.")
    if ratio == 1:
        return replace(motion, dt=dt)
    values = scipy.signal.resample_poly(motion.acceleration, ratio.numerator, ratio.denominator)
    return replace(motion, acceleration=values, dt=dt)


def trim(motion: Motion, start: float, stop: float, *, taper: float = 0.0) -> Motion:
    """The part from `start` to `stop` seconds, faded in and out over `taper` seconds."""
    if not 0 <= start < min(stop, motion.time[-1]):
        raise InputError(f"Cannot trim a motion of {motion.time[-1]:g} s to {start:g}-{stop:g} s.")
    values = motion.acceleration[round(start / motion.dt) : round(min(stop, 2 * motion.time[-1]) / motion.dt)]
    window = scipy.signal.windows.tukey(len(values), 2 * taper / (max(len(values), 1) * motion.dt))
    return replace(motion, acceleration=values * window)


def _filtered(motion: Motion, cutoff_hz: float, kind: str, padding: int) -> Motion:
    if not 1e-6 / motion.dt < cutoff_hz < 0.5 / motion.dt:
        raise InputError(
            f"The cut-off must lie between {1e-6 / motion.dt:g} and {0.5 / motion.dt:g} Hz, not {cutoff_hz:g}."
        )
    sections = scipy.signal.butter(4, cutoff_hz, kind, fs=1 / motion.dt, output="sos")
    padded = np.pad(motion.acceleration, padding)
    values = scipy.signal.sosfiltfilt(sections, padded, padlen=min(15, len(padded) - 1))
    return replace(motion, acceleration=values[padding : len(values) - padding])


def low_pass(motion: Motion, cutoff_hz: float) -> Motion:
    """A fourth-order Butterworth filter, run both ways so that it shifts no phase."""
    return _filtered(motion, cutoff_hz, "lowpass", 0)


def high_pass(motion: Motion, cutoff_hz: float) -> Motion:
    """Likewise. The mean is taken out first, and the filter rings out in zeros beyond both ends."""
    padding = int(min(3 / (max(0.01, cutoff_hz) * motion.dt), MAX_STEPS))
    return _filtered(correct_baseline(motion, 0), cutoff_hz, "highpass", padding)


def correct_baseline(motion: Motion, order: int = 1) -> Motion:
    """Subtract the least-squares polynomial of that order from the acceleration; 0 takes out the mean."""
    if not 0 <= order <= min(6, len(motion.acceleration) - 1):
        raise InputError(f"The baseline's order must be from 0 to 6, and below the number of samples, not {order}.")
    trend = np.polynomial.Polynomial.fit(motion.time, motion.acceleration, order)
    return replace(motion, acceleration=motion.acceleration - trend(motion.time))


def rotate(north: Motion, east: Motion, azimuth_deg: float) -> Motion:
    """The component along an azimuth, measured clockwise from the first motion's direction."""
    if (north.dt, len(north.acceleration), north.kind) != (east.dt, len(east.acceleration), east.kind):
        raise InputError("To be rotated, two components need the same time step, length and kind.")
    angle = np.radians(azimuth_deg)
    values = np.cos(angle) * north.acceleration + np.sin(angle) * east.acceleration
    return replace(north, acceleration=values, source=least_trusted(north, east))


def remove_drift(motion: Motion, slower_than: float = _DRIFT_PERIOD) -> Motion:
    """Subtract the slow sine waves that keep the displacement smallest and bring the ground to rest at the end.
    There are at least two, which the latter needs."""

    def drift(values: np.ndarray) -> np.ndarray:
        trial = replace(motion, acceleration=values)
        return np.r_[trial.displacement, _END_WEIGHT * trial.displacement[-1], _END_WEIGHT * trial.velocity[-1]]

    duration = motion.time[-1]
    half_waves = np.arange(1, max(2, int(2 * duration / slower_than)) + 1)
    shapes = np.sin(np.outer(half_waves, np.pi * motion.time / duration))
    amounts = np.linalg.lstsq(np.transpose([drift(shape) for shape in shapes]), drift(motion.acceleration))[0]
    return replace(motion, acceleration=motion.acceleration - amounts @ shapes)
