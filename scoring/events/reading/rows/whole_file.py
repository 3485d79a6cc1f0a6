"""NEDC's list files: one path a line."""

from collections.abc import Iterator

from scoring.files.text.decoding import Text
from scoring.files.text.lines import Line, is_comment, lines_of

_LISTED = (".csv_bi", ".csv", ".tse_bi", ".tse", ".tsv", ".txt", ".xlsx", ".json")


def entries(text: Text) -> Iterator[Line]:
    for first, block in text.blocks():
        for line in lines_of(block, first):
            if not is_comment(line.text):
                yield Line(line.number, line.text.strip())


def is_list_file(text: Text) -> bool:
    """Two lines decide, since a table's title or its last column may also end in a file name."""
    # A list shows itself at once; this keeps a flood of blank lines from being walked through here.
    top = Text(text.data[:8192], text.name, text.limits)
    paths = [line.text for line, _ in zip(entries(top), range(2), strict=False)]
    return bool(paths) and all(path.lower().endswith(_LISTED) for path in paths)
