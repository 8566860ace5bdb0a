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

# These are codes of SAC's field `idep`.
_SAC_ACCELERATION = 8
_SAC_DISPLACEMENT_OR_VELOCITY = 6, 7


def format_of(raw: bytes) -> str | None:
    """Return ObsPy's name for the format of a file's content, or None if it is neither miniSEED nor SAC.

    Left to guess the format, ObsPy would also try to unpickle the file.
    """
    if re.match(rb"[\d \0]{6}[DRQMV][ \0]", raw) and b"\0" in raw[:256]:
        return "MSEED"
    # SAC's header has 632 bytes, and gives its version, 6 or 7, in either order of bytes.
    if len(raw) > 632 and raw[304:308] in (b"\6\0\0\0", b"\0\0\0\6", b"\7\0\0\0", b"\0\0\0\7"):
        return "SAC"
    # As text, that header is full of SAC's mark for no value.
    if raw[:1100].count(b"-12345") > 15 and raw[:2000].count(b"\n") > 25:
        return "SACXY"
    return None


def inventories_beside(record: Path) -> list[Path]:
    """Return the StationXML files in a record's folder."""
    candidates = sorted(record.parent.glob("*.[xX][mM][lL]"))
    return [path for path in candidates if b"FDSNStationXML" in read_bytes(path)[:2000]]


def _read_inventory(obspy: Any, path: Path) -> Any:
    from lxml import etree  # it comes with ObsPy

    raw = read_bytes(path)
    try:
        if etree.parse(io.BytesIO(raw), etree.XMLParser(resolve_entities=False)).docinfo.doctype:
            raise ValueError("it has a DOCTYPE, whose entities are never expanded; take that out")
        return obspy.read_inventory(io.BytesIO(raw), format="STATIONXML")
    except Exception as error:  # ObsPy passes on whatever its XML reader raises
        raise InputError(f"{path} is not readable StationXML ({error}).") from None


def _read_stream(obspy: Any, raw: bytes) -> Any:
    try:
        stream = obspy.read(io.BytesIO(raw), format=format_of(raw), check_compression=False)
    except Exception as error:  # ObsPy has no one class for a damaged file
        raise InputError(f"seems to be {format_of(raw)}, but is damaged or truncated ({error}).") from None
    if stream and len(raw) % stream[0].stats.get("mseed", {}).get("record_length", 1):
        raise InputError("ends within a miniSEED record. Is it truncated?")
    return stream


def _refuse_broken_channels(stream: Any) -> None:
    """Raise an InputError unless the pieces of each channel join into one even series."""
    pieces = sorted(stream, key=lambda trace: (trace.id, trace.stats.starttime))
    joints = [(before, after) for before, after in pairwise(pieces) if before.id == after.id]
    for before, after in joints:
        if abs(after.stats.starttime - before.stats.endtime) > 1.5 * before.stats.delta:
            gap = before.stats.endtime - before.stats.starttime
            raise InputError(f"{before.id} has a gap or an overlap at {gap:g} s. Mend it, or trim the record.")
    if not stream or any(
        before.stats.delta != after.stats.delta or before.data.dtype != after.data.dtype for before, after in joints
    ):
        raise InputError("holds no trace, or a channel whose sampling changes. Export one even series for each.")


def _in_si(gain: float, units: str | None) -> float:
    """Convert a gain per unit of acceleration to one per m/s2."""
    unit = unit_in(units or "")
    return gain / UNITS[unit] if unit else gain


def _response(trace: Any, channels: list[Any]) -> Any:
    """Return the response with a sensitivity that the inventories' channels agree on, or else the trace's own."""
    responses = [one.response for one in channels if getattr(one.response, "instrument_sensitivity", None)]
    if not responses:
        return trace.stats.get("response")
    sensitivities = (response.instrument_sensitivity for response in responses)
    gains = sorted(_in_si(one.value or 0, one.input_units) for one in sensitivities)
    if not np.isclose(gains[0], gains[-1], rtol=0.01):
        raise InputError(f"{trace.id} has two sensitivities, {gains[0]:g} and {gains[-1]:g}. Give one --inventory.")
    return responses[0]


def _raw_series(trace: Any, channels: list[Any]) -> Series:
    """Return the samples as they are, with what is known of the sensor's depth and dip."""
    name = trace.stats.channel or "acceleration"
    downhole = any((channel.depth or 0) > 5 for channel in channels)
    series = Series(name, np.array(trace.data, dtype=float), float(trace.stats.delta), unit=None, downhole=downhole)
    dips = [channel.dip for channel in channels if channel.dip is not None]
    if "cmpinc" in trace.stats.get("sac", {}) and name[-1] not in "NE":  # writers often leave it at zero
        dips.append(trace.stats.sac.cmpinc - 90)
    if dips and abs(dips[0]) > 45 and direction_of(name) != "vertical":
        return replace(series, direction="vertical").with_warnings(
            f"{name} is a vertical component by its dip of {dips[0]:g} degrees, though its name does not say so."
        )
    return series


