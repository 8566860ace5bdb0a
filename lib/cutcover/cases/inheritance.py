"""A case file that is `based_on` another states only what differs, so that a fact is entered once."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from fnmatch import fnmatchcase
from itertools import accumulate
from pathlib import Path
from typing import Any

from cutcover._support.paths import DATA_DIR, named_cases
from cutcover.errors import InputError

_DRAWN_INSTEAD = {"steel_ratio": "bars", "stirrup_ratio": "stirrups"}
_NOT_INPUTS = "based_on", "without", "origins"


def matching(paths: Iterable[str], patterns: Collection[str]) -> list[str]:
    """List the dotted fields that match one of the patterns, such as `box.*.bars`."""
    return [path for path in paths if any(fnmatchcase(path, pattern) for pattern in patterns)]


def displaced_steel(stated: Collection[str], changes: Collection[str]) -> list[str]:
    """List the drawn bars and stirrups among the `stated` fields that would hide a ratio among the `changes`."""
    displaced = []
    for path in changes:
        member, _, field = path.rpartition(".")
        if field in _DRAWN_INSTEAD:
            drawn = re.compile(rf"{re.escape(member)}\.(ends\.|middle\.)?{_DRAWN_INSTEAD[field]}\b")
            displaced += [found[0] for found in map(drawn.match, stated) if found]
    return displaced


def base_file(name: Any, path: Path) -> Path:
    """Find the file that the case in `path` is based on: one beside it, or else the case of that name."""
    if not isinstance(name, str):
        raise InputError(f"{path}: based_on must be the name of a case, or the path of a case file, in quotes.")
    if name.endswith(".toml"):
        return path.parent / name
    beside = path.parent / f"{name}.toml"
    is_shipped = path.resolve().parent == DATA_DIR / "cases"
    if beside.is_file() and not is_shipped:  # a shipped case builds on the user's own copy of its base
        return beside
    named = named_cases("" if is_shipped else path)
    if name not in named:
        raise InputError(f"{path}: based_on is {name!r}, which is none of the cases {', '.join(sorted(named))}.")
    return named[name]


def _fields(table: Mapping[str, Any], folder: Path, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each value with its dotted name. A list is one value."""
    for key, value in table.items():
        if isinstance(value, Mapping) and key not in ("bars", "curves"):  # the base may have text for those two
            yield from _fields(value, folder, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", _with_whole_paths(key, value, folder)


def _with_whole_paths(key: str, value: Any, folder: Path) -> Any:
    """Complete each file's name in the value, since it is relative to the case file that gives it."""
    if isinstance(value, list):
        return [_with_whole_paths("", inner, folder) for inner in value]
    if isinstance(value, Mapping):
        return {name: _with_whole_paths(name, inner, folder) for name, inner in value.items()}
    is_file = key in ("layers", "curves") and isinstance(value, str) and (folder / value).is_file()
    return str(folder / value) if is_file else value


def _left_out(stated: Collection[str], patterns: Collection[str]) -> Iterator[str]:
    """Yield the stated fields that match a pattern. Where a table that holds one matches, yield the outermost such."""
    for path in stated:
        tables_and_field = accumulate(path.split("."), lambda table, key: f"{table}.{key}")
        yield from matching(tables_and_field, patterns)[:1]


def changes_to_base(
    stated: Collection[str], origins: Mapping[str, Any], values: Mapping[str, Any], path: Path
) -> dict[str, Any]:
    """List the changes that turn a base, with these `stated` fields and `origins`, into the file's `values`."""
    without = values.get("without", [])
    own_origins = values.get("origins", {})
    if not isinstance(without, list) or not all(isinstance(pattern, str) for pattern in without):
        raise InputError(f'{path}: without must be a list of fields, such as ["box.*.haunch_m"].')
    if not isinstance(own_origins, Mapping):
        raise InputError(f"{path}: origins must be a table.")
    inputs = {key: value for key, value in values.items() if key not in _NOT_INPUTS}
    given = dict(_fields(inputs, path.parent))
    removed = [*_left_out(stated, without), *displaced_steel(stated, given)]

    # A changed value must not inherit the origin of the one that it replaces.
    merged = dict(own_origins)
    for field in given:
        if "." in field and not matching([field], own_origins):
            merged[field] = merged[f"{field}.*"] = {"origin": "assumed"}
    merged |= {pattern: origin for pattern, origin in origins.items() if pattern not in merged}
    # These two come last, since `Case.replace` rewrites them at each change of a field.
    given["origins"] = merged
    if "acknowledged" in given:
        given["acknowledged"] = given.pop("acknowledged")
    return dict.fromkeys(removed) | given
