"""The console's page on a challenge as a whole: make it public or a draft, and clear, copy or delete it."""

from fastapi import APIRouter, Response

from app.core.errors import Conflict, Invalid
from app.core.values import validated
from app.services.access import Visit
from app.services.challenges import drafts, service
from app.services.challenges.schemas import ChallengeChanges
from app.services.operations import deletion
from app.web.browser import Page, SignedIn
from app.web.parameters import OptionalNumber, Slug
from app.web.posting import Posted

router = APIRouter(prefix="/challenges/{slug}/organize")


@router.get("/draft")
def draft_page(page: SignedIn, slug: Slug) -> Response:
    with page.caller.reading(slug) as visit:
        return page.render(
            "organize/draft.html",
            visit,
            left=drafts.rehearsal(visit).in_words,
            had_participants=visit.challenge.had_participants,
            has_former_organizer=drafts.has_former_organizer_in_a_team(visit),
            has_deadline_passed=bool(visit.challenge.closes_at and visit.challenge.closes_at < visit.at),
            staying=deletion.what_stays(visit.site, slug),
            challenge_id=visit.challenge.id,
        )


@router.post("/draft")
def make_draft(page: Posted, slug: Slug) -> Response:
    page.on_error(draft_page, slug)
    with page.caller.writing(slug) as visit:
        service.update(visit, validated(ChallengeChanges, {"draft": True}))
    return page.redirect(
        f"/challenges/{slug}/organize/draft", "The challenge is now a draft, which only its organizers see."
    )


@router.post("/public")
def make_public(page: Posted, slug: Slug) -> Response:
    page.on_error(draft_page, slug)
    with page.caller.writing(slug) as visit:
        _require_as_shown(page, visit)
        if page.form.get("clear") == "True":
            deletion.clear(visit)
        warnings = service.update(visit, validated(ChallengeChanges, {"draft": False}))
    return page.redirect(f"/challenges/{slug}/organize", " ".join(["The challenge is public.", *warnings]))


@router.post("/clear")
def clear_draft(page: Posted, slug: Slug) -> Response:
    page.on_error(draft_page, slug)
    with page.caller.writing(slug) as visit:
        _require_as_shown(page, visit)
        deletion.clear(visit)
    return page.redirect(f"/challenges/{slug}/organize/draft", "The rehearsal is cleared.")


@router.post("/delete")
def delete_challenge(page: Posted, slug: Slug, id: OptionalNumber = None) -> Response:
    page.on_error(draft_page, slug)
    with page.caller.reading(slug) as visit:
        visit.require_organizer()
    if page.form.get("name", "").strip() != slug:
        raise Invalid.field("name", f"must be {slug}. Nothing was deleted")
    deletion.delete_as_organizer(page.caller, slug, meant=id)
    return page.redirect("/", f"The challenge {slug} is deleted.")


def _require_as_shown(page: Page, visit: Visit) -> None:
    """A co-organizer may have gone on rehearsing since the page said what there is."""
    if page.form.get("left", "") != drafts.rehearsal(visit).in_words:
        raise Conflict("Nothing was changed, because the challenge has changed since that page was shown.")
