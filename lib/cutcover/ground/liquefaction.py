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
# Sand is too dense to liquefy from these on. Both are corrected to one atmosphere.
_TOO_DENSE_N = 30.0
_TOO_DENSE_VS = 215.0  # m/s


def cyclic_stress_ratio(surface_pga: float, depths: Floats, total: Floats, effective: Floats) -> Floats:
    """Return the demand, 0.65 (a/g) (total/effective) rd, from the vertical stresses. `surface_pga` is a in m/s2."""
    flexibility_factor = np.where(depths < 9.15, 1 - 0.00765 * depths, 1.174 - 0.0267 * depths)
    return 0.65 * surface_pga / GRAVITY * total / effective * flexibility_factor


def resistance_from_blows(spt_n: float, effective: Floats) -> Floats:
    """Return the cyclic resistance ratio from N, at effective vertical stresses in kPa. Dense sand has no limit."""
    n = np.minimum(spt_n * np.minimum(np.sqrt(ATMOSPHERE / effective), 1.7), _TOO_DENSE_N)
    return np.where(n < _TOO_DENSE_N, 1 / (34 - n) + n / 135 + 50 / (10 * n + 45) ** 2 - 1 / 200, np.inf)


def resistance_from_vs(vs: float, effective: Floats) -> Floats:
    """Return the cyclic resistance ratio from Vs, by Andrus and Stokoe's (2000) curve. It is infinite in dense sand."""
    speed = np.minimum(vs * np.minimum((ATMOSPHERE / effective) ** 0.25, 1.4), _TOO_DENSE_VS)
    with np.errstate(divide="ignore"):
        return 0.022 * (speed / 100) ** 2 + 2.8 * (1 / (_TOO_DENSE_VS - speed) - 1 / _TOO_DENSE_VS)


def factors_of_safety(ground: Deposit, surface_pga: float, backfill_depth: float = np.inf) -> dict[str, float]:
    """Find the least factor of safety against liquefaction in each layer of saturated sand, down to 23 m.

    Parameters
    ----------
    ground : Deposit
        The soils and their water table, such as a case's `ground`.
    surface_pga : float
        The peak acceleration at the surface, in m/s2.
    backfill_depth : float
        The depth in m at which any backfill ends.

    Returns
    -------
    dict
        The factors, by the field that gave each layer's resistance, such as ``layers.2.spt_n``.
    """
    factors = {}
    for field, soils in ground.soils().items():
        profile = ground.undivided(soils)
        deepest = DEEPEST if field == "layers" else min(DEEPEST, backfill_depth)
        for index, soil in enumerate(soils):
            top = max(profile.boundaries[index], ground.water_depth)
            bottom = min(profile.boundaries[index + 1], deepest)
            if top >= bottom or not soil.is_sand(ground.curves):
                continue
            depths = np.linspace(top, bottom, 20)
            total, effective = profile.vertical_stress(depths)
            if soil.spt_n is None:
                name = "vs_m_s"
                resistance = resistance_from_vs(soil.vs_m_s, effective)
            else:
                name = "spt_n"
                resistance = resistance_from_blows(soil.spt_n, effective)
            overburden_factor = np.minimum((ATMOSPHERE / effective) ** 0.3, 1.0)
            demand = np.maximum(cyclic_stress_ratio(surface_pga, depths, total, effective), 1e-9)
            factors[f"{field}.{index}.{name}"] = float((overburden_factor * resistance / demand).min())
    return factors


def liquefaction_warnings(
    ground: Deposit, surface_pga: float, acknowledged: Collection[str] = (), backfill_depth: float = np.inf
) -> list[str]:
    """Warn of the layers whose factor of safety is below 1, unless a pattern in `acknowledged` matches their field."""
    failing = [
        f"{factor:.2f} from ground.{path}"
        for path, factor in factors_of_safety(ground, surface_pga, backfill_depth).items()
        if factor < 1 and not any(fnmatchcase(f"ground.{path}", pattern) for pattern in acknowledged)
    ]
    if not failing:
        return []
    return [
        f"Saturated sand may liquefy. Under {surface_pga / GAL:.0f} gal at the surface, the simplified check gives a "
        f"factor of safety of {', '.join(failing)}. No pore pressure is modelled, so this result and its verdict do "
        "not hold if it liquefies."
    ]
