"""Layers over an elastic half-space, with their stresses and strengths at rest."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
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
    """One horizontal layer of uniform soil, or the half-space.

    Attributes
    ----------
    thickness : float
        The thickness in m. That of a half-space is not used.
    vs : float
        The shear-wave velocity at small strains, in m/s.
    density : float
        The total density in t/m3.
    damping : float
        The damping ratio as a decimal, to which that of the curves adds.
    curves : str or SoilCurves, optional
        G/G0 and damping against strain: the name `darendeli` or `vucetic_dobry`, or a `HardinDrnevich`, `Darendeli` or
        `TabulatedCurves`. Mohr-Coulomb soil takes only their damping at small strains.
    poisson : float
        Poisson's ratio, below 0.5.
    cohesion : float
        The cohesion in kPa, for Mohr-Coulomb and hysteretic soil. If it is infinite, Mohr-Coulomb soil is linear.
    friction_angle : float
        The angle of friction in degrees, for the same two soils.
    shear_strength : float, optional
        The strength of hysteretic soil in simple shear, in kPa. If it is left out, `Profile.at_rest` takes it from the
        cohesion and the friction, or else from Vs.

    Raises
    ------
    InputError
        If a property is out of its range, or the curves are not known.

    Examples
    --------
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
        """The layer's own damping ratio plus that of its curves at zero strain."""
        return self.damping + (self.curves.at(0.0)[1] if self.curves else 0.0)

    @property
    def shear_modulus(self) -> float:
        """The shear modulus at small strains in kPa, G0 = density Vs^2."""
        return self.density * self.vs**2

    @property
    def vp(self) -> float:
        """The P-wave velocity in m/s, from Vs and Poisson's ratio."""
        return self.vs * ((2 - 2 * self.poisson) / (1 - 2 * self.poisson)) ** 0.5


def _confined(layer: Layer, stress: float) -> Layer:
    """Give Darendeli's curves this mean effective stress, unless they have one."""
    if isinstance(layer.curves, Darendeli) and layer.curves.stress_kpa is None:
        return replace(layer, curves=replace(layer.curves, stress_kpa=stress, stress_is_derived=True))
    return layer


def _sublayer(layer: Layer, thickness: float, stress_ratio: float) -> Layer:
    """Return a part of a layer. `stress_ratio` is the stress at the part's middle, over that at the layer's."""
    curves = layer.curves
    if isinstance(curves, Darendeli) and curves.stress_is_derived and curves.stress_kpa:
        curves = replace(curves, stress_kpa=curves.stress_kpa * stress_ratio)
    return replace(layer, thickness=thickness, curves=curves)


def hydrostatic_pressure(depths: Floats, water_table: float) -> Floats:
    """Return the pressure of still water in kPa, which is zero above the water table."""
    return WATER_UNIT_WEIGHT * np.maximum(depths - water_table, 0)


def strength_from_vs(vs: float, effective_stress: float) -> float:
    """Estimate a shear strength in kPa, from Vs in m/s and the effective vertical stress in kPa.

    It is the larger of a friction of 30 degrees and Shi and Asimaki's (2017) undrained strength, times 1.2 for the rate
    of strain. Vs gives the stress of preconsolidation, after Mayne, Robertson and Lunne (1998).
    """
    ocr = max(0.106 * vs**1.47 / effective_stress, 1.0)
    return 1.2 * effective_stress * max(math.tan(math.radians(30)), 0.28 * ocr**0.8)


@dataclass(frozen=True)
class Geostatic:
    """What decides the stress at rest, besides the layers' weight.

    Attributes
    ----------
    water_table : float
        Its depth in m, which is infinite in dry ground.
    surcharge : float
        The pressure on the whole surface, in kPa.
    k0 : float
        The horizontal effective stress over the vertical one.
    strength_is_effective : bool
        Whether friction acts on the effective stress. Otherwise it acts on the total stress.
    """

    water_table: float = np.inf
    surcharge: float = 0.0
    k0: float = 0.5
    strength_is_effective: bool = False


