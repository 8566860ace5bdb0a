"""Curves that a user tabulates, in a case file or in a file of their own."""

from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from cutcover.errors import InputError
from cutcover.ground.curves import TabulatedCurves
from cutcover.text.headings import RATIO, Quantity, numeric_columns
from cutcover.text.validation import Table

_COLUMNS = {
    "strain": Quantity("(?:shear)?strain|γ|gamma|(?:せん断)?(?:ひずみ|歪み?)γ?", RATIO),
    "modulus_ratio": Quantity(
        "modulusratio|modulusreduction|gg(?:0|o|max)|(?:せん断)?剛性(?:低下率|率?比)(?:gg0)?", RATIO
    ),
    "damping": Quantity("damping(?:ratio)?|h|d|ξ|減衰(?:定数|比|率)?h?", RATIO),
}


class CurveTable(Table):
    """All are decimals. `damping` is at `damping_strain`, if that is given, and includes that of small strains."""

    strain: tuple[Annotated[float, Field(gt=0, le=1)], ...] = Field(min_length=2)
    modulus_ratio: tuple[Annotated[float, Field(gt=0, le=1.1)], ...]
    damping: tuple[Annotated[float, Field(ge=0, lt=0.5)], ...]
    damping_strain: tuple[Annotated[float, Field(gt=0, le=1)], ...] | None = Field(None, min_length=2)

    @model_validator(mode="before")
    @classmethod
    def _from_percent(cls, values: Any) -> Any:
        """`strain_percent` and `damping_percent` stand for the same in percent."""
        if isinstance(values, Mapping):
            values = dict(values)
            for name in "strain", "damping":
                given = values.get(f"{name}_percent")
                if name not in values and isinstance(given, list) and all(isinstance(v, int | float) for v in given):
                    values[name] = [value / 100 for value in values.pop(f"{name}_percent")]
        return values

    @model_validator(mode="after")
    def _lines_up(self) -> Self:
        for name, strains in ("modulus_ratio", self.strain), ("damping", self.damping_strain or self.strain):
            if len(getattr(self, name)) != len(strains):
                raise ValueError(f"{name} needs one value for each of the {len(strains)} strains")
            if any(a >= b for a, b in pairwise(strains)):
                raise ValueError("strain must rise")
        if self.modulus_ratio[-1] > self.modulus_ratio[0]:
            raise ValueError("modulus_ratio must fall as the strain rises")
        return self

    def curves(self) -> TabulatedCurves:
        return TabulatedCurves(
            tuple(zip(self.strain, self.modulus_ratio, strict=True)),
            tuple(zip(self.damping_strain or self.strain, self.damping, strict=True)),
        )


def read_curves(path: str | Path) -> dict[str, list[float]]:
    """The fields of a `CurveTable`, from three columns; or from four, with the damping's own strains."""
    found = numeric_columns(path, _COLUMNS, "strain (%), G/G0, damping (%)")
    fields = [column.field for column, _ in found]
    if fields == ["strain", "modulus_ratio", "strain", "damping"]:
        fields[2] = "damping_strain"
    elif sorted(fields) != sorted(_COLUMNS):
        raise InputError(f"{path}: needs one column each of strain, G/G0 and damping.")
    return {field: values for field, (_, values) in zip(fields, found, strict=True)}
