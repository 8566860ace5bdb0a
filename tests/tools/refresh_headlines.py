"""Pin each notebook's headline numbers anew (quick, on stand-ins), and clear every other output."""

import os
import sys

import nbformat
from nbclient import NotebookClient

from cutcover.workbook.running.notebooks import shipped_notebooks

os.environ["CUTCOVER_QUICK"] = "1"
os.environ.pop("CUTCOVER_RECORDS", None)
for path in (shipped_notebooks()[name] for name in sys.argv[1:] or shipped_notebooks()):
    notebook = nbformat.read(path, as_version=4)
    executed = NotebookClient(nbformat.read(path, as_version=4)).execute()
    for cell, ran in zip(notebook.cells, executed.cells, strict=True):
        if cell.cell_type == "code":
            pinned = "nbval-check-output" in cell.metadata.get("tags", [])
            cell.outputs, cell.execution_count = (ran.outputs, ran.execution_count) if pinned else ([], None)
    nbformat.write(notebook, path)
