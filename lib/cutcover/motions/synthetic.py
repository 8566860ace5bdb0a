"""Seeded noise, matched to a spectrum."""

import zlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from cutcover.errors import AnalysisError, InputError
from cutcover.motions.design_spectra import TABLE, named_spectrum
from cutcover.motions.matching import match_spectrum
from cutcover.motions.motion import EarthquakeType, Motion
from cutcover.motions.processing import low_pass

_DT = 0.005  # s
# These are the duration, and the start and end of the strong part, in s. They are assumed.
_USUAL = 25.0, 2.0, 14.0
_LONG = 45.0, 4.0, 28.0  # Type I is a long, offshore earthquake
MATCHED_TO = "synthetic, matched to"  # how the name of such a motion begins
_DRAWS = 3


def shaped_noise(seed: list[int], duration: float, start: float, end: float, cutoff_hz: float) -> Motion:
    """Make filtered white noise that builds up until `start` and has mostly died away by `end`, all in s."""
    time = np.arange(0, duration, _DT)
    rise = np.minimum(time / start, 1) ** 3
    # This decay puts some 90 % of the Arias intensity between start and end.
    decay = np.exp(-((np.maximum(time - start, 0) / (end - start)) ** 2))
    noise = np.random.default_rng(seed).standard_normal(len(time))
    return low_pass(Motion(rise * decay * noise, _DT), cutoff_hz)


def matched_motion(spectrum: str, seed: int = 0, *, earthquake_type: EarthquakeType | None = None) -> Motion:
    """Make an outcrop motion within 10 % of a design spectrum from 0.1 to 3 s.

    Parameters
    ----------
    spectrum : str
        The spectrum's name, as `design_spectrum` takes it.
    seed : int
        It picks the noise.
    earthquake_type : {1, 2}, optional
        By default it is the spectrum's own, if that has one. A motion of Type I lasts 45 s, and any other 25 s.

    Returns
    -------
    Motion
        Its name and `source` say what it is. Its step is 5 ms.

    Raises
    ------
    InputError
        If the seed is negative, or the name is not that of a valid design spectrum.
    AnalysisError
        If none of three draws of noise can be matched.
    """
    if seed < 0:
        raise InputError(f"A seed cannot be negative, as {seed} is.")
    target = named_spectrum(spectrum)
    label = Path(spectrum.removeprefix(TABLE)).name
    if earthquake_type is None:
        earthquake_type = target.earthquake_type
    timing = _LONG if earthquake_type == 1 else _USUAL
    for draw in range(_DRAWS):  # now and then one draw of noise cannot be matched
        noise = replace(
            shaped_noise([seed, zlib.crc32(b"matched"), draw], *timing, cutoff_hz=20.0),
            name=f"{MATCHED_TO} {label}, seed {seed}",
            source="matched",
            warnings=target.warnings,
            reading=target.reading,
            earthquake_type=earthquake_type,
        )
        with suppress(AnalysisError):
            return match_spectrum(noise, lambda periods: target.at(periods, 0.05), keep_long_periods=False)
    raise AnalysisError(f"No motion could be matched to {label} within 10 %. Smooth its sharpest peaks and troughs.")
