"""How many uploads a team has left. Asked under the challenge's lock, the answer holds until the commit."""

from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

from sqlalchemy import bindparam, func, select
from sqlalchemy.orm import Session

from app.core.errors import TooMany
from app.models.challenges import Challenge
from app.models.submissions import Charge, Submission
from app.models.teams import Team
from app.services.teams.schemas import Quota

_REGULAR = Submission.charge == "quota"
_TODAY = (Submission.received_at >= bindparam("start")) & (Submission.received_at < bindparam("end"))
_USED = select(
    func.count().filter(_REGULAR, _TODAY),
    func.count().filter(_REGULAR),
    func.count().filter(Submission.charge == "extra"),
).where(Submission.team_id == bindparam("team"))


def quota(session: Session, challenge: Challenge, team: Team, at: datetime) -> Quota:
    zone = ZoneInfo(challenge.timezone)
    today = at.astimezone(zone).date()
    start, end = (
        datetime.combine(day, time(), zone).astimezone(UTC) for day in (today, today + timedelta(days=1))
    )
    used_today, used, extra_used = session.execute(_USED, {"team": team.id, "start": start, "end": end}).one()
    daily = challenge.daily_quota and max(0, challenge.daily_quota - used_today)
    total = challenge.total_quota and max(0, challenge.total_quota - used)
    limits, extra = [left for left in (daily, total) if left is not None], team.extra_quota - extra_used
    return Quota(
        left=min(limits) + extra if limits else None,
        daily_left=daily,
        total_left=total,
        extra_left=extra,
        resets_at=end if daily is not None and total != 0 else None,
    )


def charge(session: Session, challenge: Challenge, team: Team, at: datetime) -> Charge:
    """What one more upload is paid from."""
    if challenge.daily_quota is None and challenge.total_quota is None:
        return "quota"
    standing = quota(session, challenge, team, at)
    if standing.left:
        return "quota" if standing.left > standing.extra_left else "extra"
    if standing.resets_at is None:
        raise TooMany(f"Your team has used its total quota of {challenge.total_quota}.", retry_after=None)
    raise TooMany(
        f"Your team has used its daily quota of {challenge.daily_quota}. "
        f"It starts afresh at midnight, {challenge.timezone} time.",
        retry_after=(standing.resets_at - at).total_seconds(),
    )
