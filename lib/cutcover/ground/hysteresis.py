"""Hysteretic soil: springs that follow a layer's curves, in modulus and in damping, and then reach its strength.

Stresses here are divided by G0, so that they have the size of strains. A layer is fitted in three steps.

1. The backbone follows the modulus curve, and then Yee, Stewart and Tokimatsu's (2013) hyperbola to the strength.
2. Springs in parallel trace that backbone. Each has a share of G0 and a yield strain, and at a strain g::

       stress = sum(share min(g, yield_strain))

3. If they were all elastic and perfectly plastic, they would follow Masing's (1926) rules. A cycle of amplitude g
   would then have this damping, which at large strains is more than tests show::

       h = sum(4 share yield_strain max(g - yield_strain, 0)) / (2 pi stress g)

   So only a *plastic* part of each spring yields. Its *secant* part softens along the same backbone, but unloads
   towards the origin and dissipates nothing. Least squares chooses the split that gives the curve's damping.

Where the backbone stays steep, large strains need more damping than any one split gives. Then a share of the secant
parts, the *conversion*, turns plastic as the largest strain grows past that at which the backbone left the curve.
`fem/solvers/hysteresis_points.py` updates the springs in an analysis.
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
from cutcover.units import Flags, Floats

_SPRINGS = 14
_STRAINS = np.geomspace(1e-7, 0.1, 121)  # beyond the last, the stress stays level
_FOLLOWED_TO = 0.001  # a curve is followed at least to this strain, if its strength allows
_MEASURED_TO = 0.01  # and at most to this one, at which tests end
_IS_MEASURED = _STRAINS <= 1.001 * _MEASURED_TO
_STRENGTH_TAKES_OVER = 0.8  # the share of the strength at which the backbone leaves the curve, at the latest
_REACHED_AT_THE_END = 0.95  # the share of the strength that the backbone should reach
_FIRST_YIELD_RATIO = 0.98  # G/G0 at which the first spring yields
_DAMPING_TOLERANCE = 0.018
_CONVERSIONS = 0.0, 0.25, 0.5, 0.75, 1.0  # tried in turn
_WEIGHT_BEYOND = 0.2  # of the damping at strains past those that tests measure
_SMOOTHING = 0.005  # damping that weighs as much as a step from 0 to 1 in the plastic parts of neighbouring springs


class Springs(NamedTuple):
    """One soil's springs. The first five attributes are those of `Hysteresis`, in the same order.

    Attributes
    ----------
    yield_strains : array
        The shear strain at which each spring yields.
    plastic, secant : array
        The shares of G0 in each spring's two parts.
    follows_curve_to : float
        The strain at which the backbone leaves the curve, and the conversion begins.
    conversion : float
        The share of the secant parts that turns plastic at very large strains.
    damping_miss : float
        The largest difference from the curve's damping ratio, up to a strain of 1 %.
    """

    yield_strains: Floats
    plastic: Floats
    secant: Floats
    follows_curve_to: float
    conversion: float
    damping_miss: float


def _concave(strains: Floats, stresses: Floats) -> Floats:
    """Return the least concave curve that never falls and lies above these points. Springs can give no other shape."""
    curve = np.column_stack([strains, np.maximum.accumulate(stresses)])
    outline = np.vstack([(0, 0), curve, (strains[-1], 0)])
    hull = ConvexHull(outline / outline.max(axis=0))
    corners = np.sort(hull.vertices)[:-1]  # the last one only closes the outline
    return np.interp(strains, *outline[corners].T)


def _last_of(holds: Flags) -> int:
    """Return the last index at which a condition holds, if it holds from the start, and otherwise 0."""
    return max(int(holds.sum()) - 1, 0)


def _slopes(strains: Floats, stresses: Floats) -> Floats:
    """Return the slope of the chord that ends at each point. The first starts at the origin."""
    return np.diff(stresses, prepend=0) / np.diff(strains, prepend=0)


def _backbones(ratios: ArrayLike, strength: float) -> Iterator[tuple[Floats, float]]:
    """Yield the stresses at `_STRAINS` of each possible backbone, and the strain at which it leaves the curve.

    `ratios` are the curve's G/G0 at the first of those strains. The curve is left at 0.8 of the strength at the latest.
    It is better left earlier, from 0.1 % on, where it gets so flat that the hyperbola would miss 0.95 of the strength.
    That backbone comes first.
    """
    strains = _STRAINS[: np.size(ratios)]
    stresses = _concave(strains, np.minimum(ratios, 1.0) * strains)
    slopes = _slopes(strains, stresses)

    def leaving_at(point: int) -> Floats:
        """Return the curve up to a point, and then the hyperbola that starts along its tangent there."""
        along_tangent = slopes[point] * (_STRAINS[point:] - strains[point])
        reserve = max(strength - stresses[point], 1e-30)
        return np.append(stresses[:point], stresses[point] + along_tangent / (1 + along_tangent / reserve))

    latest = _last_of(stresses <= _STRENGTH_TAKES_OVER * strength)
    preferred = min(int(np.searchsorted(strains, 0.999 * _FOLLOWED_TO)), latest)
    while preferred < latest and leaving_at(preferred + 1)[-1] >= _REACHED_AT_THE_END * strength:
        preferred += 1
    for point in range(preferred, latest + 1):
        yield leaving_at(point), float(strains[point])


def _springs_along(stresses: Floats) -> tuple[Floats, Floats]:
    """Return the springs' yield strains and their shares of G0. They lie closest where the backbone bends the most."""
    first = min(_last_of(stresses / _STRAINS >= _FIRST_YIELD_RATIO), len(_STRAINS) - 2)
    slopes = _slopes(_STRAINS, stresses)[1:]
    bending = np.maximum(-np.diff(slopes, append=slopes[-1]), 0) * _STRAINS[1:] / stresses[1:]
    density = np.sqrt(bending[first:])  # of springs along log strain
    density += density.mean() + 1e-9  # the damping has to be met where the backbone is straight too
    cumulative = np.append(0, np.cumsum(density))
    even_steps = np.linspace(0, cumulative[-1], _SPRINGS)
    yield_strains = np.exp(np.interp(even_steps, cumulative, np.log(_STRAINS[first:])))

    at_yield = np.interp(yield_strains, _STRAINS, stresses)
    at_yield[0] = yield_strains[0]  # the modulus is G0 until the first spring yields
    tangents = np.minimum.accumulate(np.maximum(_slopes(yield_strains, at_yield), 0))
    return yield_strains, -np.diff(tangents, append=0)  # a spring's share is what the tangent loses when it yields


