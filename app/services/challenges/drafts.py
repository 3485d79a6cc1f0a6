"""What a draft's rehearsal has left, and when organizers may still hide, clear or delete a challenge."""

from sqlalchemy import ColumnElement, exists, func, select

from app.core.errors import Conflict
from app.models.challenges import Organizer
from app.models.editions import Edition
from app.models.news import Post
from app.models.submissions import Submission
from app.models.teams import Membership, Team
from app.services.access import Visit
from app.services.challenges.schemas import Rehearsal


def rehearsal(visit: Visit) -> Rehearsal:
    visit.require_organizer()

    def count(which: ColumnElement[bool]) -> int:
        return visit.session.scalars(select(func.count()).where(which)).one()

    teams = (Team.challenge_id == visit.challenge.id) & ~Team.is_baseline
    return Rehearsal(
        teams=count(teams),
        entries=count(Submission.team_id.in_(select(Team.id).where(teams))),
        editions=count(Edition.challenge_id == visit.challenge.id),
        posts=count(Post.challenge_id == visit.challenge.id),
    )


def has_former_organizer_in_a_team(visit: Visit) -> bool:
    """Whether a member of a team joined it as an organizer, and has been removed as one since."""
    organizers = select(Organizer.user_id).filter_by(challenge_id=visit.challenge.id)
    others = exists().where(
        Membership.challenge_id == visit.challenge.id, Membership.user_id.not_in(organizers)
    )
    return not visit.challenge.had_participants and bool(visit.session.scalar(select(others)))


def require_no_participants(visit: Visit, consequence: str) -> None:
    visit.require_organizer()
    if visit.challenge.had_participants:
        raise Conflict(f"Someone who is not an organizer has joined a team, so {consequence}.")
    if has_former_organizer_in_a_team(visit):
        raise Conflict(
            "Someone who no longer organizes this challenge is in a team. Remove them from it first."
        )


def warnings_on_opening(visit: Visit) -> list[str]:
    """What an organizer should know who has just made a draft public."""
    challenge, found = visit.challenge, []
    if left := rehearsal(visit).in_words:
        blind = ", and with them the blind scores" if challenge.published else ""
        found.append(
            f"Everyone now sees what the rehearsal left: {left}{blind}. To remove that, make the challenge "
            "a draft again and clear it, before anyone joins a team."
        )
    if challenge.is_closed() and not challenge.frozen:
        found.append("The challenge's deadline has passed, so no one can take part until you move it.")
    return found
