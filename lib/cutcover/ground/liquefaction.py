"""The simplified check of whether saturated sand liquefies, as Youd and others (2001) recommend it.

A case gives no magnitude, fines content or hammer energy. So the magnitude is 7.5, the sand is clean, and N is N60.
"""

from collections.abc import Collection
from fnmatch import fnmatchcase

import numpy as np

from cutcover.ground.deposit import Deposit
from cutcover.ground.named_curves import ATMOSPHERE
from cutcover.units import GAL, GRAVITY, Floats

DEEPEST = 23.0  # m; the method's case histories end here
_TOO_DENSE_N, _TOO_DENSE_VS = 30.0, 215.0  # both corrected to one atmosphere


def cyclic_stress_ratio(surface_pga: float, depths: Floats, total: Floats, effective: Floats) -> Floats:
    flexibility_factor = np.where(depths < 9.15, 1 - 0.00765 * depths, 1.174 - 0.0267 * depths)
    return 0.65 * surface_pga / GRAVITY * total / effective * flexibility_factor


def resistance_from_blows(spt_n: float, effective: Floats) -> Floats:
    """The cyclic resistance ratio. It is infinite in sand that is too dense to liquefy."""
    n = np.minimum(spt_n * np.minimum(np.sqrt(ATMOSPHERE / effective), 1.7), _TOO_DENSE_N)
    return np.where(n < _TOO_DENSE_N, 1 / (34 - n) + n / 135 + 50 / (10 * n + 45) ** 2 - 1 / 200, np.inf)


def resistance_from_vs(vs: float, effective: Floats) -> Floats:
    """The same by Andrus and Stokoe's curve."""
    speed = np.minimum(vs * np.minimum((ATMOSPHERE / effective) ** 0.25, 1.4), _TOO_DENSE_VS)
    with np.errstate(divide="ignore"):
        return 0.022 * (speed / 100) ** 2 + 2.8 * (1 / (_TOO_DENSE_VS - speed) - 1 / _TOO_DENSE_VS)


def factors_of_safety(ground: Deposit, surface_pga: float, backfill_depth: float = np.inf) -> dict[str, float]:
    """The least in each layer of saturated sand, by the field that gave its resistance. `surface_pga` is in m/s2."""
    factors = {}
    for field, soils in ground.soils().items():
        profile = ground.undivided(soils)
        for index, soil in enumerate(soils):
            top, bottom = profile.boundaries[index : index + 2]
            top, bottom = (
                max(top, ground.water_depth),
                min(bottom, DEEPEST, np.inf if field == "layers" else backfill_depth),
            )
            if top >= bottom or not soil.is_sand(ground.curves):
                continue
            depths = np.linspace(top, bottom, 20)
            total, effective = profile.vertical_stress(depths)
            if soil.spt_n is None:
                name, resistance = "vs_m_s", resistance_from_vs(soil.vs_m_s, effective)
            else:
                name, resistance = "spt_n", resistance_from_blows(soil.spt_n, effective)
            overburden_factor = np.minimum((ATMOSPHERE / effective) ** 0.3, 1.0)
            demand = np.maximum(cyclic_stress_ratio(surface_pga, depths, total, effective), 1e-9)
            factors[f"{field}.{index}.{name}"] = float((overburden_factor * resistance / demand).min())
    return factors


def liquefaction_warnings(
    ground: Deposit, surface_pga: float, acknowledged: Collection[str] = (), backfill_depth: float = np.inf
) -> list[str]:
    failing = {
        f"ground.{path}": factor
        for path, factor in factors_of_safety(ground, surface_pga, backfill_depth).items()
        if factor < 1 and not any(fnmatchcase(f"ground.{path}", pattern) for pattern in acknowledged)
    }
    if not failing:
        return []
    factors = ", ".join(f"{factor:.2f} from {path}" for path, factor in failing.items())
    return [
        f"Saturated sand may liquefy. Under {surface_pga / GAL:.0f} gal at the surface, the simplified check gives a "
        f"factor of safety of {factors}. No pore pressure is modelled, so this result and its verdict do not hold if "
        "it liquefies."
    ]
