from collections import defaultdict

from fastapi import APIRouter, Response

from app.core.values import Window
from app.services.challenges import service, views
from app.services.challenges.schemas import NewChallenge
from app.services.downloads.fetching import any_offered
from app.services.references import store
from app.services.runs.availability import runtime_details
from app.web.browser import AnyPage, SignedIn
from app.web.pages import settings_form
from app.web.parameters import Offset, Slug
from app.web.posting import Posted
from scoring.core.presets import PRESETS
from scoring.display.ranking_words import ranking_in_words

router = APIRouter()


@router.get("/")
def home(page: AnyPage, offset: Offset = 0) -> Response:
    window = Window(limit=24, offset=offset)
    return page.render("challenges/home.html", challenges=views.listing(page.caller, window), window=window)


@router.get("/new-challenge")
def new_challenge_page(page: SignedIn, preset: str = "") -> Response:
    service.require_creator(page.caller)
    by_task = defaultdict(list)
    for name, each in PRESETS.items():
        by_task[each.task].append((name, each))
    chosen = PRESETS.get(preset)
    return page.render(
        "challenges/new.html",
        presets=by_task,
        preset=chosen,
        preset_name=preset,
        **settings_form.for_new(chosen),
    )


@router.post("/new-challenge")
def create_challenge(page: Posted) -> Response:
    page.on_error(new_challenge_page, page.form.get("preset", ""))
    form = settings_form.parse(NewChallenge, page.form)
    service.create(page.caller, form)
    return page.redirect(
        f"/challenges/{form.slug}/organize", "The challenge is created. Next, add its references."
    )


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
