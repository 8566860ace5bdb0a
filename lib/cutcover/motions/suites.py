"""The catalogue's suites of real records. Where their files are absent there is nothing, and no stand-in."""

import re
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path

import numpy as np

from cutcover.motions.catalogue import dataset_files
from cutcover.motions.motion import Motion
from cutcover.motions.processing import trim
from cutcover.motions.readers import read_motion

_KEPT_INTENSITY = 0.005, 0.97  # the shares of Arias' intensity between which a record is kept
_DATE = re.compile(r"[\d/]+/\d+")
_MARGIN = 1.0  # s more at each end, over which it fades


def _strong_window(motion: Motion) -> tuple[float, float]:
    """Return the times at which the strong part starts and stops, with their margins, in s."""
    built_up = np.cumsum(motion.acceleration**2)
    start, stop = np.interp(built_up[-1] * np.array(_KEPT_INTENSITY), built_up, motion.time)
    peak = motion.time[abs(motion.velocity).argmax()]  # in a pulse, the peak velocity may come early or late
    return max(min(start, peak) - _MARGIN, 0.0), max(stop, peak) + _MARGIN


def _tapered(motion: Motion, window: tuple[float, float]) -> Motion:
    """Cut a motion to a window, and fade its velocity at both ends.

    A faded acceleration would leave a false drift. The acceleration of a velocity v faded by w is w a + w' v.
    """
    fading = trim(replace(motion, acceleration=np.ones(len(motion.time))), *window, taper=_MARGIN).acceleration
    velocity = trim(replace(motion, acceleration=motion.velocity), *window).acceleration
    plain = trim(motion, *window)
    return replace(plain, acceleration=fading * plain.acceleration + np.gradient(fading, motion.dt) * velocity)


def _read(path: Path) -> Motion:
    """Read a PEER file, and name it as its second line does: by the earthquake, the station and the component."""
    title = path.read_text().splitlines()[1]
    parts = (part.strip() for part in title.split(","))
    return replace(read_motion(path), name=", ".join(part for part in parts if not _DATE.fullmatch(part)))


def real_suite(records: str | Path | None = None) -> dict[str, Motion]:
    """Return the strong parts of FEMA P-695's 42 far-field and 28 pulse-like horizontal records, by their names.

    The two sets take turns, so that the first few hold both kinds. There are none unless both sets are present.
    """
    sets = []
    for name in "far_field", "pulses":
        sets.append([path for file, path in dataset_files(name, records).items() if "/Up/" not in file])
    if not all(sets):
        return {}
    motions = (_read(path) for turn in zip_longest(*sets) for path in turn if path)
    return {motion.name: _tapered(motion, _strong_window(motion)) for motion in motions}


def three_component_suite(records: str | Path | None = None) -> dict[str, tuple[Motion, Motion]]:
    """Load the strong parts of those pulse-like records of FEMA P-695 whose vertical component we have.

    Parameters
    ----------
    records : str or Path, optional
        The folder of records, as in `catalogue_motion`.

    Returns
    -------
    dict of str to (Motion, Motion)
        For each earthquake and station, the horizontal component with the higher peak velocity, and the vertical one
        over the same time. It is empty unless the whole dataset is present.

    Raises
    ------
    InputError
        If the folder does not exist, or a file differs from the catalogue's.
    """
    horizontals: dict[str, list[Motion]] = {}
    verticals = {}
    for file, path in dataset_files("pulses", records).items():
        motion = _read(path)
        station = motion.name.rpartition(", ")[0]
        if "/Up/" in file:
            verticals[station] = replace(motion, direction="vertical")
        else:
            horizontals.setdefault(station, []).append(motion)
    pairs = {}
    for station, vertical in verticals.items():
        horizontal = max(horizontals[station], key=lambda motion: motion.pgv)
        start, stop = _strong_window(horizontal)
        vertical_start, _ = _strong_window(vertical)
        window = min(start, vertical_start), stop
        pairs[station] = _tapered(horizontal, window), _tapered(vertical, window)
    return pairs


def kobe_university(records: str | Path | None = None) -> dict[str, Motion]:
    """Return the first 20 s of Kobe University's two horizontal components, on rock, if they are present."""
    motions = {}
    for path in dataset_files("kobe_university", records).values():
        name = f"kobe_university_{path.stem[-3:]}"
        motion = replace(read_motion(path, unit="g", earthquake_type=2), name=name)
        motions[name] = trim(motion, 0, 20, taper=_MARGIN)  # this fades out the spike with which the files open
    return motions