@dataclass(frozen=True)
class Profile(Shown):
    """Horizontal layers over an elastic half-space. `plot` draws the `modes`.

    Attributes
    ----------
    layers : sequence of Layer
        The layers from the surface down.
    half_space : Layer
        The ground below them, which stays linear.
    geostatic : Geostatic
        The water table, the surcharge and K0. By default the ground is dry and unloaded, and K0 is 0.5.

    Raises
    ------
    InputError
        If there is no layer, or a layer's thickness is not positive.

    Examples
    --------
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
        if any(isinstance(layer.curves, Darendeli) and layer.curves.stress_kpa is None for layer in self.layers):
            stresses = self.mean_stress(self.mid_depths).tolist()
            object.__setattr__(self, "layers", list(map(_confined, self.layers, stresses)))

    def values(self, name: str) -> Floats:
        """Return one property of every layer above the half-space.

        Parameters
        ----------
        name : str
            A numeric attribute of `Layer`, such as `vs` or `shear_modulus`.

        Returns
        -------
        array
            Its values from the surface down.
        """
        return np.array([getattr(layer, name) for layer in self.layers], dtype=float)

    @property
    def boundaries(self) -> Floats:
        """The depths in m of the surface and of each layer's bottom."""
        return np.cumsum([0.0, *self.values("thickness")])

    @property
    def mid_depths(self) -> Floats:
        """The depth in m of each layer's middle."""
        return self.boundaries[:-1] + self.values("thickness") / 2

    def index_at(self, depths: ArrayLike) -> Ints:
        """Find the layer at each depth. A depth on a boundary is in the lower layer.

        Parameters
        ----------
        depths : array
            The depths in m.

        Returns
        -------
        array of int
            The layers' indices. That of the half-space follows the last layer's.

        Raises
        ------
        InputError
            If a depth is negative.
        """
        if (np.asarray(depths) < -1e-9).any():
            raise InputError("A depth is measured down from the surface, and cannot be negative.")
        return np.searchsorted(self.boundaries, np.asarray(depths) + 1e-9, side="right") - 1

    def vertical_stress(self, depths: Floats) -> tuple[Floats, Floats]:
        """Return the vertical stress at rest, with the surcharge.

        Parameters
        ----------
        depths : array
            The depths in m, down to the top of the half-space.

        Returns
        -------
        total, effective : array
            The stresses in kPa. The effective one is at least 1 kPa.
        """
        weights = GRAVITY * self.values("density") * self.values("thickness")
        total = self.geostatic.surcharge + np.interp(depths, self.boundaries, np.cumsum([0, *weights]))
        effective = total - hydrostatic_pressure(depths, self.geostatic.water_table)
        return total, np.maximum(effective, LEAST_STRESS)

    def mean_stress(self, depths: Floats) -> Floats:
        """Return the mean effective stress at rest, on which Darendeli's curves depend.

        Parameters
        ----------
        depths : array
            The depths in m.

        Returns
        -------
        array
            (1 + 2 K0)/3 of the effective vertical stress, in kPa, and at least 1 kPa.
        """
        return np.maximum(self.vertical_stress(depths)[1] * (1 + 2 * self.geostatic.k0) / 3, LEAST_STRESS)

    def sampled(self, boundaries: Floats) -> "Profile":
        """Cut the ground into new layers, each of the soil at its middle.

        Parameters
        ----------
        boundaries : array
            The depths in m of the new layers' boundaries, from the surface down.

        Returns
        -------
        Profile
            Curves whose stress came from the profile take the stress at each new layer's middle.
        """
        boundaries = np.asarray(boundaries)
        middles = (boundaries[:-1] + boundaries[1:]) / 2
        indices = self.index_at(middles)
        stress_ratios = self.mean_stress(middles) / self.mean_stress(self.mid_depths)[indices]
        parents = [self.layers[index] for index in indices]
        return replace(self, layers=list(map(_sublayer, parents, np.diff(boundaries), stress_ratios.tolist())))

    def mean(self, values: Floats, top: Floats | float, bottom: Floats | float) -> Floats:
        """Average a property between two depths, with each layer weighted by its thickness there.

        Parameters
        ----------
        values : array
            One value for each layer.
        top, bottom : float or array
            The depths in m. Arrays give several ranges at once.

        Returns
        -------
        array
            The mean over each range.
        """
        integral = np.cumsum([0, *(values * self.values("thickness"))])
        to_top = np.interp(top, self.boundaries, integral)
        to_bottom = np.interp(bottom, self.boundaries, integral)
        return np.asarray((to_bottom - to_top) / np.subtract(bottom, top))

    def averaged(self, boundaries: Floats) -> "Profile":
        """Cut the ground into new layers, each with the mass, the shear flexibility and the damping of what it spans.

        Parameters
        ----------
        boundaries : array
            The depths in m of the new layers' boundaries, from the surface down.

        Returns
        -------
        Profile
            Every other property is that at the new layer's middle, as in `sampled`.
        """
        sampled = self.sampled(boundaries)
        mean = partial(self.mean, top=boundaries[:-1], bottom=np.minimum(boundaries[1:], self.boundaries[-1]))
        flexibilities = 1 / self.values("shear_modulus")
        density = mean(self.values("density"))
        flexibility = mean(flexibilities)
        # Equal dampings must stay equal to the last digit, or the time stepper treats each as a special case.
        damping = (mean(self.values("damping") * flexibilities) / flexibility).round(9)
        layers = [
            replace(layer, vs=(density[i] * flexibility[i]) ** -0.5, density=density[i], damping=damping[i])
            for i, layer in enumerate(sampled.layers)
        ]
        return replace(self, layers=layers)

    def properties_at(self, strains: Floats) -> Floats:
        """Read each layer's curves at its own strain.

        Parameters
        ----------
        strains : array
            Each layer's effective shear strain, as a decimal.

        Returns
        -------
        array
            Two rows: the shear moduli in kPa, and the damping ratios, which include the layers' own.
        """
        rows = []
        for layer, strain in zip(self.layers, np.asarray(strains).tolist(), strict=True):
            ratio, damping = layer.curves.at(strain) if layer.curves else (1.0, 0.0)
            rows.append((layer.shear_modulus * ratio, layer.damping + damping))
        return np.array(rows).T

    def at_strains(self, strains: Floats) -> "Profile":
        """Return linear ground with the modulus and the damping that the curves give at these strains.

        Parameters
        ----------
        strains : array
            Each layer's effective shear strain, as a decimal.

        Returns
        -------
        Profile
            Its layers have the softened Vs, and no curves.
        """
        layers = [
            replace(layer, vs=(modulus / layer.density) ** 0.5, damping=damping, curves=None)
            for layer, modulus, damping in zip(self.layers, *self.properties_at(strains), strict=True)
        ]
        return replace(self, layers=layers)

    def at_rest(self) -> "Profile":
        """Fill in each layer's `shear_strength`, from the vertical stress s at its middle, unless it is stated.

        A layer with a cohesion has c + s tan(phi). One with only curves has `strength_from_vs`, and any other is
        infinitely strong.

        Returns
        -------
        Profile
            The same ground, with those strengths.
        """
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
        """Cut each layer into equal sublayers.

        Parameters
        ----------
        max_thickness : float
            The thickness in m that no sublayer exceeds.

        Returns
        -------
        Profile
            The same ground in thinner layers, as `sampled` makes them.
        """
        return self.sampled(divide(self.boundaries, max_thickness))

    def resolving(self, hertz: float) -> "Profile":
        """Cut each layer into equal sublayers, with ten or more to the length of a shear wave.

        Parameters
        ----------
        hertz : float
            The highest frequency that the sublayers are to carry, in Hz.

        Returns
        -------
        Profile
            The same ground in thinner layers, as `sampled` makes them.
        """
        thickest = self.values("vs") / (10 * hertz)
        boundaries = list(map(divide, pairwise(self.boundaries), thickest))
        return self.sampled(np.unique(np.concatenate(boundaries)))


def divide(points: ArrayLike, longest: float) -> Floats:
    """Return the sorted, distinct points, with each gap cut into equal parts no longer than `longest`."""
    ends = np.unique(np.round(np.asarray(points, dtype=float), 6))
    length = ends[-1] - ends[0]
    if length / longest > _MAX_PARTS:
        raise InputError(f"{length:g} m in parts of {longest:g} m is past the limit of {_MAX_PARTS:,} parts.")
    parts = [ends[:1]]
    for start, stop in pairwise(ends):
        count = math.ceil((stop - start) / longest - 1e-6)
        parts.append(np.linspace(start, stop, count + 1)[1:])
    return np.concatenate(parts)
