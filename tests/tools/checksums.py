"""`make checksums`: mark the notebooks as they now are as the shipped ones, which a rerun may take from the cache."""

import json

from cutcover._support.paths import NOTEBOOK_DIR
from cutcover.workbook.running.notebooks import CHECKSUMS, Notebook

checksums = {path.name: Notebook(path).checksum for path in sorted(NOTEBOOK_DIR.glob("*.ipynb"))}
CHECKSUMS.write_text(json.dumps(checksums, indent=1) + "\n", encoding="utf-8")
