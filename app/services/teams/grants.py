"""Extra uploads that an organizer grants to one team, and the later deadline that may come with them."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from sqlalchemy import func, select

from app.core import clock
from app.core.errors import Conflict, Invalid
from app.models.audit import Action
from app.models.submissions import Submission
from app.models.teams import Team
from app.services.access import Visit
from app.services.audit import service as audit
from app.services.teams.schemas import Grant

# A freeze waits for an extension, so a mistyped year must not pass.
_LONGEST = timedelta(days=366)


def grant(visit: Visit, team: Team, form: Grant) -> None:
    challenge = visit.challenge
    details: dict[str, object] = {"team": team.name, "uploads": form.uploads}
    if challenge.is_open_as_benchmark and form.until is None:
        team.benchmark_extra += form.uploads
        details["for"] = "the benchmark"
    elif challenge.frozen:
        message = "The ranking is frozen, so the contest takes no more uploads."
        if challenge.is_open_as_benchmark:
            message += " To grant uploads for the benchmark, leave out 'until'."
        raise Conflict(message)
    else:
        if form.until:
            _extend(visit, team, form.uploads, _in_utc(visit, form.until))
            details["until"] = team.extra_until
        elif challenge.is_closed():
            raise Invalid.field("until", "the challenge has closed, so say until when the team may upload")
        team.extra_quota += form.uploads
    audit.record(visit, Action.QUOTA_GRANTED, form.reason, **details)


def end_extension(visit: Visit, team: Team, reason: str) -> None:
    """What the team has uploaded meanwhile still counts."""
    if not is_extended(team):
        raise Conflict(f"'{team.name}' has no extension that is still running.")
    audit.record(visit, Action.EXTENSION_ENDED, reason, team=team.name, until=team.extra_until)
    team.extra_until = clock.now()


def is_extended(team: Team) -> bool:
    return team.extra_until is not None and team.extra_until > clock.now()


def extended_teams(visit: Visit) -> Sequence[Team]:
    """The teams that a freeze has to wait for."""
    running = select(Team).where(Team.challenge_id == visit.challenge.id, Team.extra_until > clock.now())
    return visit.session.scalars(running.order_by(Team.extra_until, Team.id)).all()


def _extend(visit: Visit, team: Team, uploads: int, until: datetime) -> None:
    """A further grant adds to a running extension and never shortens it. What an ended one left is lost."""
    if team.extra_until and is_extended(team):
        until = max(until, team.extra_until)
    else:
        used = select(func.count()).where(Submission.team_id == team.id, Submission.charge == "late")
        team.late_quota = visit.session.scalars(used).one()
    team.late_quota += uploads
    team.extra_until = until


def _in_utc(visit: Visit, until: datetime) -> datetime:
    challenge, now = visit.challenge, clock.now()
    if until.tzinfo is None:
        until = until.replace(tzinfo=ZoneInfo(challenge.timezone))
    if until <= now:
        raise Invalid.field("until", f"must be in the future, and {until:%Y-%m-%d %H:%M %Z} has passed")
    if until - max(now, challenge.closes_at or now) > _LONGEST:
        raise Invalid.field("until", "must be within a year of the deadline")
    return until.astimezone(UTC)
