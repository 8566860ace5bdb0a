"""miniSEED and SAC files, and traces in memory, through ObsPy, which is optional."""

import io
import re
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from cutcover.errors import InputError
from cutcover.motions.formats.series import NOT_ACCELERATION, Series
from cutcover.motions.formats.stated_units import unit_in
from cutcover.text.textfiles import read_bytes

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
    try:
        return obspy.read_inventory(io.BytesIO(read_bytes(path)), format="STATIONXML")
    except InputError:
        raise
    except Exception as error:  # ObsPy passes on whatever its XML reader raises
        raise InputError(f"{path} is not readable StationXML ({error}).") from None


def _sensitivity(trace: Any, inventories: list[Any]) -> Any:
    for inventory in inventories:
        network, station, location, channel = trace.id.split(".")
        own = inventory.select(network, station, location, channel, time=trace.stats.starttime)
        for found in (channel for network in own for station in network for channel in station):
            if found.response and found.response.instrument_sensitivity:
                return found.response.instrument_sensitivity, (found.depth or 0) > 5
    attached = trace.stats.get("response")
    return attached and attached.instrument_sensitivity, False


def from_trace(trace: Any, inventories: list[Any]) -> Series:
    """Counts are divided by the sensitivity, less their mean: an accelerometer's response is flat."""
    if np.ma.is_masked(trace.data):
        gap = np.ma.getmaskarray(trace.data).argmax() * trace.stats.delta
        raise InputError(f"{trace.id} has a gap at {gap:g} s. Fill it, or trim the record.")
    values, history = np.array(trace.data, dtype=float), " ".join(trace.stats.get("processing", []))
    name, dt = trace.stats.channel or "acceleration", float(trace.stats.delta)
    (sensitivity, downhole), kind = _sensitivity(trace, inventories), trace.stats.get("sac", {}).get("idep")
    if removed := re.search(r"remove_response\(.*?output='(\w+)'", history):
        if removed[1].upper() != "ACC":
            raise InputError(f"{trace.id} {NOT_ACCELERATION}")
        return Series(name, values, dt, "m/s2", downhole=downhole)
    if kind in _SAC_OTHERS:
        raise InputError(NOT_ACCELERATION)
    whole = bool((values % 1 == 0).all())
    if sensitivity and sensitivity.value and kind != _SAC_ACCELERATION:
        if not (unit := unit_in(sensitivity.input_units or "")):
            raise InputError(
                f"{trace.id} is from a sensor of {sensitivity.input_units}. Give an accelerometer's channel."
            )
        if "remove_sensitivity" in history:
            return Series(name, values, dt, unit, downhole=downhole)
        if whole or history:  # anything else may have been converted before it was saved
            return Series(name, (values - values.mean()) / sensitivity.value, dt, unit, downhole=downhole)
    if "remove_sensitivity" in history and name[1:2] == "N":  # SEED's code for an accelerometer
        return Series(name, values, dt, None, "m/s2", downhole=downhole)
    if whole and kind != _SAC_ACCELERATION:
        raise InputError(
            f"{trace.id} is in counts, and its sensitivity is not known. Give its StationXML with --inventory, or "
            "put that in the same folder."
        )
    return Series(name, values, dt, None, "nm/s2" if kind == _SAC_ACCELERATION else None, downhole=downhole)


def read(source: Any, inventory: Any = None) -> list[Series]:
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
    return [from_trace(trace, inventories) for trace in stream.merge()]
