"""Spectrum matching: Fourier scaling to come close, then wavelets at each oscillator's peak."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import signal

from cutcover.errors import AnalysisError
from cutcover.motions.motion import Motion
from cutcover.motions.processing import remove_drift, resample
from cutcover.motions.spectra import design_spectrum, oscillator_acceleration, response_spectrum
from cutcover.store import remembered
from cutcover.units import Floats

Target = Callable[[Floats], Floats]
_PERIODS = np.geomspace(0.05, 4.0, 170)
_JUDGED = (_PERIODS > 0.097) & (_PERIODS < 3.1)
_DAMPING, _DT = 0.05, 0.005
_TOLERANCE, _AIM = 0.10, 0.04


def _scale_fourier(motion: Motion, wanted: Floats) -> Floats:
    count = len(motion.acceleration)
    ratio = wanted / response_spectrum(motion, _PERIODS)
    frequencies = np.fft.rfftfreq(2 * count, motion.dt)
    # Nothing holds periods beyond the target in check, and they would dominate the displacement.
    gain = np.interp(frequencies, 1 / _PERIODS[::-1], ratio[::-1]) * np.interp(frequencies, [0.1, 0.25], [0, 1])
    return np.fft.irfft(np.fft.rfft(motion.acceleration, 2 * count) * gain)[:count]


def _add_wavelets(values: Floats, wanted: Floats, impulse_responses: Floats) -> Floats:
    """The smallest change of the motion that moves every oscillator's peak towards its target."""
    influence, misfit = np.zeros_like(impulse_responses), np.zeros(len(wanted))
    for row, period in enumerate(_PERIODS):
        response = oscillator_acceleration(values, _DT, period, _DAMPING)
        peak = int(np.abs(response).argmax())
        influence[row, : peak + 1] = np.sign(response[peak]) * impulse_responses[row, peak::-1]
        misfit[row] = wanted[row] - abs(response[peak])
    overlap = influence @ influence.T
    return values + 0.8 * np.linalg.solve(overlap + 0.03 * np.diag(overlap.diagonal()), misfit) @ influence


def match_spectrum(motion: Motion, target: str | Target) -> Motion:
    """Match a 5 % spectrum within 10 % from 0.1 to 3 s, ending at rest. The result has a step of 5 ms.

    `target` is the name of a design spectrum, or a function from periods to m/s2.
    """
    wanted = (partial(design_spectrum, target) if isinstance(target, str) else target)(_PERIODS)
    if not motion.pga:
        raise AnalysisError("A motion that is zero throughout cannot be matched to a spectrum.")
    motion = resample(motion, _DT)
    values = remembered(lambda: _matched(motion, wanted), "matched", motion.digest(), wanted.tobytes())
    return replace(motion, acceleration=values)


def _matched(motion: Motion, wanted: Floats) -> Floats:
    count = len(motion.acceleration)
    fade = signal.windows.tukey(count, 1.0 / (count * _DT))
    impulses = np.array([oscillator_acceleration(signal.unit_impulse(count), _DT, t, _DAMPING) for t in _PERIODS])
    best, least = motion, np.inf
    for attempt in range(60):
        values = _scale_fourier(motion, wanted) if attempt < 4 else _add_wavelets(motion.acceleration, wanted, impulses)
        motion = remove_drift(replace(motion, acceleration=motion.acceleration + fade * (values - motion.acceleration)))
        misfit = np.abs(response_spectrum(motion, _PERIODS[_JUDGED]) / wanted[_JUDGED] - 1).max()
        if misfit < least:
            best, least = motion, misfit
        if least < _AIM:
            break
    if least > _TOLERANCE:
        raise AnalysisError(f"{motion.name}: matching stopped {least:.0%} from the target. Try a longer motion.")
    return best.acceleration
