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
drop       the growth of the inelastic strain in this step
=========  ==========================================================================

Yielding, a growing loss and conversion each lower the stored energy, so the soil never gives out more than it took in.
"""

from typing import Any

import numpy as np

from cutcover._support.compiled import lean_kernel
from cutcover.fem.laws.soil_laws import Hysteresis
from cutcover.fem.solvers.lanes import any_above, joined, load, load_wide, maximum, root, split, store, wide_zero, zero
from cutcover.units import Floats

# The rows of a tile. A quantity has a row for each Gauss point, and a stress has its second component four rows on.
OFFSET = 0  # x, less the elastic trial stress
SECANT_PART = 8  # the inelastic strain of the secant parts
SECANT_CENTRE = 16  # the sum of the secant shares times the centres
LAST_STRESS = 24  # kept to count the work
REACH = 32
LOSS = 36
CONVERTED = 40
CONVERSION_RADIUS = 44  # this row and the next serve all four points
CONVERSION = 45
FIRST_SPRING = 46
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
    """Give the reach, the loss and the converted share at all four points. They change only when the reach grows."""
    reach = load_wide(history, first + REACH)
    loss = load_wide(history, first + LOSS)
    converted = load_wide(history, first + CONVERTED)
    if any_above(squared_size, reach * reach):
        reach = maximum(root(squared_size), reach)
        per_reach = 1.0 / (reach + 1e-30)
        loss = wide_zero()
        for spring in range(first + FIRST_SPRING, first + history.shape[1], SPRING_ROWS):
            beyond = 1.0 - load(history, spring + RADIUS) * per_reach
            loss += load(history, spring + SECANT) * maximum(0.0, beyond)
        beyond = 1.0 - load(history, first + CONVERSION_RADIUS) * per_reach
        converted = load(history, first + CONVERSION) * maximum(0.0, beyond)
        if commit:
            store(history, first + REACH, reach)
            store(history, first + LOSS, loss)
            store(history, first + CONVERTED, converted)
    return reach, loss, converted


@lean_kernel
def _drag_centres(history: Floats, first: int, point: int, x1: Any, x2: Any, reach: Any, commit: bool) -> Any:
    """Update the springs at one Gauss point. Give their centres' moves, summed by plastic and by secant share.

    One point at a time, all of this loop's values fit in the processor's registers.
    """
    plastic1 = plastic2 = secant1 = secant2 = zero()
    for spring in range(first + FIRST_SPRING, first + history.shape[1], SPRING_ROWS):
        radius = load(history, spring + RADIUS)
        centre = spring + CENTRE + point
        gap1 = x1 - load(history, centre)
        gap2 = x2 - load(history, centre + 4)
        squared_gap = gap1 * gap1 + gap2 * gap2
        squared_radius = radius * radius + 1e-60
        if any_above(squared_gap, squared_radius):
            dragged = 1.0 - radius / root(maximum(squared_radius, squared_gap))
            move1 = dragged * gap1
            move2 = dragged * gap2
            plastic1 += load(history, spring + PLASTIC) * move1
            plastic2 += load(history, spring + PLASTIC) * move2
            secant1 += load(history, spring + SECANT) * move1
            secant2 += load(history, spring + SECANT) * move2
            if commit:
                store(history, centre, load(history, centre) + move1)
                store(history, centre + 4, load(history, centre + 4) + move2)
        elif not any_above(reach, radius):
            break  # this spring has never yielded, and the later ones are wider still
    return plastic1, plastic2, secant1, secant2


@lean_kernel
def _drop(history: Floats, row: int, x: Any, plastic: Any, secant: Any, loss: Any, converted: Any, commit: bool) -> Any:
    """Give one component of the drop, from those sums of the centres' moves. `row` is that component's first."""
    secant_centre = load_wide(history, row + SECANT_CENTRE) + secant
    secant_part = (1.0 - converted) * loss * x + converted * secant_centre
    drop = plastic + secant_part - load_wide(history, row + SECANT_PART)
    if commit:
        store(history, row + SECANT_CENTRE, secant_centre)
        store(history, row + SECANT_PART, secant_part)
        store(history, row + OFFSET, load_wide(history, row + OFFSET) + drop)
    return drop


@lean_kernel
def softening(history: Floats, tile: int, trial1: Any, trial2: Any, commit: bool) -> tuple[Any, Any]:
    """Give the amount by which the stress falls short of the elastic trial stress, at the Gauss points of a tile."""
    first = tile * history.shape[1]
    x1 = trial1 + load_wide(history, first + OFFSET)
    x2 = trial2 + load_wide(history, first + OFFSET + 4)
    reach, loss, converted = _loss_and_conversion(history, first, x1 * x1 + x2 * x2, commit)
    a = _drag_centres(history, first, 0, split(x1)[0], split(x2)[0], split(reach)[0], commit)
    b = _drag_centres(history, first, 1, split(x1)[1], split(x2)[1], split(reach)[1], commit)
    c = _drag_centres(history, first, 2, split(x1)[2], split(x2)[2], split(reach)[2], commit)
    d = _drag_centres(history, first, 3, split(x1)[3], split(x2)[3], split(reach)[3], commit)
    plastic1 = joined(a[0], b[0], c[0], d[0])
    plastic2 = joined(a[1], b[1], c[1], d[1])
    secant1 = joined(a[2], b[2], c[2], d[2])
    secant2 = joined(a[3], b[3], c[3], d[3])
    return (
        _drop(history, first, x1, plastic1, secant1, loss, converted, commit),
        _drop(history, first + 4, x2, plastic2, secant2, loss, converted, commit),
    )


@lean_kernel
def inelastic_work(history: Floats, tile: int, stress: tuple[Any, Any], drop: tuple[Any, Any]) -> Any:
    """Give G0 times the work that the stress does on this step's inelastic strain, by the trapezoid rule."""
    work = wide_zero()
    for component in range(2):
        last = tile * history.shape[1] + LAST_STRESS + 4 * component
        work += 0.5 * (stress[component] + load_wide(history, last)) * drop[component]
        store(history, last, stress[component])
    return work
