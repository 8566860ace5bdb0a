"""The files that a parameter, a case or a notebook's code names."""

import ast
import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from cutcover.cases.case import _leaves
from cutcover.errors import InputError
from cutcover.ground.borehole_log import read_log
from cutcover.motions.design_spectra import TABLE, is_spectrum
from cutcover.motions.formats.traces import format_of, inventories_beside
from cutcover.text.textfiles import read_toml
from cutcover.workbook.running.declarations import statements


def names_a_file(field: str, value: Any) -> bool:
    """Say whether the value of a case's field, which is given by its dotted name, may be the path of a file."""
    return field.split(".")[-1] in ("layers", "curves") and isinstance(value, str)


def is_file(name: str | Path) -> bool:
    """Say whether there is such a file. Unlike `Path.is_file`, this takes any text, however long."""
    return os.path.isfile(name)  # noqa: PTH113


def listed(value: str) -> list[str]:
    """Split a parameter that names several motions.

    Parameters
    ----------
    value : str
        The names, separated by semicolons. The path of a file that exists is one name, even if it has a semicolon.

    Returns
    -------
    list of str
        The names, without the spaces round them. It is empty if `value` is.
    """
    return [value] if is_file(value) else [name.strip() for name in value.split(";") if name.strip()]


def with_paths(value: str, change: Callable[[str], str]) -> str:
    """Apply `change` to each name in the value that could be a path, and join the names again."""

    def changed(name: str) -> str:
        if name.startswith(TABLE):
            return TABLE + change(name.removeprefix(TABLE))
        return name if is_spectrum(name) else change(name)

    return ";".join(map(changed, listed(value)))


def files_in(value: str) -> list[Path]:
    """List the files that a parameter's value names, as far as they exist."""
    paths = (Path(name.removeprefix(TABLE)) for name in listed(value))
    return [path for path in paths if is_file(path)]


def _existing(names: Iterable[str], folder: Path) -> dict[str, Path]:
    return {name: folder / name for name in names if is_file(folder / name)}


def _curves_of_log(log: Path) -> list[str]:
    with suppress(InputError), warnings.catch_warnings(action="ignore"):  # the file may well be no log
        return [row["curves"] for row in read_log(log).values() if "curves" in row]
    return []


def files_of_case(path: Path, dependants: tuple[Path, ...] = ()) -> dict[str, Path]:
    """Find the log, the curves and the base that a case file names, and what those name in turn.

    They are keyed by their paths from the case's folder. A file that is no case names none. The `dependants` are the
    cases that are based on this one, so that a loop of bases ends.
    """
    try:
        values = read_toml(path)
    except InputError:
        return {}
    folder = path.parent
    names = [value for field, value in _leaves(values) if names_a_file(field, value)]
    for name, log in _existing(names, folder).items():
        names += [str(Path(name).parent / curves) for curves in _curves_of_log(log)]
    base = str(values.get("based_on", "")).removesuffix(".toml") + ".toml"
    if is_file(folder / base) and path.resolve() not in dependants:
        names.append(base)
        for name in files_of_case(folder / base, (*dependants, path.resolve())):
            names.append(str(Path(base).parent / name))
    return _existing(names, folder)


def companions(path: Path) -> dict[str, Path]:
    """Find the other files that cutcover reads when it is given this one, by their paths from its folder.

    They are a case's log and curves, a log's curves, or the StationXML of a miniSEED or SAC record.
    """
    if path.suffix.lower() == ".toml":
        return files_of_case(path)
    with path.open("rb") as file:
        if format_of(file.read(4096)):
            return {inventory.name: inventory for inventory in inventories_beside(path)}
    return files_of_case(path) or _existing(_curves_of_log(path), path.parent)


def _files_of_module(module: str, folder: Path) -> Iterator[str]:
    top = module.partition(".")[0]
    yield f"{top}.py"
    for path in (folder / top).rglob("*.py"):
        yield path.relative_to(folder).as_posix()


def _names_in(source: str, folder: Path) -> Iterator[str]:
    """Yield the quoted texts of some code, and the files of the modules that it may import from `folder`."""
    for statement in statements(source):
        for node in ast.walk(statement):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                for name in listed(node.value):
                    yield name.removeprefix(TABLE)
            elif isinstance(node, ast.Import):
                for alias in node.names:
                    yield from _files_of_module(alias.name, folder)
            elif isinstance(node, ast.ImportFrom) and node.module:
                yield from _files_of_module(node.module, folder)


def files_of_code(sources: list[str], folder: Path) -> dict[str, Path]:
    """Find the files that these cells name in quotes, and the modules that they import.

    They are looked for in `folder`, and then in the working directory. Each such module is then read in the same way.
    """
    found: dict[str, Path] = {}
    unread = list(sources)
    while unread:
        source = unread.pop()
        for place in folder, Path():
            for name, path in _existing(_names_in(source, place), place).items():
                if name not in found and name.endswith(".py"):
                    unread.append(path.read_text(encoding="utf-8", errors="replace"))
                found.setdefault(name, path)
    return found
