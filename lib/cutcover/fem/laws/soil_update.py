"""The soil's stress update in plain numpy. Read this file to learn the law.

The solver uses a fast copy of it, in `solvers/soil_points.py` and `solvers/hysteresis_points.py`, and the tests hold
that copy to this one. To change the law, change it here first, and then make the copy agree.

In plane strain, the stress is a mean stress m = (sx + sy)/2 and a deviator s = ((sx - sy)/2, txy). Tension is positive.
Each increment of strain goes through these steps.

1. The mean stress is elastic, but it stops at the apex of Mohr-Coulomb's cone, where the soil opens.
2. The deviator is shared among springs in parallel (Iwan, 1967). Each first takes the increment elastically.
3. Hysteretic soil then loses the stress that its curved backbone asks for; see `HystereticSprings`.
4. A spring whose stress lies outside its yield circle returns to it along the radius, with no change of volume.
   The circle grows with the pressure, which makes one such spring a Mohr-Coulomb soil.
"""

from dataclasses import replace

import numpy as np

from cutcover.fem.elements.quads import Quads, SoilStress
from cutcover.fem.laws.soil_laws import UNLIMITED, Hysteresis, SoilLaw
from cutcover.units import Floats

_MOST_WIDENING = 2.0  # for soil that has next to no pressure at rest


def apex_stress(law: SoilLaw) -> Floats:
    """Give the mean stress, in kPa, at which each element's yield circle shrinks to a point."""
    without_friction = np.full(len(law.friction), UNLIMITED)
    return np.divide(law.radii[0], law.friction, out=without_friction, where=law.friction > 0)


def with_widened_circle(law: SoilLaw, shear_modulus: Floats, at_rest: SoilStress) -> SoilLaw:
    """Widen a hysteretic soil's Mohr-Coulomb circle, so that it acts only where the pressure falls.

    At rest the circle then holds both the static stress and the backbone's whole strength in simple shear. Soil with no
    friction needs no circle, since its backbone is its limit. Any other law comes back unchanged.
    """
    if not law.hysteresis:
        return law
    shares = law.hysteresis.plastic + law.hysteresis.secant
    strength = shear_modulus * (shares * law.hysteresis.yield_strains).sum(axis=0)
    static_shear = np.hypot(*at_rest.deviator).max(axis=0)
    radius_at_rest = np.maximum(law.radii[0] - law.friction * at_rest.mean, 1e-9)
    widening = np.clip(np.hypot(static_shear, strength) / radius_at_rest, 1, _MOST_WIDENING)
    radii = np.where(law.friction > 0, widening * law.radii, UNLIMITED)
    return replace(law, radii=radii, friction=widening * law.friction)


def _share_beyond(size: Floats, limit: Floats) -> Floats:
    """Give the share of `size` that lies beyond `limit`, which is zero within it."""
    return np.maximum(size - limit, 0) / (size + 1e-30)


class HystereticSprings:
    """Springs in parallel that together follow a soil's backbone, and give its damping.

    A spring has two parts, which soften at the same strain. The plastic part yields, and so follows Masing's (1926)
    rules. The secant part keeps the stiffness that it had at the largest strain so far, unloads towards the origin,
    and so encloses no loop. This split, which is our own, lets the damping be less than Masing's. At large strains
    some of the secant part is converted, and is plastic from then on.

    Strains are the deviatoric ones, (ex - ey, gxy), counted from the state at rest. Arrays end in the axes
    (component, Gauss point, element), and the springs' own have one more in front.
    """

    def __init__(self, law: Hysteresis) -> None:
        self.law = law
        self.plastic_strains = np.zeros((len(law.plastic), 2, 4, len(law.conversion)))
        self.largest_strain: Floats | float = 0.0

    def inelastic_strain(self, strain: Floats) -> Floats:
        """Move to `strain`, and give the part of it that carries no stress: the stress is G0 times the rest."""
        law = self.law
        yield_strains = law.yield_strains[:, None, None]
        plastic_shares = law.plastic[:, None, None]
        secant_shares = law.secant[:, None, None]

        elastic_strains = strain - self.plastic_strains
        elastic_sizes = np.linalg.norm(elastic_strains, axis=1, keepdims=True)
        self.plastic_strains += _share_beyond(elastic_sizes, yield_strains) * elastic_strains

        self.largest_strain = largest = np.maximum(self.largest_strain, np.hypot(*strain))
        lost_stiffness = (secant_shares * _share_beyond(largest, yield_strains)).sum(axis=0)
        converted = law.conversion * _share_beyond(largest, law.conversion_strain)

        by_yielding = ((plastic_shares + converted * secant_shares) * self.plastic_strains).sum(axis=0)
        by_softening = (1 - converted) * lost_stiffness * strain
        return by_yielding + by_softening


class SoilPoints:
    """The Gauss points of some nonlinear soil elements, starting from the stress `at_rest`."""

    def __init__(self, quads: Quads, at_rest: SoilStress) -> None:
        assert quads.law
        self.quads = quads
        self.law = with_widened_circle(quads.law, quads.shear_modulus, at_rest)
        self.apex = apex_stress(quads.law)
        self.elastic_mean = at_rest.mean
        self.spring_stresses = self.law.shares[:, None, None] * at_rest.deviator
        self.backbone = self.law.hysteresis and HystereticSprings(self.law.hysteresis)
        self.backbone_strain = self.inelastic_strain = np.zeros_like(at_rest.deviator)

    def update(self, volume_change: Floats, distortion: Floats) -> SoilStress:
        """Take an increment of strain, and give the new stress in kPa.

        `volume_change` is that of ex + ey in each element. `distortion` is that of (ex - ey, gxy), as (component,
        Gauss point, element).
        """
        law = self.law
        shear_modulus = self.quads.shear_modulus

        # Step 1. Soil that has opened carries pressure again only once the gap has closed.
        self.elastic_mean = self.elastic_mean + self.quads.areal_modulus * volume_change
        mean = np.minimum(self.elastic_mean, self.apex)

        # Step 2.
        trial = self.spring_stresses + law.shares[:, None, None] * shear_modulus * distortion

        # Step 3. Hysteretic soil has one Mohr-Coulomb spring, in series with its backbone.
        if self.backbone:
            self.backbone_strain = self.backbone_strain + distortion
            inelastic_strain = self.backbone.inelastic_strain(self.backbone_strain)
            trial -= shear_modulus * (inelastic_strain - self.inelastic_strain)
            self.inelastic_strain = inelastic_strain

        # Step 4.
        radii = law.radii - law.friction * mean
        trial_sizes = np.linalg.norm(trial, axis=1, keepdims=True)
        excess = _share_beyond(trial_sizes, radii[:, None, None]) * trial
        self.spring_stresses = trial - excess
        # What slips on the circle does not strain the backbone.
        self.backbone_strain = self.backbone_strain - excess[0] / shear_modulus
        return SoilStress(mean, self.spring_stresses.sum(axis=0))
