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
from cutcover.fem.solvers.lanes import any_above, load, load_wide, maximum, root, store, wide_zero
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
def _loss_and_conversion(history: Floats, first: int, size: Any, commit: bool) -> tuple[Any, Any, Any]:
    reach, loss = load_wide(history, first + REACH), load_wide(history, first + LOSS)
    converted = load_wide(history, first + CONVERTED)
    if any_above(size, reach):
        reach, loss = maximum(size, reach), wide_zero()
        per_reach = 1.0 / (reach + 1e-30)
        for spring in range(first + FIRST_SPRING, first + history.shape[1], SPRING_ROWS):
            loss += load(history, spring + SECANT) * maximum(0.0, 1.0 - load(history, spring + RADIUS) * per_reach)
        past = maximum(0.0, 1.0 - load(history, first + CONVERSION_RADIUS) * per_reach)
        converted = load(history, first + CONVERSION) * past
        if commit:
            store(history, first + CONVERTED, converted)
            store(history, first + REACH, reach)
            store(history, first + LOSS, loss)
    return reach, loss, converted


@lean_kernel
def softening(history: Floats, tile: int, trial1: Any, trial2: Any, commit: bool) -> tuple[Any, Any]:
    """By how much the stress falls short of the elastic trial stress, at the Gauss points of a tile."""
    first = tile * history.shape[1]
    offset, secant_part, secant_centre = first + OFFSET, first + SECANT_PART, first + SECANT_CENTRE
    x1, x2 = trial1 + load_wide(history, offset), trial2 + load_wide(history, offset + 4)
    reach, loss, converted = _loss_and_conversion(history, first, root(x1 * x1 + x2 * x2), commit)
    centre1, centre2 = load_wide(history, secant_centre), load_wide(history, secant_centre + 4)
    drop1 = drop2 = wide_zero()
    for spring in range(first + FIRST_SPRING, first + history.shape[1], SPRING_ROWS):
        radius, centre = load(history, spring + RADIUS), spring + CENTRE
        if not any_above(reach, radius):  # this spring has never yielded, and the later ones are wider still
            break
        gap1, gap2 = x1 - load_wide(history, centre), x2 - load_wide(history, centre + 4)
        squared = gap1 * gap1 + gap2 * gap2
        if any_above(squared, radius * radius):
            dragged = maximum(0.0, 1.0 - radius / (root(squared) + 1e-30))
            move1, move2 = dragged * gap1, dragged * gap2
            plastic, secant = load(history, spring + PLASTIC), load(history, spring + SECANT)
            drop1, drop2 = drop1 + plastic * move1, drop2 + plastic * move2
            centre1, centre2 = centre1 + secant * move1, centre2 + secant * move2
            if commit:
                store(history, centre, load_wide(history, centre) + move1)
                store(history, centre + 4, load_wide(history, centre + 4) + move2)
    part1 = (1.0 - converted) * loss * x1 + converted * centre1
    part2 = (1.0 - converted) * loss * x2 + converted * centre2
    drop1, drop2 = drop1 + part1 - load_wide(history, secant_part), drop2 + part2 - load_wide(history, secant_part + 4)
    if commit:
        store(history, secant_centre, centre1)
        store(history, secant_centre + 4, centre2)
        store(history, secant_part, part1)
        store(history, secant_part + 4, part2)
        store(history, offset, load_wide(history, offset) + drop1)
        store(history, offset + 4, load_wide(history, offset + 4) + drop2)
    return drop1, drop2


@lean_kernel
def inelastic_work(history: Floats, tile: int, stress: tuple[Any, Any], drop: tuple[Any, Any]) -> Any:
    """G0 times the work that the stress does on this step's inelastic strain, by the trapezoid rule."""
    last, work = tile * history.shape[1] + LAST_STRESS, wide_zero()
    for k in range(2):
        work += 0.5 * (stress[k] + load_wide(history, last + 4 * k)) * drop[k]
        store(history, last + 4 * k, stress[k])
    return work
