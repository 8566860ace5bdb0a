"""`make checksums`: mark the notebooks and the data, as they now are, as the shipped ones."""

import json
import tempfile
from pathlib import Path

from cutcover._support.paths import DATA_DIR, NOTEBOOK_DIR, data_files
from cutcover.workbook.running.notebooks import CHECKSUMS, Notebook, data_checksum
from cutcover.workbook.running.students import without_solutions

checksums = {path.name: Notebook(path).checksum for path in sorted(NOTEBOOK_DIR.glob("*.ipynb"))}
with tempfile.TemporaryDirectory() as folder:
    for path in sorted(NOTEBOOK_DIR.glob("*.ipynb")):
        copy = Path(folder, path.name)
        copy.write_bytes(without_solutions(path))
        checksums[f"student/{path.name}"] = Notebook(copy).checksum
checksums |= {name: data_checksum(path) for name, path in data_files(DATA_DIR).items()}
CHECKSUMS.write_text(json.dumps(checksums, indent=1) + "\n", encoding="utf-8")
