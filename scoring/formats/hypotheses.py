"""Make a hypothesis of what was read."""

import numpy as np

from scoring.annotations import Hypothesis, Origins
from scoring.formats.intake import Reading
from scoring.formats.row_rules import Rows, checked_rows, one_account_each, seizure_rows


def finish_hypothesis(reading: Reading) -> Hypothesis:
    rows = seizure_rows(reading, checked_rows(reading))
    kept, recording, rows = one_account_each(reading, rows, _content)
    if not len(recording):
        reading.notice("The hypothesis is empty: it holds no detections, so every seizure is missed.")
    elif (zeros := rows.confidence == 0).any() and (zeros | (rows.confidence == 1)).all():
        reading.notice(
            "Every confidence is 0 or 1, and rows with 0 are detections too. If these are labels, put the "
            "heading 'label' above them, or set a threshold."
        )
    source = np.array([reading.mentions[at].source for at in kept], dtype=np.int64)
    return Hypothesis(
        tuple(reading.mentions[at].name for at in kept),
        recording,
        rows.start,
        rows.stop,
        rows.confidence,
        rows.channels,
        reading.format,
        tuple(reading.notices),
        Origins(tuple(each.name for each in reading.sources), source[recording], rows.line.astype(np.int64)),
    )


def _content(_: int, rows: Rows) -> bytes:
    table = np.column_stack([rows.start, rows.stop, rows.confidence + 0.0, rows.channels])
    return table[np.lexsort(table.T)].tobytes()
