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
_BOUNDS = {"[": "ge", "(": "gt", "]": "le", ")": "lt"}
_RULE = re.compile(r"(?:^|;)\s*(range\s*[\[(][^;]*|one of [^;]+|a folder|not empty)\s*$")


def _is_folder(name: str) -> str:
    if name and not Path(name).is_dir():
        raise ValueError(f"there is no folder {name}")
    return name


def _parsed(value: Any) -> Any:
    """Read text as a Python or JSON value, since papermill and the command line pass a list such as `[1, 2]` so."""
    if isinstance(value, str):
        for parse in ast.literal_eval, json.loads:
            with suppress(ValueError, SyntaxError, TypeError):
                return parse(value)
    return value


def with_lists(value: Any) -> Any:
    """Turn the tuples and sets in a parameter's value into lists, at any depth."""
    if isinstance(value, dict):
        return {key: with_lists(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple | set):
        return [with_lists(inner) for inner in value]
    return value


class Common(Table):
    """The parameters that a report needs, whether its notebook declares them or not."""

    quick: bool = False
    """Whether to use coarser models and smaller samples, and to label the results so."""
    records: Annotated[str, AfterValidator(_is_folder)] = ""
    """The folder of real records. If it is left out, the catalogue looks in its usual places."""
    seed: int = Field(0, ge=0)
    """The seed of the random numbers in stand-ins, matched motions and samples."""
    output: str = ""
    """The folder for figures, tables and the scorecard. If it is left out, nothing is saved."""


@dataclass(frozen=True)
class Parameter:
    """One line of the `parameters` cell. Its `annotation` is as it was written, and is empty if there is none."""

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
        """Turn a rule such as `range (0, 10]` into pydantic's bounds. An infinite end sets no bound."""
        found = re.fullmatch(r"range\s*([\[(])(.+),(.+)([\])])", self.rule)
        with suppress(ValueError):
            if found:
                opening, low, high, closing = found.groups()
                ends: dict[str, Any] = {_BOUNDS[opening]: float(low), _BOUNDS[closing]: float(high)}
                if float(low) <= float(high):
                    return Field(**{bound: end for bound, end in ends.items() if math.isfinite(end)})
        raise InputError(f"The parameter {self.name} has the rule {self.rule!r}. Write one such as range [0, 10].")

    def _is_listed(self, value: Any) -> Any:
        choices = [choice.strip(" '\"") for choice in self.rule.removeprefix("one of").split(",")]
        if str(value) not in choices and value not in map(_parsed, choices):
            raise ValueError(f"must be one of {', '.join(choices)}, not {value!r}")
        return value

    def checked_type(self) -> Any:
        """Return the parameter's type, annotated so that pydantic converts text to it and enforces the rule."""
        kind = self._type()
        rules = []
        if self.rule.startswith("range"):
            if kind not in (int, float, int | float, int | None, float | None):
                raise InputError(f"The parameter {self.name} has a range, so its type must be int or float.")
            rules.append(self._range())
        elif self.rule.startswith("one of"):
            rules.append(AfterValidator(self._is_listed))
        elif self.rule:
            rules.append(AfterValidator(_is_folder) if self.rule == "a folder" else Field(min_length=1))  # not empty
        if kind in (str, str | None):
            return Annotated[kind, Field(coerce_numbers_to_str=True), *rules]
        return Annotated[kind, *rules, BeforeValidator(_parsed)]


def is_solution_code(source: str) -> bool:
    """Say whether a cell's source is the solution of an exercise."""
    return source.partition("\n")[0].strip() == SOLUTION


def statements(source: str) -> list[ast.stmt]:
    """Parse a cell, less its lines for IPython. A cell that is not Python has no statements."""
    if source.startswith(f"%%{PROSE}"):
        return []
    with suppress(SyntaxError, ValueError), warnings.catch_warnings(action="ignore"):
        return ast.parse(re.sub(r"^[%!].*", "", source, flags=re.MULTILINE)).body
    return []


def declared_in(source: str) -> dict[str, Parameter]:
    """Read the parameters that a cell declares, by their names."""
    found = {}
    lines = source.encode().splitlines()  # `ast` counts columns in bytes
    for node in statements(source):
        if not isinstance(node, ast.Assign | ast.AnnAssign) or node.value is None:
            continue
        target = node.targets[0] if isinstance(node, ast.Assign) else node.target
        if not isinstance(target, ast.Name) or target.id.startswith("_"):
            continue
        default = NOT_LITERAL
        with suppress(ValueError, TypeError):
            default = ast.literal_eval(node.value)
        last_line = lines[(node.end_lineno or 1) - 1]
        comment = last_line[node.end_col_offset :].decode().partition("#")[2].strip()
        meaning, *rule = _RULE.split(comment)  # a comment with no rule stays in one piece
        annotation = ast.unparse(node.annotation) if isinstance(node, ast.AnnAssign) else ""
        found[target.id] = Parameter(target.id, default, annotation, meaning, rule="".join(rule).strip())
    return found


def model_of(name: str, declared: Mapping[str, Parameter]) -> type[Common]:
    """Make the pydantic model of a notebook's parameters. A default that is no literal becomes None."""
    fields: dict[str, Any] = {}
    for key, parameter in declared.items():
        default = None if parameter.default is NOT_LITERAL else parameter.default
        fields[key] = parameter.checked_type(), default
    with warnings.catch_warnings(action="ignore"):  # a parameter may well be called `copy` or `json`
        return create_model(name, __base__=Common, **fields)


def check(name: str, declared: Mapping[str, Parameter], values: Mapping[str, Any]) -> Common:
    """Check the parameters, and convert text such as `false` or `1e-3`. An error names the valid parameters."""
    model = model_of(name, declared)
    try:
        return validated(model, values, f"Parameters of {name}")
    except InputError as error:
        names = ", ".join(model.model_fields)
        raise InputError(str(error) if names in str(error) else f"{error} The parameters are {names}.") from None
