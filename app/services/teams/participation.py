"""How participation is going: the teams, and their uploads by day. Baselines are left out."""

from collections import Counter
from datetime import date, timedelta
from zoneinfo import ZoneInfo

from pydantic import Field
from sqlalchemy import func, select

from app.core.values import Output
from app.models.submissions import Submission
from app.models.teams import Team
from app.services.access import Visit


class Uploads(Output):
    uploads: int = Field(
        description="The number of accepted uploads, including those that were later withdrawn."
    )
    post_challenge_uploads: int = Field(
        description="How many of the uploads came after the final ranking was published."
    )


class Day(Uploads):
    day: date


class Participation(Uploads):
    teams: int
    teams_with_uploads: int
    timezone: str = Field(description="The challenge's time zone, in which days are counted.")
    days: list[Day] = Field(
        description="Every day from the first upload to the last, or to today if the challenge has not "
        "closed."
    )


def participation(visit: Visit) -> Participation:
    visit.require_organizer()
    session, challenge = visit.session, visit.challenge
    zone = ZoneInfo(challenge.timezone)
    ours = (Team.challenge_id == challenge.id) & ~Team.is_baseline
    columns = select(Submission.team_id, Submission.received_at, Submission.post_challenge)
    uploads = session.execute(columns.join(Team).where(ours)).all()
    by_day = Counter(at.astimezone(zone).date() for _, at, _ in uploads)
    later = Counter(at.astimezone(zone).date() for _, at, post_challenge in uploads if post_challenge)
    days = []
    if by_day:
        first = min(by_day)
        last = max(by_day) if challenge.is_closed() else max(*by_day, visit.at.astimezone(zone).date())
        days = [first + timedelta(days=passed) for passed in range((last - first).days + 1)]
    return Participation(
        teams=session.scalars(select(func.count()).where(ours)).one(),
        teams_with_uploads=len({upload.team_id for upload in uploads}),
        uploads=len(uploads),
        post_challenge_uploads=later.total(),
        timezone=challenge.timezone,
        days=[Day(day=day, uploads=by_day[day], post_challenge_uploads=later[day]) for day in days],
    )
