"""miniSEED and SAC files, and traces in memory, through ObsPy, which is optional."""

import io
import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from cutcover.errors import InputError
from cutcover.motions.formats.directions import direction_of
from cutcover.motions.formats.series import HIGH_PEAK, NOT_ACCELERATION, Series
from cutcover.motions.formats.stated_units import UNITS, unit_in
from cutcover.text.textfiles import read_bytes
from cutcover.units import GAL

_SAC_VERSION = slice(304, 308)
_SAC_ACCELERATION, _SAC_OTHERS = 8, (6, 7)  # codes of `idep`


def format_of(raw: bytes) -> str | None:
    """ObsPy's name for it. Left to guess, ObsPy would also try to unpickle the file."""
    if re.match(rb"[\d \0]{6}[DRQMV][ \0]", raw) and b"\0" in raw[:256]:
        return "MSEED"
    if len(raw) > 632 and raw[_SAC_VERSION] in (b"\6\0\0\0", b"\0\0\0\6", b"\7\0\0\0", b"\0\0\0\7"):
        return "SAC"
    return "SACXY" if raw[:1100].count(b"-12345") > 15 and raw[:2000].count(b"\n") > 25 else None


def inventories_beside(record: Path) -> list[Path]:
    candidates = sorted(record.parent.glob("*.[xX][mM][lL]"))
    return [path for path in candidates if b"FDSNStationXML" in read_bytes(path)[:2000]]


def _stations(obspy: Any, path: Path) -> Any:
    from lxml import etree  # it comes with ObsPy

    raw = read_bytes(path)
    try:
        if etree.parse(io.BytesIO(raw), etree.XMLParser(resolve_entities=False)).docinfo.doctype:
            raise ValueError("it has a DOCTYPE, whose entities are never expanded; take that out")
        return obspy.read_inventory(io.BytesIO(raw), format="STATIONXML")
    except Exception as error:  # ObsPy passes on whatever its XML reader raises
        raise InputError(f"{path} is not readable StationXML ({error}).") from None


def _in_si(gain: float, units: str | None) -> float:
    """A gain per unit of acceleration, as one per m/s2."""
    return gain / UNITS.get(unit_in(units or "") or "", 1.0)


def _calibrated(series: Series, response: Any, history: str, name: str) -> Series:
    """Counts are divided by the sensitivity, less their mean: an accelerometer's response is flat."""
    sensitivity, stages = response.instrument_sensitivity, response.response_stages
    if not (unit := unit_in(sensitivity.input_units or "")):
        raise InputError(f"{name} is from a sensor of {sensitivity.input_units}. Give an accelerometer's channel.")
    if "remove_sensitivity" not in history:
        if (series.values % 1).any() and not history:  # it may have been converted before it was saved
            return replace(series, question="has StationXML, but its samples are not whole counts.")
        series = replace(series, values=(series.values - series.values.mean()) / sensitivity.value)
    if stages and all(gains := [stage.stage_gain for stage in stages]):
        staged = _in_si(np.prod(gains), stages[0].input_units or sensitivity.input_units) * UNITS[unit]
        if abs(staged / sensitivity.value - 1) > 0.05:
            peak = np.abs(series.values).max() * UNITS[unit] / GAL
            note = (
                f"the stated sensitivity of {name}, {sensitivity.value:g}, and the product of its stages, {staged:g}, "
                f"differ. The first is used, and gives a peak of {peak:.4g} gal; the stages give "
                f"{abs(peak * sensitivity.value / staged):.4g} gal. Ask the network which is right."
            )
            series = replace(series, warnings=(*series.warnings, note))
    return replace(series, unit=unit)


def _channel(trace: Any, inventories: list[Any]) -> tuple[Series, Any]:
    """The samples as they are, with what is known of the sensor's place; and its response, if it has a sensitivity."""
    own = [inventory.select(*trace.id.split("."), time=trace.stats.starttime) for inventory in inventories]
    channels = [channel for inventory in own for network in inventory for station in network for channel in station]
    stated = [one.response for one in channels if getattr(one.response, "instrument_sensitivity", None)]
    sizes = sorted(_in_si(r.instrument_sensitivity.value or 0, r.instrument_sensitivity.input_units) for r in stated)
    if sizes and not np.isclose(sizes[0], sizes[-1], rtol=0.01):
        raise InputError(f"{trace.id} has two sensitivities, {sizes[0]:g} and {sizes[-1]:g}. Give one --inventory.")
    name, dips = trace.stats.channel or "acceleration", [one.dip for one in channels if one.dip is not None]
    if "cmpinc" in trace.stats.get("sac", {}) and name[-1] not in "NE":  # writers often leave it at zero
        dips.append(trace.stats.sac.cmpinc - 90)
    series = Series(name, np.array(trace.data, dtype=float), float(trace.stats.delta), None)
    series = replace(series, downhole=any((one.depth or 0) > 5 for one in channels))
    if dips and abs(dips[0]) > 45 and direction_of(name) != "vertical":
        note = f"{name} is a vertical component by its dip of {dips[0]:g} degrees, though its name does not say so."
        series = replace(series, direction="vertical", warnings=(note,))
    return series, next(iter(stated), trace.stats.get("response"))


