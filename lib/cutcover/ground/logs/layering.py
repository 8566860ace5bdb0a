"""From a log's strata and tests to layers that follow one another from the surface, each with its tests' means."""

import math
from copy import deepcopy
from itertools import pairwise
from pathlib import Path

import numpy as np

from cutcover.errors import InputError
from cutcover.ground.borehole_log import SAME_DEPTH
from cutcover.ground.logs.borehole import Borehole, Measurement, Stratum

_THINNEST = 0.05  # m, as in a case
_MOST_STRATA, _MOST_TESTS = 10_000, 2_000
_WIDEST_GAP = 3.0  # m; samples are seldom further apart
_LAST_DRIVE = 0.5  # m; a hole often ends with a test that is driven from its bottom


def _continuous(borehole: Borehole, path: str | Path) -> list[Stratum]:
    """With no gaps and no slivers, down to the end of the strata or of the tests."""
    layers: list[Stratum] = []
    reached = logged_to = 0.0
    slivers: list[str] = []
    for stratum in deepcopy(borehole.strata):
        top, bottom = round(stratum.top, 4), round(stratum.bottom, 4)
        where = f"{path}, {stratum.source[0].partition(':')[0]}"
        if math.isinf(logged_to):
            raise InputError(f"{where}: the layer above this one has no thickness and no bottom. Give it one.")
        if not logged_to - SAME_DEPTH <= top <= bottom:
            raise InputError(
                f"{where}: runs from {top:g} to {bottom:g} m, but the layers above end at {logged_to:g} m."
            )
        if top - logged_to > _WIDEST_GAP:
            layers.append(Stratum(reached, top, "not logged"))
            reached = top
        elif top - logged_to > SAME_DEPTH:
            stratum.assumed["top_m"] = f"the log has nothing from {logged_to:g} to {top:g} m"
        logged_to = bottom
        if round(bottom - reached, 4) < _THINNEST:
            slivers += [repr(stratum.description)] if stratum.description else []
            continue
        if slivers:
            stratum.assumed["top_m"] = f"it takes in {' and '.join(slivers)}, which is under {_THINNEST:g} m thick"
        stratum.top, stratum.bottom, reached, slivers = reached, bottom, bottom, []
        layers.append(stratum)
    deepest = max((one.bottom for one in borehole.measurements if one.field == "vs_m_s"), default=0.0)
    last_test = max((one.bottom for one in borehole.measurements if one.value is not None), default=0.0)
    if last_test > max(deepest, reached) + _LAST_DRIVE:
        layers.append(Stratum(reached, math.ceil(10 * last_test) / 10, "not logged"))
    elif deepest - reached >= _THINNEST:
        layers.append(Stratum(reached, deepest))
    if not layers or math.isinf(layers[0].bottom):
        raise InputError(f"{path}: has no layer with a thickness of {_THINNEST:g} m or more.")
    return layers


def _shares(measurements: list[Measurement], layer: Stratum, is_last: bool) -> list[tuple[Measurement, float]]:
    """Those in the layer, each with its weight: the length that it has there, or 1 for a test at one depth."""
    shares = []
    reach = layer.bottom + _LAST_DRIVE + 1e-4 if is_last else layer.bottom
    for one in measurements:
        overlap = round(min(one.bottom, layer.bottom) - max(one.top, layer.top), 4)
        if one.top == one.bottom and layer.top <= round(one.top, 4) < reach:
            shares.append((one, 1.0))
        elif overlap >= _THINNEST:
            shares.append((one, overlap))
    return shares


def _join(layer: Stratum, stratum: Stratum, measurements: list[Measurement], is_last: bool) -> None:
    """Give `layer`, a part of `stratum`, the mean of the measurements of one field."""
    field = measurements[0].field
    own = _shares(measurements, layer, is_last)
    shares = own or _shares(measurements, stratum, is_last)
    layer.source += [one.words for one, _ in shares]
    reasons = [f"no number was read from {one.words!r}" if one.value is None else one.assumption for one, _ in shares]
    if shares := [(one, weight) for one, weight in shares if one.value is not None]:
        values, weights = np.array([(one.value, weight) for one, weight in shares]).T
        power = -1 if field == "vs_m_s" and values.min() > 0 else 1  # the harmonic mean keeps a wave's travel time
        layer.values[field] = round(float(np.average(values**power, weights=weights) ** power), 2)
        if not own:
            reasons.append("measured elsewhere in the same stratum")
        if any(one.top > stratum.bottom for one, _ in shares):
            reasons.append("a test just below the end of the log is counted")
    if any(reasons):
        layer.assumed[field] = ", and ".join(dict.fromkeys(filter(None, reasons)))


def layers_of(borehole: Borehole, path: str | Path) -> list[Stratum]:
    """A stratum is divided where its measured Vs changes."""
    if len(borehole.strata) > _MOST_STRATA or len(borehole.measurements) > _MOST_TESTS:
        raise InputError(f"{path}: is past the limit of {_MOST_STRATA:,} layers and {_MOST_TESTS:,} tests in one hole.")
    by_field: dict[str, list[Measurement]] = {}
    for one in borehole.measurements:
        by_field.setdefault(one.field, []).append(one)
    edges = sorted({end for one in by_field.get("vs_m_s", []) if one.bottom > one.top for end in (one.top, one.bottom)})
    layers, strata = [], _continuous(borehole, path)
    for stratum in strata:
        cuts = [stratum.top]
        for edge in edges:
            if min(edge - cuts[-1], stratum.bottom - edge) >= _THINNEST:
                cuts.append(edge)
        for top, bottom in pairwise([*cuts, stratum.bottom]):
            layer = deepcopy(stratum)
            layer.top, layer.bottom = top, bottom
            for measurements in by_field.values():
                _join(layer, stratum, measurements, bottom == strata[-1].bottom)
            layers.append(layer)
    return layers
