from fastapi import APIRouter, Response

from app.core.values import validated
from app.models.submissions import Submission
from app.services.references import store
from app.services.submissions.card import EntryChanges
from app.services.submissions.profile import edit_card, profile
from app.web.browser import AnyPage
from app.web.parameters import Number, Slug
from app.web.posting import Posted
from scoring.display.board_columns import term_column
from scoring.display.ranking_words import shown_terms

router = APIRouter()


@router.get("/challenges/{slug}/entries/{id}")
def entry_page(page: AnyPage, slug: Slug, id: Number) -> Response:
    with page.caller.reading(slug) as visit:
        entry = profile(visit, id)
        may_open = visit.may_open(visit.session.get_one(Submission, id))
        columns = [*map(term_column, shown_terms(store.live(visit.session, visit.challenge).rules))]
        return page.render("submissions/entry.html", visit, entry=entry, columns=columns, may_open=may_open)


@router.post("/submissions/{id}/card")
def change_card(page: Posted, id: Number) -> Response:
    with page.caller.at_submission(id, writing=True) as (visit, submission):
        slug = visit.challenge.slug
        page.on_error(entry_page, slug, id)
        # Here a blank field clears its value.
        typed = {name: text for name, text in page.form.items() if name in EntryChanges.model_fields}
        edit_card(visit, submission, validated(EntryChanges, typed))
    return page.redirect(f"/challenges/{slug}/entries/{id}", "The entry's name and card are saved.")
