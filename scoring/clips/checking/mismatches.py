"""Say why a file's columns or names do not match those of the key, and which slip may be the cause."""

import posixpath
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from scoring.clips.model.key import Key, how_to_choose
from scoring.clips.model.name_order import Texts, decoded
from scoring.clips.model.predictions import Predictions
from scoring.core.arrays import Bools
from scoring.core.nearest_name import nearest
from scoring.core.problems import LISTED_PROBLEMS, Problem, counted, listed, quoted
from scoring.core.rules import Rules

# A slip is compared with this many of the missing names on either side of it, in order of name.
_NEIGHBOURS = 5


def wrong_headings(
    predictions: Predictions, targets: Sequence[str], key: Key | None, rules: Rules
) -> Problem:
    own = listed([column.heading for column in predictions.columns], 10)
    if len(targets) == 1:
        fix = f"Keep one, or head it {quoted(targets[0])}." if targets[0] else "Keep one."
        return Problem(f"The file has several columns of values: {own}. {fix}", predictions.file)
    # A preset has checked the number of the key's targets already.
    if key and not (key.has_chosen_targets or rules.from_preset) and len(predictions.columns) < len(targets):
        message = f"The key has more targets than the answers, which have {own}. {how_to_choose(targets)}"
        return Problem(f"{message} If all are targets, the answers need a column for each.", key.file)
    message = f"Beside the clip's name, the file needs the columns {listed(targets, 10)}, but it has {own}."
    if key and not key.has_chosen_targets:
        message += " If the key's columns are the wrong ones, choose among them with --target."
    return Problem(message, predictions.file)


def beyond_the_key(predictions: Predictions, unknown: Bools) -> Problem:
    """The refusal of a file that has every scored clip and others too, as when it covers another split."""
    names = listed(np.sort(predictions.clips[unknown]), show=lambda name: quoted(name.decode()))
    return Problem(
        f"The file has {counted(int(unknown.sum()), 'clip')} that the key lacks: {names}. If the key is only "
        "of one split, leave the others out with --ignore-unknown, or in Python ignore_unknown=True.",
        predictions.file,
    )


def unknown_clips(
    clips: Texts, unknown: Bools, missing: Texts, removed: Collection[str]
) -> Iterator[tuple[Bools, str]]:
    """The faults of unknown clips. Each may be a slip for one of the `missing`, which are sorted."""
    rest = unknown.copy()
    for row in np.flatnonzero(unknown)[: LISTED_PROBLEMS // 2]:
        name, only = clips[row].decode(), np.zeros(len(clips), dtype=np.bool_)
        only[row], rest[row] = True, False
        if name in removed:
            yield only, "The clip {clip} was removed from the key. Leave it out."
        else:
            yield only, f"There is no clip {{clip}}.{_hint(name, missing)}"
    yield rest, "There is no clip {clip}."


def _hint(name: str, missing: Texts) -> str:
    def around(text: str) -> list[str]:
        at = int(np.searchsorted(missing, text.encode()[: missing.itemsize]))
        return decoded(missing[max(0, at - _NEIGHBOURS) : at + _NEIGHBOURS])

    near = [*around(name), *around(name.lower()), *around("")]
    for other in near:
        stem, suffix = posixpath.splitext(other)
        if stem == name:
            return f" It lacks the suffix {quoted(suffix)}."
    stem, suffix = posixpath.splitext(name)
    if stem in around(stem):
        return f" The key's name has no suffix {quoted(suffix)}."
    for folder in dict.fromkeys(map(posixpath.dirname, near)):
        if (whole := f"{folder}/{name}") in around(whole):
            return f" It lacks the folder {quoted(folder)}."
    spelling = {other.casefold(): other for other in near}
    meant = nearest(name.casefold(), spelling)
    return f" The nearest missing name is {quoted(spelling[meant])}." if meant else ""
