"""AGS4, the exchange format of site investigations. python-ags4 splits the file into its groups."""

import csv
import io
import logging
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cutcover.errors import InputError
from cutcover.ground.blow_counts import BlowCount, blow_count, over_a_drive
from cutcover.ground.log_headings import DENSITY, LENGTH, SPEED
from cutcover.ground.logs.borehole import Borehole, Measurement, Stratum, chosen_hole
from cutcover.ground.soil_names import principal_soil
from cutcover.text.textfiles import read_text

_GROUPS = "GEOL", "ISPT", "ISTA", "LDEN", "LLPL", "WSTG", "WSTD"
_SEATING_MM, _WHOLE_DRIVE_MM = 150, 450


@dataclass
class _Record:
    """One row of a group, with the group's units."""

    cells: dict[str, Any]
    units: dict[str, Any]
    path: str | Path

    def text(self, heading: str) -> str:
        return " ".join(str(self.cells.get(heading, "")).split())

    def number(self, heading: str, units: Mapping[str, float] | None = None) -> float | None:
        """In our units, or None if the cell has no number, as "Dry" has not."""
        if not re.fullmatch(r"[-+]?\d*\.?\d+(?:[eE][-+]?\d)?", cell := self.text(heading)):
            return None
        unit = self.units.get(heading, "")
        for pattern, factor in (units or {".*": 1.0}).items():
            if re.fullmatch(pattern, re.sub(r"\W", "", unit.lower())):
                return float(cell) * factor
        raise InputError(f"{self.path}, line {self.units['line_number']}: the unit {unit!r} of {heading} is not known.")

    def depth(self, *headings: str) -> float:
        """From the first of these cells that is filled."""
        heading = next(filter(self.text, headings), headings[0])
        if (depth := self.number(heading, LENGTH)) is None:
            where = f"{self.path}, line {self.text('line_number')}"
            raise InputError(f"{where}: {heading} needs a depth, not {self.text(heading)!r}.")
        return depth


def _groups(path: str | Path, raw: bytes) -> dict[str, list[_Record]]:
    try:
        from python_ags4 import AGS4
    except ImportError:
        raise InputError(f"{path}: is AGS4, which needs python-ags4. Install the extra cutcover[ags].") from None
    logging.getLogger("python_ags4").setLevel(logging.CRITICAL)  # it prints each error that it also raises
    text = "\n".join(line.strip() for line in read_text(path, raw).split("\n")) + "\n"
    try:
        tables = AGS4.AGS4_to_dict(io.StringIO(text), get_line_numbers=True)[0]
    except (AGS4.AGS4Error, csv.Error, UnicodeError) as error:
        raise InputError(f"{path}: is not valid AGS4. {error}") from None
    except LookupError:
        raise InputError(f"{path}: is not valid AGS4: a row has no GROUP and HEADING directly above it.") from None
    groups = {}
    for name in _GROUPS:
        table = tables.get(name, {})
        rows = [dict(zip(table, cells, strict=True)) for cells in zip(*table.values(), strict=False)]
        units = next((row for row in rows if row["HEADING"] == "UNIT"), {})
        groups[name] = [_Record(row, units, path) for row in rows if row["HEADING"] == "DATA"]
    return groups


def _blows(test: _Record) -> Measurement:
    """ISPT_NVAL may be extrapolated from a refusal, so the blows of a drive that stopped short come first."""
    words = test.text("ISPT_REP") or test.text("ISPT_NVAL") or test.text("ISPT_MAIN")
    blows, penetration = test.number("ISPT_MAIN"), test.number("ISPT_NPEN")
    counts = [blow_count(test.text(heading)) for heading in ("ISPT_NVAL", "ISPT_MAIN", "ISPT_REP")]
    if blows and blows >= 50 and penetration:
        counts.insert(0, over_a_drive(blows, penetration - _SEATING_MM))
    count = next((count for count in counts if count.n is not None), BlowCount(None))
    top = test.depth("ISPT_TOP")
    middle = top + (_SEATING_MM + (penetration or _WHOLE_DRIVE_MM)) / 2000  # of the part whose blows count
    return Measurement("spt_n", middle, middle, count.n, f"N {words} at {top:g} m", count.assumption)


def _measurements(groups: dict[str, list[_Record]]) -> Iterator[Measurement]:
    yield from map(_blows, groups["ISPT"])
    for test in groups["ISTA"]:
        if test.text("ISTA_WVTY").startswith("S") and test.text("ISTA_IVAL") != "Y":
            top, bottom = test.depth("ISTA_TOP"), test.depth("ISTA_BASE")
            words = f"Vs {test.text('ISTA_WVL')} from {top:g} to {bottom:g} m"
            yield Measurement("vs_m_s", top, bottom, test.number("ISTA_WVL", SPEED), words)
    for test in groups["LDEN"]:
        depth = test.depth("SPEC_DPTH", "SAMP_TOP")
        words = f"density {test.text('LDEN_BDEN')} at {depth:g} m"
        yield Measurement("unit_weight_kn_m3", depth, depth, test.number("LDEN_BDEN", DENSITY), words)
    for test in groups["LLPL"]:
        depth = test.depth("SPEC_DPTH", "SAMP_TOP")
        index = 0.0 if "NP" in (test.text("LLPL_PL"), test.text("LLPL_PI")) else test.number("LLPL_PI")
        yield Measurement("plasticity_index", depth, depth, index, f"PI {test.text('LLPL_PI') or 'NP'} at {depth:g} m")


def read_ags(path: str | Path, raw: bytes, hole: str | None) -> Borehole:
    groups = _groups(path, raw)
    if not groups["GEOL"]:
        raise InputError(f"{path}: has no group GEOL with rows, so it describes no layers.")
    hole = chosen_hole(dict.fromkeys(record.text("LOCA_ID") for record in groups["GEOL"]), hole, path)
    groups = {name: [record for record in group if record.text("LOCA_ID") == hole] for name, group in groups.items()}
    strata = []
    for record in groups["GEOL"]:
        words, source = record.text("GEOL_DESC"), [f"line {record.text('line_number')}"]
        strata.append(
            Stratum(record.depth("GEOL_TOP"), record.depth("GEOL_BASE"), words, principal_soil(words), source)
        )
    strata.sort(key=lambda stratum: (stratum.top, stratum.bottom))
    water = [record.number("WSTG_DPTH", LENGTH) for record in groups["WSTG"] + groups["WSTD"]]
    water += [record.number("WSTD_POST", LENGTH) for record in groups["WSTD"]]
    used = ", ".join(f"{len(group)} of {name}" for name, group in groups.items() if group)
    reading = f"AGS4, hole {hole}, in the units that it states, with these rows: {used}"
    return Borehole(reading, strata, list(_measurements(groups)), [level for level in water if level is not None])
