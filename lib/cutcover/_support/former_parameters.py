"""The released names for the shipped notebooks' parameters. They are read from the notebooks, and no list is kept."""

import ast
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from cutcover.errors import InputError
from cutcover.workbook.running.declarations import Common, check, model_of
from cutcover.workbook.running.notebooks import Notebook, shipped_notebooks

Scale = Annotated[float, Field(gt=0, le=3)]
StiffnessDamping = Annotated[float, Field(ge=0, le=2)]
FILE_PARAMETERS = "case", "motion", "vertical"


def notebook_path(name: str) -> Path:
    """Find a shipped notebook by its name."""
    shipped = shipped_notebooks()
    if name not in shipped:
        raise InputError(f"Unknown notebook {name!r}. Choose from {', '.join(shipped)}.")
    return shipped[name]


def assignments(source: str) -> dict[str, ast.expr]:
    """Return the expression that some code assigns to each name."""
    return {ast.unparse(node.targets[0]): node.value for node in ast.parse(source).body if isinstance(node, ast.Assign)}


def defaults(name: str) -> dict[str, Any]:
    """Return the default parameters of a shipped notebook."""
    return Notebook(notebook_path(name)).defaults()


def checked(name: str, values: Mapping[str, Any]) -> Common:
    """Check values against the parameters that a shipped notebook declares."""
    return check(name, Notebook(notebook_path(name)).declared, values)


PARAMETERS = {name: model_of(name, Notebook(path).declared) for name, path in shipped_notebooks().items()}
DuctGround = PARAMETERS["site_response"]
DaikaiCollapse = PARAMETERS["daikai_collapse"]
VerticalMotion = PARAMETERS["vertical_motion"]
StaticVsDynamic = PARAMETERS["static_vs_dynamic"]
ModalInertia = PARAMETERS["modal_inertia"]
Verification = PARAMETERS["verification"]
YourTunnel = PARAMETERS["your_tunnel"]
Robustness = PARAMETERS["robustness"]
Fragility = PARAMETERS["fragility"]
Applicability = PARAMETERS["applicability"]


class Sampled(Common):
    """The parameters of a notebook that can run its samples on a cluster."""

    scheduler: str
    """The address of a Dask scheduler. If it is empty, the samples run on local processes."""
