"""The finalists whose cards give no description or no repository."""

from pydantic import Field
from sqlalchemy import select

from app.core.values import Output
from app.models.submissions import Submission
from app.services.access import Visit
from app.services.leaderboards import standings

_EXPECTED = ("description", "repository")


class MissingCard(Output):
    submission: int
    team_id: int
    team: str
    name: str
    missing: list[str] = Field(examples=[list(_EXPECTED)])


def missing_cards(visit: Visit) -> list[MissingCard]:
    """The entries on the blind board, in its order, whose cards lack something as they stand today."""
    visit.require_organizer()
    finalists = standings.ranked(visit.session, visit.challenge, "blind")
    theirs = Submission.id.in_([row.submission for row in finalists])
    cards = dict(visit.session.execute(select(Submission.id, Submission.card).where(theirs)).all())
    return [
        MissingCard(
            submission=row.submission, team_id=row.team_id, team=row.team, name=row.name, missing=missing
        )
        for row in finalists
        if (missing := [field for field in _EXPECTED if not cards[row.submission].get(field)])
    ]
