from fastapi import APIRouter

from app.services.submissions import views
from app.services.submissions.card import EntryChanges
from app.services.submissions.profile import Profile, edit_card, profile
from app.services.submissions.schemas import SubmissionDetails
from app.web.parameters import Anyone, Number, Slug, TokenHolder

router = APIRouter(tags=["Submissions"])


@router.get("/challenges/{slug}/entries/{id}")
def read_entry(caller: Anyone, slug: Slug, id: Number) -> Profile:
    """The card and scores of an entry that a board shows you."""
    with caller.reading(slug) as visit:
        return profile(visit, id)


@router.patch("/submissions/{id}/card")
def change_card(caller: TokenHolder, id: Number, form: EntryChanges) -> SubmissionDetails:
    """Until the freeze. Only the fields that are sent change. `name` renames the entry."""
    with caller.at_submission(id, writing=True) as (visit, submission):
        edit_card(visit, submission, form)
    return views.details(caller, id)
