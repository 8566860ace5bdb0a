"""What a notebook's widgets showed in a run with no browser.

`interact` catches its function's figures, text and errors in a widget of its own. An executed notebook keeps those only
in its metadata, where no page and no command would see them.
"""

from collections.abc import Iterator, Mapping
from typing import Any

VIEW = "application/vnd.jupyter.widget-view+json"
_STATE = "application/vnd.jupyter.widget-state+json"
_FAILED = "Warning: A widget's function failed"


def _caught(model_id: str, models: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """Yield the outputs inside a widget, and inside its children."""
    state = models.get(model_id, {}).get("state", {})
    yield from state.get("outputs", [])
    for child in state.get("children", []):
        yield from _caught(child.removeprefix("IPY_MODEL_"), models)


def with_caught_outputs(notebook: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Return the notebook's cells, with what each widget caught in place of that widget. An error becomes a warning."""
    models = notebook["metadata"].get("widgets", {}).get(_STATE, {}).get("state", {})
    cells = []
    for cell in notebook["cells"]:
        outputs = []
        for output in cell.get("outputs", []):
            model_id = output.get("data", {}).get(VIEW, {}).get("model_id", "")
            caught = [_error_as_warning(one, cell) for one in _caught(model_id, models)]
            outputs += caught or [output]
        cells.append({**cell, "outputs": outputs} if outputs else dict(cell))
    return cells


def _error_as_warning(output: dict[str, Any], cell: Mapping[str, Any]) -> dict[str, Any]:
    if output["output_type"] != "error":
        return output
    cause = " ".join(f"{output['ename']}: {output['evalue']}".split())
    text = f"{_FAILED} in cell {cell['execution_count']}. {cause}\n"
    return {"output_type": "stream", "name": "stderr", "text": text}


def widget_failures(notebook: Mapping[str, Any]) -> Iterator[str]:
    """Yield a line for each error that a widget caught."""
    for cell in with_caught_outputs(notebook):
        for output in cell.get("outputs", []):
            text = "".join(output.get("text", ""))
            if text.startswith(_FAILED):
                yield text.strip()
