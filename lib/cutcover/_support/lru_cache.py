"""A few results kept in memory, for work that one analysis after another would repeat."""

from collections.abc import Callable, Hashable
from threading import Lock
from typing import Generic, TypeVar

Value = TypeVar("Value")


class LRUCache(Generic[Value]):
    """Like `lru_cache`, for arguments that are known by a key. What it keeps is shared, so nobody may change that."""

    def __init__(self, size: int) -> None:
        self._size, self._lock = size, Lock()
        self._values: dict[Hashable, Value] = {}

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        if (found := self._values.get(key)) is None:
            found = compute()
        with self._lock:
            self._values.pop(key, None)
            self._values[key] = found
            if len(self._values) > self._size:
                del self._values[next(iter(self._values))]
        return found
