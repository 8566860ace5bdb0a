"""What a log says about one hole, whatever its format. Depths are in m."""

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from cutcover.errors import InputError
from cutcover.ground.blow_counts import BlowCount
from cutcover.ground.water_levels import WaterReading

_MOST_LISTED = 20


@dataclass
class Stratum:
    """One layer of a log. A half-space has an infinite `bottom`.

    `soil` is the principal soil, `values` are fields of a `Soil`, `source` quotes the log, and `assumed` gives the
    reason for each value that the log does not state.
    """

    top: float
    bottom: float
    description: str = ""
    soil: str | None = None
    source: list[str] = field(default_factory=list)
    values: dict[str, Any] = field(default_factory=dict)
    assumed: dict[str, str] = field(default_factory=dict)


class Measurement(NamedTuple):
    """A field's value over a range of depths, or at one if they are equal. It is None if its `words` give no number."""

    field: str
    top: float
    bottom: float
    value: float | None
    words: str
    assumption: str = ""


class Borehole(NamedTuple):
    """One hole's strata, tests and water. `reading` says how the file was read."""

    reading: str
    strata: list[Stratum]
    measurements: list[Measurement]
    water_levels: list[WaterReading]


def blows_at(depth: float, count: BlowCount, words: str, top: float) -> Measurement:
    """Return a blow count that belongs at `depth`. The log writes it as `words`, for a test that starts at `top`."""
    return Measurement("spt_n", depth, depth, count.n, f"N {words} at {top:g} m", count.assumption)


def speed_between(top: float, bottom: float, speed: float | None, words: str) -> Measurement:
    """Return a shear-wave velocity in m/s, which the log writes as `words`."""
    return Measurement("vs_m_s", top, bottom, speed, f"Vs {words} from {top:g} to {bottom:g} m")


def middle_of_drive(top: float, length_mm: float) -> float:
    """Return the depth of a drive's middle, less a millimetre, so that a halved drive is in the upper layer."""
    return top + (max(length_mm, 2) / 2 - 1) / 1000


def chosen_hole(holes: Collection[str], hole: str | None, path: str | Path) -> str:
    """Return the hole that the user names, or else the only one. A hole with no name is an empty string."""
    if hole is None and len(holes) == 1:
        return next(iter(holes))
    if hole is not None and hole.strip() in holes:
        return hole.strip()
    if not any(holes):
        raise InputError(f"{path}: names no hole, so it has no {hole!r}. Leave out --hole.")
    listed = ", ".join(list(holes)[:_MOST_LISTED])
    if len(holes) > _MOST_LISTED:
        listed += ", ..."
    problem = f"has {len(holes)} holes" if hole is None else f"has no hole {hole!r}"
    raise InputError(f"{path}: {problem}. Choose one with --hole: {listed}.")
