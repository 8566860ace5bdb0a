"""Numbers that were probably typed in another unit. A possible one draws a warning, and a refused one a hint."""

import math
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from cutcover.units import GRAVITY


class UnitMistake(NamedTuple):
    """A value of `field` from `low` to `high` is a usual one in `unit`, and should be `factor` times as large."""

    field: str
    low: float
    high: float
    unit: str
    factor: float


_PERCENT = "a percentage"
_MISTAKES = (
    UnitMistake("*stirrup_ratio", 0.025, 5, _PERCENT, 0.01),
    UnitMistake("*steel_ratio", 0.085, 12, _PERCENT, 0.01),
    UnitMistake("*max_damping", 0.5, 50, _PERCENT, 0.01),
    UnitMistake("*curves.damping", 0.5, 50, _PERCENT, 0.01),
    UnitMistake("*.damping", 0.2, 50, _PERCENT, 0.01),
    UnitMistake("*reference_strain", 0.01, 10, _PERCENT, 0.01),
    UnitMistake("*curves.strain", 0.25, 100, _PERCENT, 0.01),
    UnitMistake("*curves.modulus_ratio", 1.5, 101, _PERCENT, 0.01),
    UnitMistake("*plasticity_index", 0.01, 0.99, "a decimal, where percent is meant", 100),
    UnitMistake("*unit_weight_kn_m3", 1, 3.5, "a density in t/m3", GRAVITY),
    UnitMistake("*unit_weight_kn_m3", 70, 170, "a weight in lb/ft3", 0.157087),
    UnitMistake("*unit_weight_kn_m3", 1000, 3500, "a density in kg/m3", GRAVITY / 1000),
    UnitMistake("*vs_m_s", 0.02, 5, "a speed in km/s", 1000),
    UnitMistake("box*.thickness_m", 100, 5000, "millimetres", 0.001),
    UnitMistake("box*.bar_cover_m", 20, 300, "millimetres", 0.001),
    UnitMistake("box*.concrete_modulus_mpa", 10, 100, "GPa", 1000),
    UnitMistake("box*.concrete_strength_mpa", 150, 800, "kgf/cm2", GRAVITY / 100),
    UnitMistake("box*.steel_strength_mpa", 2000, 7000, "kgf/cm2", GRAVITY / 100),
)
_LIGHTEST_SOIL = 10.5  # kN/m3; only peat weighs less


def _size(value: Any) -> float:
    """Return a number as it is, the largest of a list of numbers, and NaN for anything else."""
    values = value if isinstance(value, list | tuple) else [value]
    return max((one for one in values if isinstance(one, int | float)), default=math.nan)


def likely_unit_mistake(path: str, value: Any) -> str:
    """Say what the value of a dotted field looks like and what to write, or return "" if it looks right."""
    size = _size(value)
    matching = [rule for rule in _MISTAKES if fnmatchcase(f".{path}", rule.field) or fnmatchcase(path, rule.field)]
    for mistake in matching:
        # Only the first pattern that matches counts, so that a curve's damping is not judged as a layer's.
        if mistake.field == matching[0].field and mistake.low <= size <= mistake.high:
            return f"{size:g} looks like {mistake.unit}; if so, write {size * mistake.factor:.4g}"
    if fnmatchcase(path, "*layers*unit_weight_kn_m3") and 5 <= size < _LIGHTEST_SOIL:
        return f"{size:g} looks like a submerged weight; if so, write the total one, {size + GRAVITY:.3g}"
    return ""


def unit_mistakes(stated: Mapping[str, Any]) -> Iterator[tuple[list[str], str]]:
    """Yield the dotted fields that look wrong, grouped by their last name, with the remark on each group's first."""
    found: dict[str, tuple[list[str], str]] = {}
    for path, value in stated.items():
        remark = likely_unit_mistake(path, value)
        if remark:
            paths, _ = found.setdefault(path.rpartition(".")[2], ([], remark))
            paths.append(path)
    yield from found.values()
