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


def _has_types(cell: str) -> bool:
    return any(parameter.annotation for parameter in declared_in(cell).values())


def _is_injected(cell: str, before: str) -> bool:
    """Say whether papermill injected the cell. A user's own cell may have papermill's heading too."""
    if not cell.startswith(_INJECTED) or not declared_in(before):
        return False
    if any(parameter.annotation or parameter.rule for parameter in declared_in(cell).values()):
        return False
    return _has_common_names(before) or not _has_common_names(cell)


def _is_rerun_of(cell: str, parameters: str) -> bool:
    """Say whether it is the parameters' cell again, perhaps edited, and not a scratch cell that sets one or two."""
    earlier = declared_in(parameters).keys()
    shared = earlier & declared_in(cell).keys()
    return len(shared) > len(earlier) / 2 and (_has_types(cell) or not _has_types(parameters))


def _parameter_cells(namespace: Mapping[str, Any]) -> tuple[str, str]:
    """Find the cell that declares the parameters, and any that papermill injected.

    A kernel knows the cells that it has run, but not their tags. So without papermill's cell to point it out, it is
    the first that declares a name such as `quick`, or else the first that declares anything, as it was last run.
    """
    earlier = namespace.get("In", [])[:-1]  # the last one is the call of `start`
    injected = [(before, cell) for before, cell in pairwise(earlier) if _is_injected(cell, before)]
    if injected:
        return injected[-1]
    candidates = list(filter(_has_common_names, earlier)) or list(filter(declared_in, earlier))
    if not candidates:
        return "", ""
    found = candidates[0]
    for cell in earlier[earlier.index(found) :]:
        if _is_rerun_of(cell, found):
            found = cell
    return found, ""


def _annotated(namespace: Mapping[str, Any]) -> str:
    """Write the parameters' cell anew, with no rules, for a kernel that keeps no history, as under nbval."""
    types = namespace.get("__annotations__", {})
    return "\n".join(f"{key}: {formatannotation(types[key])} = {namespace[key]!r}" for key in types if key in namespace)


def declared_live(name: str, namespace: Mapping[str, Any]) -> dict[str, Parameter]:
    """Return the parameters that the running notebook declares, from its `globals()`."""
    own, _ = _parameter_cells(namespace)
    return inherited(name, declared_in(own or _annotated(namespace)))


def parameters_in(name: str, namespace: Mapping[str, Any]) -> Common:
    """Check the values that the running notebook's parameters now have, in its `globals()`."""
    _, injected = _parameter_cells(namespace)
    declared = declared_live(name, namespace)
    # papermill only warns of a name that it does not know, so the names that it injected are checked too.
    names = [*Common.model_fields, *declared, *declared_in(injected)]
    values = {key: namespace[key] for key in names if key in namespace and key not in _PAPERMILLS_OWN}
    if os.environ.get("CUTCOVER_QUICK") == "1":  # nbval cannot pass parameters
        values["quick"] = True
    if os.environ.get(OUTPUT):
        values["output"] = os.environ[OUTPUT]
    return check(name, declared, values)
