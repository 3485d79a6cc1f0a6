"""Values that hold for as long as a challenge's stamp stands still."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

T = TypeVar("T")
_MOST_ENTRIES = 128


@dataclass
class _Slot:
    held: tuple[int, Any] = (-1, None)
    building: threading.Lock = field(default_factory=threading.Lock)


class StampedCache:
    def __init__(self) -> None:
        self._slots: OrderedDict[Hashable, _Slot] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, stamp: int, build: Callable[[], tuple[int, T]]) -> T:
        """`build` gives a value and the stamp it saw. Callers who want the same thing share one build."""
        slot = self._slot(key)
        with slot.building:
            if slot.held[0] < stamp:
                slot.held = build()
            return cast(T, slot.held[1])

    def kept(self, key: Hashable, build: Callable[[], T]) -> T:
        """For a value whose key names all that it depends on."""
        return self.get(key, 0, lambda: (0, build()))

    def _slot(self, key: Hashable) -> _Slot:
        with self._lock:
            if key in self._slots:
                self._slots.move_to_end(key)
            else:
                self._slots[key] = _Slot()
                if len(self._slots) > _MOST_ENTRIES:
                    self._slots.popitem(last=False)
            return self._slots[key]
