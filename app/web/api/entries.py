from fastapi import APIRouter

from app.core.values import Paged
from app.services.submissions import views
from app.services.submissions.card import EntryChanges
from app.services.submissions.missing_cards import MissingCard, missing_cards
from app.services.submissions.profile import Profile, edit_card, profile
from app.services.submissions.schemas import SubmissionDetails
from app.web.parameters import Anyone, Number, Part, Slug, TokenHolder

router = APIRouter(tags=["Submissions"])


@router.get("/challenges/{slug}/entries/{id}")
def read_entry(caller: Anyone, slug: Slug, id: Number) -> Profile:
    """The scores and card (description, authors and so on) of an entry on a board that you may see."""
    with caller.reading(slug) as visit:
        return profile(visit, id)


@router.get("/challenges/{slug}/cards")
def list_missing_cards(caller: TokenHolder, slug: Slug, window: Part) -> Paged[MissingCard]:
    """For organizers: the final entries that lack a description or a repository, best first."""
    with caller.reading(slug) as visit:
        return window.of(missing_cards(visit))


@router.patch("/submissions/{id}/card")
def change_card(caller: TokenHolder, id: Number, form: EntryChanges) -> SubmissionDetails:
    """Change an entry's card, which describes it, or its `name`. A field that you leave out keeps its value.

    After the freeze, a change of `trained_on` is refused with 409. Other changes do not reach a frozen
    edition, which keeps its own copy.
    """
    with caller.at_submission(id, writing=True) as (visit, submission):
        edit_card(visit, submission, form)
    return views.details(caller, id)
