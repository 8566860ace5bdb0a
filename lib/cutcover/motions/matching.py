"""Spectrum matching: Fourier scaling to come close, then wavelets at each oscillator's peak."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy  # its `signal` is slow to import, and loads on first use

from cutcover._support.store import memoize
from cutcover.errors import AnalysisError
from cutcover.motions.design_spectra import named_spectrum
from cutcover.motions.motion import Motion
from cutcover.motions.processing import remove_drift, resample
from cutcover.motions.spectra import oscillator_acceleration, oscillator_peaks, response_spectrum
from cutcover.units import Floats

Target = Callable[[Floats], Floats]
_PERIODS = np.geomspace(0.05, 4.0, 170)
_IN_MATCHED_RANGE = (_PERIODS > 0.097) & (_PERIODS < 3.1)
_DAMPING, _DT = 0.05, 0.005
_TOLERANCE, _AIM = 0.10, 0.04


def _scale_fourier(motion: Motion, wanted: Floats, long_gain: float) -> Floats:
    count = len(motion.acceleration)
    ratio = wanted / response_spectrum(motion, _PERIODS)
    frequencies = np.fft.rfftfreq(2 * count, motion.dt)
    in_range = np.interp(frequencies, [0.1, 0.25], [0, 1])
    gain = np.interp(frequencies, 1 / _PERIODS[::-1], ratio[::-1]) * in_range + long_gain * (1 - in_range)
    return np.fft.irfft(np.fft.rfft(motion.acceleration, 2 * count) * gain)[:count]


def _add_wavelets(values: Floats, wanted: Floats, impulse_responses: Floats) -> Floats:
    """The smallest change of the motion that moves every oscillator's peak towards its target."""
    peaks, steps = oscillator_peaks(values, _DT, _PERIODS, _DAMPING)
    influence, misfit = np.zeros((len(wanted), steps.max() + 1)), wanted - np.abs(peaks)
    for row, step in enumerate(steps):
        influence[row, : step + 1] = np.sign(peaks[row]) * impulse_responses[row, step::-1]
    overlap = influence @ influence.T
    change = 0.8 * np.linalg.solve(overlap + 0.03 * np.diag(overlap.diagonal()), misfit) @ influence
    return values + np.pad(change, (0, len(values) - len(change)))


def match_spectrum(motion: Motion, target: str | Target, *, keep_long_periods: bool = True) -> Motion:
    """Match a 5 % spectrum within 10 % from 0.1 to 3 s, ending at rest. The result has a step of 5 ms.

    `target` is the name of a design spectrum, or a function from periods to m/s2. Periods beyond 4 s are only
    scaled, with the record as a whole. Noise has none worth keeping, and they would dominate its displacement.
    The result has the `earthquake_type` of a spectrum that has one, and otherwise keeps the motion's.
    """
    if isinstance(target, str):
        spectrum = named_spectrum(target)
        wanted = spectrum.at(_PERIODS, _DAMPING)
        motion = replace(motion, earthquake_type=spectrum.earthquake_type or motion.earthquake_type)
    else:
        wanted = target(_PERIODS)
    if not motion.pga:
        raise AnalysisError("A motion that is zero throughout cannot be matched to a spectrum.")
    motion = resample(motion, _DT)
    inputs = motion.digest(), wanted.tobytes(), keep_long_periods
    values = memoize(lambda: _matched(motion, wanted, keep_long_periods), "matched", *inputs)
    return replace(motion, acceleration=values)


def _scaled_as_a_whole(motion: Motion, wanted: Floats) -> Motion:
    """To the target's long periods, but no more than the whole spectrum needs: a filtered record has little there."""
    ratios = np.log(wanted / response_spectrum(motion, _PERIODS))
    return remove_drift(motion.scaled(np.exp(min(ratios.mean(), ratios[_PERIODS > 3].mean()))), slower_than=np.inf)


def _matched(motion: Motion, wanted: Floats, keep_long_periods: bool) -> Floats:
    count = len(motion.acceleration)
    motion = _scaled_as_a_whole(motion, wanted) if keep_long_periods else motion
    kept = motion.acceleration * keep_long_periods
    fade = scipy.signal.windows.tukey(count, 1.0 / (count * _DT))
    impulses = np.array([oscillator_acceleration(scipy.signal.unit_impulse(count), _DT, t, _DAMPING) for t in _PERIODS])
    best, least = motion, np.inf
    for attempt in range(60):
        if attempt < 4:
            values = _scale_fourier(motion, wanted, float(keep_long_periods))
        else:
            values = _add_wavelets(motion.acceleration, wanted, impulses)
        change = motion.acceleration + fade * (values - motion.acceleration) - kept
        motion = replace(motion, acceleration=kept + remove_drift(replace(motion, acceleration=change)).acceleration)
        misfit = np.abs(response_spectrum(motion, _PERIODS[_IN_MATCHED_RANGE]) / wanted[_IN_MATCHED_RANGE] - 1).max()
        if misfit < least:
            best, least = motion, misfit
        if least < _AIM:
            break
    if least > _TOLERANCE:
        raise AnalysisError(f"{motion.name}: matching stopped {least:.0%} from the target. Try a longer motion.")
    return best.acceleration
