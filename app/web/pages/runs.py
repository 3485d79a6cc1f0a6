from fastapi import APIRouter, Response

from app.core.values import Justified, Window
from app.services import upgrades
from app.services.runs import availability, organizer_actions, outdated_entries, views
from app.services.runs.schemas import Rerun
from app.services.submissions.views import details
from app.web.browser import AnyPage, SignedIn
from app.web.parameters import Number, Offset, Slug
from app.web.posting import Posted
from scoring.core.problems import counted

router = APIRouter()


@router.get("/challenges/{slug}/runtime")
def runtime_page(page: AnyPage, slug: Slug) -> Response:
    with page.caller.reading(slug) as visit:
        return page.render("runs/runtime.html", visit, runtime=availability.runtime_details(visit))


@router.get("/challenges/{slug}/organize/runs")
def runs_page(page: SignedIn, slug: Slug) -> Response:
    with page.caller.reading(slug) as visit:
        shown = {
            "checks": availability.checks(visit),
            "runs": views.queue(visit),
            "outdated": outdated_entries.outdated(visit),
            "late": views.pinned_late(visit),
        }
        return page.render("runs/console.html", visit, **shown, doubtful=len(upgrades.doubtful_runs(visit)))


@router.post("/challenges/{slug}/organize/runs/rerun-outdated")
def rerun_outdated(page: Posted, slug: Slug) -> Response:
    with page.caller.writing(slug) as visit:
        count = len(organizer_actions.rerun_outdated(visit))
    told = (
        f"{counted(count, 'detector')} will run on those recordings."
        if count
        else "No entry needs to be run again."
    )
    return page.redirect(f"/challenges/{slug}/organize/runs", told)


@router.post("/challenges/{slug}/organize/runs/rerun-doubtful")
def rerun_doubtful(page: Posted, slug: Slug) -> Response:
    with page.caller.writing(slug) as visit:
        upgrades.rerun_doubtful(visit)
    return page.redirect(
        f"/challenges/{slug}/organize/runs", "The detectors will run on those recordings again."
    )


@router.get("/submissions/{id}/run")
def run_page(page: SignedIn, id: Number, offset: Offset = 0) -> Response:
    window = Window(limit=50, offset=offset)
    with page.caller.at_submission(id) as (visit, stored):
        recordings = views.recordings(visit, stored, window)
        return page.render(
            "runs/run.html", visit, submission=details(page.caller, id), recordings=recordings, window=window
        )


@router.post("/submissions/{id}/run/cancel")
def cancel_run(page: Posted, id: Number) -> Response:
    page.on_error(run_page, id)
    with page.caller.at_submission(id, writing=True) as (visit, submission):
        organizer_actions.cancel(visit, submission, page.parse(Justified).reason)
    return page.redirect(f"/submissions/{id}/run", "The run is cancelled.")


@router.post("/submissions/{id}/run/rerun")
def rerun(page: Posted, id: Number) -> Response:
    page.on_error(run_page, id)
    with page.caller.at_submission(id, writing=True) as (visit, submission):
        organizer_actions.rerun(visit, submission, page.parse(Rerun))
    return page.redirect(f"/submissions/{id}/run", "The detector will run again.")
