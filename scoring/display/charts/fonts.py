"""Fonts for letters that ours lacks. A viewer finds them for an SVG, but a PDF has to carry its own."""

import unicodedata
from typing import NamedTuple

OWN_FONT = "DejaVu Sans"


class Fallback(NamedTuple):
    """The installed `families` that a text needs besides ours, and the characters that all of them `lack`."""

    families: list[str]
    lack: set[str]


def fallback_for(text: str) -> Fallback:
    from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font

    def within(family: str, characters: set[str]) -> set[str]:
        font = get_font(findfont(FontProperties(family=[family])))
        return {each for each in characters if font.get_char_index(ord(each))}

    lack = {each for each in text if unicodedata.category(each)[0] not in "CZ"}
    lack -= within(OWN_FONT, lack)
    families = []
    regular = {font.name for font in fontManager.ttflist if font.weight == 400 and font.style == "normal"}
    for family in sorted(regular, key=lambda family: ("Sans" not in family, family)):
        # The first has a box for every character, and a PDF cannot carry the pictures of the second.
        if lack and "Last Resort" not in family and "Color" not in family and (found := within(family, lack)):
            families.append(family)
            lack -= found
    return Fallback(families, lack)
