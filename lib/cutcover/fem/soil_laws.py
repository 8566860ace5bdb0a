"""Nonlinear soil as elastic-perfectly-plastic springs in parallel (Iwan's model).

Each spring carries a share of the in-plane deviatoric stress (s1, s2) = ((sx - sy)/2, txy) and yields at
|s| = radius + friction * pressure, with no dilation. One spring is Mohr-Coulomb; many give a curved backbone
and, by construction, Masing's rules with memory.
"""

from dataclasses import dataclass

import numpy as np

from cutcover.units import Floats

UNLIMITED = 1e30


@dataclass(frozen=True)
class SoilLaw:
    """`shares` of the shear modulus and `radii` in kPa, both (spring, element); `friction` is sin(phi)."""

    shares: Floats
    radii: Floats
    friction: Floats


def mohr_coulomb(cohesion: Floats, friction_angle: Floats, pore_pressure: Floats | float = 0.0) -> SoilLaw:
    """|s| <= c cos(phi) + (p - u) sin(phi), the angle in degrees. An infinite cohesion is elastic."""
    angle = np.radians(friction_angle)
    radius = np.minimum(cohesion * np.cos(angle) - pore_pressure * np.sin(angle), UNLIMITED)
    return SoilLaw(np.ones((1, len(radius))), radius[None], np.sin(angle))
