from fastapi import APIRouter

from app.core.values import Paged
from app.services.accounts.schemas import Addressee, Person
from app.services.challenges import organizers, views
from app.services.challenges.schemas import AddedOrganizer, ChallengeDetails, Invitation, NewInvitation
from app.web.parameters import Code, Number, Part, SiteAddress, Slug, TokenHolder

router = APIRouter(tags=["Organizers"])
_AT = "/challenges/{slug}/organizers"


@router.get(_AT)
def list_organizers(caller: TokenHolder, slug: Slug, window: Part) -> Paged[Person]:
    with caller.reading(slug) as visit:
        return window.of(organizers.listing(visit))


@router.post(_AT, status_code=201)
def add_organizer(caller: TokenHolder, slug: Slug, form: Addressee) -> AddedOrganizer:
    """Make the account with this mail address an organizer.

    If the address is not verified, an invitation is safer, and a challenge that requires verified addresses
    refuses the request.
    """
    with caller.writing(slug) as visit:
        return organizers.add(visit, form.email)


@router.delete(_AT + "/{user}", status_code=204)
def remove_organizer(caller: TokenHolder, slug: Slug, user: Number) -> None:
    with caller.writing(slug) as visit:
        organizers.remove(visit, user)


@router.post(_AT + "/invitations", status_code=201)
def invite_organizer(caller: TokenHolder, slug: Slug, address: SiteAddress) -> NewInvitation:
    """Make a link that invites a co-organizer. The link works once, within a week."""
    with caller.writing(slug) as visit:
        return organizers.invite(visit, address)


@router.get(_AT + "/invitations")
def list_invitations(caller: TokenHolder, slug: Slug, window: Part) -> Paged[Invitation]:
    with caller.reading(slug) as visit:
        return window.of(organizers.invitations(visit))


@router.delete(_AT + "/invitations/{id}", status_code=204)
def revoke_invitation(caller: TokenHolder, slug: Slug, id: Number) -> None:
    with caller.writing(slug) as visit:
        organizers.revoke_invitation(visit, id)


@router.post("/co-organize/{invitation}")
def accept_invitation(caller: TokenHolder, invitation: Code) -> ChallengeDetails:
    with caller.writing(organizers.invited_to(caller, invitation).slug, is_invited=True) as visit:
        organizers.accept_invitation(visit, invitation)
        return views.details(visit)
