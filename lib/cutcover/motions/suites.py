"""The catalogue's suites of real records. Where their files are absent there is nothing, and no stand-in."""

import re
from dataclasses import replace
from itertools import chain, zip_longest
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
    """It holds the peak velocity too, which in a pulse may come early or late."""
    built_up = np.cumsum(motion.acceleration**2)
    times = (
        *np.interp(built_up[-1] * np.array(_KEPT_INTENSITY), built_up, motion.time),
        motion.time[abs(motion.velocity).argmax()],
    )
    return max(min(times) - _MARGIN, 0.0), max(times) + _MARGIN


def _tapered(motion: Motion, window: tuple[float, float]) -> Motion:
    """It is the velocity that fades, since a faded acceleration would leave it with a false drift."""
    fading = trim(replace(motion, acceleration=np.ones(len(motion.time))), *window, taper=_MARGIN).acceleration
    velocity = trim(replace(motion, acceleration=motion.velocity), *window).acceleration
    plain = trim(motion, *window)
    return replace(plain, acceleration=fading * plain.acceleration + np.gradient(fading, motion.dt) * velocity)


def _read(path: Path) -> Motion:
    """Named as its second line has it: earthquake, station and component."""
    parts = (part.strip() for part in path.read_text().splitlines()[1].split(","))
    return replace(read_motion(path), name=", ".join(part for part in parts if not _DATE.fullmatch(part)))


def real_suite(records: str | Path | None = None) -> dict[str, Motion]:
    """The strong parts of FEMA P-695's 42 far-field and 28 pulse-like horizontal records, by turns. Empty unless both
    sets are present."""
    sets = [dataset_files(name, records) for name in ("far_field", "pulses")]
    horizontal = ([path for file, path in files.items() if "/Up/" not in file] for files in sets)
    motions = map(_read, filter(None, chain(*zip_longest(*horizontal)))) if all(sets) else ()
    return {motion.name: _tapered(motion, _strong_window(motion)) for motion in motions}


def three_component_suite(records: str | Path | None = None) -> dict[str, tuple[Motion, Motion]]:
    """By station: the horizontal component with the higher peak velocity, and the vertical, over the same time."""
    stations: dict[str, list[Motion]] = {}
    verticals: dict[str, Motion] = {}
    for file, path in dataset_files("pulses", records).items():
        station = (motion := _read(path)).name.rpartition(", ")[0]
        if "/Up/" in file:
            verticals[station] = replace(motion, direction="vertical")
        else:
            stations.setdefault(station, []).append(motion)
    pairs = {}
    for station, vertical in verticals.items():
        horizontal = max(stations[station], key=lambda motion: motion.pgv)
        starts, stops = zip(_strong_window(horizontal), _strong_window(vertical), strict=True)
        window = min(starts), stops[0]
        pairs[station] = _tapered(horizontal, window), _tapered(vertical, window)
    return pairs


def kobe_university(records: str | Path | None = None) -> dict[str, Motion]:
    """Its two horizontal components, on rock. The files open with a spike, which is faded out."""
    paths = dataset_files("kobe_university", records).values()
    motions = {f"kobe_university_{path.stem[-3:]}": read_motion(path, unit="g", earthquake_type=2) for path in paths}
    return {name: trim(replace(motion, name=name), 0, 20, taper=_MARGIN) for name, motion in motions.items()}
