from fastapi import APIRouter

from app.core.values import Paged
from app.services.accounts import resets
from app.services.accounts.schemas import ResetLink
from app.services.audit import service as audit
from app.services.challenges import drafts, service, views
from app.services.challenges.schemas import (
    ChallengeChanges,
    ChallengeDetails,
    ChallengeSummary,
    NewChallenge,
    Rehearsal,
    ResetRequest,
)
from app.services.jobs.health import QueueHealth, health
from app.services.operations import deletion
from app.services.submissions.service import retry_failed
from app.web.parameters import Anyone, Part, SiteAddress, Slug, TokenHolder

router = APIRouter(prefix="/challenges", tags=["Challenges"])


@router.get("")
def list_challenges(caller: Anyone, window: Part) -> Paged[ChallengeSummary]:
    return views.listing(caller, window)


@router.post("", status_code=201)
def create_challenge(caller: TokenHolder, form: NewChallenge) -> ChallengeDetails:
    """Create a challenge. It opens once it has a reference and `opens_at`, if given, has passed."""
    service.create(caller, form)
    return read_challenge(caller, form.slug)


@router.get("/{slug}")
def read_challenge(caller: Anyone, slug: Slug) -> ChallengeDetails:
    with caller.reading(slug) as visit:
        return views.details(visit)


@router.patch("/{slug}")
def change_challenge(caller: TokenHolder, slug: Slug, form: ChallengeChanges) -> ChallengeDetails:
    """A change of `rules` re-scores every submission."""
    with caller.writing(slug) as visit:
        caused, details = service.update(visit, form), views.details(visit)
        details.warnings[:0] = caused
        return details


@router.delete("/{slug}", status_code=204)
def delete_challenge(caller: TokenHolder, slug: Slug) -> None:
    """Permanently delete the challenge with its labels, and free its slug.

    This is refused once anyone other than an organizer has joined a team.
    """
    deletion.delete_as_organizer(caller, slug)


@router.get("/{slug}/clear")
def read_rehearsal(caller: TokenHolder, slug: Slug) -> Rehearsal:
    """For organizers: how many teams, entries, editions and posts clearing the draft would remove."""
    with caller.reading(slug) as visit:
        return drafts.rehearsal(visit)


@router.post("/{slug}/clear")
def clear_draft(caller: TokenHolder, slug: Slug) -> Rehearsal:
    """Permanently remove a draft challenge's teams, entries, editions and news.

    Its settings, references, images, downloads and baselines stay.
    """
    with caller.writing(slug) as visit:
        return deletion.clear(visit)


@router.post("/{slug}/reset-links", status_code=201)
def issue_reset_link(caller: TokenHolder, slug: Slug, form: ResetRequest, address: SiteAddress) -> ResetLink:
    """For organizers: make a link with which a participant who has lost their password sets a new one."""
    with caller.writing(slug) as visit:
        return resets.organizer_link(visit, form.email, form.reason, address)


@router.get("/{slug}/queue")
def read_queue(caller: TokenHolder, slug: Slug) -> QueueHealth:
    with caller.reading(slug) as visit:
        return health(visit)


@router.post("/{slug}/queue/retry")
def retry_failed_jobs(caller: TokenHolder, slug: Slug) -> QueueHealth:
    with caller.writing(slug) as visit:
        retry_failed(visit)
        return health(visit)


@router.get("/{slug}/audit")
def read_audit(caller: TokenHolder, slug: Slug, window: Part) -> Paged[audit.AuditEntry]:
    """The challenge's audit log, newest first: who did what, when and why."""
    with caller.reading(slug) as visit:
        return audit.entries(visit, window)
