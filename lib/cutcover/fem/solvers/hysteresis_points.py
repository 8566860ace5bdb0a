"""Hysteretic soil's history variables and their update, for the tiles of `soil_points`.

This is the fast copy of `HystereticSprings` in `laws/soil_update.py`, which explains the law and gives its sources.
Here every strain is kept multiplied by G0, and so is in kPa. The names correspond as follows.

=========  ==========================================================================
x          the strain
radius     a spring's yield strain
centre     a spring's plastic strain, which is dragged along to stay within the radius
reach      the largest strain so far
loss       the share of G0 that the secant parts have lost
converted  the share of the secant parts that has turned plastic
inelastic  the part of the strain that carries no stress
drop       the growth of the inelastic strain in this step
=========  ==========================================================================

Yielding, a growing loss and conversion each lower the stored energy, so the soil never gives out more than it took in.
"""

from typing import Any

import numpy as np

from cutcover._support.compiled import lean_kernel
from cutcover.fem.laws.soil_laws import Hysteresis
from cutcover.fem.solvers.lanes import any_above, load, load_wide, maximum, root, store, wide_zero
from cutcover.units import Floats

# The rows of a tile. A quantity has a row for each Gauss point, and a stress has its second component four rows on.
OFFSET = 0  # the static deviator with its sign changed, since it does not strain the backbone
INELASTIC = 8
LAST_STRESS = 16  # kept to count the work
REACH = 24
LOSS = 28
CONVERTED = 32
CONVERSION_RADIUS = 36  # this row and the next serve all four points
CONVERSION = 37
FIRST_SPRING = 38
# The rows of each spring, of which the first three serve all four points.
RADIUS, PLASTIC, SECANT, CENTRE = range(4)
SPRING_ROWS = 11


def history_rows(law: Hysteresis, shear_modulus: Floats, static_deviator: Floats) -> Floats:
    """Lay out the history of soil that has not yet been shaken, as (row, element)."""
    count = len(shear_modulus)
    rows = np.zeros((FIRST_SPRING + len(law.plastic) * SPRING_ROWS, count))
    rows[OFFSET : OFFSET + 8] = -static_deviator.reshape(8, count)
    rows[LAST_STRESS : LAST_STRESS + 8] = static_deviator.reshape(8, count)
    rows[CONVERSION_RADIUS] = law.conversion_strain * shear_modulus
    rows[CONVERSION] = law.conversion
    rows[FIRST_SPRING + RADIUS :: SPRING_ROWS] = law.yield_strains * shear_modulus
    rows[FIRST_SPRING + PLASTIC :: SPRING_ROWS] = law.plastic
    rows[FIRST_SPRING + SECANT :: SPRING_ROWS] = law.secant
    return rows


@lean_kernel
def _loss_and_conversion(history: Floats, first: int, squared_size: Any, commit: bool) -> tuple[Any, Any, Any]:
    """Give the reach, the loss and the converted share. They change only when the reach grows."""
    reach = load_wide(history, first + REACH)
    loss = load_wide(history, first + LOSS)
    converted = load_wide(history, first + CONVERTED)
    if any_above(squared_size, reach * reach):
        reach = maximum(root(squared_size), reach)
        per_reach = 1.0 / (reach + 1e-30)
        loss = wide_zero()
        for spring in range(first + FIRST_SPRING, first + history.shape[1], SPRING_ROWS):
            radius = load(history, spring + RADIUS)
            if not any_above(reach, radius):
                break
            loss += load(history, spring + SECANT) * maximum(0.0, 1.0 - radius * per_reach)
        beyond = 1.0 - load(history, first + CONVERSION_RADIUS) * per_reach
        converted = load(history, first + CONVERSION) * maximum(0.0, beyond)
        if commit:
            store(history, first + REACH, reach)
            store(history, first + LOSS, loss)
            store(history, first + CONVERTED, converted)
    return reach, loss, converted


@lean_kernel
def _dragged_centre(history: Floats, spring: int, x1: Any, x2: Any, commit: bool) -> tuple[Any, Any]:
    """Give a spring's centre, after moving it just far enough to lie within its radius of the strain."""
    radius = load(history, spring + RADIUS)
    centre1 = load_wide(history, spring + CENTRE)
    centre2 = load_wide(history, spring + CENTRE + 4)
    gap1 = x1 - centre1
    gap2 = x2 - centre2
    squared_gap = gap1 * gap1 + gap2 * gap2
    squared_radius = radius * radius + 1e-60
    if any_above(squared_gap, squared_radius):
        dragged = 1.0 - radius / root(maximum(squared_radius, squared_gap))
        centre1 += dragged * gap1
        centre2 += dragged * gap2
        if commit:
            store(history, spring + CENTRE, centre1)
            store(history, spring + CENTRE + 4, centre2)
    return centre1, centre2


@lean_kernel
def softening(history: Floats, tile: int, trial1: Any, trial2: Any, commit: bool) -> tuple[Any, Any]:
    """Give the amount by which the stress falls short of the elastic trial stress, at a tile's Gauss points."""
    first = tile * history.shape[1]
    last1 = load_wide(history, first + INELASTIC)
    last2 = load_wide(history, first + INELASTIC + 4)
    x1 = trial1 + load_wide(history, first + OFFSET) + last1
    x2 = trial2 + load_wide(history, first + OFFSET + 4) + last2
    reach, loss, converted = _loss_and_conversion(history, first, x1 * x1 + x2 * x2, commit)

    inelastic1 = (1.0 - converted) * loss * x1
    inelastic2 = (1.0 - converted) * loss * x2
    for spring in range(first + FIRST_SPRING, first + history.shape[1], SPRING_ROWS):
        if not any_above(reach, load(history, spring + RADIUS)):
            break  # this spring has never yielded, and the later ones are wider still
        centre1, centre2 = _dragged_centre(history, spring, x1, x2, commit)
        share = load(history, spring + PLASTIC) + converted * load(history, spring + SECANT)
        inelastic1 += share * centre1
        inelastic2 += share * centre2
    if commit:
        store(history, first + INELASTIC, inelastic1)
        store(history, first + INELASTIC + 4, inelastic2)
    return inelastic1 - last1, inelastic2 - last2


@lean_kernel
def inelastic_work(history: Floats, tile: int, stress: tuple[Any, Any], drop: tuple[Any, Any]) -> Any:
    """Give G0 times the work that the stress does on this step's inelastic strain, by the trapezoid rule."""
    work = wide_zero()
    for component in range(2):
        last = tile * history.shape[1] + LAST_STRESS + 4 * component
        work += (stress[component] + load_wide(history, last)) * drop[component]
        store(history, last, stress[component])
    return 0.5 * work
