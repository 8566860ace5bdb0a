"""Soils over a half-space, with their water and surcharge: what a case and a profile file have in common."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from cutcover.ground.named_curves import Darendeli
from cutcover.ground.profile import Geostatic, Profile
from cutcover.ground.soils import Curves, Material, Soil
from cutcover.text.validation import Derived, Table

_THINNEST = 0.05  # m


class Placed(NamedTuple):
    """A soil in the ground.

    `stress_kpa` is the mean effective stress at its middle. `parts` maps False to its thickness above the water table,
    and True to that below, in m. It has only one entry unless the soil is divided there.
    """

    soil: Soil
    stress_kpa: float
    parts: dict[bool, float]


class Deposit(Table):
    """Layers of soil over a half-space, with their water table and surcharge."""

    layers: tuple[Soil, ...] = Field(min_length=1)
    """The layers from the surface down. A case may instead name a file that holds a table of layers."""
    half_space: Material
    """The linear ground below the last layer, at whose top the motion acts. If a case's `layers` names a file,
    it may be left out, and is then that table's last row."""
    curves: Curves = None
    """These serve every layer that has neither `curves` nor a `reference_strain` of its own: `darendeli`,
    `vucetic_dobry`, a table, or the name of a file. If they are left out, such layers have no curves."""
    water_table_m: float | None = Field(None, ge=0)
    """The depth of the water table below the surface, in m. If it is left out, the ground is dry, unless a
    table of layers gives a level."""
    surcharge_kpa: float = Field(0.0, ge=0, le=1000)
    """A pressure on the whole surface, in kPa. It has no mass."""
    earth_pressure_coefficient: float = Field(0.5, gt=0, le=3)
    """K0, the horizontal effective stress at rest over the vertical one. It sets the mean stress for
    Darendeli's curves, and the earth pressure under gravity unless `analysis.gravity` is `continuum`."""

    def soils(self) -> dict[str, Sequence[Soil]]:
        """Return each stack of soils from the surface down, by its field. A case adds that of its backfill."""
        return {"layers": self.layers}

    def _soils_by_path(self) -> dict[str, Soil]:
        return {f"{field}.{index}": soil for field, soils in self.soils().items() for index, soil in enumerate(soils)}

    @model_validator(mode="after")
    def _clay_has_plasticity(self) -> Self:
        for path, soil in self._soils_by_path().items():
            has_named_curves = isinstance(soil.chosen_curves(self.curves), str)
            if has_named_curves and soil.soil_type == "clay" and soil.plasticity_index is None:
                raise ValueError(f"{path}.plasticity_index is missing, and a clay's curves need it")
        return self

    @property
    def water_depth(self) -> float:
        """The depth of the water table in m, which is infinite in dry ground."""
        return np.inf if self.water_table_m is None else self.water_table_m

    def undivided(self, soils: Sequence[Soil]) -> Profile:
        """Return a profile with one layer for each soil, and no regard to what water does to its Poisson's ratio."""
        return Profile([soil.layer(curves=self.curves) for soil in soils], self.half_space.layer(), self.geostatic())

    def _placed(self, soils: Sequence[Soil]) -> Iterator[Placed]:
        profile = self.undivided(soils)
        stresses = profile.mean_stress(profile.mid_depths).tolist()
        for soil, top, stress in zip(soils, profile.boundaries.tolist(), stresses, strict=False):
            thickness = soil.thickness_m
            above_water = self.water_depth - top
            if soil.poisson is None and _THINNEST <= above_water <= thickness - _THINNEST:
                yield Placed(soil, stress, parts={False: above_water, True: thickness - above_water})
            else:
                is_submerged = above_water < thickness / 2
                yield Placed(soil, stress, parts={is_submerged: thickness})

    @property
    def _rock_is_submerged(self) -> bool:
        return self.water_depth <= sum(soil.thickness_m for soil in self.layers)

    def profile_of(self, soils: Sequence[Soil]) -> Profile:
        """Return a stack of soils as a profile. One with no stated Poisson's ratio is divided at the water table."""
        layers = [
            replace(soil.layer(submerged, curves=self.curves), thickness=thickness)
            for soil, _, parts in self._placed(soils)
            for submerged, thickness in parts.items()
        ]
        return Profile(layers, self.half_space.layer(self._rock_is_submerged), self.geostatic())

    def geostatic(self) -> Geostatic:
        """Return the water table, the surcharge and K0, as a profile holds them."""
        return Geostatic(self.water_depth, self.surcharge_kpa, self.earth_pressure_coefficient)

    def profile(self) -> Profile:
        """Return the layers and the half-space as a `Profile`, for site response."""
        return self.profile_of(self.layers)

    def _derived_curves(self, soil: Soil, stress_kpa: float) -> Iterator[Derived]:
        name = soil.chosen_curves(self.curves)
        curves = soil.layer(stress_kpa=stress_kpa, curves=self.curves).curves
        if isinstance(name, str) and soil.plasticity_index is None:
            yield Derived("plasticity_index", 0, "none is given, so the soil is taken as not plastic")
        if isinstance(curves, Darendeli):
            rule = (
                f"(1 + 2 K0)/3 of the vertical one at mid-depth, with K0 = {self.earth_pressure_coefficient:g}; "
                "each sublayer has its own"
            )
            source = f"from that stress, PI and OCR = {soil.ocr:g}, at 1 Hz and 10 cycles: Darendeli (2001)"
            yield Derived("mean_effective_stress_kpa", round(stress_kpa, 1), rule)
            yield Derived("curves.reference_strain", float(f"{curves.reference_strain:.3g}"), source)
            yield Derived("curves.least_damping", float(f"{curves.least_damping:.3g}"), source)
        elif name == "vucetic_dobry" and curves:
            rule = "between the charted plasticity indices: Vucetic and Dobry (1991)"
            yield Derived("curves.modulus_ratio_at_0.1_percent", round(curves.at(0.001)[0], 3), rule)
            yield Derived("curves.least_damping", round(curves.at(0)[1], 3), rule)

    def derived(self) -> Iterator[Derived]:
        """Yield each value of the soils and the half-space that was not stated, with its rule and source."""
        for field, soils in self.soils().items():
            for index, (soil, stress_kpa, parts) in enumerate(self._placed(soils)):
                for row in [*soil.derived(list(parts)), *self._derived_curves(soil, stress_kpa)]:
                    yield row._replace(path=f"{field}.{index}.{row.path}")
        for row in self.half_space.derived([self._rock_is_submerged]):
            yield row._replace(path=f"half_space.{row.path}")

    def derived_strengths(self) -> Iterator[Derived]:
        """Yield hysteretic soil's strength at each layer's middle. An element takes the same rule at its own depth."""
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
        """Return the fields `spt_n` that are beyond the range of the formula for Vs."""
        materials = {"half_space": self.half_space, **self._soils_by_path()}
        return [f"{path}.spt_n" for path, material in materials.items() if material.past_the_correlation]


PAST_THE_CORRELATION = "is past the range of the formula for Vs, which is 25 in clay and 50 in sand. Give vs_m_s"
