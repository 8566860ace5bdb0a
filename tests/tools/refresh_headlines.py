"""Pin the chapters' headline numbers anew, quick and on stand-ins. They are a regression test, and no more."""

import json
import os
import sys
import tempfile
from pathlib import Path

from cutcover.workbook.book import chapters
from cutcover.workbook.book.runner import run_notebooks
from cutcover.workbook.running import manifest

PINNED = Path(__file__).parents[1] / "stored" / "headlines.json"

os.environ.pop("CUTCOVER_RECORDS", None)
pinned = json.loads(PINNED.read_text())
with tempfile.TemporaryDirectory() as folder:
    run_notebooks(sys.argv[1:], {"quick": True}, Path(folder))
    for name in manifest.read_entries(Path(folder)):
        last_cell = chapters.read_cells(Path(folder, f"{name}.ipynb"))[-1]
        pinned[name] = "".join(last_cell["outputs"][0]["text"]).splitlines()
PINNED.write_text(json.dumps(pinned, indent=1) + "\n")
