"""Where the shipped data and notebooks are, and where computed results are kept."""

import os
from pathlib import Path

from platformdirs import user_cache_path, user_data_path

PACKAGE_DIR = Path(__file__).resolve().parent
# A wheel carries the two folders inside the package; a checkout has them at its top level.
_ROOT = PACKAGE_DIR / "_bundled" if (PACKAGE_DIR / "_bundled").is_dir() else PACKAGE_DIR.parents[1]
DATA_DIR = _ROOT / "data"
NOTEBOOK_DIR = _ROOT / "notebooks"
RECORDS_DIR = (user_data_path("cutcover") if _ROOT.name == "_bundled" else DATA_DIR) / "records"


def cache_dir() -> Path:
    """The folder for cached results: `CUTCOVER_CACHE`, or the user's cache folder."""
    return Path(os.environ.get("CUTCOVER_CACHE") or user_cache_path("cutcover"))
