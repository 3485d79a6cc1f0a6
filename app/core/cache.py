"""What a process keeps in memory. When a cache is full, the value that was used longest ago makes room."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar, cast

K = TypeVar("K", bound=Hashable)
T = TypeVar("T")


class Recent(Generic[K, T]):
    """Values that never change under their key. Two threads may both work one out, and get the same one."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._values: OrderedDict[K, T] = OrderedDict()
        self._lock = threading.Lock()

    def one(self, key: K, build: Callable[[], T]) -> T:
        return self.many([key], lambda missing: [(key, build())])[key]

    def many(self, keys: Collection[K], build: Callable[[list[K]], Iterable[tuple[K, T]]]) -> dict[K, T]:
        """The values by key. `build` is given the keys that are not kept, and gives each with its value."""
        with self._lock:
            found = {key: self._values[key] for key in keys if key in self._values}
            for key in found:
                self._values.move_to_end(key)
        if missing := list(set(keys) - found.keys()):
            built = list(build(missing))
            with self._lock:
                found |= {key: self._values.setdefault(key, value) for key, value in built}
                while len(self._values) > self._most:
                    self._values.popitem(last=False)
        return found


@dataclass
class _Slot:
    held: tuple[int, Any] = (-1, None)
    building: threading.Lock = field(default_factory=threading.Lock)


class StampedCache:
    """Values that hold for as long as a challenge's stamp stands still."""

    def __init__(self) -> None:
        self._slots = Recent[Hashable, _Slot](128)

    def get(self, key: Hashable, stamp: int, build: Callable[[], tuple[int, T]]) -> T:
        """A value as new as the stamp. Callers share one `build`, which gives it with the stamp it saw."""
        slot = self._slots.one(key, _Slot)
        with slot.building:
            if slot.held[0] < stamp:
                slot.held = build()
            return cast(T, slot.held[1])

    def kept(self, key: Hashable, build: Callable[[], T]) -> T:
        """A value whose key names all that it depends on."""
        return self.get(key, 0, lambda: (0, build()))
