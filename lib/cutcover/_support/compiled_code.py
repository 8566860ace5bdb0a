"""Where the kernels' machine code is kept.

numba notices a change to a kernel's own file only. But the code also holds the kernels that it calls, the constants
that it reads and the compiler's options. So each package's code has a folder that is named for all of those.
"""

import hashlib
import os
import re
import shutil
import sys
import time
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

from cutcover._support.paths import PACKAGE_DIR, compiled_root, shared_cache_dir, with_plain_newlines
from cutcover._support.store import atomic_write
from cutcover.errors import warn_of

_UNUSED_FOR = 30 * 86_400  # s, after which another installation's code is removed
_IMPORT = re.compile(rb"^from cutcover\.([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
_NOT_ABOUT_THE_CODE = "NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS", "NUMBA_DEBUG_CACHE", "NUMBA_DISABLE_JIT"


def _sources(package: str) -> list[bytes]:
    """Of the package's files that hold kernels, and of every file of ours that those import, however indirectly."""
    unread = [path for path in (PACKAGE_DIR / package).rglob("*.py") if b"_support.compiled " in path.read_bytes()]
    found: dict[Path, bytes] = {}
    while unread:
        if (path := unread.pop()) in found or not path.is_file():
            continue
        found[path] = with_plain_newlines(path)
        for module, names in _IMPORT.findall(found[path]):
            place = PACKAGE_DIR.joinpath(*module.decode().split("."))
            unread += [place.with_suffix(".py"), place / "__init__.py"]
            unread += [place / f"{name}.py" for name in re.findall(r"\w+", names.decode())] if place.is_dir() else []
    return sorted(found.values())


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:8]


@cache
def compiled_dir(package: str) -> Path:
    """The first half of its name stands for this installation and package, and the second for their present state.
    The compiler's options are in `compiled.py`, which every kernel imports, and in numba's environment variables."""
    settings = {key: value for key, value in os.environ.items() if key.startswith("NUMBA_")}
    settings = {key: settings[key] for key in sorted(settings) if key not in _NOT_ABOUT_THE_CODE}
    libraries = [version(name) for name in ("numba", "llvmlite", "numpy")]
    installation = _digest(sys.prefix, str(PACKAGE_DIR), package)
    return compiled_root() / (installation + _digest(_sources(package), settings, libraries))


def is_compiled(package: str) -> bool:
    writable_compiled_dir(package)
    return any(compiled_dir(package).glob("*/*.nbc"))


def _copy_shared_code(folder: Path) -> None:
    """numba reads only a folder that it can write. So a teacher's code is copied, into a folder that is still empty."""
    shared = shared_cache_dir()
    if not shared or any(folder.glob("*/*.nbi")):
        return
    if not shared.is_dir():
        warn_of([f"CUTCOVER_SHARED_CACHE is {shared}, which is no folder. So everything is computed anew."])
    # An index comes after the code that it lists, since another process may be looking.
    for pattern in "*/*.nbc", "*/*.nbi":
        for source in (shared / "compiled" / folder.name).glob(pattern):
            target = folder / source.parent.name / source.name
            with suppress(OSError), atomic_write(target) as partial:
                target.parent.mkdir(exist_ok=True)
                shutil.copyfile(source, partial)


def compiled_folders() -> list[Path]:
    return [path for path in compiled_root().glob("*") if re.fullmatch(r"[0-9a-f]{16}", path.name)]


def clear_compiled() -> None:
    for folder in compiled_folders():
        shutil.rmtree(folder)


@cache
def writable_compiled_dir(package: str) -> Path | None:
    """That folder, marked as in use; or None if it cannot be written. Stale folders are removed."""
    folder = compiled_dir(package)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "in_use").touch()
        os.utime(folder)
    except OSError:
        return None
    _copy_shared_code(folder)
    for other in compiled_folders():
        with suppress(OSError):  # another process may be removing it too
            is_superseded = other != folder and other.name[:8] == folder.name[:8]
            if is_superseded or time.time() - other.stat().st_mtime > _UNUSED_FOR:
                shutil.rmtree(other)
    return folder
