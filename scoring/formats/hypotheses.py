"""Make a hypothesis of what was read."""

import numpy as np

from scoring.annotations import Hypothesis, Origins
from scoring.formats.intake import Intake
from scoring.formats.row_rules import Rows, checked_rows, one_account_each, seizure_rows


def finish_hypothesis(intake: Intake) -> Hypothesis:
    rows = seizure_rows(intake, checked_rows(intake))
    kept, recording, rows = one_account_each(intake, rows, _content)
    if not len(recording):
        intake.notice("The hypothesis is empty: it holds no detections, so every seizure is missed.")
    elif (zeros := rows.confidence == 0).any() and (zeros | (rows.confidence == 1)).all():
        intake.notice(
            "Every confidence is 0 or 1, and rows with 0 are detections too. If these are labels, put the "
            "heading 'label' above them, or set a threshold."
        )
    source = np.array([intake.mentions[at].source for at in kept], dtype=np.int64)
    return Hypothesis(
        tuple(intake.mentions[at].name for at in kept),
        recording,
        rows.start,
        rows.stop,
        rows.confidence,
        rows.channels,
        intake.format,
        tuple(intake.notices),
        Origins(tuple(each.name for each in intake.sources), source[recording], rows.line.astype(np.int64)),
    )


def _content(_: int, rows: Rows) -> bytes:
    table = np.column_stack([rows.start, rows.stop, rows.confidence + 0.0, rows.channels])
    return table[np.lexsort(table.T)].tobytes()
