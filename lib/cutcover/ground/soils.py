"""The tables that describe a soil and the half-space, as they are logged."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from cutcover.ground.curve_table import CurveTable, read_curves
from cutcover.ground.curves import HardinDrnevich, SoilCurves
from cutcover.ground.named_curves import NAMES, named_curves
from cutcover.ground.profile import Layer
from cutcover.text.validation import Derived, Table, beside_the_file
from cutcover.units import GRAVITY

# The Japanese highway specification has Vs = factor N^(1/3), which was fitted up to these blow counts.
_VS_FACTORS = {"sand": 80, "clay": 100}
_MOST_BLOWS = {"sand": 50, "clay": 25}
_LEAST_PLASTICITY_OF_CLAY = 7
_SLOWEST = 50.0  # m/s, for N = 0
_DRY_POISSON = 1 / 3  # it gives K0 = 0.5
_MOST_POISSON = 0.49
_SOUND_IN_WATER = 1500.0  # m/s


def curves_name(curves: Any) -> str | None:
    """Return the one of the published curves' `NAMES` that is meant, however it is spelled, or None."""
    name = curves.lower().replace("-", "_").replace(" ", "_") if isinstance(curves, str) else None
    return name if name in NAMES else None


def _named_or_read(curves: Any, info: ValidationInfo) -> Any:
    """Resolve a name or a file. A file's table goes into the case, so that a stored result stands alone."""
    if not isinstance(curves, str):
        return curves
    if name := curves_name(curves):
        return name
    if not Path(curves).suffix:
        raise ValueError(f"must be {' or '.join(NAMES)}, a table or a file, not {curves!r}")
    return read_curves(beside_the_file(curves, info))


Curves = Annotated[Literal["darendeli", "vucetic_dobry"] | CurveTable | None, BeforeValidator(_named_or_read)]


class Material(Table):
    """The linear properties of a soil or a rock. They are all that the half-space has."""

    name: str = ""
    """This label is for figures and messages, and changes no result."""
    vs_m_s: float = Field(_SLOWEST, ge=20, le=5000)
    """The shear-wave velocity at small strains, in m/s. If it is left out, `spt_n` and `soil_type` give it."""
    spt_n: float | None = Field(None, ge=0, le=300)
    """The blow count N of the standard penetration test. It gives Vs where `vs_m_s` is left out, as 80 N^(1/3)
    in sand and 100 N^(1/3) in clay, and it gives a sand's resistance to liquefaction."""
    soil_type: Literal["sand", "clay", "rock"] | None = None
    """`sand` includes gravel, and is checked for liquefaction; `clay` includes silt and peat; and `rock` must state its
    `vs_m_s`. It chooses the formula for Vs from `spt_n`, and may be left out if Vs is stated."""
    unit_weight_kn_m3: float = Field(ge=5, le=40)
    """The total unit weight in kN/m3, and not the submerged one."""
    poisson: float | None = Field(None, ge=0, lt=0.5)
    """Poisson's ratio. If it is left out, it is 1/3 above the water table, and below it the ratio that gives
    P waves a speed of 1500 m/s, kept from 1/3 to 0.49."""
    damping: float = Field(0.0, ge=0, lt=0.5)
    """The damping ratio at small strains, as a decimal. A layer's curves add their damping to it, so leave it
    out beside curves that have their own at small strains."""

    @model_validator(mode="after")
    def _has_velocity(self) -> Self:
        if not self.states("vs_m_s"):
            if self.soil_type == "rock":
                raise ValueError(f"{self.name or 'it'} is rock, whose Vs does not follow from N. Give its vs_m_s")
            if self.spt_n is None:
                raise ValueError("give vs_m_s, or spt_n and soil_type")
            if self.soil_type is None:
                raise ValueError("spt_n needs a soil_type, sand or clay")
            self._fill("vs_m_s", max(_VS_FACTORS[self.soil_type] * self.spt_n ** (1 / 3), _SLOWEST))
        return self

    @property
    def past_the_correlation(self) -> bool:
        """Whether Vs comes from a blow count that is beyond the range of its formula."""
        return not self.states("vs_m_s") and (self.spt_n or 0) > _MOST_BLOWS[str(self.soil_type)]

    def poisson_ratio(self, submerged: bool) -> float:
        """Return the stated ratio, or else 1/3, or under water the one that gives P waves the speed of sound in it."""
        if self.poisson is not None:
            return self.poisson
        squared_ratio = (_SOUND_IN_WATER / self.vs_m_s) ** 2  # (Vp/Vs)^2, which is 4 at a Poisson's ratio of 1/3
        if submerged and squared_ratio > 4:
            return min(0.5 - 0.5 / (squared_ratio - 1), _MOST_POISSON)
        return _DRY_POISSON

    def layer(self, submerged: bool = False) -> Layer:
        """Return it as a linear `Layer` of no thickness."""
        density = self.unit_weight_kn_m3 / GRAVITY
        return Layer(0.0, self.vs_m_s, density, self.damping, poisson=self.poisson_ratio(submerged))

    def derived(self, states: list[bool]) -> Iterator[Derived]:
        """Yield each value that was not stated, with its rule. `states` says of each part whether it is submerged."""
        if not self.states("vs_m_s"):
            factor = _VS_FACTORS[str(self.soil_type)]
            rule = f"{factor} N^(1/3) for {self.soil_type}, and at least {_SLOWEST:g}: Japanese highway specification"
            yield Derived("vs_m_s", round(self.vs_m_s, 1), rule)
        if self.poisson is None:
            dry = "1/3 above the water table, for K0 = 0.5"
            wet = f"under water, from a P-wave speed of {_SOUND_IN_WATER:g} m/s, within 1/3 to {_MOST_POISSON}"
            rule = "; ".join(wet if submerged else dry for submerged in states)
            values = [round(self.poisson_ratio(submerged), 3) for submerged in states]
            yield Derived("poisson", values if len(values) > 1 else values[0], f"{rule}: cutcover's assumption")


