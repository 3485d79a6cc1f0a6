"""Put a user's text into a message that is safe to store and short enough to read."""

from collections.abc import Sequence


class Unreadable(Exception):
    """The cause and the fix. Whoever knows the file, and the line if it is not given, makes it a problem."""

    def __init__(self, message: str, line: int | None = None) -> None:
        super().__init__(message)
        self.line = line


def shortened(text: str, most: int = 200) -> str:
    if len(text) > most:
        text = f"{text[: most // 2]}…{text[-(most // 2) :]}"
    return text if text.isprintable() else "".join(c if c.isprintable() else "\ufffd" for c in text)


def quoted(text: str) -> str:
    return f"'{shortened(text.strip(), 80)}'"


def listed(texts: Sequence[str], most: int = 5) -> str:
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(map(quoted, texts[:most])) + rest


def number(value: float) -> str:
    return f"{value:.12g}"
