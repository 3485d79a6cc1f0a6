"""A submission's score before and after each revision or ruling, and why it moved."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

from sqlalchemy import distinct, func, select
from sqlalchemy.orm import aliased

from app.core.values import SPLITS, Split
from app.models.references import Revision
from app.models.runs import Run
from app.models.submissions import Result, Score, Submission
from app.services.access import Visit
from app.services.submissions.schemas import ScoreChange
from scoring.core.report import Report, ranking_value

_RULING = "An organizer ruled on the channel count"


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
        .where(Result.revision > _last_without(visit, split))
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
    run = session.get(Run, submission.id) if submission.mode else None
    reruns = [each for each in run.past_reruns if split in each["splits"]] if run else []

    def why(old: int, new: int) -> str:
        causes = [reason for number, reason in reasons if old < number <= new]
        causes += (
            each["reason"] for each in reruns if each["revisions"][0] <= old <= new <= each["revisions"][1]
        )
        if old == new and submission.override_reason and causes:
            causes.append(f"{_RULING}.")
        # An earlier release did not note its reruns.
        is_unknown = run and not run.past_reruns and not submission.override_reason
        return (
            " ".join(dict.fromkeys(causes))
            or f"{_RULING}{', or had the detector run again' if is_unknown else ''}."
        )

    return [
        ScoreChange(
            split=split,
            at=new.since,
            reference_version=new.revision.versions[split],
            ranking_before=old.revision.rules.ranking,
            ranking_after=new.revision.rules.ranking,
            before=ranking_value(old.report, old.revision.rules.ranking),
            after=ranking_value(new.report, new.revision.rules.ranking),
            why=why(old.revision.number, new.revision.number),
        )
        for old, new in moves
    ]


def latest_changes(visit: Visit, numbers: Sequence[int]) -> dict[int, list[ScoreChange]]:
    """For each of these submissions, the last change on each board that the caller sees, if it has any."""
    seen = [split for split in SPLITS if visit.sees(split).scores]
    merits = func.count(distinct(func.coalesce(Result.merit, sys.float_info.max)))
    overruled = func.count().filter(Result.score_key != Result.first_score_key)
    moved = (
        select(Result.submission_id, Result.split)
        .where(Result.submission_id.in_(numbers), Result.split.in_(seen))
        .group_by(Result.submission_id, Result.split)
        .having((merits > 1) | (overruled > 0))
        .order_by(Result.submission_id, Result.split.desc())
    )
    found: dict[int, list[ScoreChange]] = {}
    for number, split in visit.session.execute(moved).all():
        changes = score_changes(visit, visit.session.get_one(Submission, number), split)
        if real := [change for change in changes if change.before != change.after]:
            found.setdefault(number, []).append(real[-1])
    return found


def _last_without(visit: Visit, split: Split) -> int:
    """The last revision that lacked a further set. Before it, a set of that name may have been blind."""
    if split in SPLITS:
        return 0
    ours = select(Revision.number, Revision.versions).filter_by(challenge_id=visit.challenge.id)
    shown = visit.session.execute(ours.where(Revision.number <= visit.challenge.live_revision))
    return max((number for number, versions in shown if split not in versions), default=0)


def _is_a_move(submission: Submission, old: _Shown, new: _Shown) -> bool:
    """A detector's keys also change with what it found in the other split."""
    return old.report != new.report if submission.mode else old.key != new.key
