"""A rectangular section with one layer of bars near each face."""

from dataclasses import dataclass, replace

STEEL_MODULUS = 2.0e8  # kPa


@dataclass(frozen=True)
class Rectangle:
    """A rectangular section of reinforced concrete, with one layer of bars near each face.

    Attributes
    ----------
    width : float
        The size along the axis of bending, in m.
    depth : float
        The whole size from the compressed face to the stretched one, in m.
    cover : float
        The distance from each face to the centres of its bars, in m.
    tension_steel, compression_steel : float
        The areas of the bars at the stretched face and at the compressed face, in m2.
    concrete_strength : float
        The concrete's compressive strength, in kPa.
    concrete_modulus : float
        The concrete's Young's modulus, in kPa.
    steel_strength : float
        The bars' yield strength, in kPa.
    stirrup_ratio : float, optional
        The area of the stirrups' legs, over the width times their spacing.
    stirrup_strength : float, optional
        The stirrups' yield strength in kPa, if it is not that of the bars.
    stirrup_spacing : float, optional
        The stirrups' spacing along the member in m, or 0 if it is not known.
    """

    width: float
    depth: float
    cover: float
    tension_steel: float
    compression_steel: float
    concrete_strength: float
    concrete_modulus: float
    steel_strength: float
    stirrup_ratio: float = 0.0
    stirrup_strength: float | None = None
    stirrup_spacing: float = 0.0

    @property
    def effective_depth(self) -> float:
        """This is the distance from the compressed face to the bars in tension, in m."""
        return self.depth - self.cover

    @property
    def area(self) -> float:
        """This is the gross area, in m2."""
        return self.width * self.depth

    @property
    def inertia(self) -> float:
        """This is the uncracked second moment of area about mid-depth in m4, with the bars at the modular ratio."""
        bars = (self.tension_steel + self.compression_steel) * STEEL_MODULUS / self.concrete_modulus
        return self.width * self.depth**3 / 12 + bars * (self.depth / 2 - self.cover) ** 2

    def cracking_moment(self, tensile_strength: float, compression: float = 0.0) -> float:
        """Find the moment at which the stretched face cracks. The bars count at the modular ratio throughout.

        Parameters
        ----------
        tensile_strength : float
            The concrete's tensile strength, in kPa.
        compression : float, optional
            The axial force at mid-depth, in kN. A tension is negative.

        Returns
        -------
        float
            The moment about mid-depth, in kN m.
        """
        modular_ratio = STEEL_MODULUS / self.concrete_modulus
        lever = self.depth / 2 - self.cover
        area = self.area + modular_ratio * (self.tension_steel + self.compression_steel)
        # The centroid lies this far from mid-depth, towards the stretched face.
        offset = modular_ratio * (self.tension_steel - self.compression_steel) * lever / area
        section_modulus = (self.inertia - area * offset**2) / (self.depth / 2 - offset)
        return (tensile_strength + compression / area) * section_modulus - compression * offset

    def flipped(self) -> "Rectangle":
        """Return the same section, bent the other way."""
        return replace(self, tension_steel=self.compression_steel, compression_steel=self.tension_steel)
