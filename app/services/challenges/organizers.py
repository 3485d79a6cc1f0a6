"""Who organizes a challenge, and how they come to."""

import secrets
from datetime import timedelta
from typing import NamedTuple

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from app.core import clock
from app.core.errors import Conflict, NotFound
from app.models.accounts import User
from app.models.audit import Action
from app.models.challenges import Challenge, Organizer, OrganizerInvitation
from app.services.access import Caller, Visit
from app.services.accounts import credentials
from app.services.accounts.schemas import Person
from app.services.accounts.service import find_user
from app.services.audit import service as audit
from app.services.challenges.schemas import AddedOrganizer, Invitation, NewInvitation

_INVITATION_LIFETIME = timedelta(days=7)


def listing(visit: Visit) -> list[Person]:
    visit.require_organizer()
    query = select(User).join(Organizer).where(Organizer.challenge_id == visit.challenge.id).order_by(User.id)
    return [Person.model_validate(user) for user in visit.session.scalars(query)]


def add(visit: Visit, email: str) -> AddedOrganizer:
    visit.require_organizer()
    user = find_user(visit.session, email)
    if user is None:
        raise NotFound(f"{email} has no account here. Send them an invitation link instead.")
    doubt = (
        f"{email} is not verified, so the account may belong to a stranger who registered that address first."
    )
    if user.verified_at is None and visit.challenge.requires_verified_email:
        raise Conflict(f"{doubt} Have them verify it, or send them an invitation link instead.")
    _appoint(visit, user)
    remedy = (
        "That person can now read the blind labels. Unless you are sure who it is, remove them and send an "
        "invitation link."
    )
    warnings = [] if user.verified_at else [f"{doubt} {remedy}"]
    return AddedOrganizer(**dict(Person.model_validate(user)), warnings=warnings)


def remove(visit: Visit, user_id: int) -> None:
    people = {person.id: person for person in listing(visit)}
    if user_id not in people:
        raise NotFound("That person does not organize this challenge.")
    if len(people) == 1:
        raise Conflict("A challenge needs an organizer. Add another first.")
    audit.record(visit, Action.ORGANIZER_REMOVED, person=user_id)
    visit.session.delete(visit.session.get_one(Organizer, (visit.challenge.id, user_id)))
    # A link that they kept would let them straight back in.
    visit.session.execute(
        delete(OrganizerInvitation).filter_by(challenge_id=visit.challenge.id, user_id=user_id)
    )


def invite(visit: Visit, address: str) -> NewInvitation:
    secret = secrets.token_urlsafe(32)
    invitation = OrganizerInvitation(
        challenge_id=visit.challenge.id,
        user_id=visit.require_organizer().id,
        digest=credentials.digest(secret),
        expires_at=clock.now() + _INVITATION_LIFETIME,
    )
    visit.session.add(invitation)
    visit.session.flush()
    audit.record(visit, Action.ORGANIZER_INVITED, invitation=invitation.id)
    return NewInvitation(
        **dict(Invitation.model_validate(invitation)), link=f"{address}/co-organize/{secret}"
    )


def invitations(visit: Visit) -> list[Invitation]:
    """Those that can still be used."""
    visit.require_organizer()
    ours = (
        select(OrganizerInvitation)
        .filter_by(challenge_id=visit.challenge.id)
        .order_by(OrganizerInvitation.id)
    )
    return [
        Invitation.model_validate(each)
        for each in visit.session.scalars(ours)
        if each.expires_at > clock.now()
    ]


def revoke_invitation(visit: Visit, number: int) -> None:
    if number not in {each.id for each in invitations(visit)}:
        raise NotFound("That invitation was already used, revoked or has expired.")
    audit.record(visit, Action.INVITATION_REVOKED, invitation=number)
    visit.session.delete(visit.session.get_one(OrganizerInvitation, number))


class InvitedTo(NamedTuple):
    """All that an invitation shows of its challenge, which may be a draft."""

    slug: str
    title: str
    is_organizer: bool


def invited_to(caller: Caller, secret: str) -> InvitedTo:
    with caller.site.database.reading() as session:
        challenge = session.get_one(Challenge, _invitation(session, secret).challenge_id)
        visit = Visit(caller.site, session, caller.user, challenge, caller.at)
        return InvitedTo(challenge.slug, challenge.title, visit.is_organizer)


def accept_invitation(visit: Visit, secret: str) -> None:
    invitation = _invitation(visit.session, secret)
    # An organizer who tries the link out does not use it up.
    if not visit.is_organizer:
        visit.session.delete(invitation)
        visit.is_organizer = True
        _appoint(visit, visit.require_user(), invitation=invitation.id)


def _invitation(session: Session, secret: str) -> OrganizerInvitation:
    found = session.scalar(select(OrganizerInvitation).filter_by(digest=credentials.digest(secret)))
    if found is None or found.expires_at <= clock.now():
        raise NotFound("This invitation has expired, or was already used or revoked. Ask for a new one.")
    return found


def _appoint(visit: Visit, user: User, **details: object) -> None:
    if visit.session.get(Organizer, (visit.challenge.id, user.id)) is None:
        visit.session.add(Organizer(challenge_id=visit.challenge.id, user_id=user.id))
        # Another challenge's organizer may hold a link to this account, which now opens more.
        credentials.void_links(visit.session, user)
        audit.record(visit, Action.ORGANIZER_ADDED, "", person=user.id, **details)
