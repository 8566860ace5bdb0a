"""A rectangular section with one layer of bars near each face."""

from dataclasses import dataclass, replace

STEEL_MODULUS = 2.0e8  # kPa


@dataclass(frozen=True)
class Rectangle:
    """Lengths in m, areas in m2, stresses in kPa. `cover` is measured to the bars' centres."""

    width: float
    depth: float
    cover: float
    tension_steel: float
    compression_steel: float
    concrete_strength: float
    concrete_modulus: float
    steel_strength: float
    stirrup_ratio: float = 0.0
    stirrup_strength: float | None = None  # or else the bars'
    stirrup_spacing: float = 0.0  # along the member; 0 if it is not known

    @property
    def effective_depth(self) -> float:
        return self.depth - self.cover

    @property
    def area(self) -> float:
        return self.width * self.depth

    @property
    def inertia(self) -> float:
        """Uncracked, about mid-depth, with the bars counted at the modular ratio."""
        bars = (self.tension_steel + self.compression_steel) * STEEL_MODULUS / self.concrete_modulus
        return self.width * self.depth**3 / 12 + bars * (self.depth / 2 - self.cover) ** 2

    def cracking_moment(self, tensile_strength: float, compression: float = 0.0) -> float:
        """About mid-depth, where the `compression` acts. The bars count at the modular ratio throughout."""
        ratio, lever = STEEL_MODULUS / self.concrete_modulus, self.depth / 2 - self.cover
        area = self.area + ratio * (self.tension_steel + self.compression_steel)
        offset = ratio * (self.tension_steel - self.compression_steel) * lever / area  # of the centroid, to the tension
        modulus = (self.inertia - area * offset**2) / (self.depth / 2 - offset)
        return (tensile_strength + compression / area) * modulus - compression * offset

    def flipped(self) -> "Rectangle":
        """The same section bent the other way."""
        return replace(self, tension_steel=self.compression_steel, compression_steel=self.tension_steel)
