"""Ranked teams' uploads that beat all before them. While entries are only added, only new ones are read."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import func, select

from app.models.submissions import Result, Score, Submission
from app.models.teams import Team
from app.services.access import Visit
from app.services.leaderboards import entries
from app.services.leaderboards.schemas import Live, split_of
from app.services.leaderboards.standings import EARLIER_ENTRIES
from app.services.references import store
from scoring.core.report import ranking_value
from scoring.core.rules import Rules

Step = tuple[datetime, float, str]


@dataclass(frozen=True)
class _Read:
    """Up to submission `last`, only the `contenders` can be records: those that are, and the unscored."""

    last: int = 0
    contenders: tuple[int, ...] = ()
    latest: datetime | None = None


def history(visit: Visit, board: Live) -> tuple[tuple[Step, ...], datetime, Rules]:
    """Each record's time, score and team; the hour of the last upload; and the rules."""
    split = split_of(board)
    visit.require_scores(split)
    session, challenge = visit.session, visit.challenge
    version = (challenge.live_revision, challenge.board_changes.get(EARLIER_ENTRIES))
    kept = visit.site.derived.kept(("records", challenge.id, board, version), lambda: [_Read()])
    read, records = _read_on(visit, board, kept[0])
    kept[0] = read
    rules = store.live(session, challenge).rules
    query = (
        select(Submission.received_at, Score.report, Team.name)
        .select_from(Submission)
        .join(Team)
        .join(Result, entries.live_result(challenge, split))
        .join(Score)
        .where(Submission.id.in_(records))
        .order_by(Submission.received_at)
    )
    steps = tuple(
        (at, ranking_value(report, rules.ranking) or 0.0, team) for at, report, team in session.execute(query)
    )
    hour = (read.latest or challenge.created_at).replace(minute=0, second=0, microsecond=0)
    return steps, max([hour, *(at for at, _, _ in steps)]), rules


def _read_on(visit: Visit, board: Live, before: _Read) -> tuple[_Read, list[int]]:
    session, challenge = visit.session, visit.challenge
    unread = (Submission.challenge_id == challenge.id) & (
        (Submission.id > before.last) | Submission.id.in_(before.contenders)
    )
    counts = entries.counts_on(board) & ~Team.is_baseline & Team.unranked_reason.is_(None)
    best = func.max(Result.merit).over(order_by=(Submission.received_at, Submission.id), rows=(None, -1))
    scored = (
        select(Submission.id, Result.merit, best.label("best"))
        .join(Team)
        .join(Result, entries.live_result(challenge, split_of(board)))
        .where(unread, counts, Result.merit.is_not(None))
        .subquery()
    )
    is_record = scored.c.best.is_(None) | (scored.c.merit > scored.c.best)
    records = [*session.scalars(select(scored.c.id).where(is_record))]
    unscored = session.scalars(select(Submission.id).where(unread, Submission.status != "scored")).all()
    ends = select(func.max(Submission.id), func.max(Submission.received_at).filter(counts)).join(Team)
    last, latest = session.execute(ends.where(unread)).one()
    times = [each for each in (latest, before.latest) if each]
    return _Read(max(last or 0, before.last), (*records, *unscored), max(times, default=None)), records
