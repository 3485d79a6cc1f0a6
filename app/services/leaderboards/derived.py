"""What is worked out from a stored score. A score never changes, so each process does that once."""

import threading
from collections.abc import Callable, Collection, Iterable
from typing import Generic, TypeVar

T = TypeVar("T")
_MOST_KEPT = 5000


class ByScore(Generic[T]):
    def __init__(self) -> None:
        self._kept: dict[str, T] = {}
        self._lock = threading.Lock()

    def get(
        self, keys: Collection[str], derive: Callable[[list[str]], Iterable[tuple[str, T]]]
    ) -> dict[str, T]:
        """`derive` is given the keys that are not known yet."""
        with self._lock:
            known = {key: self._kept[key] for key in keys if key in self._kept}
        if missing := list(set(keys) - known.keys()):
            fresh = dict(derive(missing))
            with self._lock:
                if len(self._kept) > _MOST_KEPT:
                    self._kept.clear()
                self._kept.update(fresh)
            known |= fresh
        return known
