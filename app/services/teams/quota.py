"""How many uploads a team has left. Asked under the challenge's lock, the answer holds until the commit."""

from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

from sqlalchemy import bindparam, func, select
from sqlalchemy.orm import Session

from app.core.errors import TooMany
from app.models.challenges import Challenge
from app.models.submissions import Charge, Submission
from app.models.teams import Membership, Team
from app.services.teams.periods import Period, own_deadline, period_at
from app.services.teams.schemas import Quota

_REGULAR = Submission.charge == "quota"
_TODAY = (Submission.received_at >= bindparam("start")) & (Submission.received_at < bindparam("end"))
_USED = select(
    func.count().filter(_REGULAR, _TODAY),
    func.count().filter(_REGULAR),
    func.count().filter(Submission.charge == "extra"),
    func.count().filter(Submission.charge == "late"),
).where(Submission.team_id == bindparam("team"), ~Submission.post_challenge)
# A refunded detector counts again if an organizer has it run after all.
_IS_A_TRY = Submission.post_challenge & ((Submission.charge != "refunded") | (Submission.status != "failed"))


def quota(session: Session, challenge: Challenge, team: Team, at: datetime) -> Quota:
    now = period_at(challenge, team, at)
    if now is Period.BENCHMARK:
        return _on_the_benchmark(session, challenge, team)
    zone = ZoneInfo(challenge.timezone)
    today = at.astimezone(zone).date()
    start, end = (
        datetime.combine(day, time(), zone).astimezone(UTC) for day in (today, today + timedelta(days=1))
    )
    asked = {"team": team.id, "start": start, "end": end}
    used_today, used, extra_used, late_used = session.execute(_USED, asked).one()
    extra = max(0, team.extra_quota - extra_used - late_used)
    until = None if now is Period.CLOSED else own_deadline(challenge, team)
    if now is Period.EXTENSION:
        left = max(0, min(extra, team.late_quota - late_used))
        return Quota(left=left, extra_left=left, until=until)
    daily = challenge.daily_quota and max(0, challenge.daily_quota - used_today)
    total = challenge.total_quota and max(0, challenge.total_quota - used)
    limits = [left for left in (daily, total) if left is not None]
    return Quota(
        left=min(limits) + extra if limits else None,
        daily_left=daily,
        total_left=total,
        extra_left=extra,
        resets_at=end if daily is not None and total != 0 else None,
        until=until,
    )


def charge(session: Session, challenge: Challenge, team: Team, at: datetime) -> Charge:
    """What one more upload is paid from."""
    now = period_at(challenge, team, at)
    if now is Period.CONTEST and challenge.daily_quota is None and challenge.total_quota is None:
        return "quota"
    standing = quota(session, challenge, team, at)
    if standing.left:
        if now is Period.EXTENSION:
            return "late"
        return "quota" if standing.left > standing.extra_left else "extra"
    if now is Period.EXTENSION:
        raise TooMany("Your team has used the uploads that it may make after the deadline.", retry_after=None)
    if now is Period.BENCHMARK:
        raise TooMany(
            f"Your team has used its benchmark quota of {challenge.benchmark_quota}.", retry_after=None
        )
    if standing.resets_at is None:
        raise TooMany(f"Your team has used its total quota of {challenge.total_quota}.", retry_after=None)
    raise TooMany(
        f"Your team has used its daily quota of {challenge.daily_quota}. "
        f"It starts afresh at midnight, {challenge.timezone} time.",
        retry_after=(standing.resets_at - at).total_seconds(),
    )


def _on_the_benchmark(session: Session, challenge: Challenge, team: Team) -> Quota:
    """A member's tries for an earlier team count too. Otherwise, changing teams would bring new tries."""
    its_own = Submission.team_id == team.id
    by_members = Submission.user_id.in_(select(Membership.user_id).filter_by(team_id=team.id))
    counts = select(func.count(), func.count().filter(its_own, Submission.charge == "extra"))
    tries, extra_used = session.execute(
        counts.where(Submission.challenge_id == challenge.id, _IS_A_TRY, its_own | by_members)
    ).one()
    total = max(0, (challenge.benchmark_quota or 0) - (tries - extra_used))
    extra = team.benchmark_extra - extra_used
    return Quota(left=total + extra, total_left=total, extra_left=extra, post_challenge=True)
