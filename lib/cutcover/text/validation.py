"""Strict input tables, and one readable message for whatever is wrong with them."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, model_validator

from cutcover.errors import InputError
from cutcover.text.plausibility import likely_unit_mistake

_LIMITS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
_WRONG_FORM = "_type", "_parsing", "literal_error"  # how pydantic's names for those errors end
_MOST_PROBLEMS = 8


class Derived(NamedTuple):
    """An input that was not stated, and the rule and source that gave it."""

    path: str
    value: Any
    rule: str


class Table(BaseModel):
    """A table of a user's file. It is frozen, and refuses unknown names, and numbers that are not finite."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_names(cls, values: Any) -> Any:
        if not isinstance(values, Mapping):
            return values
        fields = cls.model_fields
        unknown = sorted(values.keys() - fields)
        if unknown:
            nearest = [match for name in unknown for match in get_close_matches(name, fields, n=1, cutoff=0.75)]
            if len(nearest) == len(unknown):
                raise ValueError(f"unknown name {', '.join(unknown)}; write {', '.join(nearest)}")
            raise ValueError(f"unknown name {', '.join(unknown)}; the valid ones are {', '.join(fields)}")
        for name, value in values.items():
            # pydantic would take true for 1.
            if isinstance(value, bool) and re.search(r"\b(int|float)\b", str(fields[name].annotation)):
                raise ValueError(f"{name} needs a number, not {value}")
        return values

    def states(self, name: str) -> bool:
        """Say whether the user gave a field, and did not leave it to a default or a rule.

        Parameters
        ----------
        name : str
            The name of one of this table's own fields.

        Returns
        -------
        bool
            True if it was given, and is not None.
        """
        return name in self.model_fields_set and getattr(self, name) is not None

    def _fill(self, name: str, value: Any) -> None:
        """Give a field the value that follows from others. It still counts as not stated, so it is not saved."""
        object.__setattr__(self, name, value)


AnyTable = TypeVar("AnyTable", bound=Table)


def beside_the_file(name: str, info: ValidationInfo) -> Path:
    """Resolve a path that a table gives, which is relative to the table's own file."""
    return Path((info.context or {}).get("folder", "")) / name


def _field(problem: Mapping[str, Any], values: Any) -> str:
    """Return a problem's dotted field, less the labels that pydantic gives to the forms of a field that has several.

    A label is known by the fact that it leads nowhere in the user's `values`.
    """
    names = []
    for level, key in enumerate(problem["loc"], start=1):
        is_the_missing_name = problem["type"] == "missing" and level == len(problem["loc"])
        if isinstance(values, list | tuple) and isinstance(key, int) and key < len(values):
            values = values[key]
        elif isinstance(values, Mapping) and (key in values or is_the_missing_name):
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
    """Yield each field and what is wrong with it, less the errors that only follow from another."""
    by_field = defaultdict(list)
    for problem in error.errors():
        by_field[_field(problem, values)].append(problem)
    for field, own in by_field.items():
        if any(other.startswith(f"{field}.") for other in by_field):
            continue
        # Of a field with several forms, the errors of the form that the user meant tell the most.
        telling = [problem for problem in own if not problem["type"].endswith(_WRONG_FORM)]
        remedies = dict.fromkeys(_remedy(field, problem) for problem in telling or own)
        yield field, " or ".join(remedies)


def validated(table: type[AnyTable], values: Mapping[str, Any], where: str, folder: str | Path = "") -> AnyTable:
    """Build a table from a user's values, or raise one `InputError` that starts with `where` and lists the faults.

    Paths in the values are relative to `folder`.
    """
    try:
        return table.model_validate(values, context={"folder": folder})
    except ValidationError as error:
        # The values of one list, and the layers that name one file, tend to share a fault. It is reported once.
        distinct: dict[str, str] = {}
        for field, remedy in problems(error, values):
            without_index = re.sub(r"(strain|modulus_ratio|damping)\.\d+$", r"\1", field)
            fault = remedy if field.endswith("curves") else without_index
            distinct.setdefault(fault, f"{field}: {remedy}" if field else remedy)
        lines = list(distinct.values())
        if len(lines) > _MOST_PROBLEMS:
            lines[_MOST_PROBLEMS:] = [f"and {len(lines) - _MOST_PROBLEMS} more"]
        raise InputError(f"{where}: {'; '.join(lines)}.") from None
