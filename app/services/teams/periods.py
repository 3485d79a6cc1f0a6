"""What a team may do at a given moment. Services and pages all ask here."""

from datetime import datetime
from enum import StrEnum

from app.core.errors import Conflict
from app.models.challenges import Challenge
from app.models.teams import Team
from app.services.access import Visit


class Period(StrEnum):
    UPCOMING = "upcoming"
    CONTEST = "contest"
    # The deadline has passed, but an organizer has given this team until later.
    EXTENSION = "extension"
    CLOSED = "closed"
    BENCHMARK = "benchmark"

    @property
    def forms_teams(self) -> bool:
        return self in (Period.UPCOMING, Period.CONTEST, Period.BENCHMARK)

    @property
    def takes_uploads(self) -> bool:
        return self in (Period.CONTEST, Period.EXTENSION, Period.BENCHMARK)

    @property
    def is_late(self) -> bool:
        """Whether the team's entries in the contest are fixed."""
        return self in (Period.CLOSED, Period.BENCHMARK)

    def may_change(self, *, post_challenge: bool) -> bool:
        """Whether the team may withdraw an entry of that kind, or bring it back."""
        return self is Period.BENCHMARK if post_challenge else not self.is_late


def period_at(challenge: Challenge, team: Team | None, at: datetime) -> Period:
    if challenge.is_open_as_benchmark:
        return Period.BENCHMARK
    if challenge.is_closed(at):
        is_extended = team and team.extra_until and at <= team.extra_until and not challenge.frozen
        return Period.EXTENSION if is_extended else Period.CLOSED
    return Period.UPCOMING if challenge.is_upcoming(at) else Period.CONTEST


def period(visit: Visit) -> Period:
    """The period that the caller's team was in when the request arrived."""
    return period_at(visit.challenge, visit.team, visit.at)


def own_deadline(challenge: Challenge, team: Team) -> datetime | None:
    """The team's deadline, if it is later than everyone else's."""
    until, closes_at = team.extra_until, challenge.closes_at
    return until if until and closes_at and until > closes_at and not challenge.draft else None


def require_uploads(visit: Visit) -> None:
    challenge, now = visit.challenge, period(visit)
    if now.takes_uploads:
        return
    if now is Period.UPCOMING:
        raise Conflict(
            f"This challenge is not open yet. It opens at {challenge.opens_at:%Y-%m-%d %H:%M} UTC."
        )
    if challenge.draft or challenge.closes_at is None or visit.at <= challenge.closes_at:
        raise Conflict("This challenge's ranking is frozen, so it takes no more uploads.")
    own = own_deadline(challenge, visit.require_team())
    whose = "your team's" if own else "its"
    raise Conflict(
        f"This challenge closed at {whose} deadline, {own or challenge.closes_at:%Y-%m-%d %H:%M:%S} UTC. "
        "An upload that began before then still counts, and is listed under your team."
    )
