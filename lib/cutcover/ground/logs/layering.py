"""From a log's strata and tests to layers that follow one another from the surface, each with its tests' means."""

import math
from collections import defaultdict
from copy import deepcopy
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from cutcover.errors import InputError
from cutcover.ground.borehole_log import SAME_DEPTH
from cutcover.ground.logs.borehole import Borehole, Measurement, Stratum

_THINNEST = 0.05  # m, as in a case
_MOST_STRATA = 10_000
_MOST_TESTS = 2_000
_WIDEST_GAP = 3.0  # m; samples are seldom further apart
_LAST_DRIVE = 0.5  # m; a hole often ends with a test that is driven from its bottom


def _continuous(borehole: Borehole, path: str | Path) -> list[Stratum]:
    """Return the strata with no gaps and no slivers, down to the end of the strata or of the tests."""
    layers: list[Stratum] = []
    reached = 0.0  # the bottom of the last layer that was kept
    logged_to = 0.0  # that of the last stratum, which may be a sliver
    slivers: list[str] = []
    for stratum in deepcopy(borehole.strata):
        top = round(stratum.top, 4)
        bottom = round(stratum.bottom, 4)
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
            if stratum.description:
                slivers.append(repr(stratum.description))
            continue
        if slivers:
            stratum.assumed["top_m"] = f"it takes in {' and '.join(slivers)}, which is under {_THINNEST:g} m thick"
        layers.append(replace(stratum, top=reached, bottom=bottom))
        reached = bottom
        slivers = []
    deepest = max((one.bottom for one in borehole.measurements if one.field == "vs_m_s"), default=0.0)
    last_test = max((one.bottom for one in borehole.measurements if one.value is not None), default=0.0)
    if last_test > max(deepest, reached) + _LAST_DRIVE:
        layers.append(Stratum(reached, math.ceil(10 * last_test) / 10, "not logged"))
    elif deepest - reached >= _THINNEST:
        layers.append(Stratum(reached, deepest))
    if not layers or math.isinf(layers[0].bottom):
        raise InputError(f"{path}: has no layer with a thickness of {_THINNEST:g} m or more.")
    return layers


def _weighted(measurements: list[Measurement], layer: Stratum, is_last: bool) -> list[tuple[Measurement, float]]:
    """Return those in the layer, each with its weight: the length that it has there, or 1 for a test at one depth."""
    found = []
    reach = layer.bottom + _LAST_DRIVE + 1e-4 if is_last else layer.bottom
    for test in measurements:
        overlap = round(min(test.bottom, layer.bottom) - max(test.top, layer.top), 4)
        if test.top == test.bottom and layer.top <= round(test.top, 4) < reach:
            found.append((test, 1.0))
        elif overlap >= _THINNEST:
            found.append((test, overlap))
    return found


def _take_mean(layer: Stratum, stratum: Stratum, measurements: list[Measurement], is_last: bool) -> None:
    """Give `layer`, a part of `stratum`, the mean of one field's measurements in it, or else of those in the whole."""
    field = measurements[0].field
    own = _weighted(measurements, layer, is_last)
    tests = []
    weights = []
    reasons = []
    for test, weight in own or _weighted(measurements, stratum, is_last):
        layer.source.append(test.words)
        if test.value is None:
            reasons.append(f"no number was read from {test.words!r}")
        else:
            tests.append(test)
            weights.append(weight)
            reasons.append(test.assumption)
    if tests:
        values = np.array([test.value for test in tests], dtype=float)
        power = -1 if field == "vs_m_s" and values.min() > 0 else 1  # the harmonic mean keeps a wave's travel time
        layer.values[field] = round(float(np.average(values**power, weights=weights) ** power), 2)
        if not own:
            reasons.append("measured elsewhere in the same stratum")
        if any(test.top > stratum.bottom for test in tests):
            reasons.append("a test just below the end of the log is counted")
    if any(reasons):
        layer.assumed[field] = ", and ".join(dict.fromkeys(filter(None, reasons)))


def layers_of(borehole: Borehole, path: str | Path) -> list[Stratum]:
    """Return the layers, each with the means of its tests. A stratum is divided where its measured Vs changes."""
    if len(borehole.strata) > _MOST_STRATA or len(borehole.measurements) > _MOST_TESTS:
        raise InputError(f"{path}: is past the limit of {_MOST_STRATA:,} layers and {_MOST_TESTS:,} tests in one hole.")
    by_field = defaultdict(list)
    edges = []
    for test in borehole.measurements:
        by_field[test.field].append(test)
        if test.field == "vs_m_s" and test.bottom > test.top:
            edges += [test.top, test.bottom]
    edges.sort()
    strata = _continuous(borehole, path)
    layers = []
    for stratum in strata:
        cuts = [stratum.top]
        for edge in edges:
            if min(edge - cuts[-1], stratum.bottom - edge) >= _THINNEST:
                cuts.append(edge)
        for top, bottom in pairwise([*cuts, stratum.bottom]):
            layer = replace(deepcopy(stratum), top=top, bottom=bottom)
            for measurements in by_field.values():
                _take_mean(layer, stratum, measurements, is_last=bottom == strata[-1].bottom)
            layers.append(layer)
    return layers
