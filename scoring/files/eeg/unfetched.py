"""Files that a DataLad clone lists and has not fetched. Each is a link to nothing."""

import os
from pathlib import Path

from scoring.files.archives.members import Member

FETCH = "In a DataLad clone, fetch the files with datalad get."
UNFETCHED = f"This is a dangling link, whose file is not there. {FETCH}"
UNFETCHED_SUFFIX = ".unfetched"


def is_unfetched(path: Path | str) -> bool:
    return os.path.islink(path) and not os.path.exists(path)  # noqa: PTH110, PTH114 (Path's may raise)


def stand_in(link: str) -> Member:
    """A link's place among a folder's files, and in an upload. Older sites pass over it, as it is no text."""
    return Member(link + UNFETCHED_SUFFIX, lambda: b"\0", 1)
