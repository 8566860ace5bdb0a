"""Operations that turn one motion into another."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import scipy  # its `signal` is slow to import, and loads on first use

from cutcover.errors import InputError
from cutcover.motions.motion import Motion, least_trusted

MAX_STEPS = 10_000_000
_DRIFT_PERIOD = 6.0  # s; anything slower counts as drift
_END_WEIGHT = 1e4  # of ending at rest, against a small displacement on the way


def resample(motion: Motion, dt: float) -> Motion:
    """Resample a motion at another time step.

    The resampling is band-limited, since straight lines between samples would add false high frequencies.

    Parameters
    ----------
    motion : Motion
        The motion to resample.
    dt : float
        The new step, in s. The old step divided by it must be a fraction whose denominator is at most 1000.

    Returns
    -------
    Motion
        The motion at the new step. A longer step drops the frequencies that it cannot hold.

    Raises
    ------
    InputError
        If the step is not positive, gives over ten million samples, or is in no simple ratio to the old one.
    """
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
    """Cut out a part of a motion.

    Parameters
    ----------
    motion : Motion
        The whole motion.
    start, stop : float
        The times at which the part begins and ends, in s. `stop` may lie past the motion's end.
    taper : float
        The time over which the part fades in, and over which it fades out, by a half cosine, in s.

    Returns
    -------
    Motion
        The part, whose time starts again at zero.

    Raises
    ------
    InputError
        If `start` is negative, or the part has fewer than two samples.
    """
    duration = motion.time[-1]
    if not 0 <= start < min(stop, duration):
        raise InputError(f"Cannot trim a motion of {duration:g} s to {start:g}-{stop:g} s.")
    stop = min(stop, 2 * duration)  # infinity cannot be rounded
    values = motion.acceleration[round(start / motion.dt) : round(stop / motion.dt)]
    tapered_share = 2 * taper / (max(len(values), 1) * motion.dt)
    return replace(motion, acceleration=values * scipy.signal.windows.tukey(len(values), tapered_share))


def _filtered(motion: Motion, cutoff_hz: float, kind: str, padding: int) -> Motion:
    """Run a Butterworth filter both ways, with `padding` zeros at each end."""
    lowest = 1e-6 / motion.dt
    nyquist = 0.5 / motion.dt
    if not lowest < cutoff_hz < nyquist:
        raise InputError(f"The cut-off must lie between {lowest:g} and {nyquist:g} Hz, not {cutoff_hz:g}.")
    sections = scipy.signal.butter(4, cutoff_hz, kind, fs=1 / motion.dt, output="sos")
    padded = np.pad(motion.acceleration, padding)
    values = scipy.signal.sosfiltfilt(sections, padded, padlen=min(15, len(padded) - 1))
    return replace(motion, acceleration=values[padding : len(values) - padding])


def low_pass(motion: Motion, cutoff_hz: float) -> Motion:
    """Take out the high frequencies, by a fourth-order Butterworth filter that runs both ways and so shifts no phase.

    Parameters
    ----------
    motion : Motion
        The motion to filter.
    cutoff_hz : float
        The frequency whose amplitude is halved, in Hz.

    Returns
    -------
    Motion
        The filtered motion, of the same length.

    Raises
    ------
    InputError
        If the cut-off is not between a millionth and a half of the sampling rate.
    """
    return _filtered(motion, cutoff_hz, "lowpass", padding=0)


def high_pass(motion: Motion, cutoff_hz: float) -> Motion:
    """Take out the low frequencies, by a fourth-order Butterworth filter that runs both ways and so shifts no phase.

    The mean is taken out first, and the filter rings out in zeros beyond both ends.

    Parameters
    ----------
    motion : Motion
        The motion to filter.
    cutoff_hz : float
        The frequency whose amplitude is halved, in Hz.

    Returns
    -------
    Motion
        The filtered motion, of the same length.

    Raises
    ------
    InputError
        If the cut-off is not between a millionth and a half of the sampling rate.
    """
    padding = int(min(3 / (max(0.01, cutoff_hz) * motion.dt), MAX_STEPS))  # three periods of the cut-off
    return _filtered(correct_baseline(motion, order=0), cutoff_hz, "highpass", padding)


def correct_baseline(motion: Motion, order: int = 1) -> Motion:
    """Subtract the least-squares polynomial in time from the acceleration.

    Parameters
    ----------
    motion : Motion
        The motion to correct.
    order : int
        The polynomial's order, from 0 to 6. An order of 0 takes out the mean.

    Returns
    -------
    Motion
        The corrected motion.

    Raises
    ------
    InputError
        If the order is outside its range, or is not below the number of samples.
    """
    if not 0 <= order <= min(6, len(motion.acceleration) - 1):
        raise InputError(f"The baseline's order must be from 0 to 6, and below the number of samples, not {order}.")
    trend = np.polynomial.Polynomial.fit(motion.time, motion.acceleration, order)
    return replace(motion, acceleration=motion.acceleration - trend(motion.time))


def rotate(north: Motion, east: Motion, azimuth_deg: float) -> Motion:
    """Combine two horizontal components into the one along an azimuth.

    Parameters
    ----------
    north, east : Motion
        Two components, of which the second points 90 degrees clockwise from the first.
    azimuth_deg : float
        The wanted direction, in degrees clockwise from the first.

    Returns
    -------
    Motion
        The component along that direction. It has the less trusted `source` of the two, and the first's other fields.

    Raises
    ------
    InputError
        If the two differ in their time step, length or kind.
    """
    if (north.dt, len(north.acceleration), north.kind) != (east.dt, len(east.acceleration), east.kind):
        raise InputError("To be rotated, two components need the same time step, length and kind.")
    angle = np.radians(azimuth_deg)
    values = np.cos(angle) * north.acceleration + np.sin(angle) * east.acceleration
    return replace(north, acceleration=values, source=least_trusted(north, east))


def remove_drift(motion: Motion, slower_than: float = _DRIFT_PERIOD) -> Motion:
    """Subtract the slow sine waves that keep the displacement smallest and bring the ground to rest at the end.

    Their periods are `slower_than` this many seconds, but there are at least two, which coming to rest needs.
    """

    def drift(values: np.ndarray) -> np.ndarray:
        """Return what should be small: the displacement at every step, and above all the state at the end."""
        trial = replace(motion, acceleration=values)
        displacement = trial.displacement
        return np.append(displacement, [_END_WEIGHT * displacement[-1], _END_WEIGHT * trial.velocity[-1]])

    duration = motion.time[-1]
    count = max(2, int(2 * duration / slower_than))
    shapes = np.sin(np.outer(np.arange(1, count + 1), np.pi * motion.time / duration))  # of 1, 2, ... half waves
    drifts = np.transpose([drift(shape) for shape in shapes])
    amounts = np.linalg.lstsq(drifts, drift(motion.acceleration))[0]
    return replace(motion, acceleration=motion.acceleration - amounts @ shapes)
