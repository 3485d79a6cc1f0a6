from fastapi import APIRouter, Response

from app.core.values import Window
from app.services.challenges import views
from app.services.downloads.fetching import any_offered
from app.services.references import store
from app.services.runs.availability import runtime_details
from app.web.browser import AnyPage
from app.web.parameters import Offset, Slug
from scoring.core.presets import PRESETS
from scoring.display.ranking_words import ranking_in_words

router = APIRouter()


@router.get("/")
def home(page: AnyPage, offset: Offset = 0) -> Response:
    window = Window(limit=24, offset=offset)
    return page.render("challenges/home.html", challenges=views.listing(page.caller, window), window=window)


@router.get("/challenges/{slug}")
def overview(page: AnyPage, slug: Slug) -> Response:
    with page.caller.reading(slug) as visit:
        revision = store.target(visit.session, visit.challenge)
        listings = store.listings(visit.session, revision)
        return page.render(
            "challenges/overview.html",
            visit,
            guide=revision.task.explainer.guide(listings, revision.rules),
            ranking=ranking_in_words(revision.rules),
            preset=PRESETS.get(visit.challenge.preset or ""),
            runtime=runtime_details(visit),
            has_downloads=any_offered(visit),
        )
