"""Formulas of the Japanese highway bridge specification, as public implementations give them."""

import numpy as np

from cutcover.sections.rectangle import Rectangle
from cutcover.units import MPA

PEAK_STRAIN = 0.002
CRUSHING_STRAIN = 0.0035
PEAK_STRESS_RATIO = 0.85


def cracking_stress(concrete_strength: float) -> float:
    """0.23 fc^(2/3), in MPa; argument and result here are in kPa."""
    return float(0.23 * (concrete_strength / MPA) ** (2 / 3) * MPA)


def shear_capacity(section: Rectangle, *, cyclic_factor: float = 1.0, axial_factor: float = 1.0) -> float:
    """Sc + Ss in kN, with Sc = cc ce cpt cN tau_c b d and Ss = Aw fy d/(1.15 s).

    `cyclic_factor` is cc and `axial_factor` cN. Each table holds its end value beyond its range.
    """
    depth = section.effective_depth
    area = section.width * depth
    stress = np.interp(section.concrete_strength / MPA, [21, 24, 27, 30], [0.33, 0.35, 0.36, 0.37]) * MPA
    size_factor = np.interp(depth, [0.3, 1.0, 3.0], [1.4, 1.0, 0.7])
    steel_factor = np.interp(100 * section.tension_steel / area, [0.1, 0.2, 0.3, 0.5, 1], [0.7, 0.9, 1, 1.2, 1.5])
    concrete = cyclic_factor * size_factor * steel_factor * axial_factor * stress * area
    return float(concrete + section.stirrup_ratio * area * section.steel_strength / 1.15)
