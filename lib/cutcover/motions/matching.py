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
_PERIODS = np.geomspace(0.05, 4.0, 170)  # s
_IS_JUDGED = (_PERIODS > 0.097) & (_PERIODS < 3.1)  # these just span 0.1 to 3 s
_DAMPING = 0.05
_DT = 0.005  # s
_AIM = 0.04  # the matching stops once no period is missed by this share
_TOLERANCE = 0.10  # it fails if it cannot come within this one


def _scale_fourier(motion: Motion, wanted: Floats, long_gain: float) -> Floats:
    """Scale each frequency by the spectrum's shortfall at its period. Below 0.25 Hz that fades to `long_gain`."""
    count = len(motion.acceleration)
    ratio = wanted / response_spectrum(motion, _PERIODS)
    frequencies = np.fft.rfftfreq(2 * count, motion.dt)  # as many zeros again keep the end from wrapping round
    in_range = np.interp(frequencies, [0.1, 0.25], [0, 1])
    gain = np.interp(frequencies, 1 / _PERIODS[::-1], ratio[::-1]) * in_range + long_gain * (1 - in_range)
    return np.fft.irfft(np.fft.rfft(motion.acceleration, 2 * count) * gain)[:count]


def _add_wavelets(values: Floats, wanted: Floats, impulse_responses: Floats) -> Floats:
    """Add the smallest change that moves every oscillator's peak towards its target."""
    peaks, steps = oscillator_peaks(values, _DT, _PERIODS, _DAMPING)
    # Each sample's influence on a peak is the oscillator's impulse response, run backwards from that peak.
    influence = np.zeros((len(wanted), steps.max() + 1))
    for row, step in enumerate(steps):
        influence[row, : step + 1] = np.sign(peaks[row]) * impulse_responses[row, step::-1]
    overlap = influence @ influence.T
    # Neighbouring periods have nearly the same wavelet, so the diagonal is raised, and the step is cut short.
    amounts = np.linalg.solve(overlap + 0.03 * np.diag(overlap.diagonal()), wanted - np.abs(peaks))
    change = 0.8 * amounts @ influence
    return values + np.pad(change, (0, len(values) - len(change)))


def match_spectrum(motion: Motion, target: str | Target, *, keep_long_periods: bool = True) -> Motion:
    """Change a motion until its spectrum at 5 % damping is within 10 % of a target from 0.1 to 3 s.

    Parameters
    ----------
    motion : Motion
        The motion to start from.
    target : str or callable
        The name of a design spectrum, or a function from periods in s to spectral accelerations in m/s2.
    keep_long_periods : bool
        Whether to keep the periods beyond 4 s, which are then only scaled, with the record as a whole. Noise has none
        worth keeping, and they would dominate its displacement.

    Returns
    -------
    Motion
        The matched motion, which ends at rest and has a step of 5 ms. It has the `earthquake_type` of a spectrum
        that has one, and otherwise keeps the motion's.

    Raises
    ------
    InputError
        If the name is not that of a valid design spectrum.
    AnalysisError
        If the motion is zero throughout, or the matching does not come within 10 %.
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
    key = "matched", motion.digest(), wanted.tobytes(), keep_long_periods
    return replace(motion, acceleration=memoize(lambda: _matched(motion, wanted, keep_long_periods), *key))


def _scaled_as_a_whole(motion: Motion, wanted: Floats) -> Motion:
    """Scale a motion to the target's long periods, and bring it to rest.

    The factor is no more than the whole spectrum needs, since a filtered record has little at long periods.
    """
    log_ratios = np.log(wanted / response_spectrum(motion, _PERIODS))
    factor = np.exp(min(log_ratios.mean(), log_ratios[_PERIODS > 3].mean()))
    return remove_drift(motion.scaled(factor), slower_than=np.inf)


def _matched(motion: Motion, wanted: Floats, keep_long_periods: bool) -> Floats:
    """Return the closest acceleration of up to 60 rounds: four of Fourier scaling, and the rest of wavelets."""
    count = len(motion.acceleration)
    if keep_long_periods:
        motion = _scaled_as_a_whole(motion, wanted)
    long_gain = float(keep_long_periods)
    kept = long_gain * motion.acceleration  # drift is removed only from what is added to this
    fade = scipy.signal.windows.tukey(count, 1.0 / (count * _DT))  # changes fade over half a second at each end
    impulse = scipy.signal.unit_impulse(count)
    impulse_responses = np.array([oscillator_acceleration(impulse, _DT, period, _DAMPING) for period in _PERIODS])

    best = motion
    least_misfit = np.inf
    for attempt in range(60):
        if attempt < 4:
            values = _scale_fourier(motion, wanted, long_gain)
        else:
            values = _add_wavelets(motion.acceleration, wanted, impulse_responses)
        added = motion.acceleration + fade * (values - motion.acceleration) - kept
        added = remove_drift(replace(motion, acceleration=added)).acceleration
        motion = replace(motion, acceleration=kept + added)
        misfit = np.abs(response_spectrum(motion, _PERIODS[_IS_JUDGED]) / wanted[_IS_JUDGED] - 1).max()
        if misfit < least_misfit:
            best = motion
            least_misfit = misfit
        if least_misfit < _AIM:
            break
    if least_misfit > _TOLERANCE:
        raise AnalysisError(f"{motion.name}: matching stopped {least_misfit:.0%} from the target. Try a longer motion.")
    return best.acceleration
