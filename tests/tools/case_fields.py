"""`make fields`: write the manual's page of case fields, from the descriptions in the tables' own classes."""

import inspect
import json
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from cutcover.cases import Case
from cutcover.text.validation import Table

PAGE = Path(__file__).parents[2] / "docs" / "case_fields.md"
OPENING = """# The fields of a case file

This page lists every field of a [case file](cases.md), table by table. Ratios are decimals, and not percent.
`make fields` writes it from the descriptions in the code, so correct them there."""
PLAIN_TYPES = {float: "number", int: "whole number", str: "text", bool: "true or false"}
PLACEHOLDERS = {"vs_m_s"}  # their defaults are never used: the value is stated, or else derived
BOUNDS = {
    "gt": "above {:g}",
    "ge": "at least {:g}",
    "lt": "below {:g}",
    "le": "at most {:g}",
    "min_length": "{} or more entries",
    "max_length": "up to {} entries",
}


def is_table(kind: Any) -> bool:
    return inspect.isclass(kind) and issubclass(kind, Table)


def tables_in(kind: Any, path: str) -> Iterator[tuple[type[Table], str]]:
    """Yield each table that a field of this type can hold, at any depth, with its dotted name."""
    if is_table(kind):
        yield kind, path
        for name, field in kind.model_fields.items():
            yield from tables_in(field.annotation, f"{path}.{name}".lstrip("."))
    for inner in get_args(kind):
        yield from tables_in(inner, f"{path}.*" if get_origin(kind) in (tuple, dict) else path)


def all_tables() -> dict[type[Table], list[str]]:
    """Give every table that a case can hold, with the places where it may stand."""
    places = defaultdict(list)
    for table, path in tables_in(Case, ""):
        places[table].append(path)
    return places


def link(table: type[Table]) -> str:
    return f"[{table.__name__}](#{table.__name__.lower()})"


def bounds(rules: list[Any]) -> list[str]:
    return [words.format(getattr(rule, key)) for rule in rules for key, words in BOUNDS.items() if hasattr(rule, key)]


def in_words(kind: Any) -> str:
    """Describe a type, with its choices and its bounds."""
    origin = get_origin(kind)
    parts = get_args(kind)
    if origin is Annotated:
        field = FieldInfo.from_annotation(kind)
        return ", ".join([in_words(field.annotation), *bounds(field.metadata)])
    if origin is Literal:
        return ", ".join(f'`"{choice}"`' for choice in parts)
    if origin in (Union, UnionType):
        return "; or ".join(in_words(part) for part in parts if part is not NoneType)
    if origin is tuple:
        count = "" if parts[-1] is Ellipsis else f"{len(parts)} "
        return f"list of {count}({in_words(parts[0])})"
    if origin is dict:
        return f"table of ({in_words(parts[1])})"
    return link(kind) if is_table(kind) else PLAIN_TYPES[kind]


def default_of(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if isinstance(field.default, bool | str) and field.default != "":
        return f"`{json.dumps(field.default)}`"
    return f"{field.default:g}" if isinstance(field.default, float) else ""


def section(table: type[Table], places: dict[type[Table], list[str]]) -> str:
    """Describe one table. The fields that it inherits from another table of the page are listed only there."""
    summary = inspect.cleandoc(table.__doc__ or "").split("\n\n")[0]
    paths = places[table]
    where = ", ".join(f"`{path}`" for path in paths[:4])
    if len(paths) > 4:
        where += " and the like"
    sentences = [*summary.split(), "Its fields are at the top of the file." if table is Case else f"It is at {where}."]
    inherited = {}
    if table.__base__ in places:
        inherited = table.__base__.model_fields
        sentences.append(f"It has the fields of {link(table.__base__)}, and these too.")
    lines = [f"## {table.__name__}", "", " ".join(sentences), ""]
    lines += ["| field | type and bounds | default | meaning |", "|---|---|---|---|"]
    for name, field in table.model_fields.items():
        if name not in inherited:
            kind = ", ".join([in_words(field.annotation), *bounds(field.metadata)])
            meaning = " ".join((field.description or "").split())
            default = "" if name in PLACEHOLDERS else default_of(field)
            lines.append(f"| `{name}` | {kind} | {default} | {meaning} |")
    return "\n".join(lines)


def page() -> str:
    places = all_tables()
    return "\n\n".join([OPENING, *(section(table, places) for table in places)]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
