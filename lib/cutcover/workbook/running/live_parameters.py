"""A notebook's parameters, read from inside its own kernel."""

import os
from collections.abc import Mapping
from inspect import formatannotation
from itertools import pairwise
from typing import Any

from cutcover.workbook.running.declarations import Common, Parameter, check, declared_in
from cutcover.workbook.running.notebooks import inherited

OUTPUT = "CUTCOVER_OUTPUT"  # tells a report where its files go, whatever its notebook declares
_INJECTED = "# Parameters\n"
_PAPERMILLS_OWN = "PAPERMILL_INPUT_PATH", "PAPERMILL_OUTPUT_PATH"


def _has_common_names(cell: str) -> bool:
    return bool(declared_in(cell).keys() & Common.model_fields.keys())


def _is_injected(cell: str, before: str) -> bool:
    """A user's own cell may have papermill's heading too."""
    plain = cell.startswith(_INJECTED) and not any(one.annotation or one.rule for one in declared_in(cell).values())
    return plain and bool(declared_in(before)) and (_has_common_names(before) or not _has_common_names(cell))


def _is_rerun_of(cell: str, parameters: str) -> bool:
    """Whether it is the parameters' cell again, perhaps edited, and not a scratch cell that sets one or two of them."""
    earlier, now = declared_in(parameters), declared_in(cell)
    had_types = any(one.annotation for one in earlier.values())
    has_types = any(one.annotation for one in now.values())
    return len(earlier.keys() & now.keys()) > len(earlier) / 2 and (has_types or not had_types)


def _parameter_cells(history: list[str]) -> tuple[str, str]:
    """The cell that declares them, and any that papermill injected. A kernel knows its cells, but not their tags."""
    earlier = history[:-1]
    if injected := [(before, cell) for before, cell in pairwise(earlier) if _is_injected(cell, before)]:
        return injected[-1]
    declaring = [cell for cell in earlier if declared_in(cell)]
    with_common_names = [cell for cell in declaring if _has_common_names(cell)]
    found = next(iter(with_common_names or declaring), "")
    for cell in declaring[declaring.index(found) :] if found else []:
        if _is_rerun_of(cell, found):
            found = cell
    return found, ""


def _annotated(namespace: Mapping[str, Any]) -> str:
    """Their types without their rules, for a kernel that keeps no history, as under nbval."""
    types = namespace.get("__annotations__", {})
    return "\n".join(f"{key}: {formatannotation(types[key])} = {namespace[key]!r}" for key in types if key in namespace)


def declared_live(name: str, namespace: Mapping[str, Any]) -> dict[str, Parameter]:
    own, _ = _parameter_cells(list(namespace.get("In", [])))
    return inherited(name, declared_in(own or _annotated(namespace)))


def parameters_in(name: str, namespace: Mapping[str, Any]) -> Common:
    _, injected = _parameter_cells(list(namespace.get("In", [])))
    declared = declared_live(name, namespace)
    # papermill only warns of a name that it does not know, so the names that it injected are checked too.
    names = [*Common.model_fields, *declared, *declared_in(injected)]
    values = {key: namespace[key] for key in names if key in namespace and key not in _PAPERMILLS_OWN}
    if os.environ.get("CUTCOVER_QUICK") == "1":  # nbval cannot pass parameters
        values["quick"] = True
    if os.environ.get(OUTPUT):
        values["output"] = os.environ[OUTPUT]
    return check(name, declared, values)
