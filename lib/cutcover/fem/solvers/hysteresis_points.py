"""The history variables of hysteretic soil, in the tiles of `soil_points`, and their update.

Strains are kept as G0 times the strain, x. The soil's stress is the static stress, plus x, less a pseudo-stress:

    sum(plastic share * centre) + (1 - converted) loss x + converted sum(secant share * centre)
    loss = sum(secant share * max(0, 1 - radius/reach))
    converted = conversion * max(0, 1 - conversion radius/reach)

A spring's centre is dragged along so as to stay within its radius of x, and `reach` is the largest size of x so far.
Yielding, a growing loss and conversion each lower the stored energy, so the soil never gives out more than it took in.
"""

from typing import Any

import numpy as np

from cutcover._support.compiled import lean_kernel
from cutcover.fem.laws.soil_laws import Hysteresis
from cutcover.fem.solvers.lanes import any_above, load, maximum, root, store, zero
from cutcover.units import Floats

# Rows of a tile, by Gauss point. Those of a stress have its two components, four rows apart. OFFSET takes the elastic
# trial stress to x. SECANT_PART is the last two terms above, SECANT_CENTRE the last sum, and LAST_STRESS counts work.
OFFSET, SECANT_PART, SECANT_CENTRE, LAST_STRESS, REACH, LOSS, CONVERTED = 0, 8, 16, 24, 32, 36, 40
CONVERSION_RADIUS, CONVERSION, FIRST_SPRING = 44, 45, 46  # the first two are for all four points
RADIUS, PLASTIC, SECANT, CENTRE, SPRING_ROWS = 0, 1, 2, 3, 11  # rows of each spring


def history_rows(law: Hysteresis, shear_modulus: Floats, static_deviator: Floats) -> Floats:
    """As (row, element), for soil that has not yet been shaken."""
    count = len(shear_modulus)
    rows = np.zeros((FIRST_SPRING + len(law.plastic) * SPRING_ROWS, count))
    rows[OFFSET : OFFSET + 8] = -static_deviator.reshape(8, count)
    rows[LAST_STRESS : LAST_STRESS + 8] = static_deviator.reshape(8, count)
    rows[CONVERSION_RADIUS], rows[CONVERSION] = law.conversion_strain * shear_modulus, law.conversion
    springs = rows[FIRST_SPRING:].reshape(len(law.plastic), SPRING_ROWS, count)
    springs[:, RADIUS] = law.yield_strains * shear_modulus
    springs[:, PLASTIC], springs[:, SECANT] = law.plastic, law.secant
    return rows


@lean_kernel
def _loss_and_conversion(history: Floats, first: int, point: int, size: Any, commit: bool) -> tuple[Any, Any]:
    reach, loss = load(history, first + REACH + point), load(history, first + LOSS + point)
    converted = load(history, first + CONVERTED + point)
    if any_above(size, reach):
        reach, loss = maximum(size, reach), zero()
        per_reach = 1.0 / (reach + 1e-30)
        for spring in range(first + FIRST_SPRING, first + history.shape[1], SPRING_ROWS):
            loss += load(history, spring + SECANT) * maximum(zero(), 1.0 - load(history, spring + RADIUS) * per_reach)
        past = maximum(zero(), 1.0 - load(history, first + CONVERSION_RADIUS) * per_reach)
        converted = load(history, first + CONVERSION) * past
        if commit:
            store(history, first + CONVERTED + point, converted)
            store(history, first + REACH + point, reach)
            store(history, first + LOSS + point, loss)
    return loss, converted


@lean_kernel
def softening(history: Floats, tile: int, point: int, trial1: Any, trial2: Any, commit: bool) -> tuple[Any, Any]:
    """By how much the stress falls short of the elastic trial stress, at one Gauss point of a tile."""
    first = tile * history.shape[1]
    offset, secant_part, secant_centre = (
        first + OFFSET + point,
        first + SECANT_PART + point,
        first + SECANT_CENTRE + point,
    )
    x1, x2 = trial1 + load(history, offset), trial2 + load(history, offset + 4)
    loss, converted = _loss_and_conversion(history, first, point, root(x1 * x1 + x2 * x2), commit)
    centre1, centre2 = load(history, secant_centre), load(history, secant_centre + 4)
    drop1 = drop2 = zero()
    for spring in range(first + FIRST_SPRING, first + history.shape[1], SPRING_ROWS):
        radius, centre = load(history, spring + RADIUS), spring + CENTRE + point
        gap1, gap2 = x1 - load(history, centre), x2 - load(history, centre + 4)
        squared = gap1 * gap1 + gap2 * gap2
        if any_above(squared, radius * radius):
            dragged = maximum(zero(), 1.0 - radius / (root(squared) + 1e-30))
            move1, move2 = dragged * gap1, dragged * gap2
            plastic, secant = load(history, spring + PLASTIC), load(history, spring + SECANT)
            drop1, drop2 = drop1 + plastic * move1, drop2 + plastic * move2
            centre1, centre2 = centre1 + secant * move1, centre2 + secant * move2
            if commit:
                store(history, centre, load(history, centre) + move1)
                store(history, centre + 4, load(history, centre + 4) + move2)
    part1 = (1.0 - converted) * loss * x1 + converted * centre1
    part2 = (1.0 - converted) * loss * x2 + converted * centre2
    drop1, drop2 = drop1 + part1 - load(history, secant_part), drop2 + part2 - load(history, secant_part + 4)
    if commit:
        store(history, secant_centre, centre1)
        store(history, secant_centre + 4, centre2)
        store(history, secant_part, part1)
        store(history, secant_part + 4, part2)
        store(history, offset, load(history, offset) + drop1)
        store(history, offset + 4, load(history, offset + 4) + drop2)
    return drop1, drop2


@lean_kernel
def inelastic_work(history: Floats, tile: int, point: int, stress: tuple[Any, Any], drop: tuple[Any, Any]) -> Any:
    """G0 times the work that the stress does on this step's inelastic strain, by the trapezoid rule."""
    last, work = tile * history.shape[1] + LAST_STRESS + point, zero()
    for k in range(2):
        work += 0.5 * (stress[k] + load(history, last + 4 * k)) * drop[k]
        store(history, last + 4 * k, stress[k])
    return work
