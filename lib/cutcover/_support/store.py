"""Files that are written whole or not at all, and cache entries that know when they are damaged."""

import hashlib
import io
import os
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np

from cutcover._support.cache_size import prune, size_limit
from cutcover._support.paths import DATA_DIR, PACKAGE_DIR, cache_dir, shared_cache_dir, with_plain_newlines
from cutcover.errors import warn_of
from cutcover.units import Floats

_COMPUTING = (
    "_support",
    "text",
    "motions",
    "fem",
    "ground",
    "sections",
    "cases",
    "results",
    "stages",
    "methods",
    "analysis",
)
OTHER_CODE = "runs", "fitting", "peers", "studies", "figures", "workbook"  # what a notebook rests on besides
_CHECKSUM_BYTES = 32
_ALLOWANCE: dict[tuple[Path, int], int] = {}
_DIGESTED: set[Path] = set()  # the source files on which this process has based a key
_CATALOGUES = DATA_DIR / "motions.toml", DATA_DIR / "datasets.toml"  # a process reads these once, as it does code


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


_STAMPS_AT_START = {path: _stamp(path) for path in [*PACKAGE_DIR.rglob("*.py"), *_CATALOGUES]}


def code_was_edited() -> bool:
    """Whether a source file has been saved since this process began. Nobody then knows which version it runs."""
    code_version()
    edited = sorted(path for path in [*_DIGESTED, *_CATALOGUES] if _stamp(path) != _STAMPS_AT_START.get(path))
    if edited:
        cause = f"{edited[0].name} has been edited since Python started, so the cache and the other cores are not used."
        warn_of([f"{cause} Restart the kernel, to be sure that the edit takes effect."])
    return bool(edited)


@cache
def code_version(*folders: str) -> str:
    """A digest of the computing code, of any further `folders` of the package, and of the numerical libraries."""
    paths = sorted(PACKAGE_DIR.glob("*.py"))
    paths += [path for folder in (*_COMPUTING, *folders) for path in sorted((PACKAGE_DIR / folder).rglob("*.py"))]
    _DIGESTED.update(paths)
    libraries = repr([version(name) for name in ("numpy", "scipy", "numba")])
    return hashlib.sha256(b"".join(map(with_plain_newlines, paths)) + libraries.encode()).hexdigest()


@contextmanager
def atomic_write(path: str | Path) -> Iterator[Path]:
    """A file to write, which takes the place of `path` once that has succeeded."""
    partial = Path(f"{path}.{uuid.uuid4().hex}.partial")
    try:
        yield partial
        partial.replace(path)
    except OSError as error:
        error.filename = str(path)
        raise
    finally:
        with suppress(OSError):
            partial.unlink()


def entry_path(folder: str, suffix: str, *inputs: object) -> Path:
    digest = hashlib.sha256(repr([code_version(), *inputs]).encode()).hexdigest()
    return cache_dir() / folder / f"{digest[:32]}{suffix}"


def _make_room(path: Path, size: int, limit: int) -> None:
    """Listing the cache is slow, so a process then writes a twentieth of the limit before it looks again."""
    root = path.parents[1]
    if size > _ALLOWANCE.get((root, limit), -1):
        prune(0.9 * limit - size)
        _ALLOWANCE[root, limit] = size + limit // 20
    _ALLOWANCE[root, limit] -= size


def put(path: Path, payload: bytes) -> bool:
    """Whether it was stored. A cache that cannot be written costs only time, and draws a warning."""
    size, limit = len(payload) + _CHECKSUM_BYTES, size_limit()
    if size > limit or code_was_edited():
        return False
    _make_room(path, size, limit)
    try:
        try:
            _write(path, payload)
        except FileNotFoundError:  # the folder is new, or was deleted
            path.parent.mkdir(parents=True, exist_ok=True)
            _write(path, payload)
    except OSError as error:
        remedy = (
            "Results are still computed, but not kept for a rerun; to keep them, set CUTCOVER_CACHE to another folder."
        )
        warn_of([f"The cache {path.parents[1]} cannot be written ({error.strerror}). {remedy}"])
        return False
    return True


def _write(path: Path, payload: bytes) -> None:
    with atomic_write(path) as partial:
        partial.write_bytes(payload + hashlib.sha256(payload).digest())


def get(path: Path) -> bytes | None:
    """None if the entry is missing or damaged, or may be of other code than this process runs."""
    if code_was_edited():
        return None
    with suppress(OSError):  # many disks do not note a reading by themselves
        os.utime(path, ns=(time.time_ns(), path.stat().st_mtime_ns))
    shared = shared_cache_dir()
    payload = _read(path)
    return _read(shared / path.parent.name / path.name) if payload is None and shared else payload


def _read(path: Path) -> bytes | None:
    try:
        content = path.read_bytes()
    except OSError:
        return None
    payload = content[:-_CHECKSUM_BYTES]
    return payload if hashlib.sha256(payload).digest() == content[-_CHECKSUM_BYTES:] else None


def memoize(compute: Callable[[], Floats], *inputs: object) -> Floats:
    """An array that is slow to compute, from the cache if these inputs have been seen."""
    path = entry_path("arrays", ".npy", *inputs)
    if payload := get(path):
        return np.load(io.BytesIO(payload), allow_pickle=False)
    values, buffer = compute(), io.BytesIO()
    np.save(buffer, values, allow_pickle=False)
    put(path, buffer.getvalue())
    return values
