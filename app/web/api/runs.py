from fastapi import APIRouter

from app.core.values import Justified, Paged
from app.services import upgrades
from app.services.runs import availability, organizer_actions, outdated_entries, views
from app.services.runs.schemas import (
    EegCheck,
    OutdatedRun,
    QueuedRun,
    RecordingRun,
    Repeated,
    Rerun,
    RuntimeDetails,
)
from app.services.submissions.schemas import SubmissionDetails
from app.services.submissions.views import details
from app.web.parameters import Anyone, Number, Part, Slug, TokenHolder

router = APIRouter(tags=["Runs"])


@router.get("/challenges/{slug}/runtime")
def read_runtime(caller: Anyone, slug: Slug) -> RuntimeDetails:
    """What is available to a submitted detector: the Python packages, and the channels it can ask for."""
    with caller.reading(slug) as visit:
        return availability.runtime_details(visit)


@router.get("/challenges/{slug}/eeg")
def check_eeg(caller: TokenHolder, slug: Slug, window: Part) -> Paged[EegCheck]:
    """Each machine's check that every recording has a readable EEG file of the right length."""
    with caller.reading(slug) as visit:
        return window.of(availability.checks(visit))


@router.get("/challenges/{slug}/runs")
def list_runs(caller: TokenHolder, slug: Slug, window: Part) -> Paged[QueuedRun]:
    """The runs that have not ended, oldest first."""
    with caller.reading(slug) as visit:
        return window.of(views.queue(visit))


@router.get("/challenges/{slug}/runs/outdated")
def list_outdated(caller: TokenHolder, slug: Slug, window: Part) -> Paged[OutdatedRun]:
    """The entries whose detector was not run on some recording, or ran on EEG that has since changed."""
    with caller.reading(slug) as visit:
        return window.of(outdated_entries.outdated(visit))


@router.post("/challenges/{slug}/runs/rerun-outdated")
def rerun_outdated(caller: TokenHolder, slug: Slug) -> Repeated:
    """Run each outdated entry on its missing or changed recordings only, under the limits that it had."""
    with caller.writing(slug) as visit:
        return Repeated(submissions=organizer_actions.rerun_outdated(visit))


@router.post("/challenges/{slug}/runs/rerun-doubtful")
def rerun_doubtful(caller: TokenHolder, slug: Slug) -> Repeated:
    """Run detectors again where release 0.2.0 recorded a failure that it may itself have caused."""
    with caller.writing(slug) as visit:
        return Repeated(submissions=upgrades.rerun_doubtful(visit))


@router.get("/submissions/{id}/run/recordings")
def list_recording_runs(caller: TokenHolder, id: Number, window: Part) -> Paged[RecordingRun]:
    """A run's outcome on each recording. Only organizers see it, as a detector's messages may hold EEG."""
    with caller.at_submission(id) as (visit, submission):
        return views.recordings(visit, submission, window)


@router.post("/submissions/{id}/run/cancel")
def cancel_run(caller: TokenHolder, id: Number, form: Justified) -> SubmissionDetails:
    """Cancel a run. An entry that already has a score keeps it. Any other entry fails, and uses no quota."""
    with caller.at_submission(id, writing=True) as (visit, submission):
        organizer_actions.cancel(visit, submission, form.reason)
    return details(caller, id)


@router.post("/submissions/{id}/run/rerun")
def rerun(caller: TokenHolder, id: Number, form: Rerun) -> SubmissionDetails:
    """Run a detector again, under the challenge's current limits. This uses none of the team's quota."""
    with caller.at_submission(id, writing=True) as (visit, submission):
        organizer_actions.rerun(visit, submission, form)
    return details(caller, id)
