"""Strict input tables, and one readable message for whatever is wrong with them."""

import re
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, model_validator

from cutcover.errors import InputError
from cutcover.text.plausibility import likely_unit_mistake

_LIMITS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
_WRONG_FORM = "_type", "_parsing"  # how pydantic's names for those errors end
_MOST_PROBLEMS = 8


class Derived(NamedTuple):
    """An input that was not stated, and the rule and source that gave it."""

    path: str
    value: Any
    rule: str


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_names(cls, values: Any) -> Any:
        if isinstance(values, Mapping):
            if unknown := sorted(set(values) - set(cls.model_fields)):
                near = [get_close_matches(name, cls.model_fields, 1, 0.75) for name in unknown]
                if all(near):
                    raise ValueError(f"unknown name {', '.join(unknown)}; write {', '.join(n[0] for n in near)}")
                raise ValueError(f"unknown name {', '.join(unknown)}; the valid ones are {', '.join(cls.model_fields)}")
            for name, value in values.items():
                if isinstance(value, bool) and re.search(r"\b(int|float)\b", str(cls.model_fields[name].annotation)):
                    raise ValueError(f"{name} needs a number, not {value}")
        return values

    def states(self, name: str) -> bool:
        return name in self.model_fields_set and getattr(self, name) is not None

    def _fill(self, name: str, value: Any) -> None:
        """Give a field the value that follows from others. It still counts as not stated, so it is not saved."""
        object.__setattr__(self, name, value)


AnyTable = TypeVar("AnyTable", bound=Table)


def beside_the_file(name: str, info: ValidationInfo) -> Path:
    """A path that a table gives is relative to the table's own file."""
    return Path((info.context or {}).get("folder", "")) / name


def _field(problem: Mapping[str, Any], values: Any) -> str:
    """The dotted name, less the labels that pydantic gives to the forms of a field that has several."""
    names, location = [], problem["loc"]
    for place, key in enumerate(location):
        if isinstance(values, list | tuple) and isinstance(key, int) and key < len(values):
            values = values[key]
        elif isinstance(values, Mapping) and (
            key in values or (problem["type"], place) == ("missing", len(location) - 1)
        ):
            values = values.get(key)
        else:
            continue
        names.append(str(key))
    return ".".join(names)


def _remedy(field: str, problem: Mapping[str, Any]) -> str:
    if problem["type"] == "missing":
        return "is missing"
    for key, words in _LIMITS.items():
        if key in problem.get("ctx", {}):
            remedy = f"must be {words} {problem['ctx'][key]:g}"
            mistake = likely_unit_mistake(re.sub(r"\.\d+$", "", field), problem["input"])
            return f"{remedy}, and {mistake}" if mistake else f"{remedy}, not {problem['input']}"
    return str(problem["msg"]).removeprefix("Value error, ").replace("Input should be", "must be").rstrip(".")


def problems(error: ValidationError, values: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Each field and what is wrong with it, less the errors that only follow from another."""
    found = [(_field(problem, values), problem) for problem in error.errors()]
    fields = {field for field, _ in found}
    for field in dict.fromkeys(field for field, _ in found):
        own = [problem for other, problem in found if other == field]
        telling = [p for p in own if not p["type"].endswith(_WRONG_FORM) and p["type"] != "literal_error"]
        if not any(other.startswith(f"{field}.") for other in fields):
            yield field, " or ".join(dict.fromkeys(_remedy(field, problem) for problem in telling or own))


def validated(table: type[AnyTable], values: Mapping[str, Any], where: str, folder: str | Path = "") -> AnyTable:
    try:
        return table.model_validate(values, context={"folder": folder})
    except ValidationError as error:
        # The values of one list, and the layers that name one file, tend to share a fault. It is reported once.
        distinct: dict[str, str] = {}
        for field, remedy in problems(error, values):
            kind = remedy if field.endswith("curves") else re.sub(r"(strain|modulus_ratio|damping)\.\d+$", r"\1", field)
            distinct.setdefault(kind, ": ".join(filter(None, (field, remedy))))
        lines = list(distinct.values())
        more = [f"and {len(lines) - _MOST_PROBLEMS} more"] if len(lines) > _MOST_PROBLEMS else []
        raise InputError(f"{where}: {'; '.join(lines[:_MOST_PROBLEMS] + more)}.") from None
