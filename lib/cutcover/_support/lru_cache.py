"""A few results kept in memory, for work that one analysis after another would repeat."""

from collections.abc import Callable, Hashable
from threading import Lock
from typing import Generic, TypeVar

Value = TypeVar("Value")


class LRUCache(Generic[Value]):
    """A cache like `lru_cache`, for arguments that are known by a key. Its values are shared, so never change one."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._lock = Lock()
        self._values: dict[Hashable, Value] = {}  # the one that was used longest ago comes first

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """Return the value that is kept under `key`, or else compute it and keep it."""
        found = self._values.get(key)
        if found is None:
            found = compute()
        with self._lock:
            self._values.pop(key, None)
            self._values[key] = found
            if len(self._values) > self._size:
                del self._values[next(iter(self._values))]
        return found
