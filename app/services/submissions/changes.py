"""A submission's score before and after each revision or ruling, and why it moved."""

from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

from sqlalchemy import select
from sqlalchemy.orm import aliased

from app.core.values import Split
from app.models.references import Revision
from app.models.submissions import Result, Score, Submission
from app.services.access import Visit
from app.services.submissions.schemas import ScoreChange
from scoring.report import Report, ranking_value


@dataclass(frozen=True)
class _Shown:
    """A score that the board once showed."""

    revision: Revision
    key: str
    report: Report
    since: datetime


def score_changes(visit: Visit, submission: Submission, split: Split) -> list[ScoreChange]:
    visit.require_scores(split)
    session, challenge, first = visit.session, visit.challenge, aliased(Score)
    its_revision = (Revision.challenge_id == challenge.id) & (Revision.number == Result.revision)
    results = (
        select(Result, Revision, first.report, Score.report)
        .join(Revision, its_revision)
        .join(first, first.key == Result.first_score_key)
        .join(Score, Score.key == Result.score_key)
        .where(Result.submission_id == submission.id, Result.split == split)
        .order_by(Result.revision)
    )
    shown = []
    for result, revision, first_report, report in session.execute(results):
        # A revision that was overtaken never reached the board.
        if revision.live_at:
            shown.append(_Shown(revision, result.first_score_key, first_report, revision.live_at))
            shown.append(_Shown(revision, result.score_key, report, result.recorded_at))
    moves = [(old, new) for old, new in pairwise(shown) if _is_a_move(submission, old, new)]
    if not moves:
        return []
    ours = (Revision.challenge_id == challenge.id) & (Revision.split.is_(None) | (Revision.split == split))
    reasons = session.execute(
        select(Revision.number, Revision.reason).where(ours).order_by(Revision.number)
    ).all()
    rerun = ", or had the detector run again" if submission.mode else ""
    ruling = f"An organizer ruled on the channel count{rerun}."
    return [
        ScoreChange(
            split=split,
            at=new.since,
            reference_version=new.revision.versions[split],
            ranking_before=old.revision.rules.ranking,
            ranking_after=new.revision.rules.ranking,
            before=ranking_value(old.report, old.revision.rules.ranking),
            after=ranking_value(new.report, new.revision.rules.ranking),
            why=" ".join(
                reason for number, reason in reasons if old.revision.number < number <= new.revision.number
            )
            or ruling,
        )
        for old, new in moves
    ]


def _is_a_move(submission: Submission, old: _Shown, new: _Shown) -> bool:
    """A detector's keys also change with what it found in the other split."""
    return old.report != new.report if submission.mode else old.key != new.key
