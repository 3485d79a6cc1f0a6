"""Write a file or folder so that an interruption leaves no half of it."""

import shutil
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
        try:
            draft.replace(target)
        except OSError:
            # Windows lets nothing replace a folder, even an empty one, and no system does a mounted one.
            if not (draft.is_dir() and target.is_dir()) or any(target.iterdir()):
                raise
            for path in draft.iterdir():
                shutil.move(path, target)
