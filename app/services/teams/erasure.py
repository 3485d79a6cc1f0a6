"""Erase a person. Entries are their team's and stay; editions name no person, so they verify as before."""

from sqlalchemy import delete, exists, select, union

from app.core.errors import Conflict, NotFound
from app.models.accounts import Credential, User
from app.models.challenges import Challenge, Organizer, OrganizerInvitation
from app.models.submissions import Submission
from app.models.teams import Membership, Team
from app.services.access import Caller, lock_challenge
from app.services.accounts.service import find_user, require_password
from app.services.site import Site
from app.services.teams.service import drop_member


def erase_own_account(caller: Caller, password: str) -> None:
    erase_account(caller.site, require_password(caller, password).email, by_operator=False)


def erase_account(site: Site, email: str, *, by_operator: bool = True) -> None:
    with site.database.writing() as session:
        user = find_user(session, email)
        if user is None:
            raise NotFound(f"{email} has no account.")
        theirs = union(
            *(select(role.challenge_id).where(role.user_id == user.id) for role in (Membership, Organizer))
        )
        for number in sorted(session.scalars(theirs)):
            challenge = lock_challenge(session, Challenge.id == number)
            assert challenge is not None
            if list(session.scalars(select(Organizer.user_id).filter_by(challenge_id=number))) == [user.id]:
                raise Conflict(f"{email} is the only organizer of '{challenge.title}'. Invite another first.")
            if membership := session.get(Membership, (number, user.id)):
                has_uploaded = session.scalar(
                    select(exists().where(Submission.team_id == membership.team_id))
                )
                # Erasing and registering again would be a way to a fresh quota, or around a ruling.
                if has_uploaded and not (challenge.is_closed() or by_operator):
                    raise Conflict(
                        f"Your team is competing in '{challenge.title}'. Erase your account after "
                        "its deadline, or ask whoever runs this site to do it now."
                    )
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
