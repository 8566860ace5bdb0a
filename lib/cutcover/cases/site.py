"""The `ground` table of a case file."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

from pydantic import Field, ValidationInfo, model_validator

from cutcover.ground import Profile
from cutcover.ground.deposit import Deposit
from cutcover.ground.profile import Geostatic
from cutcover.ground.profile_file import half_space_of, read_layers
from cutcover.ground.soils import Material, Soil
from cutcover.text.validation import Table, beside_the_file

__all__ = ["Backfill", "Ground", "Material", "Soil"]


class Backfill(Table):
    """Fills the trench, `width_m` beyond each wall's outer face, from the surface to `depth_m` or the base slab."""

    width_m: float = Field(ge=0, le=100)
    layers: tuple[Soil, ...] = Field(min_length=1)
    depth_m: float | None = Field(None, gt=0)


class Ground(Deposit):
    backfill: Backfill | None = None
    strength_stress: Literal["total", "effective"] = "total"

    @model_validator(mode="before")
    @classmethod
    def _read_the_log(cls, values: Any, info: ValidationInfo) -> Any:
        """`layers` may name a log, whose last row is the half-space. The case's own half-space and water table win."""
        if not (isinstance(values, Mapping) and isinstance(values.get("layers"), str)):
            return values
        path = beside_the_file(values["layers"], info)
        rows, water_table = read_layers(path, values.get("curves"))
        if values.get("half_space") and not rows[max(rows)].get("thickness_m"):
            rows.popitem()
        rock = values.get("half_space") or half_space_of(rows, path)
        for row in rows.values():
            if "." in row.get("curves", ""):
                row["curves"] = str(path.parent.resolve() / row["curves"])
        logged = {} if water_table is None else {"water_table_m": water_table}
        return {**logged, **values, "layers": list(rows.values()), "half_space": rock}

    def soils(self) -> dict[str, Sequence[Soil]]:
        return super().soils() | ({"backfill.layers": self.backfill.layers} if self.backfill else {})

    def geostatic(self) -> Geostatic:
        return replace(super().geostatic(), strength_is_effective=self.strength_stress == "effective")

    def backfill_profile(self) -> Profile | None:
        return self.profile_of(self.backfill.layers) if self.backfill else None
