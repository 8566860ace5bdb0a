"""Formulas of the Japanese highway bridge specification, as public implementations give them."""

from typing import NamedTuple

import numpy as np

from cutcover.sections.rectangle import Rectangle
from cutcover.units import MPA

# Concrete in compression reaches PEAK_STRESS_RATIO of its strength at PEAK_STRAIN, and keeps that until it crushes.
PEAK_STRAIN = 0.002
CRUSHING_STRAIN = 0.0035
PEAK_STRESS_RATIO = 0.85
TYPE_1_CYCLIC_FACTOR = 0.6  # for the many cycles of a great earthquake at a plate boundary
_TENSION_THAT_LEAVES_NO_SHEAR = 3.45 * MPA


def cracking_stress(concrete_strength: float) -> float:
    """Return the concrete's tensile strength, 0.23 fc^(2/3) in MPa. The argument and the result are in kPa."""
    return float(0.23 * (concrete_strength / MPA) ** (2 / 3) * MPA)


class ShearTerms(NamedTuple):
    """The factors of a section's shear capacity, which is the concrete's share Sc plus the stirrups' share Ss.

    With b the width, d the effective depth and rho_w the stirrup ratio::

        Sc = cc ce cpt cN tau_c b d,    Ss = cs rho_w fy b d/1.15

    Attributes
    ----------
    section : Rectangle
        The section.
    cyclic : float
        The factor cc, for load reversals.
    size : float
        The factor ce, for the effective depth.
    steel : float
        The factor cpt, for the ratio of the bars in tension.
    axial : float
        The factor cN, for the axial force.
    stress : float
        The mean shear stress tau_c that the concrete carries, in kPa.
    spacing : float
        The factor cs, for stirrups that are far apart.
    """

    section: Rectangle
    cyclic: float
    size: float
    steel: float
    axial: float
    stress: float
    spacing: float

    @property
    def stirrup_strength(self) -> float:
        """This is the stirrups' yield strength fy in kPa, which is the bars' unless they have their own."""
        return self.section.stirrup_strength or self.section.steel_strength

    @property
    def concrete(self) -> float:
        """This is the concrete's share Sc, in kN."""
        factor = self.cyclic * self.size * self.steel * self.axial
        return factor * self.stress * self.section.width * self.section.effective_depth

    @property
    def stirrups(self) -> float:
        """This is the stirrups' share Ss, in kN."""
        area = self.section.width * self.section.effective_depth
        return self.spacing * self.section.stirrup_ratio * area * self.stirrup_strength / 1.15

    @property
    def capacity(self) -> float:
        """This is Sc + Ss, in kN."""
        return self.concrete + self.stirrups

    def working(self) -> str:
        """Write out the formula with the numbers put in, in kN and m."""
        sizes = f"{self.section.width:g} x {self.section.effective_depth:.3g}"
        factors = self.cyclic, self.size, self.steel, self.axial, self.stress
        concrete = " x ".join(f"{factor:.3g}" for factor in factors)
        stirrups = f"{self.spacing:.3g} x {self.section.stirrup_ratio:.3g} x {self.stirrup_strength:.0f}"
        return (
            f"cc ce cpt cN tau_c b d + cs rho_w fy b d/1.15 = {concrete} x {sizes} + {stirrups} x {sizes}/1.15 = "
            f"{self.concrete:.0f} + {self.stirrups:.0f} = {self.capacity:.0f} kN"
        )


def shear_terms(section: Rectangle, cyclic_factor: float = 1.0, axial_factor: float = 1.0) -> ShearTerms:
    """Look up the factors of a section's shear capacity in the specification's tables. cc and cN are given.

    Each table holds its end value beyond its range, with one exception. Below its table, tau_c falls as the cube root
    of the concrete's strength, as it does within it.
    """
    depth = section.effective_depth
    strength_mpa = section.concrete_strength / MPA
    steel_percent = 100 * section.tension_steel / (section.width * depth)
    stress = np.interp(strength_mpa, [21, 24, 27, 30, 40, 60], [0.33, 0.35, 0.36, 0.37, 0.41, 0.47]) * MPA
    stress *= min(strength_mpa / 20.6, 1) ** (1 / 3)  # the class of 21 MPa was that of 210 kgf/cm2
    return ShearTerms(
        section,
        cyclic=float(cyclic_factor),
        size=float(np.interp(depth, [0.3, 1.0, 3.0], [1.4, 1.0, 0.7])),
        steel=float(np.interp(steel_percent, [0.1, 0.2, 0.3, 0.5, 1], [0.7, 0.9, 1, 1.2, 1.5])),
        axial=float(axial_factor),
        stress=float(stress),
        # The formula is for stirrups within d/2 of one another. At d apart, a crack at 45 degrees can miss them all.
        spacing=float(np.interp(section.stirrup_spacing / depth, [0.5, 1.0], [1.0, 0.0])),
    )


def shear_capacity(section: Rectangle, *, cyclic_factor: float = 1.0, axial_factor: float = 1.0) -> float:
    """Find a section's shear capacity by the Japanese highway specification, with no safety factor on the concrete.

    With b the width, d the effective depth and rho_w the stirrup ratio, it is::

        cc ce cpt cN tau_c b d + cs rho_w fy b d/1.15

    The specification's tables give tau_c from the concrete's strength, ce from the depth, and cpt from the bars in
    tension. The factor cs falls from 1 to 0 as the stirrups' spacing grows from d/2 to d.

    Parameters
    ----------
    section : Rectangle
        The section, which is bent so that its `tension_steel` is stretched.
    cyclic_factor : float, optional
        The factor cc on the concrete's share, for load reversals.
    axial_factor : float, optional
        The factor cN on the concrete's share, for the axial force.

    Returns
    -------
    float
        The capacity, in kN.

    Examples
    --------
    >>> from cutcover.sections import Rectangle, shear_capacity
    >>> slab = Rectangle(1.0, 0.6, 0.1, 0.003, 0.0, concrete_strength=24e3, concrete_modulus=25e6, steel_strength=345e3)
    >>> round(shear_capacity(slab, cyclic_factor=0.8))
    227
    """
    return shear_terms(section, cyclic_factor, axial_factor).capacity


def weaker_in_shear(section: Rectangle, cyclic_factor: float, tension: float = 0.0) -> ShearTerms:
    """Return the terms of the lower shear capacity of the section bent either way, under an axial `tension` in kN.

    Tension lowers the concrete's share by the rule of ACI 318, to nothing at 3.45 MPa. Compression is not credited.
    """
    axial_factor = np.clip(1 - tension / section.area / _TENSION_THAT_LEAVES_NO_SHEAR, 0, 1)
    both_ways = [shear_terms(side, cyclic_factor, axial_factor) for side in (section, section.flipped())]
    return min(both_ways, key=lambda terms: terms.capacity)
