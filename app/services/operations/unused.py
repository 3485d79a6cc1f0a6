"""Remove the stored files and scores that nothing uses any more. Challenges share both, by their hashes."""

import re

from sqlalchemy import delete, select, text, union
from sqlalchemy.orm import InstrumentedAttribute, Session

from app.models.editions import Edition
from app.models.references import ReferenceVersion
from app.models.runs import Run, RunStep
from app.models.storage import Blob
from app.models.submissions import Result, Score, Submission

_HOLD_A_FILE = (
    *(ReferenceVersion.original, ReferenceVersion.packed, Submission.original, Submission.packed),
    *(Run.hypothesis, Run.model, RunStep.model),
)
_HOLD_A_SCORE = (Result.score_key, Result.first_score_key)
_SHA256 = re.compile(r"[0-9a-f]{64}")
# Databases limit the length of a query.
_AT_A_TIME = 5000


def prepare(session: Session) -> None:
    """Call this before the transaction deletes anything."""
    if session.get_bind().dialect.name == "postgresql":
        # Storing a file that is there already locks no row, so its removal has to wait for the whole table.
        session.execute(text("LOCK TABLE blobs, scores, results IN SHARE ROW EXCLUSIVE MODE"))
    else:
        # SQLite would otherwise leave the deleted labels readable in its file.
        session.execute(text("PRAGMA secure_delete = ON"))


def remove(session: Session) -> None:
    """Delete every unused file and score, of any challenge: what a rerun replaced has no known owner."""
    # A rerun may have replaced the detections that an edition was frozen with.
    frozen = {name for each in session.scalars(select(Edition.manifest)) for name in _SHA256.findall(each)}
    _delete(session, Blob.sha256, sorted(_unheld(session, Blob.sha256, *_HOLD_A_FILE) - frozen))
    _delete(session, Score.key, sorted(_unheld(session, Score.key, *_HOLD_A_SCORE)))


def _unheld(
    session: Session, key: InstrumentedAttribute[str], *holders: InstrumentedAttribute[str | None]
) -> set[str]:
    return set(session.scalars(select(key))) - set(session.scalars(union(*map(select, holders))))


def _delete(session: Session, key: InstrumentedAttribute[str], values: list[str]) -> None:
    for start in range(0, len(values), _AT_A_TIME):
        some = key.in_(values[start : start + _AT_A_TIME])
        session.execute(delete(key.class_).where(some), execution_options={"synchronize_session": False})
