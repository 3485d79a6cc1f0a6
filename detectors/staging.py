"""Write a file or folder so that an interruption leaves no half of it."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def staged(target: Path) -> Iterator[Path]:
    """Yields a path to write, which takes the target's place if all goes well."""
    if target.exists() and not (target.is_file() or target.is_dir()):
        # A device or pipe, such as /dev/stdout, is written to and never replaced.
        yield target
        return
    target = target.resolve()
    with tempfile.TemporaryDirectory(prefix=".szboard-", dir=target.parent) as scratch:
        draft = Path(scratch, "draft")
        yield draft
        draft.replace(target)
