"""Turn an organizer's Markdown into HTML that runs nothing, with anchors and the challenge's images."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, count
from urllib.parse import unquote

import nh3
from markdown_it import MarkdownIt
from markdown_it.token import Token

from app.core.values import folded
from app.services.images.schemas import image_name, image_url

_parser = MarkdownIt("commonmark", {"html": False}).enable(["table", "strikethrough"])
_ATTRIBUTES = {
    **nh3.ALLOWED_ATTRIBUTES,
    **{f"h{level}": {"id"} for level in range(2, 7)},
    "a": {"href", "class", "aria-hidden", "tabindex"},
}
# These may scroll sideways, which must be possible with a keyboard.
_FOCUSABLE = {"pre": {"tabindex": "0"}, "table": {"tabindex": "0"}}
# An address with a scheme or a host, such as `https://host/a.png`, `//host/a.png` or `data:…`.
_ABSOLUTE = re.compile(r"[a-z][a-z0-9+.-]*:|//", re.IGNORECASE)


@dataclass(frozen=True)
class Heading:
    # 0 for the text's top level.
    depth: int
    text: str
    anchor: str


@dataclass(frozen=True)
class Rendered:
    """A template shows it as its HTML."""

    html: str
    headings: list[Heading]

    def __html__(self) -> str:
        return self.html


def render(text: str, *, slug: str, address: str, anchors: str = "", top: int = 2) -> Rendered:
    """Render a text of the challenge `slug`, on the site at `address`.

    The top headings get the level `top`, since the page has its own h1. With `anchors`, each heading gets an
    id that begins with that word, which keeps it apart from the ids of the page and of its other texts.
    """
    tokens = _parser.parse(text)
    marks = [token for token in tokens if token.type.startswith("heading_")]
    shift = top - min((int(token.tag[1]) for token in marks), default=top)
    for token in marks:
        token.tag = f"h{min(6, int(token.tag[1]) + shift)}"
    for token in tokens:
        token.children = token.children and list(_placing_images(token.children, slug, address))
    headings = _add_anchors(tokens, anchors, top) if anchors else []
    html = _parser.renderer.render(tokens, _parser.options, {})
    return Rendered(nh3.clean(html, attributes=_ATTRIBUTES, set_tag_attribute_values=_FOCUSABLE), headings)


def named_images(text: str) -> set[str]:
    """The names of the challenge's images that the text shows."""
    sources = (str(token.attrs["src"]) for token in _inline(_parser.parse(text)) if token.type == "image")
    return {name for source in sources if (name := _name_in(source))}


def _inline(tokens: list[Token]) -> Iterator[Token]:
    return chain.from_iterable(token.children or [] for token in tokens)


def _name_in(source: str) -> str:
    """The name of the challenge's image that a relative address means. Other addresses give none."""
    if source.startswith("/") or _ABSOLUTE.match(source):
        return ""
    return image_name(unquote(re.split(r"[?#]", source)[0]))


def _placing_images(inline: list[Token], slug: str, address: str) -> Iterator[Token]:
    """A name finds the challenge's image. Another host's, which the content policy blocks, becomes a link."""
    is_in_link = False
    for token in inline:
        if token.type.startswith("link_"):
            is_in_link = token.type == "link_open"
        source = str(token.attrs.get("src", ""))
        if name := _name_in(source):
            token.attrs["src"] = image_url(slug, name)
        if not _ABSOLUTE.match(source) or source.startswith(f"{address}/"):
            yield token
            continue
        words = Token("text", "", 0, content=_plain(token) or "Image")
        if is_in_link:
            yield words
        else:
            yield from (Token("link_open", "a", 1, {"href": source}), words, Token("link_close", "a", -1))


def _add_anchors(tokens: list[Token], prefix: str, top: int) -> list[Heading]:
    """Give each heading an id and a link to itself, and lead the text's own `#heading` links there."""
    headings: dict[str, Heading] = {}
    titles = [(token, tokens[at + 1]) for at, token in enumerate(tokens) if token.type == "heading_open"]
    # The numbers that a repeated heading has not used yet.
    numbers: dict[str, Iterator[int]] = {}
    for opening, title in titles:
        words = _plain(title)
        key = first_choice = _anchor(words)
        while key in headings:
            key = f"{first_choice}-{next(numbers.setdefault(first_choice, count(1)))}"
        anchor = f"{prefix}-{key}"
        headings[key] = Heading(int(opening.tag[1]) - top, words, anchor)
        opening.attrs["id"] = anchor
        own_link = f'<a class="anchor" href="#{anchor}" aria-hidden="true" tabindex="-1"></a>'
        title.children = [*(title.children or []), Token("html_inline", "", 0, content=own_link)]
    for token in _inline(tokens):
        target = str(token.attrs.get("href", ""))
        if target.startswith("#") and (heading := headings.get(_anchor(unquote(target)))):
            token.attrs["href"] = f"#{heading.anchor}"
    return list(headings.values())


def _anchor(words: str) -> str:
    """As GitHub makes them, so that a README's links still work: "Data & code" gives `data--code`."""
    return re.sub(r"[^\w -]", "", folded(words)).replace(" ", "-") or "section"


def _plain(token: Token) -> str:
    return "".join(_plain(child) if child.children else child.content for child in token.children or [])
