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
    if name not in (shipped := shipped_notebooks()):
        raise InputError(f"Unknown notebook {name!r}. Choose from {', '.join(shipped)}.")
    return shipped[name]


def assignments(source: str) -> dict[str, ast.expr]:
    statements = (node for node in ast.parse(source).body if isinstance(node, ast.Assign))
    return {ast.unparse(node.targets[0]): node.value for node in statements}


def defaults(name: str) -> dict[str, Any]:
    return Notebook(notebook_path(name)).defaults()


def checked(name: str, values: Mapping[str, Any]) -> Common:
    return check(name, Notebook(notebook_path(name)).declared, values)


PARAMETERS = {name: model_of(name, Notebook(path).declared) for name, path in shipped_notebooks().items()}
DuctGround, DaikaiCollapse = PARAMETERS["site_response"], PARAMETERS["daikai_collapse"]
VerticalMotion, StaticVsDynamic = PARAMETERS["vertical_motion"], PARAMETERS["static_vs_dynamic"]
ModalInertia, Verification = PARAMETERS["modal_inertia"], PARAMETERS["verification"]
YourTunnel, Robustness = PARAMETERS["your_tunnel"], PARAMETERS["robustness"]
Fragility, Applicability = PARAMETERS["fragility"], PARAMETERS["applicability"]


class Sampled(Common):
    scheduler: str
