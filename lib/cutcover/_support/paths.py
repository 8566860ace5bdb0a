"""Where the shipped data and notebooks are, where the user's own are, and where computed results are kept."""

import os
from collections.abc import Sequence
from pathlib import Path

from platformdirs import user_cache_path, user_data_path

PACKAGE_DIR = Path(__file__).resolve().parents[1]
# A wheel carries these folders inside the package; a checkout has them at its top level.
_ROOT = PACKAGE_DIR / "_bundled" if (PACKAGE_DIR / "_bundled").is_dir() else PACKAGE_DIR.parents[1]
DATA_DIR = _ROOT / "data"
NOTEBOOK_DIR = _ROOT / "notebooks"
MANUAL_DIR = _ROOT / "docs"
PUBLISHED_DIR = _ROOT / "reports" / "published"
RECORDS_DIR = (user_data_path("cutcover") if _ROOT.name == "_bundled" else DATA_DIR) / "records"
# The data that `cutcover init` copies. The user's copy of such a file comes before the shipped one.
EDITABLE_DATA = "cases/*.toml", "papers/*.csv", "profiles/*.csv", "port_island.toml"
FILES_READ: dict[Path, None] = {}  # the input files that this process has read, in that order


def own_folder(inside: str | Path = "") -> Path | None:
    """Find the user's own folder, as `cutcover init` lays one out, that holds `inside`.

    Failing that, it is the one that CUTCOVER_FOLDER names, or else the one that holds the working directory.
    """
    fallback = os.environ.get("CUTCOVER_FOLDER") or "."
    for start in inside or fallback, fallback:
        place = Path(start).resolve()
        for folder in place, *place.parents:
            if os.path.isdir(folder / "notebooks") and os.path.isdir(folder / "data/cases"):  # noqa: PTH112
                return folder
    return None


def data_files(inside: str | Path = "", patterns: Sequence[str] = EDITABLE_DATA) -> dict[str, Path]:
    """Find the data files, by their paths from `data`, such as `cases/duct.toml`. The user's own replace ours."""
    own = own_folder(inside)
    found = {}
    for folder in [DATA_DIR, own / "data"] if own else [DATA_DIR]:
        for pattern in patterns:
            for path in sorted(folder.glob(pattern)):
                if not path.name.startswith((".", "~$")):  # the helper files of macOS and Excel
                    found[path.relative_to(folder).as_posix()] = path
    return found


def named_cases(inside: str | Path = "") -> dict[str, Path]:
    """Find the file of each case that has a name. The user's own come before the shipped ones."""
    return {path.stem: path for path in data_files(inside, ["cases/*.toml"]).values()}


def cache_dir() -> Path:
    """Return the folder for cached results: `CUTCOVER_CACHE`, or the user's cache folder."""
    return Path(os.environ.get("CUTCOVER_CACHE") or user_cache_path("cutcover"))


def shared_cache_dir() -> Path | None:
    """Return the folder of a teacher's cache, if any. It is read after the user's own, and never written."""
    named = os.environ.get("CUTCOVER_SHARED_CACHE")
    return Path(named) if named else None


def compiled_root() -> Path:
    """Return the folder for compiled code: `NUMBA_CACHE_DIR`, or one in the user's cache folder."""
    return Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("cutcover") / "compiled").absolute()


def with_plain_newlines(path: Path) -> bytes:
    """Read one of our own text files with LF line ends, since Git may have checked it out with CRLF on Windows."""
    return path.read_bytes().replace(b"\r\n", b"\n")