def from_trace(trace: Any, inventories: list[Any], unit: str | None = None) -> Series:
    if np.ma.is_masked(trace.data):
        gap = np.ma.getmaskarray(trace.data).argmax() * trace.stats.delta
        raise InputError(f"{trace.id} has a gap at {gap:g} s. Fill it, or trim the record.")
    (series, response), history = _channel(trace, inventories), " ".join(trace.stats.get("processing", []))
    kind, peak = trace.stats.get("sac", {}).get("idep"), np.abs(series.values).max(initial=0)
    removed = re.search(r"remove_response\(.*?output='(\w+)'", history)
    if removed[1].upper() != "ACC" if removed else kind in _SAC_OTHERS:
        raise InputError(f"{trace.id} {NOT_ACCELERATION}")
    if removed:
        return replace(series, unit="m/s2")
    if kind == _SAC_ACCELERATION:  # few writers keep to SAC's own unit, so it counts only where no other is plausible
        question = f"could be in SAC's own nm/s2, with a peak of {peak * 1e-7:.3g} gal, or in a unit such as gal or g."
        return replace(series, usual_unit="nm/s2") if peak > 2e7 else replace(series, question=question)
    if response and response.instrument_sensitivity and response.instrument_sensitivity.value:
        return _calibrated(series, response, history, trace.id)
    if "remove_sensitivity" in history and series.component[1:2] == "N":  # SEED's code for an accelerometer
        return replace(series, usual_unit="m/s2")
    if (series.values % 1).any():
        return series
    if peak * UNITS.get(unit or "", np.inf) < HIGH_PEAK:
        return replace(series, warnings=(*series.warnings, "its samples are whole, as counts are, but --unit is used."))
    raise InputError(
        f"{trace.id} is in counts, and its sensitivity is not known. Give its StationXML with --inventory, or put that "
        "in the same folder."
    )


def read(source: Any, inventory: Any = None, unit: str | None = None) -> list[Series]:
    """`source` is a file, a Trace or a Stream, and `inventory` StationXML or an Inventory. For a file, that is by
    default any StationXML in its folder."""
    try:
        import obspy
    except ImportError:
        raise InputError("is miniSEED or SAC, which needs ObsPy: pip install 'cutcover[obspy]'.") from None
    inventories = [inventory] if inventory else []
    if isinstance(source, str | Path):
        raw, inventories = read_bytes(source), inventories or inventories_beside(Path(source))
        try:
            source = obspy.read(io.BytesIO(raw), format=format_of(raw), check_compression=False)
        except Exception as error:  # ObsPy has no one class for a damaged file
            raise InputError(f"seems to be {format_of(raw)}, but is damaged or truncated ({error}).") from None
        if any(len(raw) % trace.stats.get("mseed", {}).get("record_length", 1) for trace in source[:1]):
            raise InputError("ends within a miniSEED record. Is it truncated?")
    inventories = [_stations(obspy, Path(one)) if isinstance(one, str | Path) else one for one in inventories]
    stream = obspy.Stream(source).copy()
    pieces = sorted(stream, key=lambda trace: (trace.id, trace.stats.starttime))
    for before, after in pairwise(pieces):
        if before.id == after.id and abs(after.stats.starttime - before.stats.endtime) > 1.5 * before.stats.delta:
            gap = before.stats.endtime - before.stats.starttime
            raise InputError(f"{before.id} has a gap or an overlap at {gap:g} s. Mend it, or trim the record.")
    if not stream or len({(trace.id, trace.stats.delta, trace.data.dtype) for trace in stream}) != len(
        {trace.id for trace in stream}
    ):
        raise InputError("holds no trace, or a channel whose sampling changes. Export one even series for each.")
    return [from_trace(trace, inventories, unit) for trace in stream.merge()]
