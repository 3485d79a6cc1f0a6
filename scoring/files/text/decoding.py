"""Bytes to blocks of whole lines, whatever the encoding and the line ends."""

import codecs
import io
import re
from collections.abc import Iterator
from functools import cached_property

from scoring.core.problems import Unreadable, shortened
from scoring.files.limits import Limits

# Large enough for NumPy to pay off, and small enough that one odd line slows few others.
BLOCK = 1 << 18
_SHORT = 8192
_LONGEST_CELL = 10_000
# What a file may hold beside its rows: a header and titles, and comments or blank lines between rows.
SPARE_LINES, _LINES_A_ROW = 1000, 3
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [
    "cp1252",
    "cp1251",
    "cp1250",
    "cp1253",
    "cp1255",
    "cp1256",
    "cp932",
    "gb18030",
    "cp949",
    "big5",
]
_OTHER_LINE_ENDS = "\v\f\x1c\x1d\x1e\x85\u2028\u2029"
# Joining files leaves byte-order marks and DOS end marks inside; copying from a page leaves the others.
_INVISIBLE = "\ufeff\x1a\u200b\u200e\u200f\u2060"


def most_lines(limits: Limits) -> int:
    return _LINES_A_ROW * (limits.rows + limits.files) + SPARE_LINES


class Text:
    def __init__(self, data: bytes, name: str, limits: Limits) -> None:
        self.data, self.name, self.limits = data, shortened(name), limits
        unicode = _wide_encoding(data) or ("utf-8" if _is_utf8(data) else None)
        self.is_binary = unicode in ("utf-8", None) and b"\0" in data[:1024]
        self.is_guessed = unicode is None
        self.encoding = unicode or ("cp1252" if self.is_binary else _code_page(data))

    def blocks(self) -> Iterator[tuple[int, str]]:
        """The number of each block's first line, and the block, whose lines end in a line feed."""
        return iter(self._only_block) if len(self.data) < _SHORT else self._blocks()

    @cached_property
    def _only_block(self) -> list[tuple[int, str]]:
        """A short file's text, kept because a collection has thousands and goes through each twice."""
        block = self.data.decode(self.encoding, errors="replace").replace("\r\n", "\n")
        is_plain = (
            block.replace("\n", "").replace("\t", "").isprintable() and len(block) <= self.limits.line_bytes
        )
        return [(1, block)] if is_plain else list(self._blocks())

    def _blocks(self) -> Iterator[tuple[int, str]]:
        stream = io.TextIOWrapper(io.BytesIO(self.data), self.encoding, errors="replace")
        line, rest = 1, ""
        while block := rest + (piece := stream.read(BLOCK)):
            for character in _OTHER_LINE_ENDS:
                block = block.replace(character, "\n")
            self._check(block, line)
            end = _end_of_rows(block) if len(piece) == BLOCK else len(block)
            block, rest = block[:end], block[end:]
            for character in _INVISIBLE:
                block = block.replace(character, "")
            yield line, block
            line += block.count("\n")

    def _check(self, block: str, line: int) -> None:
        # The rarer line ends escape the count that is made before decoding.
        if line > most_lines(self.limits):
            raise self.limits.refusal("rows", self.name)
        start, longest = 0, self.limits.line_bytes
        while len(block) - start > longest:
            end = block.rfind("\n", start, start + longest + 1)
            if end < 0:
                raise self.limits.refusal("line_bytes", self.name, line + block.count("\n", 0, start))
            start = end + 1
        if (zero := block.find("\0")) >= 0:
            raise Unreadable(
                "The text turns into binary data or another encoding here. Save the whole file as UTF-8.",
                line + block.count("\n", 0, zero),
            )


def _end_of_rows(block: str) -> int:
    """Where a block's whole rows end: after its last line end, or before a quoted cell that runs on."""
    end = block.rfind("\n") + 1
    quote = block.rfind('"', max(0, end - _LONGEST_CELL), end)
    if quote >= 0 and block.count('"', 0, end) % 2:
        return block.rfind("\n", 0, quote) + 1
    return end


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero beside nearly every character.
    if b"\0" not in data[:400]:
        return None
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) <= len(letters) / 20:
            return encoding
    return None


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), BLOCK):
            decoder.decode(data[start : start + BLOCK], final=start + BLOCK >= len(data))
    except UnicodeDecodeError:
        return False
    return True


def _code_page(data: bytes) -> str:
    sample = data[:20_000]
    mended = sample.decode(errors="replace")
    # UTF-8 with a stray byte or two.
    if sum(character > "\x7f" for character in mended) > 4 * mended.count("\ufffd"):
        return "utf-8"
    # A few lone accents give a detector nothing to go on, and nearly always mean Western Europe.
    if not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"
    from scoring.core.libraries import needed_for

    with needed_for("Reading text that is not UTF-8"):
        from charset_normalizer import from_bytes

    best = from_bytes(sample.rpartition(b"\n")[0] or sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
