"""The students' copy of a chapter, which is made from the teacher's."""

import json
from itertools import pairwise
from pathlib import Path
from typing import Any

from cutcover.workbook.running.declarations import is_solution_code

_FOR_TEACHERS = "teacher"  # the tag of any other cell that students do not get


def without_solutions(notebook: Path) -> bytes:
    """Copy a notebook with its checks, but no solution and no output. A question in words gets an empty cell."""
    content = json.loads(notebook.read_bytes())
    cells: list[dict[str, Any]] = []
    for above, cell in pairwise([{}, *content["cells"]]):
        if cell["cell_type"] == "code":
            cell = cell | {"outputs": [], "execution_count": None}
        if is_solution_code("".join(cell["source"])):
            if above.get("cell_type") == "markdown":
                cells.append(cell | {"source": [], "metadata": {}, "id": f"answer-{len(cells)}"})
        elif _FOR_TEACHERS not in cell["metadata"].get("tags", []):
            cells.append(cell)
    return json.dumps(content | {"cells": cells}, indent=1, ensure_ascii=False).encode() + b"\n"
