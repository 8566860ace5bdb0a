"""The tables that describe a soil and the half-space, as they are logged."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from cutcover.ground.curve_table import CurveTable, read_curves
from cutcover.ground.curves import HardinDrnevich
from cutcover.ground.named_curves import NAMES, named_curves
from cutcover.ground.profile import Layer
from cutcover.text.validation import Derived, Table, beside_the_file
from cutcover.units import GRAVITY

_FROM_BLOWS = {"sand": (80, 50), "clay": (100, 25)}  # the factor on N^(1/3), and the largest N that it was fitted to
_LEAST_PLASTICITY_OF_CLAY = 7
_SLOWEST = 50.0  # m/s, for N = 0
_DRY_POISSON, _MOST_POISSON, _SOUND_IN_WATER = 1 / 3, 0.49, 1500.0


def curves_name(curves: Any) -> str | None:
    """One of the published curves' `NAMES`, however it is spelled, or None."""
    name = curves.lower().replace("-", "_").replace(" ", "_") if isinstance(curves, str) else None
    return name if name in NAMES else None


def _named_or_read(curves: Any, info: ValidationInfo) -> Any:
    """A file's table goes into the case, so that a stored result stands alone."""
    if not isinstance(curves, str):
        return curves
    if name := curves_name(curves):
        return name
    if not Path(curves).suffix:
        raise ValueError(f"must be {' or '.join(NAMES)}, a table or a file, not {curves!r}")
    return read_curves(beside_the_file(curves, info))


Curves = Annotated[Literal["darendeli", "vucetic_dobry"] | CurveTable | None, BeforeValidator(_named_or_read)]


class Material(Table):
    name: str = ""
    vs_m_s: float = Field(_SLOWEST, ge=20, le=5000)  # if it is not stated, `spt_n` gives it
    spt_n: float | None = Field(None, ge=0, le=300)
    soil_type: Literal["sand", "clay", "rock"] | None = None
    unit_weight_kn_m3: float = Field(ge=5, le=40)
    poisson: float | None = Field(None, ge=0, lt=0.5)
    damping: float = Field(0.0, ge=0, lt=0.5)

    @model_validator(mode="after")
    def _has_velocity(self) -> Self:
        if not self.states("vs_m_s"):
            if self.soil_type == "rock":
                raise ValueError(f"{self.name or 'it'} is rock, whose Vs does not follow from N. Give its vs_m_s")
            if self.spt_n is None:
                raise ValueError("give vs_m_s, or spt_n and soil_type")
            if self.soil_type is None:
                raise ValueError("spt_n needs a soil_type, sand or clay")
            self._fill("vs_m_s", max(_FROM_BLOWS[self.soil_type][0] * self.spt_n ** (1 / 3), _SLOWEST))
        return self

    @property
    def past_the_correlation(self) -> bool:
        return not self.states("vs_m_s") and (self.spt_n or 0) > _FROM_BLOWS[str(self.soil_type)][1]

    def poisson_ratio(self, submerged: bool) -> float:
        """As stated; or else that of K0 = 0.5, or under water that which gives P waves the speed of sound in it."""
        if self.poisson is not None:
            return self.poisson
        squared = (_SOUND_IN_WATER / self.vs_m_s) ** 2
        return min(0.5 - 0.5 / (squared - 1), _MOST_POISSON) if submerged and squared > 4 else _DRY_POISSON

    def layer(self, submerged: bool = False) -> Layer:
        density = self.unit_weight_kn_m3 / GRAVITY
        return Layer(0.0, self.vs_m_s, density, self.damping, poisson=self.poisson_ratio(submerged))

    def derived(self, states: list[bool]) -> Iterator[Derived]:
        """`states` says of each part whether it is submerged."""
        if not self.states("vs_m_s"):
            factor = _FROM_BLOWS[str(self.soil_type)][0]
            rule = f"{factor} N^(1/3) for {self.soil_type}, and at least {_SLOWEST:g}: Japanese highway specification"
            yield Derived("vs_m_s", round(self.vs_m_s, 1), rule)
        if self.poisson is None:
            rules = {
                False: "1/3 above the water table, for K0 = 0.5",
                True: f"under water, from a P-wave speed of {_SOUND_IN_WATER:g} m/s, within 1/3 to {_MOST_POISSON}",
            }
            values = [round(self.poisson_ratio(state), 3) for state in states]
            rule = "; ".join(rules[state] for state in states)
            yield Derived("poisson", values if values[1:] else values[0], f"{rule}: cutcover's assumption")


class Soil(Material):
    thickness_m: float = Field(ge=0.05, le=1000)
    curves: Curves = None
    plasticity_index: float | None = Field(None, ge=0, le=200)
    ocr: float = Field(1.0, ge=1, le=50)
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

    def is_sand(self, site_curves: Curves) -> bool:
        """As stated. With no `soil_type`, a soil that is not plastic counts if it has friction or named curves."""
        if self.soil_type:
            return self.soil_type == "sand"
        has_sign_of_sand = self.friction_angle_deg > 0 or isinstance(self.chosen_curves(site_curves), str)
        return has_sign_of_sand and (self.plasticity_index or 0) < _LEAST_PLASTICITY_OF_CLAY

    def chosen_curves(self, default: Curves) -> Curves:
        """Its own, or else the site's if it has no reference strain either."""
        return self.curves or (None if self.reference_strain else default)

    def layer(self, submerged: bool = False, stress_kpa: float | None = None, curves: Curves = None) -> Layer:
        """`stress_kpa` is its mean effective stress, or None for its profile's, and `curves` are the site's."""
        chosen, softening = self.chosen_curves(curves), None
        if isinstance(chosen, str):
            softening = named_curves(chosen, self.plasticity_index or 0.0, self.ocr, stress_kpa)
        elif chosen:
            softening = chosen.curves()
        return Layer(
            self.thickness_m,
            self.vs_m_s,
            self.unit_weight_kn_m3 / GRAVITY,
            self.damping,
            softening or (HardinDrnevich(self.reference_strain, self.max_damping) if self.reference_strain else None),
            self.poisson_ratio(submerged),
            np.inf if self.cohesion_kpa is None else self.cohesion_kpa,
            self.friction_angle_deg,
        )
