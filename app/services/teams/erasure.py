"""Erase a person. Entries are their team's and stay; editions name no person, so they verify as before."""

from sqlalchemy import delete, exists, select, union
from sqlalchemy.orm import Session

from app.core import clock
from app.core.errors import Conflict, NotFound
from app.models.accounts import Credential, User
from app.models.challenges import Challenge, Organizer, OrganizerInvitation
from app.models.submissions import Submission
from app.models.teams import Membership, Team
from app.services.access import Caller, lock_challenge
from app.services.accounts.service import find_user, require_password
from app.services.site import Site
from app.services.teams.periods import Period, period_at
from app.services.teams.service import drop_member


def erase_own_account(caller: Caller, password: str) -> None:
    erase_account(caller.site, require_password(caller, password).email, by_operator=False)


def obstacles(caller: Caller) -> list[str]:
    """Why the caller cannot erase their own account now."""
    user = caller.require_user()
    with caller.site.database.reading() as session:
        theirs = [session.get_one(Challenge, number) for number in _challenges_of(session, user)]
        return [text for each in theirs if (text := _obstacle(session, each, user, by_operator=False))]


def erase_account(site: Site, email: str, *, by_operator: bool = True) -> None:
    with site.database.writing() as session:
        user = find_user(session, email)
        if user is None:
            raise NotFound(f"{email} has no account.")
        for number in _challenges_of(session, user):
            challenge = lock_challenge(session, Challenge.id == number)
            assert challenge is not None
            if obstacle := _obstacle(session, challenge, user, by_operator=by_operator):
                raise Conflict(obstacle)
            if membership := session.get(Membership, (number, user.id)):
                drop_member(session, session.get_one(Team, membership.team_id), user.id)
        for held in (Organizer, OrganizerInvitation, Credential):
            session.execute(delete(held).where(held.user_id == user.id))
        # The row stays, since the audit points to it. No one can register an address with a space in it.
        erased = {
            "email": f"erased account {user.id}",
            "name": "Erased account",
            "can_create_challenges": False,
        }
        session.merge(User(id=user.id, password_hash=None, verified_at=None, **erased))


def _challenges_of(session: Session, user: User) -> list[int]:
    roles = (select(role.challenge_id).where(role.user_id == user.id) for role in (Membership, Organizer))
    return sorted(session.scalars(union(*roles)))


def _obstacle(session: Session, challenge: Challenge, user: User, *, by_operator: bool) -> str | None:
    if list(session.scalars(select(Organizer.user_id).filter_by(challenge_id=challenge.id))) == [user.id]:
        return f"{user.email} is the only organizer of '{challenge.title}'. Invite another first."
    membership = session.get(Membership, (challenge.id, user.id))
    if membership is None or by_operator or challenge.draft:
        return None
    now = period_at(challenge, session.get_one(Team, membership.team_id), clock.now())
    uploads = exists().where(Submission.team_id == membership.team_id)
    # Erasing and registering again would be a way to a fresh quota, or around a ruling.
    if now is Period.BENCHMARK and session.scalar(select(uploads.where(Submission.post_challenge))):
        return (
            f"Your team has entered the benchmark of '{challenge.title}', which is still open. "
            "Ask whoever runs this site to erase your account."
        )
    if not now.is_late and session.scalar(select(uploads)):
        return (
            f"Your team is competing in '{challenge.title}'. Erase your account after "
            "its deadline, or ask whoever runs this site to do it now."
        )
    return None
