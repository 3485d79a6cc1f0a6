"""Where input comes from: a file that was uploaded, or a path on this machine."""

import os
from dataclasses import dataclass


@dataclass(frozen=True)
class File:
    """A file in memory. Reading one writes nothing to disk and opens no path."""

    name: str
    data: bytes


AnyPath = str | os.PathLike[str]
Source = File | AnyPath
