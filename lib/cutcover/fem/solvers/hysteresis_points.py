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
from cutcover.fem.solvers.lanes import add_to, any_above, load, maximum, root, store, zero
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
def _loss_and_conversion(history: Floats, first: int, point: int, squared_size: Any, commit: bool) -> Any:
    """Give the reach, the loss and the converted share. They change only when the reach grows."""
    row = first + point
    reach = load(history, row + REACH)
    loss = load(history, row + LOSS)
    converted = load(history, row + CONVERTED)
    if any_above(squared_size, reach * reach):
        reach = maximum(root(squared_size), reach)
        per_reach = 1.0 / (reach + 1e-30)
        loss = zero()
        for spring in range(first + FIRST_SPRING, first + history.shape[1], SPRING_ROWS):
            radius = load(history, spring + RADIUS)
            if not any_above(reach, radius):
                break
            loss += load(history, spring + SECANT) * maximum(0.0, 1.0 - radius * per_reach)
        beyond = 1.0 - load(history, first + CONVERSION_RADIUS) * per_reach
        converted = load(history, first + CONVERSION) * maximum(0.0, beyond)
        if commit:
            store(history, row + REACH, reach)
            store(history, row + LOSS, loss)
            store(history, row + CONVERTED, converted)
    return reach, loss, converted


@lean_kernel
def softening(history: Floats, tile: int, trial1: Any, trial2: Any, commit: bool, point: int = 0) -> tuple[Any, Any]:
    """Give the amount by which the stress falls short of the elastic trial stress, at one Gauss point of a tile."""
    first = tile * history.shape[1]
    row = first + point
    x1 = trial1 + load(history, row + OFFSET)
    x2 = trial2 + load(history, row + OFFSET + 4)
    reach, loss, converted = _loss_and_conversion(history, first, point, x1 * x1 + x2 * x2, commit)

    drop1 = drop2 = zero()
    secant_centre1 = load(history, row + SECANT_CENTRE)
    secant_centre2 = load(history, row + SECANT_CENTRE + 4)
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
            drop1 += load(history, spring + PLASTIC) * move1
            drop2 += load(history, spring + PLASTIC) * move2
            secant_centre1 += load(history, spring + SECANT) * move1
            secant_centre2 += load(history, spring + SECANT) * move2
            if commit:
                add_to(history, centre, move1)
                add_to(history, centre + 4, move2)
        elif not any_above(reach, radius):
            break  # this spring has never yielded, and the later ones are wider still

    secant_part1 = (1.0 - converted) * loss * x1 + converted * secant_centre1
    secant_part2 = (1.0 - converted) * loss * x2 + converted * secant_centre2
    drop1 += secant_part1 - load(history, row + SECANT_PART)
    drop2 += secant_part2 - load(history, row + SECANT_PART + 4)
    if commit:
        store(history, row + SECANT_CENTRE, secant_centre1)
        store(history, row + SECANT_CENTRE + 4, secant_centre2)
        store(history, row + SECANT_PART, secant_part1)
        store(history, row + SECANT_PART + 4, secant_part2)
        add_to(history, row + OFFSET, drop1)
        add_to(history, row + OFFSET + 4, drop2)
    return drop1, drop2


@lean_kernel
def inelastic_work(history: Floats, tile: int, stress: tuple[Any, Any], drop: tuple[Any, Any], point: int = 0) -> Any:
    """Give G0 times the work that the stress does on this step's inelastic strain, by the trapezoid rule."""
    work = zero()
    for component in range(2):
        last = tile * history.shape[1] + LAST_STRESS + 4 * component + point
        work += 0.5 * (stress[component] + load(history, last)) * drop[component]
        store(history, last, stress[component])
    return work
