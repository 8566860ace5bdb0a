"""One hole's strata, tests and water, from AGS4, the exchange format of site investigations."""

import re
from collections.abc import Iterator
from pathlib import Path

from cutcover.errors import InputError
from cutcover.ground.blow_counts import REFUSAL, REFUSAL_WORDS, BlowCount, blow_count, over_a_drive
from cutcover.ground.log_headings import DENSITY, FOOT, LENGTH, SPEED
from cutcover.ground.logs.ags_rows import Record, read_records
from cutcover.ground.logs.borehole import (
    Borehole,
    Measurement,
    Stratum,
    blows_at,
    chosen_hole,
    middle_of_drive,
    speed_between,
)
from cutcover.ground.soil_names import principal_soil
from cutcover.ground.water_levels import MENTIONS_WATER, WaterReading, water_reading

_GROUPS = "GEOL", "ISPT", "ISTA", "LDEN", "LLPL", "WSTG", "WSTD", "MOND"
_SEATING_MM = 150
_DRIVE_MM = 300
_MOST_SEATING_BLOWS = 25  # after which the seating drive stops, however short it is
_MILLIMETRES = {"|mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4}
_OTHER_WATER = re.compile("_WAT$|_WDEP$|^WST[^GD]")  # headings such as ISPT_WAT, SAMP_WDEP and the former WSTK_DEP
_PRESSURE = "PRES"  # the type of a piezometer's reading


def _count(test: Record, penetration: float) -> BlowCount:
    """Return a test's N. `penetration` is ISPT_NPEN in mm, or 0.

    ISPT_NVAL may be extrapolated from a refusal, or be 0 for one, so any sign of a short drive comes first.
    """
    reported = blow_count(test.text("ISPT_REP"))
    if reported.assumption and not reported.doubt:
        return reported
    counts = [blow_count(test.text("ISPT_NVAL")), blow_count(test.text("ISPT_MAIN")), reported]
    count = next((count for count in counts if count.n is not None), BlowCount(None))
    # Increments 1 and 2 are the seating drive, and 3 to 6 make N.
    increments = sum(test.number(f"ISPT_INC{place}") or 0 for place in range(3, 7))
    blows = test.number("ISPT_MAIN") or increments or count.n
    seating = test.number("ISPT_SEAT") or 0
    if not blows:
        is_stuck = seating >= _MOST_SEATING_BLOWS or (seating and 0 < penetration <= _SEATING_MM)
        return REFUSAL if is_stuck or REFUSAL_WORDS.search(test.text("ISPT_REM")) else count

    drive = sum(test.number(f"ISPT_PEN{place}", _MILLIMETRES) or 0 for place in range(3, 7))
    # Some files leave the seating drive out of ISPT_NPEN, and a hard one is short.
    may_be_whole = penetration == _DRIVE_MM or (penetration > _DRIVE_MM and seating >= _MOST_SEATING_BLOWS)
    if penetration and not drive and (blows >= 50 or not may_be_whole):
        drive = max(penetration - _SEATING_MM, 1)
    if 0 < drive < _DRIVE_MM:
        return over_a_drive(blows, drive)
    return count if count.n else BlowCount(blows)


def _blows(test: Record) -> Measurement:
    penetration = round(test.number("ISPT_NPEN", _MILLIMETRES) or 0, 0)
    count = _count(test, penetration)
    top = test.depth("ISPT_TOP")
    middle = middle_of_drive(top, _SEATING_MM + (penetration or _SEATING_MM + _DRIVE_MM))  # of the blows that count
    words = test.text("ISPT_REP") or test.text("ISPT_NVAL") or test.text("ISPT_MAIN")
    return blows_at(middle, count, words, top)


def _reading(record: Record, heading: str, depth: float | None, remark: str) -> WaterReading:
    cell = record.text(heading)
    words = f"line {record.line}: {heading} {cell} {remark}".strip()
    return water_reading(depth, words, remark if depth is not None else f"{cell} {remark}")


def _strikes(groups: dict[str, list[Record]]) -> Iterator[WaterReading]:
    remarks = {record.text("WSTG_DPTH"): record.text("WSTG_REM") for record in groups["WSTG"]}
    for record in groups["WSTG"] + groups["WSTD"]:
        remark = remarks.get(record.text("WSTG_DPTH")) or record.text("WSTD_REM")
        yield _reading(record, "WSTG_DPTH", record.number("WSTG_DPTH", LENGTH), remark)
        if record.text("WSTD_POST"):
            yield _reading(record, "WSTD_POST", record.number("WSTD_POST", LENGTH), record.text("WSTD_REM") or remark)


def _standpipe(record: Record, location: Record | None) -> WaterReading:
    """Read a level that has its unit in its own row. It is a depth, a head of water above the tip, or an elevation."""
    unit = record.text("MOND_UNIT")
    kind = record.text("MOND_TYPE").upper()
    length = re.sub(r"(?i) ?a?od$", "", unit)
    try:
        level = record._replace(units={"MOND_RDNG": length}).number("MOND_RDNG", LENGTH)
    except InputError:  # such as a pressure, which is quoted
        level = None
    if level is not None and length != unit:  # it is above the datum
        ground_level = location.number("LOCA_GL", {".*f.*": FOOT, ".*": 1.0}) if location else None
        level = None if ground_level is None else ground_level - level
    elif kind != "WDEP":
        tip = record.number("MONG_DIS", LENGTH)
        level = tip - level if kind == "WHD" and tip and level else None
    reading = _reading(record, "MOND_RDNG", level, record.text("MOND_REM"))
    return reading._replace(words=f"{reading.words} ({kind}, {unit})")


def _water(groups: dict[str, list[Record]], records: list[Record]) -> list[WaterReading]:
    """Read the strikes and the standpipes. If they give no level, quote whatever else speaks of water."""
    readings = list(_strikes(groups))
    location = next((record for record in records if record.group == "LOCA"), None)
    for record in groups["MOND"]:
        if re.match("G?W", record.text("MOND_TYPE"), re.IGNORECASE):
            readings.append(_standpipe(record, location))
    if any(one.depth is not None and one.depth < float("inf") for one in readings):
        return readings
    # What stands in the hole during boring may be drilling water, so it is only quoted, as remarks are.
    for record in records:
        for heading, cell in zip(record.headings, record.cells, strict=False):
            is_water = _OTHER_WATER.search(heading) or MENTIONS_WATER.search(cell) or cell == _PRESSURE
            if cell and is_water and record.group not in ("WSTG", "WSTD"):
                readings.append(water_reading(None, f"line {record.line}: {heading} {cell}", cell))
    return readings


def _measurements(groups: dict[str, list[Record]]) -> Iterator[Measurement]:
    yield from map(_blows, groups["ISPT"])
    for test in groups["ISTA"]:
        if test.text("ISTA_WVTY").startswith("S") and test.text("ISTA_IVAL") != "Y":
            yield speed_between(
                top=test.depth("ISTA_TOP"),
                bottom=test.depth("ISTA_BASE"),
                speed=test.number("ISTA_WVL", SPEED),
                words=test.text("ISTA_WVL"),
            )
    for test in groups["LDEN"]:
        depth = test.depth("SPEC_DPTH", "SAMP_TOP")
        words = f"density {test.text('LDEN_BDEN')} at {depth:g} m"
        yield Measurement("unit_weight_kn_m3", depth, depth, test.number("LDEN_BDEN", DENSITY), words)
    for test in groups["LLPL"]:
        depth = test.depth("SPEC_DPTH", "SAMP_TOP")
        index = 0.0 if "NP" in (test.text("LLPL_PL"), test.text("LLPL_PI")) else test.number("LLPL_PI")
        yield Measurement("plasticity_index", depth, depth, index, f"PI {test.text('LLPL_PI') or 'NP'} at {depth:g} m")


def read_ags(path: str | Path, raw: bytes, hole: str | None) -> Borehole:
    """Read one hole from the content of an AGS4 file. `hole` may be None if the file has only one."""
    records = list(read_records(path, raw))
    holes = dict.fromkeys(record.hole for record in records if record.group == "GEOL" and record.cells[0] == "DATA")
    if not holes:
        raise InputError(f"{path}: has no group GEOL with rows, so it describes no layers.")
    hole = chosen_hole(holes, hole, path)
    records = [record for record in records if record.hole == hole]
    groups = {name: [record for record in records if record.group == name] for name in _GROUPS}
    strata = []
    for record in groups["GEOL"]:
        words = record.text("GEOL_DESC")
        strata.append(
            Stratum(
                top=record.depth("GEOL_TOP"),
                bottom=record.depth("GEOL_BASE"),
                description=words,
                soil=principal_soil(words),
                source=[f"line {record.line}"],
            )
        )
    strata.sort(key=lambda stratum: (stratum.top, stratum.bottom))
    used = ", ".join(f"{len(group)} of {name}" for name, group in groups.items() if group)
    reading = f"AGS4, hole {hole}, in the units that it states, with these rows: {used}"
    return Borehole(reading, strata, list(_measurements(groups)), _water(groups, records))
