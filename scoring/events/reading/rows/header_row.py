"""Find a table's header among its titles and comments, and the layout that it gives the rows."""

import re
from dataclasses import replace
from functools import lru_cache

from scoring.core.problems import Unreadable, listed, quoted
from scoring.events.reading.rows.column_roles import Layout
from scoring.events.reading.rows.headings import (
    choose,
    heading,
    other_role,
    regrouped,
    says_type,
    says_whether,
)
from scoring.files.labels import ANSWERS, standard_meaning
from scoring.files.names import bare, key
from scoring.files.options import SEIZURE
from scoring.files.text.cells import is_missing, is_named_row, is_number
from scoring.files.text.header_search import MOST_COLUMNS, Head, uncommented
from scoring.files.text.lines import DELIMITERS, Line, bare_cells, split

FORMAT = "table"
_WORD = re.compile(r"[^\W\d_]{2}")
_SAYS_A_KIND = re.compile(
    "type|label|class|kind|categor|annot|marker|^(?:event|tag|value|code|text|desc)(?:s|name)?$"
)
_ABOUT_THE_SOURCE = re.compile("chan|chname|electrode|montage|model|detector|method|algorithm|date|file")
_ARTIFACT = re.compile(
    r"art[ie]?f.*|eyem|musc|chew|shiv|elpp|noise|normal|(?:non|no)[ _-]?(?:seiz|sz).*", re.IGNORECASE
)


def headed_layout(head: Head) -> Layout | None:
    for titles, line, rows in head.possible_headers():
        if not (layout := _layout(line)):
            continue
        layout = _with_row_numbers(layout, rows)
        if not _is_sentence(layout, rows):
            for title in titles:
                _check_title(title, layout)
            return _with_unnamed_label(layout, rows)
    return _commented_header(head)


# The thousands of files in a collection share one header.
@lru_cache(maxsize=16)
def _layout(line: Line) -> Layout | None:
    try:
        layout = _header(line.text)
    except Unreadable as error:
        raise Unreadable(str(error), line.number) from None
    return layout and replace(layout, after=line.number)


def _header(text: str) -> Layout | None:
    for delimiter in DELIMITERS:
        cells = bare_cells(text, delimiter)
        if not 2 <= len(cells) <= MOST_COLUMNS or sum(map(is_number, cells)) > len(cells) / 3:
            continue
        cells = cells if delimiter else regrouped(cells)
        found = [heading(cell) for cell in cells]
        roles = [each.role for each in found if each]
        if "start" not in roles or not ("stop" in roles or "duration" in roles):
            continue
        chosen = choose(found)
        return Layout(
            FORMAT,
            {role: column for role, (column, _) in chosen.items()},
            delimiter,
            headings=tuple(cells),
            scales={role: each.scale for role, (_, each) in chosen.items() if each.scale not in (None, 1)},
            may_list_channels="channels" in chosen and chosen["channels"][1].is_vague,
            spans="label" in chosen,
        )
    return None


def _with_row_numbers(layout: Layout, rows: list[Line]) -> Layout:
    """The layout moved right by a column, where R or a printed data frame numbers rows without a heading."""
    start = layout.columns["start"]

    def is_numbered(row: Line) -> bool:
        cells = split(row.text, layout.delimiter)
        if len(cells) != len(layout.headings) + 1 or not cells[0].isdigit():
            return False
        # The spare cell might be the last one, unless R's quotes or a misplaced start show otherwise.
        is_quoted = row.text.startswith('"') and row.text.count('"') < 2 * len(cells)
        return is_number(cells[start + 1]) and (is_quoted or not is_number(cells[start]))

    # Most rather than all, so that a faulty row is the one that is refused.
    if not rows or not is_numbered(rows[0]) or 2 * sum(map(is_numbered, rows)) < len(rows):
        return layout
    columns = {role: at + 1 for role, at in layout.columns.items()}
    return replace(layout, columns=columns, headings=("", *layout.headings))


def _is_sentence(layout: Layout, below: list[Line]) -> bool:
    """Whether a seeming header is a title, which may well hold "start" and "end", or "from" and "to"."""
    if layout.delimiter or all(map(heading, layout.headings)):
        return False
    cells = split(below[0].text, None) if below else []
    return len(cells) < len(layout.headings) or not is_number(cells[layout.columns["start"]])


def _check_title(line: Line, layout: Layout) -> None:
    cells = split(line.text, layout.delimiter)
    times = [at for role, at in layout.columns.items() if role in ("start", "stop", "duration")]
    fits = len(cells) == len(layout.headings) and all(is_number(cells[at]) for at in times)
    others = (split(line.text, delimiter) for delimiter in DELIMITERS)
    if fits or any(is_named_row(cells) and not key(cells[0]).isalpha() for cells in others):
        raise Unreadable(
            f"This looks like a row, but the header only follows on line {layout.after}. Move the header to "
            "the top, or start this line with # if it is a title.",
            line.number,
        )


def _with_unnamed_label(layout: Layout, rows: list[Line]) -> Layout:
    """The layout with any column of `seiz` and `bckg` as its label, lest background pass for a detection."""
    if "label" in layout.columns:
        return layout
    for cells in (split(row.text, layout.delimiter) for row in rows):
        for at, cell in enumerate(cells[: len(layout.headings)]):
            if at not in layout.columns.values() and standard_meaning(cell) is not None:
                return replace(layout, columns={**layout.columns, "label": at}, spans=True)
    return layout


