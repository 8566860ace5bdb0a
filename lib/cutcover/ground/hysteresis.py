"""Hysteretic soil: springs that follow a layer's curves, in modulus and in damping, and then reach its strength.

Stresses here are over G0, so that they have the size of strains.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import lsq_linear
from scipy.spatial import ConvexHull

from cutcover.fem.laws.soil_laws import UNLIMITED
from cutcover.ground.curves import TabulatedCurves
from cutcover.ground.profile import Layer
from cutcover.units import Floats

_SPRINGS = 14
_STRAINS = np.geomspace(1e-7, 0.1, 121)  # beyond the last, the stress stays level
_FOLLOWED_TO, _MEASURED_TO = 0.001, 0.01  # the strains up to which a curve is followed: at least, and at most
_IS_MEASURED = _STRAINS <= 1.001 * _MEASURED_TO
_STRENGTH_TAKES_OVER, _REACHED_AT_THE_END = 0.8, 0.95  # shares of the strength
_FIRST_YIELD_RATIO = 0.98  # G/G0 at which the first spring yields
_DAMPING_TOLERANCE = 0.018
_CONVERSIONS = 0.0, 0.25, 0.5, 0.75, 1.0  # tried in turn
_WEIGHT_BEYOND = 0.2  # of the damping at strains past those that tests measure
_SMOOTHING = 0.005  # damping that weighs as much as a step from 0 to 1 in the plastic parts of neighbouring springs


class Springs(NamedTuple):
    """The fields of `Hysteresis`, whose conversion begins where the backbone leaves the curve. `damping_miss`
    is the largest, up to a strain of 1 %."""

    yield_strains: Floats
    plastic: Floats
    secant: Floats
    follows_curve_to: float
    conversion: float
    damping_miss: float


def _concave(strains: Floats, stresses: Floats) -> Floats:
    """The least concave curve that never falls and lies above these points. Springs can give no other shape."""
    points = np.c_[np.r_[0, strains, strains[-1]], np.r_[0, np.maximum.accumulate(stresses), 0]]
    corners = np.sort(ConvexHull(points / points.max(axis=0)).vertices)[:-1]
    return np.interp(strains, *points[corners].T)


def _backbones(ratios: ArrayLike, strength: float) -> Iterator[tuple[Floats, float]]:
    """The stress at each of `_STRAINS`, and the strain at which it leaves the curve; the preferred backbone first.
    `ratios` are the curve's G/G0 at the first of those strains.

    Beyond that strain it is Yee, Stewart and Tokimatsu's (2013) hyperbola towards the strength. The curve is left at
    0.8 of the strength at the latest. It is better left earlier, from 0.1 % on, where it gets so flat that the
    hyperbola would miss 0.95 of the strength.
    """
    strains = _STRAINS[: np.size(ratios)]
    stresses = _concave(strains, np.minimum(ratios, 1.0) * strains)
    slopes = np.diff(stresses, prepend=0) / np.diff(strains, prepend=0)

    def leaving_at(point: int) -> Floats:
        rise = slopes[point] * (_STRAINS[point:] - strains[point])
        return np.r_[stresses[:point], stresses[point] + rise / (1 + rise / max(strength - stresses[point], 1e-30))]

    latest = max(int((stresses <= _STRENGTH_TAKES_OVER * strength).sum()) - 1, 0)
    point = min(int(np.searchsorted(strains, 0.999 * _FOLLOWED_TO)), latest)
    while point < latest and leaving_at(point + 1)[-1] >= _REACHED_AT_THE_END * strength:
        point += 1
    for later in range(point, latest + 1):
        yield leaving_at(later), float(strains[later])


def _springs_along(stresses: Floats) -> tuple[Floats, Floats]:
    """Their yield strains and their shares of G0. They lie closest where the backbone bends the most."""
    first = min(max(int((stresses / _STRAINS >= _FIRST_YIELD_RATIO).sum()) - 1, 0), len(_STRAINS) - 2)
    slopes = np.diff(stresses) / np.diff(_STRAINS)
    bending = np.maximum(-np.diff(slopes, append=slopes[-1]), 0) * _STRAINS[1:] / stresses[1:]
    density = np.sqrt(bending[first:])
    density += density.mean() + 1e-9  # the damping has to be met where the backbone is straight too
    progress = np.r_[0, np.cumsum(density)]
    yield_strains = np.exp(np.interp(np.linspace(0, progress[-1], _SPRINGS), progress, np.log(_STRAINS[first:])))
    at_yield = np.r_[yield_strains[0], np.interp(yield_strains[1:], _STRAINS, stresses)]
    chords = np.diff(at_yield, prepend=0) / np.diff(yield_strains, prepend=0)
    return yield_strains, -np.diff(np.minimum.accumulate(np.maximum(chords, 0)), append=0)


def _plastic_parts(yield_strains: Floats, shares: Floats, damping: Floats, converted: Floats) -> tuple[Floats, float]:
    """Of each spring, from 0 to 1, and the largest miss. A cycle's damping is linear in them, so least squares fits
    them to the `damping` at `_STRAINS`, at each of which that part of the rest has been `converted`."""
    amplitudes = _STRAINS[:, None]
    stresses = np.minimum(amplitudes, yield_strains) @ shares
    loop_areas = 4 * shares * yield_strains * np.maximum(amplitudes - yield_strains, 0)
    masing = loop_areas / (2 * np.pi * stresses[:, None] * amplitudes)
    per_part, wanted = (1 - converted[:, None]) * masing, damping - converted * masing.sum(axis=1)
    weights, smoothness = np.where(_IS_MEASURED, 1.0, _WEIGHT_BEYOND), _SMOOTHING * np.diff(np.eye(_SPRINGS), axis=0)
    rows, targets = (
        np.vstack([weights[:, None] * per_part, smoothness]),
        np.r_[weights * wanted, np.zeros(_SPRINGS - 1)],
    )
    parts = lsq_linear(rows, targets, (0, 1), "bvls").x
    return parts, float(np.abs(per_part @ parts - wanted)[_IS_MEASURED].max())


@lru_cache(maxsize=1024)  # a mesh, its free field and every motion of a batch have the same soils
def _fitted(ratios: tuple[float, ...], damping: tuple[float, ...], strength: float) -> Springs:
    """A straight backbone gives little damping, so a curve is followed further if its damping asks for that."""
    tried = []
    for stresses, leaves_at in _backbones(ratios, strength):
        yield_strains, shares = _springs_along(stresses)
        for conversion in _CONVERSIONS:
            converted = conversion * np.maximum(1 - leaves_at / _STRAINS, 0)
            parts, miss = _plastic_parts(yield_strains, shares, np.array(damping), converted)
            tried.append(Springs(yield_strains, parts * shares, (1 - parts) * shares, leaves_at, conversion, miss))
            if miss <= _DAMPING_TOLERANCE:
                return tried[-1]
    return min(tried, key=lambda springs: springs.damping_miss)


def fit_springs(layer: Layer, damping_correction: bool = True) -> Springs:
    """For a layer of `Profile.at_rest`. With no curves or no `damping_correction` it follows Masing's rules. With
    neither curves nor a strength it is linear."""
    assert layer.shear_strength is not None
    curves, strength, nothing = layer.curves, layer.shear_strength / layer.shear_modulus, np.zeros(_SPRINGS)
    if curves is None:
        if strength == np.inf:
            return Springs(np.full(_SPRINGS, UNLIMITED), nothing, nothing, UNLIMITED, 0.0, 0.0)
        stresses, leaves_at = next(_backbones(np.ones(_IS_MEASURED.sum()), strength))
        return Springs(*_springs_along(stresses), nothing, leaves_at, 0.0, 0.0)
    ratios, damping = np.transpose([curves.at(strain) for strain in _STRAINS.tolist()])
    tabulated_to = curves.modulus_ratio[-1][0] if isinstance(curves, TabulatedCurves) else np.inf
    followed = _IS_MEASURED & (1.001 * max(tabulated_to, _FOLLOWED_TO) >= _STRAINS)
    springs = _fitted(tuple(ratios[followed]), tuple(damping - curves.at(0.0)[1]), strength)
    if damping_correction:
        return springs
    return springs._replace(plastic=springs.plastic + springs.secant, secant=nothing, conversion=0.0)
