"""The `ground` table of a case file."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from cutcover.ground import HardinDrnevich, Layer, Profile
from cutcover.units import GRAVITY
from cutcover.validation import Table


class Material(Table):
    name: str = ""
    vs_m_s: float = Field(ge=20, le=5000)
    unit_weight_kn_m3: float = Field(ge=5, le=40)
    poisson: float = Field(ge=0, lt=0.5)
    damping: float = Field(0.0, ge=0, lt=0.5)

    def layer(self) -> Layer:
        return Layer(0.0, self.vs_m_s, self.unit_weight_kn_m3 / GRAVITY, self.damping, poisson=self.poisson)


class Soil(Material):
    thickness_m: float = Field(ge=0.05, le=1000)
    reference_strain: float | None = Field(None, gt=0, lt=0.1)
    max_damping: float = Field(0.0, ge=0, lt=0.5)
    cohesion_kpa: float | None = Field(None, ge=0)
    friction_angle_deg: float = Field(0.0, ge=0, le=55)

    @model_validator(mode="after")
    def _has_strength(self) -> Self:
        if self.friction_angle_deg and self.cohesion_kpa is None:
            raise ValueError("friction_angle_deg needs cohesion_kpa too, which may be 0")
        if self.cohesion_kpa == 0 and not self.friction_angle_deg:
            raise ValueError("cohesion_kpa and friction_angle_deg cannot both be 0")
        return self

    def layer(self) -> Layer:
        curves = HardinDrnevich(self.reference_strain, self.max_damping) if self.reference_strain else None
        cohesion = np.inf if self.cohesion_kpa is None else self.cohesion_kpa
        density = self.unit_weight_kn_m3 / GRAVITY
        return Layer(
            self.thickness_m,
            self.vs_m_s,
            density,
            self.damping,
            curves,
            self.poisson,
            cohesion,
            self.friction_angle_deg,
        )


class Backfill(Table):
    """Fills the trench, from the surface to the base slab, `width_m` beyond each wall's outer face."""

    width_m: float = Field(ge=0, le=100)
    layers: tuple[Soil, ...] = Field(min_length=1)


class Ground(Table):
    layers: tuple[Soil, ...] = Field(min_length=1)
    half_space: Material
    backfill: Backfill | None = None
    water_table_m: float | None = Field(None, ge=0)
    earth_pressure_coefficient: float = Field(0.5, gt=0, le=3)
    strength_stress: Literal["total", "effective"] = "total"

    def profile(self) -> Profile:
        return Profile([soil.layer() for soil in self.layers], self.half_space.layer())

    def backfill_profile(self) -> Profile | None:
        if self.backfill is None:
            return None
        return Profile([soil.layer() for soil in self.backfill.layers], self.half_space.layer())