class Soil(Material):
    """One layer of the ground or of the backfill. With neither curves nor a strength, it stays linear."""

    thickness_m: float = Field(ge=0.05, le=1000)
    """The layer's thickness in m."""
    curves: Curves = None
    """These give G/G0 and damping against strain: `darendeli`, `vucetic_dobry`, a table, or the name of a file that
    holds one. If they are left out, `reference_strain` gives them, or else the ground's `curves` do."""
    plasticity_index: float | None = Field(None, ge=0, le=200)
    """The plasticity index in percent, for named curves. If it is left out the soil is not plastic, but a
    `clay` with named curves must state it."""
    ocr: float = Field(1.0, ge=1, le=50)
    """The overconsolidation ratio, which only Darendeli's curves use."""
    reference_strain: float | None = Field(None, gt=0, lt=0.1)
    """The decimal shear strain at which G/G0 = 1/(1 + strain/reference_strain) is one half. It gives
    Hardin and Drnevich's curves to a layer that has no `curves` of its own."""
    max_damping: float = Field(0.0, ge=0, lt=0.5)
    """With a `reference_strain`, the curves add a damping ratio of max_damping (1 - G/G0). It is a decimal."""
    cohesion_kpa: float | None = Field(None, ge=0)
    """The cohesion in kPa, for Mohr-Coulomb and hysteretic soil. If it is left out, Mohr-Coulomb soil stays
    linear, and hysteretic soil with curves takes its strength from Vs."""
    friction_angle_deg: float = Field(0.0, ge=0, le=55)
    """The angle of friction in degrees. It needs `cohesion_kpa` too, which may be 0."""

    @model_validator(mode="after")
    def _has_strength(self) -> Self:
        if self.friction_angle_deg and self.cohesion_kpa is None:
            raise ValueError("friction_angle_deg needs cohesion_kpa too, which may be 0")
        if self.cohesion_kpa == 0 and not self.friction_angle_deg:
            raise ValueError("cohesion_kpa and friction_angle_deg cannot both be 0")
        return self

    def is_sand(self, site_curves: Curves) -> bool:
        """Say whether it counts as sand.

        With no `soil_type`, a soil that is not plastic counts if it has friction or named curves.
        """
        if self.soil_type:
            return self.soil_type == "sand"
        has_sign_of_sand = self.friction_angle_deg > 0 or isinstance(self.chosen_curves(site_curves), str)
        return has_sign_of_sand and (self.plasticity_index or 0) < _LEAST_PLASTICITY_OF_CLAY

    def chosen_curves(self, default: Curves) -> Curves:
        """Return its own curves, or else the site's `default` if it has no reference strain either."""
        return self.curves or (None if self.reference_strain else default)

    def layer(self, submerged: bool = False, stress_kpa: float | None = None, curves: Curves = None) -> Layer:
        """Return it as a `Layer`.

        `curves` are the site's. `stress_kpa` is the mean effective stress, or None to leave that to the profile.
        """
        chosen = self.chosen_curves(curves)
        softening: SoilCurves | None = None
        if isinstance(chosen, str):
            softening = named_curves(chosen, self.plasticity_index or 0.0, self.ocr, stress_kpa)
        elif chosen:
            softening = chosen.curves()
        elif self.reference_strain:
            softening = HardinDrnevich(self.reference_strain, self.max_damping)
        return replace(
            super().layer(submerged),
            thickness=self.thickness_m,
            curves=softening,
            cohesion=np.inf if self.cohesion_kpa is None else self.cohesion_kpa,
            friction_angle=self.friction_angle_deg,
        )
