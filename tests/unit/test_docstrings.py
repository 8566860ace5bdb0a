"""Whatever a user calls explains each argument and its result, in the layout of numpydoc."""

import ast
import dataclasses
import importlib
import inspect
import json
import re

import pytest
from pydantic import BaseModel

import cutcover as cc
from cutcover._support.paths import NOTEBOOK_DIR, PACKAGE_DIR


def offered_by_packages():
    for path in PACKAGE_DIR.glob("**/__init__.py"):
        if "__all__ = " in path.read_text(encoding="utf-8"):
            package = importlib.import_module(".".join(path.parent.relative_to(PACKAGE_DIR.parent).parts))
            yield from (getattr(package, name) for name in package.__all__)


def code_of(notebook):
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    sources = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    return ast.parse("\n".join(source for source in sources if not source.startswith("%")))


def used_by(notebook):
    """What it imports from cutcover, and what it takes from the modules that it imports."""
    nodes = list(ast.walk(code_of(notebook)))
    imported = {}
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and node.module.startswith("cutcover"):
            exec(ast.unparse(node), {}, imported)
    yield from imported.values()
    for node in nodes:
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            module = imported.get(node.value.id)
            if inspect.ismodule(module):
                yield getattr(module, node.attr, None)


def public_members(kind):
    for name in dir(kind):
        member = inspect.getattr_static(kind, name)
        if not name.startswith(("_", "model_")):
            inside = (getattr(member, attribute, None) for attribute in ("__func__", "fget", "func"))
            yield next(filter(None, inside), member)


def is_ours(thing):
    is_defined = inspect.isclass(thing) or inspect.isfunction(inspect.unwrap(thing))
    return is_defined and thing.__module__.startswith("cutcover.")


def what_users_call():
    found = [*offered_by_packages(), cc.workbook.Report]
    for notebook in NOTEBOOK_DIR.glob("*.ipynb"):
        found += used_by(notebook)
    found = list(filter(is_ours, found))
    for kind in list(filter(inspect.isclass, found)):
        found += filter(is_ours, public_members(kind))
    return {f"{thing.__module__}.{thing.__qualname__}": thing for thing in found}


def explained_names(docstring):
    """The names that head an entry, as in `peak, period : float`."""
    headings = re.findall(r"^([*\w]+(?:, [*\w]+)*)(?: : .*)?\n +\S", docstring, re.MULTILINE)
    return {name.lstrip("*") for heading in headings for name in heading.split(", ")}


def arguments_of(thing):
    if inspect.isclass(thing):
        if issubclass(thing, BaseModel | BaseException):  # a table's fields have their own descriptions
            return set()
        if dataclasses.is_dataclass(thing):
            return {field.name for field in dataclasses.fields(thing) if not field.name.startswith("_")}
    return set(inspect.signature(thing).parameters) - {"self", "cls"}


importlib.import_module("cutcover.workbook")
CALLED = what_users_call()


def test_the_search_finds_the_main_entries_their_methods_and_the_chapters_studies():
    assert cc.analyze in CALLED.values()
    assert cc.Response.checks in CALLED.values()
    assert "cutcover.studies.sakai.daikai.with_papers_soil" in CALLED


@pytest.mark.parametrize("name", sorted(CALLED))
def test_it_explains_its_arguments_and_its_result(name):
    thing = CALLED[name]
    docstring = inspect.cleandoc(thing.__doc__ or "")
    assert docstring
    arguments = arguments_of(thing)
    assert arguments <= explained_names(docstring)
    if arguments and not inspect.isclass(thing) and inspect.signature(thing).return_annotation not in (None, "None"):
        assert re.search(r"^(Returns|Yields)\n-+$", docstring, re.MULTILINE)
