"""The versions of other programs, as numbers that compare."""

import re


def version_in(text: str) -> tuple[int, ...]:
    """The first in the text, such as (5, 4, 2). It is empty if there is none."""
    found = re.search(r"\d+(\.\d+)+", text)
    return tuple(map(int, found[0].split("."))) if found else ()
