"""K-NET's site log: N, Vp, Vs and the density for each metre, and beside them the layers of the soil column."""

import re
from itertools import groupby
from pathlib import Path

from cutcover.errors import InputError
from cutcover.ground.logs.borehole import Borehole, Measurement, Stratum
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
    strata, measurements, speeds, above = [], [], [], 0.0
    for number, line in enumerate(read_text(path, raw).split("\n"), start=1):
        line = " ".join(line.split())
        if not re.match(rf"{_NUMBER} ?m\b", line):
            continue
        if layer := _LAYER.search(line):
            line, name = line[: layer.start()], layer[3]
            soil = _CODES.get(name) or principal_soil(name)
            strata.append(Stratum(float(layer[1]), float(layer[2] or "inf"), name, soil, [f"line {number}"]))
        if not (line := re.sub(r" -+(?= |$)", "", line).strip()):
            continue
        metre = _METRE.fullmatch(line)
        if not metre or (depth := float(metre["depth"])) <= above:
            raise InputError(f"{path}, line {number}: {line!r} is not the next depth with its N, Vp, Vs and density.")
        if metre["n"]:
            measurements.append(Measurement("spt_n", depth, depth, float(metre["n"]), f"N {metre['n']} at {depth:g} m"))
        if density := float(metre["density"] or 0):
            words = f"density {density:g} at {depth:g} m"
            measurements.append(Measurement("unit_weight_kn_m3", above, depth, density * GRAVITY, words))
        speeds.append((float(metre["vs"] or 0), above, depth))
        above = depth
    if not speeds:
        raise InputError(f"{path}: has K-NET's headings, but no row that starts with a depth such as 1m.")
    for speed, run in groupby(speeds, key=lambda row: row[0]):
        rows = list(run)
        top, bottom = rows[0][1], rows[-1][2]
        if speed:
            measurements.append(Measurement("vs_m_s", top, bottom, speed, f"Vs {speed:g} from {top:g} to {bottom:g} m"))
    if strata:  # the last layer may be left open, and then ends with the hole
        strata[-1].bottom = strata[-1].bottom if strata[-1].bottom < float("inf") else max(above, strata[-1].top)
    reading = (
        f"a K-NET site log: {len(strata)} layers, and {len(speeds)} rows of N, Vp (not used), Vs in m/s and density in "
        "g/cm3; Vs and density hold for the metre above the row's depth"
    )
    return Borehole(reading, strata, measurements, [])
