"""Curves that a user tabulates, in a case file or in a file of their own."""

from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from cutcover.errors import InputError
from cutcover.ground.curves import TabulatedCurves
from cutcover.text.headings import RATIO, READINGS, Column, Quantity, Vocabulary, numbers_under, read_sheet
from cutcover.text.textfiles import read_table
from cutcover.text.validation import Table, validated

_COLUMNS = {
    "strain": Quantity("(?:shear)?strain|γ|gamma|(?:せん断)?(?:ひずみ|歪み?)γ?", RATIO),
    "modulus_ratio": Quantity(
        "modulusratio|modulusreduction|gg(?:0|o|max)|(?:せん断)?剛性(?:低下率|率?比)(?:gg0)?", RATIO
    ),
    "damping": Quantity("damping(?:ratio)?|h|d|ξ|減衰(?:定数|比|率)?h?", RATIO),
}
_LOOSER = {
    "strain": Quantity("(?:cyclic|effective)?(?:shear(?:ing)?)?strains?(?:amplitude)?(?:γ|gamma)?|γc|gam", RATIO),
    "modulus_ratio": Quantity(
        "(?:normali[sz]ed)(?:shear)?modulus|(?:shear)?mod(?:ulus)?red(?:uc(?:tion)?)?|gsecgmax|gratio", RATIO
    ),
    "damping": Quantity("(?:material|equivalent)?damp(?:ing)?(?:ratio|factor)?[dhξ]?|heq|xi|zeta|ζ", RATIO),
}
_VOCABULARY = Vocabulary(_COLUMNS, "Write headings such as strain (%), G/G0, damping (%).", _LOOSER)
_LARGEST = {"strain": 1.0, "modulus_ratio": 1.1, "damping": 0.5}  # as decimals

_Strains = tuple[Annotated[float, Field(gt=0, le=1)], ...]


class CurveTable(Table):
    """A soil's curves as points, which are joined on log strain and held level beyond the ends."""

    strain: _Strains = Field(min_length=2)
    """The shear strains in rising order, as decimals. `strain_percent` may give them in percent instead."""
    modulus_ratio: tuple[Annotated[float, Field(gt=0, le=1.1)], ...]
    """G/G0 at each strain. Its last value must not be above its first."""
    damping: tuple[Annotated[float, Field(ge=0, lt=0.5)], ...]
    """The damping ratio at each strain, as a decimal, and it includes that at small strains. `damping_percent`
    may give it in percent instead."""
    damping_strain: _Strains | None = Field(None, min_length=2)
    """The damping's own strains, as decimals. If they are left out, the damping is at `strain`."""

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
        """Return the curves that a `Layer` takes."""
        return TabulatedCurves(
            tuple(zip(self.strain, self.modulus_ratio, strict=True)),
            tuple(zip(self.damping_strain or self.strain, self.damping, strict=True)),
        )


def _seems_percent(column: Column, curves: dict[str, list[float]], field: str) -> bool:
    """Say whether a column that states no unit looks like percent.

    Soil that softens at all has lost two fifths of its stiffness at 1 % strain. If it has not, its strains are percent.
    """
    strains = curves["strain"]
    ratios = curves["modulus_ratio"]
    if max(curves[field], default=0) > _LARGEST[column.field]:
        return True
    if column.field != "strain" or max(strains, default=0) <= 0.01 or len(strains) != len(ratios):
        return False
    with np.errstate(all="ignore"):
        relative = np.divide(ratios, max(ratios))
        at_one_percent = np.interp(np.log(0.01), np.log(strains), relative)
    return bool(relative.min() < 0.9 and at_one_percent > 0.58)


def read_curves(path: str | Path) -> dict[str, list[float]]:
    """Read the fields of a `CurveTable` from three columns, or from four if the damping has its own strains."""
    sheet = read_sheet(path, read_table(path), _VOCABULARY)
    found = numbers_under(sheet.columns, sheet.rows, path)
    fields = [column.field for column, _ in found]
    if fields == ["strain", "modulus_ratio", "strain", "damping"]:
        fields[2] = "damping_strain"
    elif sorted(fields) != sorted(_COLUMNS):
        raise InputError(
            f"{path}: needs one column each of strain, G/G0 and damping{sheet.not_known()}. {_VOCABULARY.remedy}"
        )
    curves = {field: values for field, (_, values) in zip(fields, found, strict=True)}
    doubted = []
    meanings = []
    for field, (column, _) in zip(fields, found, strict=True):
        unit = "decimals" if column.factor == 1 else "percent"
        meanings.append(f"{column.heading!r} as {field} in {unit}")
        if column in sheet.unitless and _seems_percent(column, curves, field):
            doubted.append(column.heading)
    if doubted:
        raise InputError(
            f"{path}: no unit is stated for {' or '.join(map(repr, doubted))}, and the values look like percent, not "
            f"decimals. Write the heading as '{doubted[0]} (%)', or as '{doubted[0]} (decimal)'."
        )
    validated(CurveTable, curves, str(path))  # here, so that a fault is reported with this file's name
    READINGS.info(f"Read {path} as curves of {len(curves['strain'])} points: {', '.join(meanings)}.")
    return curves
