"""Which images szboard has pulled. Those, and only those, are removed when they take too much room."""

import json
import os
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

FORMAT = 1


@dataclass(frozen=True)
class Pulled:
    """`root` has a note for each image, named by its id and touched at each use. Workers may share it."""

    root: Path
    most_bytes: int

    def names(self, image_id: str) -> list[str]:
        """Those by which we pulled it. None if it is not ours."""
        return list(self._note(image_id).get("names", ()))

    def add(self, image_id: str, name: str, size: int) -> None:
        self.root.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.root.mkdir(mode=0o700, exist_ok=True)
        note = {"format": FORMAT, "size": size, "names": sorted({name, *self.names(image_id)})}
        (self.root / image_id).write_text(json.dumps(note))

    def note_use(self, image_id: str) -> None:
        with suppress(FileNotFoundError):
            os.utime(self.root / image_id)

    def trim(self, remove: Callable[[str, Collection[str]], bool], *, but: str) -> None:
        """The longest unused go first. `remove` says whether the image has ceased to be ours."""
        kept = []
        for path in self.root.iterdir():
            with suppress(FileNotFoundError, KeyError):
                kept.append((path.stat().st_mtime_ns, path.name, self._note(path.name)["size"]))
        held = sum(size for _, _, size in kept)
        for _, image_id, size in sorted(kept):
            if held > self.most_bytes and image_id != but and remove(image_id, self.names(image_id)):
                (self.root / image_id).unlink(missing_ok=True)
                held -= size

    def _note(self, image_id: str) -> dict[str, Any]:
        with suppress(FileNotFoundError, ValueError):
            note: dict[str, Any] = json.loads((self.root / image_id).read_text())
            return note if note["format"] == FORMAT else {}
        return {}