def _commented_header(head: Head) -> Layout | None:
    """The layout under a header that is a comment, or whose `#` heads a column of row numbers."""
    for comment in head.comments_above(head.lines[0]) if head.lines else ():
        texts = [uncommented(comment).text]
        if comment.text.startswith(("#,", "#;", "#\t")):
            texts.append(f"no.{comment.text[1:]}")
        for text in texts:
            layout = _layout(Line(comment.number, text))
            if layout and _fits(layout, head.lines):
                return _with_unnamed_label(layout, head.lines)
    return None


def _fits(layout: Layout, rows: list[Line]) -> bool:
    table = [split(row.text, layout.delimiter) for row in rows]
    # Without this header, durations would be read as stops.
    is_needed = {"recording", "duration"} <= layout.columns.keys()
    is_as_wide = max(map(len, table)) == len(layout.headings)
    if not (is_as_wide or is_needed) or 2 * len(layout.columns) <= len(layout.headings):
        return False
    start = layout.columns["start"]
    # A comment that leaves the recording out of a list of columns is no header.
    return any(is_number(cells[start]) for cells in table if start < len(cells))


def with_other_columns(layout: Layout, head: Head) -> Layout:
    """The layout with the columns that change what the usual ones mean: annotators, clocks, odd labels."""
    layout = _with_other_roles(layout)
    if not head.quirks.no_presence_column:
        layout = _with_presence(layout, head)
    if "label" in layout.columns:
        return layout
    free = {at: text for at, text in enumerate(layout.headings) if at not in layout.columns.values()}
    words = _label_like(layout, free, head) if free else []
    if len(words) > 1:
        raise Unreadable(
            f"The columns {listed([free[at] for at in words])} could each say what a row is. Call "
            "the one that does 'label', or remove them if every row is a seizure.",
            layout.after,
        )
    return (
        replace(layout, columns={**layout.columns, "label": words[0]}, label_is_guessed=True)
        if words
        else layout
    )


def cells_under(layout: Layout, head: Head, at: int) -> set[str]:
    """What a column holds at the top of the file."""
    rows = (split(line.text, layout.delimiter) for line in head.lines if line.number > layout.after)
    return {bare(row[at]) for row in rows if at < len(row) and not is_missing(row[at])} - {
        layout.headings[at]
    }


def _with_presence(layout: Layout, head: Head) -> Layout:
    """The layout with any column of True and False, without which every row would be a seizure."""
    for at, says_present in _whether_columns(layout):
        cells = {cell.casefold() for cell in cells_under(layout, head, at)}
        if not cells & ANSWERS.keys() or any(is_number(cell) for cell in cells - ANSWERS.keys()):
            continue
        if says_present:
            return replace(layout, columns={**layout.columns, "present": at})
        if "label" not in layout.columns and any(ANSWERS.get(cell) == SEIZURE for cell in cells):
            raise Unreadable(
                f"The column {quoted(layout.headings[at])} seems to say that some rows are no seizures. "
                "Remove those rows, or write seiz and bckg under the heading 'label'.",
                layout.after,
            )
    return layout


@lru_cache(maxsize=16)
def _whether_columns(layout: Layout) -> list[tuple[int, bool]]:
    free = ((at, text) for at, text in enumerate(layout.headings) if at not in layout.columns.values())
    return [(at, says) for at, text in free if (says := says_whether(text)) is not None]


@lru_cache(maxsize=16)
def _with_other_roles(layout: Layout) -> Layout:
    columns = dict(layout.columns)
    for at, text in enumerate(layout.headings):
        if at not in layout.columns.values() and (role := other_role(text)):
            columns.setdefault(role, at)
    if "recording start" not in columns:
        columns.pop("recording end", None)
    return replace(layout, columns=columns)


def _label_like(layout: Layout, free: dict[int, str], head: Head) -> list[int]:
    """The free columns that may say what a row is. In an events file, any column of words may."""
    is_events = head.file.lower().endswith("_events.tsv") or (
        "recording" not in layout.columns and {"onset", "duration"} <= set(map(key, layout.headings))
    )
    found = []
    for at, text in free.items():
        words = [cell for cell in cells_under(layout, head, at) if _WORD.search(cell) and not is_number(cell)]
        if words and not heading(text) and not _ABOUT_THE_SOURCE.search(key(text)):
            is_likely = _SAYS_A_KIND.search(key(text)) or any(map(_ARTIFACT.fullmatch, words))
            found += [(bool(is_likely), at)] if is_likely or is_events else []
    return [at for is_likely, at in found if is_likely] or [at for _, at in found]


@lru_cache(maxsize=16)
def with_type_column(layout: Layout) -> Layout:
    """A reference's layout with any column of types. It is added last, so that it decides nothing else."""
    found = [at for at, text in enumerate(layout.headings) if says_type(text)]
    # `seizure type` says more than `type`, also where it serves as the label.
    at = max(found, key=lambda at: key(layout.headings[at]) != "type", default=None)
    if at is None or at in layout.columns.values():
        return layout
    typed = replace(layout, columns={**layout.columns, "type": at})
    others = tuple(notice for notice in layout.notices if notice not in ignored_columns(layout))
    return typed if others == layout.notices else replace(typed, notices=(*ignored_columns(typed), *others))


def ignored_columns(layout: Layout) -> tuple[str, ...]:
    """A notice of the columns that a layout leaves unread, if there are any."""
    used = set(layout.columns.values())
    ignored = [text for at, text in enumerate(layout.headings) if text and at not in used]
    return (f"Ignored the column{'s' * (len(ignored) > 1)} {listed(ignored)}.",) if ignored else ()
