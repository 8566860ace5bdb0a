"""Layers over an elastic half-space."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from cutcover._support.showing import Shown
from cutcover.errors import InputError
from cutcover.ground.curves import SoilCurves
from cutcover.ground.named_curves import Darendeli, named_curves
from cutcover.units import GRAVITY, WATER_UNIT_WEIGHT, Floats, Ints

LEAST_STRESS = 1.0  # kPa; peat may weigh no more than the water
_MAX_PARTS = 100_000


@dataclass(frozen=True)
class Layer:
    """`curves`, which may be given by name, serve every soil but Mohr-Coulomb's, and add to `damping`.
    `cohesion` (kPa) and `friction_angle` (degrees) serve Mohr-Coulomb and hysteretic soil. Without them, the first is
    linear. The strength of hysteretic soil in simple shear follows from those, or from Vs, unless `shear_strength`
    gives it in kPa. Density is in t/m3. The curves' names are `darendeli` and `vucetic_dobry`.

    >>> cc.Layer(thickness=5, vs=200, density=1.8, curves="darendeli").shear_modulus
    72000.0
    """

    thickness: float
    vs: float
    density: float
    damping: float = 0.0
    curves: SoilCurves | None = None
    poisson: float = 0.3
    cohesion: float = np.inf
    friction_angle: float = 0.0
    shear_strength: float | None = None

    def __post_init__(self) -> None:
        if not (0 < self.vs < np.inf and 0 < self.density < np.inf):
            raise InputError("A layer's velocity and unit weight must be positive.")
        if not (0 <= self.damping < 0.5 and 0 <= self.poisson < 0.5):
            raise InputError("A layer's damping and Poisson's ratio must be decimals from 0 to below 0.5.")
        if self.shear_strength is not None and not self.shear_strength > 0:
            raise InputError("A layer's shear_strength must be positive.")
        if isinstance(self.curves, str):
            object.__setattr__(self, "curves", named_curves(self.curves))
        if self.curves is not None and not hasattr(self.curves, "at"):
            raise InputError("A layer's curves are a name, or HardinDrnevich, Darendeli or TabulatedCurves.")

    @cached_property
    def small_strain_damping(self) -> float:
        return self.damping + (self.curves.at(0.0)[1] if self.curves else 0.0)

    @property
    def shear_modulus(self) -> float:
        return self.density * self.vs**2

    @property
    def vp(self) -> float:
        return self.vs * ((2 - 2 * self.poisson) / (1 - 2 * self.poisson)) ** 0.5


def _confined(layer: Layer, stress: float) -> Layer:
    if isinstance(layer.curves, Darendeli) and layer.curves.stress_kpa is None:
        return replace(layer, curves=replace(layer.curves, stress_kpa=stress, stress_is_derived=True))
    return layer


def _sublayer(layer: Layer, thickness: float, stress_ratio: float) -> Layer:
    """`stress_ratio` is the stress at the sublayer's middle, over that at the layer's."""
    curves = layer.curves
    if isinstance(curves, Darendeli) and curves.stress_is_derived and curves.stress_kpa:
        curves = replace(curves, stress_kpa=curves.stress_kpa * stress_ratio)
    return replace(layer, thickness=thickness, curves=curves)


def strength_from_vs(vs: float, effective_stress: float) -> float:
    """In kPa: the larger of a friction of 30 degrees and Shi and Asimaki's (2017) undrained strength, each times 1.2
    for the rate of strain. Vs gives the stress of preconsolidation, after Mayne, Robertson and Lunne (1998)."""
    ocr = max(0.106 * vs**1.47 / effective_stress, 1.0)
    return 1.2 * effective_stress * max(math.tan(math.radians(30)), 0.28 * ocr**0.8)


@dataclass(frozen=True)
class Geostatic:
    """What decides the stress at rest, besides the layers' weight. Friction acts on the effective stress if
    `strength_is_effective`, and otherwise on the total one."""

    water_table: float = np.inf
    surcharge: float = 0.0
    k0: float = 0.5
    strength_is_effective: bool = False


@dataclass(frozen=True)
class Profile(Shown):
    """Layers from the surface down. The half-space's thickness is not used. `plot` draws the `modes`.

    >>> ground = cc.Profile([cc.Layer(20, vs=160, density=1.8)], cc.Layer(0, vs=600, density=2.2))
    >>> len(ground.subdivided(2.0).layers)
    10
    """

    layers: Sequence[Layer]
    half_space: Layer
    geostatic: Geostatic = Geostatic()

    def __post_init__(self) -> None:
        if not self.layers or not all(0 < layer.thickness < np.inf for layer in self.layers):
            raise InputError("A profile needs at least one layer above the half-space, each of positive thickness.")
        if any(isinstance(a.curves, Darendeli) and a.curves.stress_kpa is None for a in self.layers):
            stresses = self.mean_stress(self.mid_depths).tolist()
            object.__setattr__(self, "layers", list(map(_confined, self.layers, stresses)))

    def values(self, name: str) -> Floats:
        """One property of every layer above the half-space."""
        return np.array([getattr(layer, name) for layer in self.layers], dtype=float)

    @property
    def boundaries(self) -> Floats:
        return np.cumsum([0.0, *self.values("thickness")])

    @property
    def mid_depths(self) -> Floats:
        return self.boundaries[:-1] + self.values("thickness") / 2

    def index_at(self, depths: ArrayLike) -> Ints:
        """The layer at each depth, the lower one on a boundary; the half-space follows the last layer."""
        if (np.asarray(depths) < -1e-9).any():
            raise InputError("A depth is measured down from the surface, and cannot be negative.")
        return np.searchsorted(self.boundaries, np.asarray(depths) + 1e-9, side="right") - 1

    def vertical_stress(self, depths: Floats) -> tuple[Floats, Floats]:
        """The total and the effective one at rest, in kPa."""
        weights = GRAVITY * self.values("density") * self.values("thickness")
        total = self.geostatic.surcharge + np.interp(depths, self.boundaries, np.cumsum([0, *weights]))
        water = WATER_UNIT_WEIGHT * np.maximum(depths - self.geostatic.water_table, 0)
        return total, np.maximum(total - water, LEAST_STRESS)

    def mean_stress(self, depths: Floats) -> Floats:
        """The effective one at rest, in kPa, on which Darendeli's curves depend."""
        return np.maximum(self.vertical_stress(depths)[1] * (1 + 2 * self.geostatic.k0) / 3, LEAST_STRESS)

    def sampled(self, boundaries: Floats) -> "Profile":
        """New layers between the given depths, each of the soil at its middle, and under the stress there."""
        boundaries = np.asarray(boundaries)
        middles = (boundaries[:-1] + boundaries[1:]) / 2
        index = self.index_at(middles)
        stress_ratios = (self.mean_stress(middles) / self.mean_stress(self.mid_depths)[index]).tolist()
        layers = map(_sublayer, (self.layers[i] for i in index), np.diff(boundaries), stress_ratios)
        return replace(self, layers=list(layers))

    def mean(self, values: Floats, top: Floats | float, bottom: Floats | float) -> Floats:
        """Of one value for each layer, between each pair of depths."""
        totals = np.cumsum([0, *(values * self.values("thickness"))])
        above, below = (np.interp(depth, self.boundaries, totals) for depth in (top, bottom))
        return np.asarray((below - above) / np.subtract(bottom, top))

    def averaged(self, boundaries: Floats) -> "Profile":
        """As `sampled`, but each new layer has the mass, the shear flexibility and the damping of all that it spans."""
        sampled, flexibility = self.sampled(boundaries), 1 / self.values("shear_modulus")
        depths = boundaries[:-1], np.minimum(boundaries[1:], self.boundaries[-1])
        densities, flexibilities = self.mean(self.values("density"), *depths), self.mean(flexibility, *depths)
        # Equal dampings must stay equal to the last digit, or the time stepper treats each as a special case.
        dampings = (self.mean(self.values("damping") * flexibility, *depths) / flexibilities).round(9)
        layers = [
            replace(layer, vs=(density * flexible) ** -0.5, density=density, damping=damping)
            for layer, density, flexible, damping in zip(
                sampled.layers, densities, flexibilities, dampings, strict=True
            )
        ]
        return replace(self, layers=layers)

    def properties_at(self, strains: Floats) -> Floats:
        """The shear modulus (row 0) and damping (row 1) that the layers' curves give at these effective strains."""
        rows = []
        for layer, strain in zip(self.layers, np.asarray(strains).tolist(), strict=True):
            ratio, damping = layer.curves.at(strain) if layer.curves else (1.0, 0.0)
            rows.append((layer.shear_modulus * ratio, layer.damping + damping))
        return np.array(rows).T

    def at_strains(self, strains: Floats) -> "Profile":
        """Linear layers with those properties."""
        layers = [
            replace(layer, vs=(modulus / layer.density) ** 0.5, damping=damping, curves=None)
            for layer, modulus, damping in zip(self.layers, *self.properties_at(strains), strict=True)
        ]
        return replace(self, layers=layers)

    def at_rest(self) -> "Profile":
        """With each layer's `shear_strength` taken at its own middle, unless it is stated."""
        layers = []
        for layer, total, effective in zip(self.layers, *self.vertical_stress(self.mid_depths), strict=True):
            if math.isfinite(layer.cohesion):
                normal = effective if self.geostatic.strength_is_effective else total
                strength = layer.cohesion + normal * math.tan(math.radians(layer.friction_angle))
            else:
                strength = strength_from_vs(layer.vs, effective) if layer.curves else np.inf
            layers.append(replace(layer, shear_strength=layer.shear_strength or strength))
        return replace(self, layers=layers)

    def subdivided(self, max_thickness: float) -> "Profile":
        """With each layer cut into equal sublayers no thicker than this."""
        return self.sampled(divide(self.boundaries, max_thickness))

    def resolving(self, hertz: float) -> "Profile":
        """With each layer cut into equal sublayers, ten or more to a shear wave of this frequency."""
        spans = zip(pairwise(self.boundaries), self.values("vs") / (10 * hertz), strict=True)
        return self.sampled(np.unique(np.concatenate([divide(ends, thickest) for ends, thickest in spans])))


def divide(points: ArrayLike, longest: float) -> Floats:
    """The sorted, distinct points, with each gap cut into equal parts no longer than `longest`."""
    ends = np.unique(np.round(np.asarray(points, dtype=float), 6))
    if (ends[-1] - ends[0]) / longest > _MAX_PARTS:
        raise InputError(
            f"{ends[-1] - ends[0]:g} m in parts of {longest:g} m is past the limit of {_MAX_PARTS:,} parts."
        )
    parts = (np.linspace(a, b, int(np.ceil((b - a) / longest - 1e-6)) + 1)[1:] for a, b in pairwise(ends))
    return np.concatenate([ends[:1], *parts])
