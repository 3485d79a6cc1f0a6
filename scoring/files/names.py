"""Names in cells, headings and paths, freed of quotes, punctuation and folders."""

import re

# What most file systems allow, so that any recording can be written as a file of its own.
LONGEST_NAME = 200
# An apostrophe is also how a spreadsheet marks a cell as text.
_WRAPPING = " \t\xa0\"'“”‘’"


def bare(cell: str) -> str:
    """A cell without the space and quotes around it, or the `="…"` that marks a spreadsheet's text."""
    return (cell[1:] if cell.startswith('="') else cell).strip().strip(_WRAPPING)


def base_name(path: str) -> str:
    return path.replace("\\", "/").rstrip("/").rpartition("/")[2]


def key(text: str) -> str:
    """A heading or the name of a field, without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", text.casefold())
