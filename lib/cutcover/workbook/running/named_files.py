"""The files that a parameter, a case or a notebook's code names."""

import ast
import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from cutcover.errors import InputError
from cutcover.ground.borehole_log import read_log
from cutcover.motions.design_spectra import TABLE, is_spectrum
from cutcover.motions.formats.traces import format_of, inventories_beside
from cutcover.text.textfiles import read_toml
from cutcover.workbook.running.declarations import statements


def is_file(name: str | Path) -> bool:
    """Unlike `Path.is_file`, it takes any text, however long."""
    return os.path.isfile(name)  # noqa: PTH113


def listed(value: str) -> list[str]:
    """Several motions are separated by semicolons."""
    return [value] if is_file(value) else [name.strip() for name in value.split(";") if name.strip()]


def with_paths(value: str, change: Callable[[str], str]) -> str:
    """The value, with `change` applied to each name in it that could be a path."""

    def changed(name: str) -> str:
        if name.startswith(TABLE):
            return TABLE + change(name.removeprefix(TABLE))
        return name if is_spectrum(name) else change(name)

    return ";".join(map(changed, listed(value)))


def files_in(value: str) -> list[Path]:
    paths = (Path(name.removeprefix(TABLE)) for name in listed(value))
    return [path for path in paths if is_file(path)]


def _mentioned(table: Any) -> Iterator[str]:
    for key, value in table.items() if isinstance(table, dict) else enumerate(table):
        if isinstance(value, dict | list):
            yield from _mentioned(value)
        elif key in ("layers", "curves") and isinstance(value, str):
            yield value


def _curves_of_log(log: Path) -> list[str]:
    with suppress(InputError), warnings.catch_warnings(action="ignore"):  # the file may well be no log
        return [row["curves"] for row in read_log(log).values() if "curves" in row]
    return []


def files_of_case(path: Path, dependants: tuple[Path, ...] = ()) -> dict[str, Path]:
    """The log, the curves and the base that a case file names, and what those name in turn, by their paths from the
    case's folder. Any other file names none. `dependants` are the cases that are based on this one."""
    names: list[str] = []
    base = ""
    with suppress(InputError):
        values = read_toml(path)
        names = [name for name in _mentioned(values) if is_file(path.parent / name)]
        base = f"{str(values.get('based_on', '')).removesuffix('.toml')}.toml"
    names += [str(Path(name).parent / curves) for name in names for curves in _curves_of_log(path.parent / name)]
    if is_file(path.parent / base) and path.resolve() not in dependants:
        inherited = files_of_case(path.parent / base, (*dependants, path.resolve()))
        names += [base, *(str(Path(base).parent / name) for name in inherited)]
    return {name: path.parent / name for name in names if is_file(path.parent / name)}


def companions(path: Path) -> dict[str, Path]:
    """The other files that cutcover reads when it is given this one, by their paths from its folder. They are a case's
    log and curves, a log's curves, or the StationXML of a miniSEED or SAC record."""
    if path.suffix.lower() == ".toml":
        return files_of_case(path)
    with path.open("rb") as file:
        if format_of(file.read(4096)):
            return {inventory.name: inventory for inventory in inventories_beside(path)}
    curves = {name: path.parent / name for name in _curves_of_log(path) if is_file(path.parent / name)}
    return files_of_case(path) or curves


def _names_in(source: str, folder: Path) -> Iterator[str]:
    """The quoted texts of some code, and the files of the modules and packages that it may import from `folder`."""
    for node in (node for statement in statements(source) for node in ast.walk(statement)):
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield from (name.removeprefix(TABLE) for name in listed(node.value))
        elif isinstance(node, ast.Import | ast.ImportFrom):
            modules = [alias.name for alias in node.names] if isinstance(node, ast.Import) else [node.module or ""]
            for top in filter(None, (module.partition(".")[0] for module in modules)):
                yield f"{top}.py"
                yield from (path.relative_to(folder).as_posix() for path in (folder / top).rglob("*.py"))


def files_of_code(sources: list[str], folder: Path) -> dict[str, Path]:
    """The files that these cells name in quotes, and the modules that they import, in `folder` or else the working one.
    The same goes for each of those modules in turn."""
    found: dict[str, Path] = {}
    unread = list(sources)
    while unread:
        source = unread.pop()
        for place in folder, Path():
            for name in _names_in(source, place):
                if name not in found and is_file(place / name):
                    found[name] = place / name
                    if name.endswith(".py"):
                        unread.append(found[name].read_text(encoding="utf-8", errors="replace"))
    return found
