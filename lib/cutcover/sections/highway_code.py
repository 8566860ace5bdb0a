"""Formulas of the Japanese highway bridge specification, as public implementations give them."""

from typing import NamedTuple

import numpy as np

from cutcover.sections.rectangle import Rectangle
from cutcover.units import MPA

PEAK_STRAIN = 0.002
CRUSHING_STRAIN = 0.0035
PEAK_STRESS_RATIO = 0.85
TYPE_1_CYCLIC_FACTOR = 0.6  # for the many cycles of a great earthquake at a plate boundary
_TENSION_THAT_LEAVES_NO_SHEAR = 3.45 * MPA


def cracking_stress(concrete_strength: float) -> float:
    """0.23 fc^(2/3), in MPa; argument and result here are in kPa."""
    return float(0.23 * (concrete_strength / MPA) ** (2 / 3) * MPA)


class ShearTerms(NamedTuple):
    """The factors of Sc + Ss, with Sc = cc ce cpt cN tau_c b d and Ss = cs (Aw/s) fy d/1.15."""

    section: Rectangle
    cyclic: float
    size: float
    steel: float
    axial: float
    stress: float
    spacing: float

    @property
    def stirrup_strength(self) -> float:
        return self.section.stirrup_strength or self.section.steel_strength

    @property
    def concrete(self) -> float:
        factor = self.cyclic * self.size * self.steel * self.axial
        return factor * self.stress * self.section.width * self.section.effective_depth

    @property
    def stirrups(self) -> float:
        area = self.section.width * self.section.effective_depth
        return self.spacing * self.section.stirrup_ratio * area * self.stirrup_strength / 1.15

    @property
    def capacity(self) -> float:
        return self.concrete + self.stirrups

    def working(self) -> str:
        """With the numbers put in, in kN and m."""
        sizes = f"{self.section.width:g} x {self.section.effective_depth:.3g}"
        factors = " x ".join(
            f"{factor:.3g}" for factor in (self.cyclic, self.size, self.steel, self.axial, self.stress)
        )
        stirrups = f"{self.spacing:.3g} x {self.section.stirrup_ratio:.3g} x {self.stirrup_strength:.0f} x {sizes}/1.15"
        return (
            f"cc ce cpt cN tau_c b d + cs rho_w fy b d/1.15 = {factors} x {sizes} + {stirrups} = "
            f"{self.concrete:.0f} + {self.stirrups:.0f} = {self.capacity:.0f} kN"
        )


def shear_terms(section: Rectangle, cyclic_factor: float = 1.0, axial_factor: float = 1.0) -> ShearTerms:
    """Each table holds its end value beyond its range, except that tau_c falls as the cube root of a strength below
    its table, as it does within it."""
    depth, strength = section.effective_depth, section.concrete_strength / MPA
    stress = np.interp(strength, [21, 24, 27, 30, 40, 60], [0.33, 0.35, 0.36, 0.37, 0.41, 0.47]) * MPA
    stress *= min(strength / 20.6, 1) ** (1 / 3)  # the class of 21 MPa was that of 210 kgf/cm2
    size = np.interp(depth, [0.3, 1.0, 3.0], [1.4, 1.0, 0.7])
    percent = 100 * section.tension_steel / (section.width * depth)
    steel = np.interp(percent, [0.1, 0.2, 0.3, 0.5, 1], [0.7, 0.9, 1, 1.2, 1.5])
    # The formula is for stirrups within d/2 of one another. At d apart, a crack at 45 degrees can pass between them.
    spacing = np.interp(section.stirrup_spacing / depth, [0.5, 1.0], [1.0, 0.0])
    return ShearTerms(section, *map(float, (cyclic_factor, size, steel, axial_factor, stress, spacing)))


def shear_capacity(section: Rectangle, *, cyclic_factor: float = 1.0, axial_factor: float = 1.0) -> float:
    """Sc + Ss in kN, as `ShearTerms` gives them. `cyclic_factor` is cc and `axial_factor` cN."""
    return shear_terms(section, cyclic_factor, axial_factor).capacity


def weaker_in_shear(section: Rectangle, cyclic_factor: float, tension: float = 0.0) -> ShearTerms:
    """Of the section bent either way, under an axial `tension` in kN. That lowers the concrete's share by ACI 318's
    rule, to nothing at 3.45 MPa. Compression is not credited."""
    axial_factor = float(np.clip(1 - tension / section.area / _TENSION_THAT_LEAVES_NO_SHEAR, 0, 1))
    sides = (shear_terms(side, cyclic_factor, axial_factor) for side in (section, section.flipped()))
    return min(sides, key=lambda terms: terms.capacity)
