"""Checks on files that a command is about to write, made before the work rather than after it."""

from collections.abc import Iterable
from pathlib import Path

from szboard.terminal import Failure


def refuse_overwriting(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """An earlier result may be replaced, but never an input."""
    sources = [path for path in inputs if path and path.exists()]
    for output in filter(None, outputs):
        if output.is_dir():
            raise Failure(f"{output} is a folder. Give a file name.")
        if not output.parent.is_dir():
            raise Failure(f"There is no folder {output.parent}. Create it, or choose another name.")
        if output.exists() and any(output.samefile(source) for source in sources):
            raise Failure(f"{output} is one of the inputs. Choose another name.")
