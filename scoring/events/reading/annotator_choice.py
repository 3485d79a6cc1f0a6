"""Where several annotators describe a recording, take one of them, or what enough of them agree on."""

from collections.abc import Sequence

import numpy as np

from scoring.core.arrays import Ints
from scoring.core.problems import Problem, Refused, counted, listed, quoted
from scoring.core.ticks import LONGEST_RECORDING
from scoring.events.model.timeline import Events, join
from scoring.events.reading.gathering import Intake
from scoring.events.reading.row_rules import Rows
from scoring.files.options import SEIZURE

CONSENSUS = ("any", "majority", "all")


def consensus(annotators: Sequence[Events], how: str) -> Events:
    """The time that any, most or all of the annotators mark. Each one's events are joined already."""
    needed = {"any": 1, "majority": len(annotators) // 2 + 1, "all": len(annotators)}[how]
    recording = np.concatenate([each.recording for each in annotators] * 2)
    time = np.concatenate([each.start for each in annotators] + [each.stop for each in annotators])
    order = np.lexsort((time, recording))
    marking = np.cumsum(np.repeat([1, -1], len(time) // 2)[order])
    recording, time = recording[order], time[order]
    at = np.flatnonzero((marking[:-1] >= needed) & (time[1:] > time[:-1]))
    return join(Events(recording[at], time[at], time[at + 1]))[0]


def annotator_names(intake: Intake) -> list[str]:
    written = [each.annotator for each in intake.mentions if each.annotator]
    spelling = {name.casefold(): name for name in reversed(written)}
    return [spelling[key] for key in sorted(spelling)]


def one_annotator(
    intake: Intake, kept: list[int], account: Ints, rows: Rows, choice: str | None
) -> tuple[list[int], Ints, Rows]:
    """Reduce `one_account_each`'s result to the chosen annotator or consensus: one account a recording."""
    if not (names := annotator_names(intake)):
        return kept, account, rows
    number = {name.casefold(): at for at, name in enumerate(names)}
    first: dict[str, int] = {}
    original = [first.setdefault(intake.mentions[at].name.casefold(), at) for at in kept]
    recordings = list(first.values())
    recording_of = np.searchsorted(recordings, original)
    annotator_of = np.array([number.get(intake.mentions[at].annotator.casefold(), -1) for at in kept])
    recording, annotator = recording_of[account], annotator_of[account]
    heard = np.bincount(recording_of[annotator_of >= 0], minlength=len(recordings))
    key = choice and choice.strip().casefold()

    def refusal(cause: str) -> Refused:
        message = f"{cause} Choose one of {listed(names, 10)} with --annotator, or any, majority or all."
        return Refused([Problem(message, intake.name)])

    # The option is then meant for the reference.
    if len(names) == 1 and not intake.is_reference:
        key = None
    if key is None:
        if heard.max() > 1:
            raise refusal(f"There are {counted(len(names), 'annotator')}.")
        if len(names) > 1:
            intake.notice(
                f"No recording has more than one annotator, so the rows of {listed(names)} all count."
            )
        return recordings, recording, rows
    if key not in (*number, *CONSENSUS):
        raise refusal(f"There is no annotator {quoted(choice or '')}.")
    if (annotator < 0).any() and len(names) > 1:
        name = intake.mentions[recordings[recording[annotator.argmin()]]].name
        raise Refused(
            [Problem(f"A seizure in {quoted(name)} has no annotator. Name one on every row.", intake.name)]
        )
    intake.used_options.add("annotator")
    own = np.count_nonzero(annotator_of == number[key]) if key in number else None
    if (
        silent := np.count_nonzero((heard > 0) & (heard < len(names)))
        if own is None
        else np.count_nonzero(heard) - own
    ):
        intake.notice(
            f"In {counted(int(silent), 'recording')}, an annotator who counts has no row, and is "
            "taken to have marked no seizure."
        )
    if key in number or len(names) == 1:
        chosen = (annotator == number.get(key, 0)) | (annotator < 0)
        return recordings, recording[chosen], rows[chosen]
    return recordings, *_agreed(intake, rows, recording, annotator, len(names), key, np.array(recordings))


def _agreed(
    intake: Intake, rows: Rows, recording: Ints, annotator: Ints, count: int, how: str, mentions: Ints
) -> tuple[Ints, Rows]:
    marked = Events(recording, rows.start, np.minimum(rows.stop, LONGEST_RECORDING))
    order = np.lexsort((marked.axis_start, annotator))
    each = np.split(order, np.searchsorted(annotator[order], np.arange(1, count)))
    agreed = consensus([join(marked[own])[0] for own in each], how)
    none = np.zeros_like(agreed.start)
    type = intake.types.of_longest(agreed, marked, rows.type)
    return agreed.recording, Rows(
        mentions[agreed.recording],
        none,
        agreed.start,
        agreed.stop,
        np.ones(len(none)),
        none,
        none + SEIZURE,
        type,
    )
