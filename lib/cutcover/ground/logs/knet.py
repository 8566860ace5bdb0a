"""K-NET's site log: N, Vp, Vs and the density for each metre, and beside them the layers of the soil column."""

import math
import re
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from cutcover.errors import InputError
from cutcover.ground.blow_counts import BlowCount
from cutcover.ground.logs.borehole import Borehole, Measurement, Stratum, blows_at, speed_between
from cutcover.ground.soil_names import principal_soil
from cutcover.text.textfiles import read_text
from cutcover.units import GRAVITY

_NUMBER = r"\d+(?:\.\d+)?"
_LAYER = re.compile(rf"(?<![\d.])({_NUMBER}) ?m *-+ *(?:({_NUMBER}) ?m)? *(?=[^\W\d]|$)(.*)")
# Either N or the velocities may be absent. Only the density has a decimal point and one digit before it.
_METRE = re.compile(
    rf"(?P<depth>{_NUMBER}) ?m(?: (?P<n>\d+))??(?: {_NUMBER} (?P<vs>\d\d+(?:\.\d+)?|0))?(?: (?P<density>\d\.\d+|0))?"
)
# SF stands for both surface soil and sandy soil, so it is not here.
_CODES = {"G": "gravel", "GF": "gravel", "S": "sand", "M": "silt", "C": "clay", "V": "clay", "O": "peat", "R": "rock"}


def read_knet(path: str | Path, raw: bytes) -> Borehole:
    """Read a K-NET site log from its content. A line holds a metre's values, a layer of the soil column, or both."""
    strata = []
    measurements = []
    speeds = {}  # by the depth of each row
    above = 0.0
    for number, line in enumerate(read_text(path, raw).split("\n"), start=1):
        line = " ".join(line.split())
        if not re.match(rf"{_NUMBER} ?m\b", line):
            continue
        if layer := _LAYER.search(line):
            top, bottom, name = layer.groups()
            soil = _CODES.get(name) or principal_soil(name)
            strata.append(Stratum(float(top), float(bottom or "inf"), name, soil, source=[f"line {number}"]))
            line = line[: layer.start()]
        line = re.sub(r" -+(?= |$)", "", line).strip()  # dashes stand for values that are absent
        if not line:
            continue
        metre = _METRE.fullmatch(line)
        if not metre or float(metre["depth"]) <= above:
            raise InputError(f"{path}, line {number}: {line!r} is not the next depth with its N, Vp, Vs and density.")
        depth = float(metre["depth"])
        density = float(metre["density"] or 0)
        if metre["n"]:
            measurements.append(blows_at(depth, BlowCount(float(metre["n"])), words=metre["n"], top=depth))
        if density:
            words = f"density {density:g} at {depth:g} m"
            measurements.append(Measurement("unit_weight_kn_m3", above, depth, density * GRAVITY, words))
        speeds[depth] = float(metre["vs"] or 0)
        above = depth
    if not speeds:
        raise InputError(f"{path}: has K-NET's headings, but no row that starts with a depth such as 1m.")
    measurements += _runs_of_speed(speeds)
    if strata and math.isinf(strata[-1].bottom):  # the last layer may be left open, and then ends with the hole
        strata[-1].bottom = max(above, strata[-1].top)
    reading = (
        f"a K-NET site log: {len(strata)} layers, and {len(speeds)} rows of N, Vp (not used), Vs in m/s and density in "
        "g/cm3; Vs and density hold for the metre above the row's depth"
    )
    return Borehole(reading, strata, measurements, water_levels=[])


def _runs_of_speed(speeds: dict[float, float]) -> Iterator[Measurement]:
    """Join the rows that follow one another with the same Vs. A speed of zero was not measured."""
    top = 0.0
    for speed, depths in groupby(speeds, key=speeds.get):
        bottom = max(depths)
        if speed:
            yield speed_between(top, bottom, speed, words=f"{speed:g}")
        top = bottom
