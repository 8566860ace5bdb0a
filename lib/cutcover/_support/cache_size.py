"""What the cache holds, and keeping it within its limit."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from cutcover._support.paths import cache_dir
from cutcover.errors import InputError

KINDS = "results", "arrays", "trials", "notebooks", "reports"
# A long run's own analyses must not push out the chapters that it has finished, so those get a day more, in seconds.
_EVICTION_DELAY = {"reports": 86_400}
_DEFAULT_LIMIT = "2 GB"
_BYTES = {"k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}
_ENTRY_NAME = re.compile(r"[0-9a-f]{32}\.[\w.]+")  # the folder may be one of the user's, with other files in it


class Entry(NamedTuple):
    """A file of the cache, with the time at which it was last `used`, in seconds, and its `size` in bytes."""

    used: float
    size: int
    path: Path


def size_limit() -> int:
    """Read the cache's limit, in bytes, from CUTCOVER_CACHE_LIMIT. A bare number there is in MB."""
    text = os.environ.get("CUTCOVER_CACHE_LIMIT") or _DEFAULT_LIMIT
    found = re.fullmatch(r"(\d{1,12}(?:\.\d+)?) ?(?:([kmgt])b?)?", text.strip().lower())
    if not found:
        raise InputError(f"CUTCOVER_CACHE_LIMIT must be a size such as 500MB or 2GB, not {text!r}.")
    return round(float(found[1]) * _BYTES[found[2] or "m"])


def entries(*kinds: str) -> Iterator[Entry]:
    """Yield the cache's entries of these kinds, or of every kind."""
    for kind in kinds or KINDS:
        with suppress(OSError), os.scandir(cache_dir() / kind) as files:
            for file in files:
                with suppress(OSError):  # another process may be pruning too
                    if _ENTRY_NAME.fullmatch(file.name):
                        about = file.stat()
                        yield Entry(about.st_atime + _EVICTION_DELAY.get(kind, 0), about.st_size, Path(file.path))


def prune(limit: float) -> int:
    """Remove the entries that were used longest ago, until the rest fit in `limit` bytes. Return their size."""
    found = sorted(entries())
    total = sum(entry.size for entry in found)
    for entry in found:
        if 0 < total <= limit:
            break
        with suppress(OSError):
            entry.path.unlink(missing_ok=True)
            total -= entry.size
    return total
