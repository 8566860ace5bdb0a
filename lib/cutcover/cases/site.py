"""The `ground` table of a case file."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, Self

from pydantic import Field, TypeAdapter, ValidationInfo, model_validator

from cutcover.ground import Profile
from cutcover.ground.deposit import Deposit
from cutcover.ground.log_assumptions import DRY, WATER, without_outdated
from cutcover.ground.profile import Geostatic
from cutcover.ground.profile_file import half_space_of, read_layer_table
from cutcover.ground.soils import Material, Soil
from cutcover.text.validation import Table, beside_the_file

__all__ = ["Backfill", "Ground", "Material", "Soil"]

_SENTENCES = TypeAdapter(tuple[str, ...])


class Backfill(Table):
    """Fills the trench, `width_m` beyond each wall's outer face, from the surface to `depth_m` or the base slab."""

    width_m: float = Field(ge=0, le=100)
    layers: tuple[Soil, ...] = Field(min_length=1)
    depth_m: float | None = Field(None, gt=0)


class Ground(Deposit):
    """The soils over a half-space, and any backfill beside the box.

    Attributes
    ----------
    assumptions : tuple of str
        What the table of layers assumes where its log is silent, in full sentences, with the water's first. They are
        for a calculation to print, and change no result.
    """

    backfill: Backfill | None = None
    strength_stress: Literal["total", "effective"] = "total"
    assumptions: tuple[str, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _read_the_log(cls, values: Any, info: ValidationInfo) -> Any:
        """`layers` may name a log, whose last row is the half-space. The case's own half-space and water table win."""
        if not (isinstance(values, Mapping) and isinstance(values.get("layers"), str)):
            return values
        path = beside_the_file(values["layers"], info)
        rows, water_table, assumptions = read_layer_table(path, values.get("curves"), values.get("water_table_m"))
        if values.get("half_space") and not rows[max(rows)].get("thickness_m"):
            rows.popitem()
        rock = values.get("half_space") or half_space_of(rows, path)
        for row in rows.values():
            if "." in row.get("curves", ""):
                row["curves"] = str(path.parent.resolve() / row["curves"])
        logged: dict[str, Any] = {"layers": list(rows.values()), "half_space": rock}
        if water_table is not None:
            logged["water_table_m"] = water_table
        # After `Case.replace`, the water and the half-space may still be those of an earlier table.
        earlier = [one for one in _SENTENCES.validate_python(values.get("assumptions", ())) if not one.startswith(DRY)]
        if values.get("half_space"):
            assumptions = without_outdated(assumptions, "half_space")
        else:
            earlier = without_outdated(earlier, "half_space")
        assumptions = list(dict.fromkeys(assumptions + earlier))
        logged["assumptions"] = sorted(assumptions, key=lambda one: not one.startswith(WATER))
        return {**values, **logged}

    @model_validator(mode="after")
    def _wet_ground_is_not_called_dry(self) -> Self:
        """A saved case may have been given its water table by hand."""
        if self.water_table_m is not None:
            self._fill("assumptions", tuple(one for one in self.assumptions if not one.startswith(DRY)))
        return self

    def soils(self) -> dict[str, Sequence[Soil]]:
        return super().soils() | ({"backfill.layers": self.backfill.layers} if self.backfill else {})

    def geostatic(self) -> Geostatic:
        return replace(super().geostatic(), strength_is_effective=self.strength_stress == "effective")

    def backfill_profile(self) -> Profile | None:
        return self.profile_of(self.backfill.layers) if self.backfill else None
