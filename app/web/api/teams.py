from fastapi import APIRouter

from app.services.teams import admission, service
from app.services.teams.schemas import Consent, NewTeam, OwnTeam, TeamChanges, TermsAccepted
from app.web.parameters import Code, SiteAddress, Slug, TokenHolder

router = APIRouter(tags=["Teams"])


@router.post("/challenges/{slug}/teams", status_code=201)
def create_team(caller: TokenHolder, slug: Slug, form: NewTeam, address: SiteAddress) -> OwnTeam:
    with caller.writing(slug) as visit:
        if form.accept_terms:
            admission.accept_terms(visit)
        service.create(visit, form.name, form.affiliation)
        return service.own_team(visit, address)


@router.post("/invites/{code}")
def join_team(caller: TokenHolder, code: Code, address: SiteAddress, form: Consent | None = None) -> OwnTeam:
    with caller.writing(service.invitation(caller, code)[0]) as visit:
        if form and form.accept_terms:
            admission.accept_terms(visit)
        service.join(visit, code)
        return service.own_team(visit, address)


@router.get("/challenges/{slug}/team")
def read_own_team(caller: TokenHolder, slug: Slug, address: SiteAddress) -> OwnTeam:
    with caller.reading(slug) as visit:
        return service.own_team(visit, address)


@router.delete("/challenges/{slug}/team", status_code=204)
def leave_team(caller: TokenHolder, slug: Slug) -> None:
    """Leave your team. This is possible until the team's first upload."""
    with caller.writing(slug) as visit:
        service.leave(visit)


@router.post("/challenges/{slug}/team/invite")
def renew_invite(caller: TokenHolder, slug: Slug, address: SiteAddress) -> OwnTeam:
    """Make a new invite link for your team. The old link stops working."""
    with caller.writing(slug) as visit:
        service.renew_invite(visit)
        return service.own_team(visit, address)


@router.patch("/challenges/{slug}/team")
def rename_own_team(caller: TokenHolder, slug: Slug, form: TeamChanges, address: SiteAddress) -> OwnTeam:
    """Change your team's name or affiliation. The affiliation can still be corrected after the freeze."""
    with caller.writing(slug) as visit:
        service.change(visit, form)
        return service.own_team(visit, address)


@router.put("/challenges/{slug}/terms")
def accept_terms(caller: TokenHolder, slug: Slug) -> TermsAccepted:
    """Accept the challenge's `terms` as they now stand. The time is recorded."""
    with caller.writing(slug) as visit:
        admission.accept_terms(visit)
        return TermsAccepted(accepted_at=admission.accepted_at(visit))
