"""Make a hypothesis of what was read."""

from functools import partial

import numpy as np

from scoring.core.arrays import Floats
from scoring.events.model.annotations import Hypothesis, Origins
from scoring.events.model.series import HeldSeries, as_written
from scoring.events.reading.annotator_choice import one_annotator
from scoring.events.reading.gathering import Intake
from scoring.events.reading.leftover_files import account_for_files, read_postponed
from scoring.events.reading.recording_files import add_recording, one_a_recording
from scoring.events.reading.row_rules import Rows, checked_rows, one_account_each, seizure_rows
from scoring.events.reading.second_files import with_second_files_joined


def finish_hypothesis(intake: Intake) -> Hypothesis:
    read_postponed(intake)
    # Beside a team's detections, an EDF's own annotations are the truth, and no detections.
    if not intake.sources:
        for file in one_a_recording(intake):
            if file.recording.casefold() not in intake.unread:
                with intake.faults_in(file.file):
                    add_recording(file, intake)
    rows = with_second_files_joined(intake, checked_rows(intake))
    account_for_files(intake)
    accounts = one_account_each(intake, seizure_rows(intake, rows), partial(_content, intake))
    kept, recording, rows = one_annotator(intake, *accounts, intake.options.annotator)
    if not len(recording):
        intake.notice("The hypothesis is empty: it holds no detections, so every seizure is missed.")
    elif (
        not intake.series and (zeros := rows.confidence == 0).any() and (zeros | (rows.confidence == 1)).all()
    ):
        intake.notice(
            "Every confidence is 0 or 1, and rows with 0 are detections too. If these are labels, put the "
            "heading 'label' above them, or set a threshold."
        )
    source = np.array([mention.source for mention in intake.mentions], dtype=np.int64)
    return Hypothesis(
        tuple(intake.mentions[at].name for at in kept),
        recording,
        rows.start,
        rows.stop,
        rows.confidence,
        rows.channels,
        intake.format,
        tuple(intake.notices),
        Origins(
            tuple(each.name for each in intake.sources), source[rows.mention], rows.line.astype(np.int64)
        ),
        intake.series,
        intake.unused_options,
        intake.quirks.raw_is_part_of_a_name,
        _held(intake, kept),
        _lengths(intake, kept),
        bnames=tuple(intake.bnames.items()),
    )


def _held(intake: Intake, kept: list[int]) -> HeldSeries | None:
    held = {at: intake.held[mention] for at, mention in enumerate(kept) if mention in intake.held}
    if not (held and intake.options.step):
        return None
    return HeldSeries(np.array(list(held), dtype=np.int64), list(held.values()), intake.options.step)


def _lengths(intake: Intake, kept: list[int]) -> Floats | None:
    if "step" not in intake.used_options:
        return None
    return np.array([intake.mentions[at].duration or 0 for at in kept], dtype=np.float64)


def _content(intake: Intake, mention: int, rows: Rows) -> bytes:
    table = np.column_stack([rows.start, rows.stop, rows.confidence + 0.0, rows.channels])
    return (
        table[np.lexsort(table.T)].tobytes() + as_written(intake.held.get(mention, rows.start[:0])).tobytes()
    )
