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
_ALLOWANCE: dict[
    tuple[Path, int], int
] = {}  # by cache and limit: the bytes that may be written before the next pruning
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
    """Say whether a source file has been saved since this process began. Nobody then knows which version it runs."""
    code_version()  # it notes which files to look at
    edited = [path for path in [*_DIGESTED, *_CATALOGUES] if _stamp(path) != _STAMPS_AT_START.get(path)]
    if edited:
        warning = (
            f"{min(edited).name} has been edited since Python started, so the cache and the other cores are not used. "
            "Restart the kernel, to be sure that the edit takes effect."
        )
        warn_of([warning])
    return bool(edited)


@cache
def code_version(*folders: str) -> str:
    """Return a digest of the computing code, any further `folders` of the package, and the numerical libraries."""
    paths = sorted(PACKAGE_DIR.glob("*.py"))
    for folder in _COMPUTING + folders:
        paths += sorted((PACKAGE_DIR / folder).rglob("*.py"))
    _DIGESTED.update(paths)
    code = b"".join(map(with_plain_newlines, paths))
    libraries = repr([version(name) for name in ("numpy", "scipy", "numba")])
    return hashlib.sha256(code + libraries.encode()).hexdigest()


@contextmanager
def atomic_write(path: str | Path) -> Iterator[Path]:
    """Yield a file to write, which takes the place of `path` once the block has succeeded."""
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
    """Return the path of the cache's entry for these inputs, by their `repr`, under the present computing code."""
    digest = hashlib.sha256(repr([code_version(), *inputs]).encode()).hexdigest()
    return cache_dir() / folder / f"{digest[:32]}{suffix}"


def _make_room(path: Path, size: int, limit: int) -> None:
    """Prune the cache. Listing it is slow, so a process then writes a twentieth of the limit before it looks again."""
    key = path.parents[1], limit
    if size > _ALLOWANCE.get(key, -1):
        prune(0.9 * limit - size)
        _ALLOWANCE[key] = size + limit // 20
    _ALLOWANCE[key] -= size


def put(path: Path, payload: bytes) -> bool:
    """Store an entry, and say whether that worked. A cache that cannot be written costs only time and a warning."""
    size = len(payload) + _CHECKSUM_BYTES
    limit = size_limit()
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
        warning = (
            f"The cache {path.parents[1]} cannot be written ({error.strerror}). "
            "Results are still computed, but not kept for a rerun; to keep them, set CUTCOVER_CACHE to another folder."
        )
        warn_of([warning])
        return False
    return True


def _write(path: Path, payload: bytes) -> None:
    with atomic_write(path) as partial:
        partial.write_bytes(payload + hashlib.sha256(payload).digest())


def get(path: Path) -> bytes | None:
    """Read an entry. Return None if it is missing or damaged, or may be of other code than this process runs."""
    if code_was_edited():
        return None
    with suppress(OSError):  # many disks do not note a reading by themselves
        os.utime(path, ns=(time.time_ns(), path.stat().st_mtime_ns))
    shared = shared_cache_dir()
    payload = _read(path)
    if payload is None and shared:
        return _read(shared / path.parent.name / path.name)
    return payload


def _read(path: Path) -> bytes | None:
    try:
        content = path.read_bytes()
    except OSError:
        return None
    payload = content[:-_CHECKSUM_BYTES]
    return payload if hashlib.sha256(payload).digest() == content[-_CHECKSUM_BYTES:] else None


def memoize(compute: Callable[[], Floats], *inputs: object) -> Floats:
    """Compute an array, or take it from the cache if these inputs have been seen."""
    path = entry_path("arrays", ".npy", *inputs)
    payload = get(path)
    if payload:
        return np.load(io.BytesIO(payload), allow_pickle=False)
    values = compute()
    buffer = io.BytesIO()
    np.save(buffer, values, allow_pickle=False)
    put(path, buffer.getvalue())
    return values
