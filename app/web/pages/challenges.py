from fastapi import APIRouter, Response

from app.core.values import Window
from app.services.challenges import views
from app.services.downloads.fetching import any_offered
from app.services.leaderboards import boards
from app.services.references import store
from app.services.runs.availability import runtime_details
from app.web.browser import AnyPage
from app.web.parameters import Offset, Slug
from scoring.core.presets import PRESETS
from scoring.display.ranking_words import ranking_in_words

router = APIRouter()
# Enough for ties and unranked teams among the first three ranks.
_LEADING = Window(limit=8)


@router.get("/")
def home(page: AnyPage, offset: Offset = 0) -> Response:
    window = Window(limit=24, offset=offset)
    return page.render("challenges/home.html", challenges=views.listing(page.caller, window), window=window)


@router.get("/challenges/{slug}")
def overview(page: AnyPage, slug: Slug) -> Response:
    known = page.caller.cache_state(slug)
    is_published = page.caller.cached(slug, "published", lambda visit: visit.challenge.published, known)
    leading = boards.board(page.caller, slug, "final" if is_published else "public", _LEADING, known)
    with page.caller.reading(slug) as visit:
        revision = store.target(visit.session, visit.challenge)
        listings = store.listings(visit.session, revision)
        return page.render(
            "challenges/overview.html",
            visit,
            leading=leading,
            guide=revision.task.explainer.guide(listings, revision.rules),
            ranking=ranking_in_words(revision.rules),
            preset=PRESETS.get(visit.challenge.preset or ""),
            runtime=runtime_details(visit),
            has_downloads=any_offered(visit),
        )