def _calibrated(series: Series, response: Any, history: str, name: str) -> Series:
    """Take the mean from the counts and divide them by the sensitivity, since an accelerometer's response is flat."""
    sensitivity = response.instrument_sensitivity
    unit = unit_in(sensitivity.input_units or "")
    if not unit:
        raise InputError(f"{name} is from a sensor of {sensitivity.input_units}. Give an accelerometer's channel.")
    if "remove_sensitivity" not in history:
        if (series.values % 1).any() and not history:  # it may have been converted before it was saved
            return replace(series, question="has StationXML, but its samples are not whole counts.")
        series = replace(series, values=(series.values - series.values.mean()) / sensitivity.value)

    stages = response.response_stages
    if stages and all(stage.stage_gain for stage in stages):
        product = np.prod([stage.stage_gain for stage in stages])
        staged = _in_si(product, stages[0].input_units or sensitivity.input_units) * UNITS[unit]
        if abs(staged / sensitivity.value - 1) > 0.05:
            peak = np.abs(series.values).max() * UNITS[unit] / GAL
            staged_peak = abs(peak * sensitivity.value / staged)
            series = series.with_warnings(
                f"the stated sensitivity of {name}, {sensitivity.value:g}, and the product of its stages, {staged:g}, "
                f"differ. The first is used, and gives a peak of {peak:.4g} gal; the stages give "
                f"{staged_peak:.4g} gal. Ask the network which is right."
            )
    return replace(series, unit=unit)


def from_trace(trace: Any, inventories: list[Any], unit: str | None = None) -> Series:
    """Make a series of an ObsPy Trace, with the unit that its history, its SAC header or its response gives.

    `unit` is the user's. Here it serves only to judge whether whole numbers could be other than counts.
    """
    if np.ma.is_masked(trace.data):
        gap = np.ma.getmaskarray(trace.data).argmax() * trace.stats.delta
        raise InputError(f"{trace.id} has a gap at {gap:g} s. Fill it, or trim the record.")
    channels = []
    for inventory in inventories:
        for network in inventory.select(*trace.id.split("."), time=trace.stats.starttime):
            for station in network:
                channels += station.channels
    response = _response(trace, channels)
    series = _raw_series(trace, channels)
    peak = np.abs(series.values).max(initial=0)

    history = " ".join(trace.stats.get("processing", []))
    if removed := re.search(r"remove_response\(.*?output='(\w+)'", history):
        if removed[1].upper() != "ACC":
            raise InputError(f"{trace.id} {NOT_ACCELERATION}")
        return replace(series, unit="m/s2")

    sac_quantity = trace.stats.get("sac", {}).get("idep")
    if sac_quantity in _SAC_DISPLACEMENT_OR_VELOCITY:
        raise InputError(f"{trace.id} {NOT_ACCELERATION}")
    if sac_quantity == _SAC_ACCELERATION:
        if peak > 2e7:  # few writers keep to SAC's own unit, so it counts only if it gives over 2 gal
            return replace(series, usual_unit="nm/s2")
        question = f"could be in SAC's own nm/s2, with a peak of {peak * 1e-7:.3g} gal, or in a unit such as gal or g."
        return replace(series, question=question)

    if response and response.instrument_sensitivity and response.instrument_sensitivity.value:
        return _calibrated(series, response, history, trace.id)
    if "remove_sensitivity" in history and series.component[1:2] == "N":  # this is SEED's code for an accelerometer
        return replace(series, usual_unit="m/s2")
    if (series.values % 1).any():  # these are not counts, so the user's unit will do
        return series
    if unit in UNITS and peak * UNITS[unit] < HIGH_PEAK:
        return series.with_warnings("its samples are whole, as counts are, but --unit is used.")
    raise InputError(
        f"{trace.id} is in counts, and its sensitivity is not known. Give its StationXML with --inventory, or put that "
        "in the same folder."
    )


def read(source: Any, inventory: Any = None, unit: str | None = None) -> list[Series]:
    """Read each channel of a miniSEED or SAC file, a Trace or a Stream.

    `inventory` is a StationXML file or an Inventory. For a file, it is by default any StationXML in the same folder.
    """
    try:
        import obspy
    except ImportError:
        raise InputError("is miniSEED or SAC, which needs ObsPy: pip install 'cutcover[obspy]'.") from None
    inventories = [inventory] if inventory else []
    if isinstance(source, str | Path):
        inventories = inventories or inventories_beside(Path(source))
        source = _read_stream(obspy, read_bytes(source))
    inventories = [_read_inventory(obspy, Path(one)) if isinstance(one, str | Path) else one for one in inventories]
    stream = obspy.Stream(source).copy()
    _refuse_broken_channels(stream)
    return [from_trace(trace, inventories, unit) for trace in stream.merge()]
