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


def _without_dry(assumptions: Sequence[str]) -> list[str]:
    return [one for one in assumptions if not one.startswith(DRY)]


class Backfill(Table):
    """The backfill fills the trench beside and above the box, from the surface down."""

    width_m: float = Field(ge=0, le=100)
    """How far the trench reaches beyond each wall's outer face, in m."""
    layers: tuple[Soil, ...] = Field(min_length=1)
    """The backfill's own layers, from the surface down. They must reach its bottom."""
    depth_m: float | None = Field(None, gt=0)
    """The depth of the trench in m, between the base slab and the half-space. Left out, it ends at the base slab's
    centre line."""


class Ground(Deposit):
    """The ground is a stack of soils over a half-space, with any backfill beside the box."""

    backfill: Backfill | None = None
    """The fill in the trench. Left out, the natural ground meets the box."""
    strength_stress: Literal["total", "effective"] = "total"
    """The stress that gives the soil its frictional strength. With `effective`, the hydrostatic pressure is taken off
    the `total` stress, which needs a `water_table_m`."""
    assumptions: tuple[str, ...] = ()
    """What the table of layers assumes where its log is silent, in full sentences, with the water's first. They are for
    a calculation to print, and change no result."""

    @model_validator(mode="before")
    @classmethod
    def _read_the_log(cls, values: Any, info: ValidationInfo) -> Any:
        """`layers` may name a log, whose last row is the half-space. The case's own half-space and water table win."""
        if not (isinstance(values, Mapping) and isinstance(values.get("layers"), str)):
            return values
        path = beside_the_file(values["layers"], info)
        rows, water_table, assumptions = read_layer_table(path, values.get("curves"), values.get("water_table_m"))
        # After `Case.replace`, the water and the half-space may still be those of an earlier table.
        earlier = _without_dry(_SENTENCES.validate_python(values.get("assumptions", ())))
        half_space = values.get("half_space")
        if half_space:
            assumptions = without_outdated(assumptions, "half_space")
            if not rows[max(rows)].get("thickness_m"):  # the log's own half-space is not wanted
                rows.popitem()
        else:
            earlier = without_outdated(earlier, "half_space")
            half_space = half_space_of(rows, path)
        for row in rows.values():
            if "." in row.get("curves", ""):  # it names a file, beside the log
                row["curves"] = str(path.parent.resolve() / row["curves"])
        water_first = sorted(dict.fromkeys(assumptions + earlier), key=lambda one: not one.startswith(WATER))
        values = {**values, "layers": list(rows.values()), "half_space": half_space, "assumptions": water_first}
        if water_table is not None:
            values["water_table_m"] = water_table
        return values

    @model_validator(mode="after")
    def _wet_ground_is_not_called_dry(self) -> Self:
        """A saved case may have been given its water table by hand."""
        if self.water_table_m is not None:
            self._fill("assumptions", tuple(_without_dry(self.assumptions)))
        return self

    def soils(self) -> dict[str, Sequence[Soil]]:
        """Give the natural layers and any backfill's, each list by its field."""
        return super().soils() | ({"backfill.layers": self.backfill.layers} if self.backfill else {})

    def geostatic(self) -> Geostatic:
        """Give the conditions at rest, with the case's choice of total or effective strength."""
        return replace(super().geostatic(), strength_is_effective=self.strength_stress == "effective")

    def backfill_profile(self) -> Profile | None:
        """Give the backfill as a profile over the same half-space, or None if there is none."""
        return self.profile_of(self.backfill.layers) if self.backfill else None