def _plastic_parts(yield_strains: Floats, shares: Floats, damping: Floats, converted: Floats) -> tuple[Floats, float]:
    """Return the plastic part of each spring, from 0 to 1, and the largest miss of the damping.

    A cycle's damping is linear in those parts, so least squares fits them. `damping` is the target at each of
    `_STRAINS`, and `converted` is the share of the secant parts that has turned plastic there.
    """
    amplitudes = _STRAINS[:, None]
    stresses = np.minimum(amplitudes, yield_strains) @ shares
    loop_areas = 4 * shares * yield_strains * np.maximum(amplitudes - yield_strains, 0)
    masing = loop_areas / (2 * np.pi * stresses[:, None] * amplitudes)  # the damping, as (amplitude, spring)
    per_part = (1 - converted[:, None]) * masing
    wanted = damping - converted * masing.sum(axis=1)

    weights = np.where(_IS_MEASURED, 1.0, _WEIGHT_BEYOND)
    smoothness = _SMOOTHING * np.diff(np.eye(_SPRINGS), axis=0)
    rows = np.vstack([weights[:, None] * per_part, smoothness])
    targets = np.append(weights * wanted, np.zeros(_SPRINGS - 1))
    parts = lsq_linear(rows, targets, bounds=(0, 1), method="bvls").x
    return parts, float(np.abs(per_part @ parts - wanted)[_IS_MEASURED].max())


@lru_cache(maxsize=1024)  # a mesh, its free field and every motion of a batch have the same soils
def _fitted(ratios: tuple[float, ...], damping: tuple[float, ...], strength: float) -> Springs:
    """Return the first springs that meet the damping, or else those that come closest.

    A straight backbone gives little damping, so a curve is followed further if its damping asks for that.
    """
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
    """Fit the springs of a layer that has its `shear_strength`, as those of `Profile.at_rest` do.

    With no curves or no `damping_correction`, they follow Masing's rules. With neither curves nor a strength, they are
    linear.
    """
    assert layer.shear_strength is not None
    curves = layer.curves
    strength = layer.shear_strength / layer.shear_modulus
    zeros = np.zeros(_SPRINGS)
    if curves is None:
        if strength == np.inf:
            return Springs(np.full(_SPRINGS, UNLIMITED), zeros, zeros, UNLIMITED, conversion=0.0, damping_miss=0.0)
        stresses, leaves_at = next(_backbones(np.ones(_IS_MEASURED.sum()), strength))
        yield_strains, shares = _springs_along(stresses)
        return Springs(yield_strains, shares, zeros, leaves_at, conversion=0.0, damping_miss=0.0)
    ratios, damping = np.transpose([curves.at(strain) for strain in _STRAINS.tolist()])
    damping = damping - curves.at(0.0)[1]  # the damping at small strains is viscous, and not that of the loops
    tabulated_to = curves.modulus_ratio[-1][0] if isinstance(curves, TabulatedCurves) else np.inf
    is_followed = _IS_MEASURED & (1.001 * max(tabulated_to, _FOLLOWED_TO) >= _STRAINS)
    springs = _fitted(tuple(ratios[is_followed]), tuple(damping), strength)
    if damping_correction:
        return springs
    return springs._replace(plastic=springs.plastic + springs.secant, secant=zeros, conversion=0.0)
