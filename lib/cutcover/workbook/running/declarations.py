"""The parameters that a notebook declares, each on one line of its `parameters` cell:

    sublayer_m: float = 2.0  # thickest sublayer; range [0.5, 6]

The type may be left out, and is then that of the default. After a semicolon the comment may give one rule:
`range [0.5, 6]` or `range (0, inf)`, `one of outcrop, incident`, `a folder`, or `not empty`.
"""

import ast
import json
import math
import re
import typing
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, create_model

from cutcover.errors import InputError
from cutcover.text.validation import Table, validated

SOLUTION = "# Solution"  # the first line of a code cell that solves an exercise
PROSE = "prose"  # the cell magic of a cell whose text follows the run
NOT_LITERAL: Any = object()  # the default of a parameter that only its notebook can compute
_TYPES: dict[str, Any] = {kind.__name__: kind for kind in (bool, int, float, str, list, tuple, dict)}
_TYPES |= {name: getattr(typing, name) for name in ("Any", "Dict", "List", "Literal", "Optional", "Union")}
_RULE = re.compile(r"(?:^|;)\s*(range\s*[\[(][^;]*|one of [^;]+|a folder|not empty)\s*$")


def _is_folder(name: str) -> str:
    if name and not Path(name).is_dir():
        raise ValueError(f"there is no folder {name}")
    return name


def _parsed(value: Any) -> Any:
    """papermill and the command line pass a list, such as `[1, 2]`, as text."""
    for parse in (ast.literal_eval, json.loads) if isinstance(value, str) else ():
        with suppress(ValueError, SyntaxError, TypeError):
            return parse(value)
    return value


class Common(Table):
    """What a report needs, whether its notebook declares it or not."""

    quick: bool = False
    records: Annotated[str, AfterValidator(_is_folder)] = ""
    seed: int = Field(0, ge=0)
    output: str = ""


@dataclass(frozen=True)
class Parameter:
    """`annotation` is as it was written, and empty if there is none."""

    name: str
    default: Any
    annotation: str = ""
    meaning: str = ""
    rule: str = ""

    def _type(self) -> Any:
        if self.annotation:
            with suppress(NameError, AttributeError, TypeError):
                return eval(self.annotation, {"__builtins__": {}}, _TYPES)
            return Any
        if type(self.default) is int:  # `scale = 1` does not mean that 1.5 is wrong
            return int | float
        return _TYPES.get(type(self.default).__name__, Any)

    def _range(self) -> Any:
        found = re.fullmatch(r"range\s*([\[(])(.+),(.+)([\])])", self.rule)
        with suppress(ValueError):
            if found and float(found[2]) <= float(found[3]):
                ends = {"ge" if found[1] == "[" else "gt": found[2], "le" if found[4] == "]" else "lt": found[3]}
                limits: dict[str, Any] = {key: float(end) for key, end in ends.items() if math.isfinite(float(end))}
                return Field(**limits)
        raise InputError(f"The parameter {self.name} has the rule {self.rule!r}. Write one such as range [0, 10].")

    def _is_listed(self, value: Any) -> Any:
        choices = [choice.strip(" '\"") for choice in self.rule.removeprefix("one of").split(",")]
        if str(value) not in choices and value not in map(_parsed, choices):
            raise ValueError(f"must be one of {', '.join(choices)}, not {value!r}")
        return value

    def checked_type(self) -> Any:
        kind, rules = self._type(), []
        if self.rule.startswith("range"):
            if kind not in (int, float, int | float, int | None, float | None):
                raise InputError(f"The parameter {self.name} has a range, so its type must be int or float.")
            rules.append(self._range())
        elif self.rule.startswith("one of"):
            rules.append(AfterValidator(self._is_listed))
        elif self.rule:
            rules.append(AfterValidator(_is_folder) if self.rule == "a folder" else Field(min_length=1))
        if kind in (str, str | None):
            return Annotated[kind, Field(coerce_numbers_to_str=True), *rules]
        return Annotated[kind, *rules, BeforeValidator(_parsed)]


def statements(source: str) -> list[ast.stmt]:
    """Of a cell, less its lines for IPython. A cell that is not Python has none."""
    if source.startswith(f"%%{PROSE}"):
        return []
    with suppress(SyntaxError, ValueError), warnings.catch_warnings(action="ignore"):
        return ast.parse(re.sub(r"^[%!].*", "", source, flags=re.MULTILINE)).body
    return []


def declared_in(source: str) -> dict[str, Parameter]:
    found, lines = {}, source.encode().splitlines()
    for node in statements(source):
        if not isinstance(node, ast.Assign | ast.AnnAssign) or node.value is None:
            continue
        target = node.targets[0] if isinstance(node, ast.Assign) else node.target
        if not isinstance(target, ast.Name) or target.id.startswith("_"):
            continue
        default = NOT_LITERAL
        with suppress(ValueError, TypeError):
            default = ast.literal_eval(node.value)
        comment = lines[(node.end_lineno or 1) - 1][node.end_col_offset :].decode().partition("#")[2].strip()
        rule = _RULE.search(comment)
        annotation = ast.unparse(node.annotation) if isinstance(node, ast.AnnAssign) else ""
        meaning = comment[: rule.start()] if rule else comment
        found[target.id] = Parameter(target.id, default, annotation, meaning, rule[1].strip() if rule else "")
    return found


def model_of(name: str, declared: Mapping[str, Parameter]) -> type[Common]:
    fields: dict[str, Any] = {
        key: (one.checked_type(), None if one.default is NOT_LITERAL else one.default) for key, one in declared.items()
    }
    with warnings.catch_warnings(action="ignore"):  # a parameter may well be called `copy` or `json`
        return create_model(name, __base__=Common, **fields)


def check(name: str, declared: Mapping[str, Parameter], values: Mapping[str, Any]) -> Common:
    """The parameters, with text such as `false` or `1e-3` converted, or one error that names the valid ones."""
    model = model_of(name, declared)
    try:
        return validated(model, values, f"Parameters of {name}")
    except InputError as error:
        names = ", ".join(model.model_fields)
        raise InputError(str(error) if names in str(error) else f"{error} The parameters are {names}.") from None
