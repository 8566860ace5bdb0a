"""Soils over a half-space, with their water and surcharge: what a case and a profile file have in common."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from cutcover.ground.named_curves import Darendeli
from cutcover.ground.profile import Geostatic, Layer, Profile
from cutcover.ground.soils import Curves, Material, Soil
from cutcover.text.validation import Derived, Table

_THINNEST = 0.05  # m


class Placed(NamedTuple):
    """A soil in the ground: its mean effective stress at mid-depth, and each part's thickness by whether it is
    submerged."""

    soil: Soil
    stress_kpa: float
    parts: dict[bool, float]


class Deposit(Table):
    """`curves` serve the layers that have neither their own nor a reference strain."""

    layers: tuple[Soil, ...] = Field(min_length=1)
    half_space: Material
    curves: Curves = None
    water_table_m: float | None = Field(None, ge=0)
    surcharge_kpa: float = Field(0.0, ge=0, le=1000)
    earth_pressure_coefficient: float = Field(0.5, gt=0, le=3)

    def soils(self) -> dict[str, Sequence[Soil]]:
        """Each stack of soils from the surface down, by its field."""
        return {"layers": self.layers}

    @model_validator(mode="after")
    def _clay_has_plasticity(self) -> Self:
        for field, soils in self.soils().items():
            for index, soil in enumerate(soils):
                named = isinstance(soil.chosen_curves(self.curves), str)
                if named and soil.soil_type == "clay" and soil.plasticity_index is None:
                    raise ValueError(f"{field}.{index}.plasticity_index is missing, and a clay's curves need it")
        return self

    @property
    def water_depth(self) -> float:
        return np.inf if self.water_table_m is None else self.water_table_m

    def undivided(self, soils: Sequence[Soil]) -> Profile:
        """With one layer for each soil, and no regard to what water does to its Poisson's ratio."""
        return Profile([soil.layer(curves=self.curves) for soil in soils], self.half_space.layer(), self.geostatic())

    def _placed(self, soils: Sequence[Soil]) -> Iterator[Placed]:
        profile = self.undivided(soils)
        stresses = profile.mean_stress(profile.mid_depths).tolist()
        for soil, top, stress in zip(soils, profile.boundaries.tolist(), stresses, strict=False):
            thickness, dry = soil.thickness_m, self.water_depth - top
            crossed = soil.poisson is None and _THINNEST <= dry <= thickness - _THINNEST
            parts = {False: dry, True: thickness - dry} if crossed else {dry < thickness / 2: thickness}
            yield Placed(soil, stress, parts)

    @property
    def _rock_is_submerged(self) -> bool:
        return self.water_depth <= sum(soil.thickness_m for soil in self.layers)

    def profile_of(self, soils: Sequence[Soil]) -> Profile:
        """A soil with no stated Poisson's ratio becomes two layers if the water table lies in it."""
        layers: list[Layer] = [
            replace(soil.layer(submerged, curves=self.curves), thickness=thickness)
            for soil, _, parts in self._placed(soils)
            for submerged, thickness in parts.items()
        ]
        return Profile(layers, self.half_space.layer(self._rock_is_submerged), self.geostatic())

    def geostatic(self) -> Geostatic:
        return Geostatic(self.water_depth, self.surcharge_kpa, self.earth_pressure_coefficient)

    def profile(self) -> Profile:
        return self.profile_of(self.layers)

    def _derived_curves(self, placed: Placed) -> Iterator[Derived]:
        soil, name = placed.soil, placed.soil.chosen_curves(self.curves)
        if isinstance(name, str) and soil.plasticity_index is None:
            yield Derived("plasticity_index", 0, "none is given, so the soil is taken as not plastic")
        if isinstance(curves := soil.layer(False, placed.stress_kpa, self.curves).curves, Darendeli):
            rule = f"(1 + 2 K0)/3 of the vertical one at mid-depth, with K0 = {self.earth_pressure_coefficient:g}"
            rule += "; each sublayer has its own"
            source = f"from that stress, PI and OCR = {soil.ocr:g}, at 1 Hz and 10 cycles: Darendeli (2001)"
            yield Derived("mean_effective_stress_kpa", round(placed.stress_kpa, 1), rule)
            yield Derived("curves.reference_strain", float(f"{curves.reference_strain:.3g}"), source)
            yield Derived("curves.least_damping", float(f"{curves.least_damping:.3g}"), source)
        elif name == "vucetic_dobry" and curves:
            rule = "between the charted plasticity indices: Vucetic and Dobry (1991)"
            yield Derived("curves.modulus_ratio_at_0.1_percent", round(curves.at(0.001)[0], 3), rule)
            yield Derived("curves.least_damping", round(curves.at(0)[1], 3), rule)

    def derived(self) -> Iterator[Derived]:
        for field, soils in self.soils().items():
            for index, placed in enumerate(self._placed(soils)):
                for row in *placed.soil.derived(list(placed.parts)), *self._derived_curves(placed):
                    yield row._replace(path=f"{field}.{index}.{row.path}")
        for row in self.half_space.derived([self._rock_is_submerged]):
            yield row._replace(path=f"half_space.{row.path}")

    def derived_strengths(self) -> Iterator[Derived]:
        """Those of hysteretic soil, at each layer's mid-depth. An element takes the same rule at its own depth."""
        stress = "effective" if self.geostatic().strength_is_effective else "total"
        by_friction = f"c + s tan(phi), where s is the {stress} vertical stress at mid-depth"
        by_speed = (
            "1.2 s times the larger of tan(30) and 0.28 OCR^0.8, where s is the effective vertical stress at mid-depth "
            "and OCR = 0.106 Vs^1.47/s: Shi and Asimaki (2017)"
        )
        for field, soils in self.soils().items():
            for index, layer in enumerate(self.undivided(soils).at_rest().layers):
                if layer.shear_strength and layer.shear_strength < np.inf:
                    rule = by_friction if layer.cohesion < np.inf else by_speed
                    yield Derived(f"{field}.{index}.shear_strength_kpa", round(layer.shear_strength, 1), rule)

    def past_the_correlation(self) -> list[str]:
        """The fields `spt_n` that are beyond the range of the formula for Vs."""
        materials: dict[str, Material] = {"half_space": self.half_space}
        materials |= {f"{field}.{i}": soil for field, soils in self.soils().items() for i, soil in enumerate(soils)}
        return [f"{path}.spt_n" for path, material in materials.items() if material.past_the_correlation]


PAST_THE_CORRELATION = "is past the range of the formula for Vs, which is 25 in clay and 50 in sand. Give vs_m_s"
