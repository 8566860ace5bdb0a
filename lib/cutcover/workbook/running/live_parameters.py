"""A notebook's parameters, read from inside its own kernel."""

import os
from collections.abc import Mapping
from inspect import formatannotation
from itertools import pairwise
from typing import Any

from cutcover.workbook.running.declarations import Common, check, declared_in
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


def _parameter_cells(history: list[str]) -> tuple[str, str]:
    """The cell that declares them, and any that papermill injected. A kernel knows its cells, but not their tags."""
    earlier = history[:-1]
    if injected := [(before, cell) for before, cell in pairwise(earlier) if _is_injected(cell, before)]:
        return injected[-1]
    declaring = list(filter(declared_in, earlier))
    return (list(filter(_has_common_names, declaring))[-1:] or declaring or [""])[0], ""


def _annotated(namespace: Mapping[str, Any]) -> str:
    """Their types without their rules, for a kernel that keeps no history, as under nbval."""
    types = namespace.get("__annotations__", {})
    return "\n".join(f"{key}: {formatannotation(types[key])} = {namespace[key]!r}" for key in types if key in namespace)


def parameters_in(name: str, namespace: Mapping[str, Any]) -> Common:
    own, injected = _parameter_cells(list(namespace.get("In", [])))
    declared = inherited(name, declared_in(own or _annotated(namespace)))
    # papermill only warns of a name that it does not know, so the names that it injected are checked too.
    names = [*Common.model_fields, *declared, *declared_in(injected)]
    values = {key: namespace[key] for key in names if key in namespace and key not in _PAPERMILLS_OWN}
    if os.environ.get("CUTCOVER_QUICK") == "1":  # nbval cannot pass parameters
        values["quick"] = True
    if os.environ.get(OUTPUT):
        values["output"] = os.environ[OUTPUT]
    return check(name, declared, values)
