"""Strict input tables, and one readable message for whatever is wrong with them."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from cutcover.errors import InputError


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_names(cls, values: Any) -> Any:
        if isinstance(values, Mapping):
            if unknown := sorted(set(values) - set(cls.model_fields)):
                raise ValueError(f"unknown name {', '.join(unknown)}; the valid ones are {', '.join(cls.model_fields)}")
            for name, value in values.items():
                if isinstance(value, bool) and cls.model_fields[name].annotation in (
                    int,
                    float,
                    float | None,
                ):
                    raise ValueError(f"{name} needs a number, not {value}")
        return values


AnyTable = TypeVar("AnyTable", bound=Table)


def validated(table: type[AnyTable], values: Mapping[str, Any], where: str) -> AnyTable:
    try:
        return table.model_validate(values)
    except ValidationError as error:
        problems = [
            ": ".join(filter(None, [".".join(map(str, problem["loc"])), problem["msg"].removeprefix("Value error, ")]))
            for problem in error.errors()
        ]
        raise InputError(f"{where}: {'; '.join(problems)}.") from None
