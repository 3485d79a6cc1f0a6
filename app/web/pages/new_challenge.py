from collections import defaultdict

from fastapi import APIRouter, Response

from app.core.values import without_controls
from app.services.challenges import service, starting_points
from app.services.challenges.schemas import NewChallenge
from app.web.browser import SignedIn
from app.web.pages import settings_form
from app.web.posting import Posted
from scoring.core.presets import PRESETS

router = APIRouter()


@router.get("/new-challenge")
def new_challenge_page(page: SignedIn, preset: str = "", copy_of: str = "") -> Response:
    service.require_creator(page.caller)
    if copy_of:
        with page.caller.reading(without_controls(copy_of)) as visit:
            form = settings_form.for_copy(starting_points.copy_of(visit))
            return page.render("challenges/new.html", original=visit.challenge, preset=None, **form)
    by_task = defaultdict(list)
    for name, each in PRESETS.items():
        by_task[each.task].append((name, each))
    chosen = PRESETS.get(preset)
    return page.render(
        "challenges/new.html",
        original=None,
        presets=by_task,
        preset=chosen,
        preset_name=preset,
        **settings_form.for_new(chosen),
    )


@router.post("/new-challenge")
def create_challenge(page: Posted) -> Response:
    page.on_error(new_challenge_page, page.form.get("preset", ""), page.form.get("copy_of", ""))
    form = settings_form.parse(NewChallenge, page.form)
    service.create(page.caller, form)
    return page.redirect(
        f"/challenges/{form.slug}/organize", "The challenge is created. Next, add its references."
    )
