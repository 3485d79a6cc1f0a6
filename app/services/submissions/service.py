"""What a team does with a stored submission: choose it as final, withdraw it, or retry it."""

from sqlalchemy import select

from app.core.errors import Conflict, Forbidden
from app.models.audit import Action
from app.models.jobs import Job
from app.models.submissions import Submission
from app.models.teams import Team
from app.services.access import Visit
from app.services.audit import service as audit
from app.services.jobs import queue
from app.services.leaderboards import standings
from app.services.revisions.rescoring import switch_if_ready
from app.services.runs import challenge_changes
from app.services.runs import organizer_actions as runs
from app.services.storage import blobs
from app.services.teams.periods import period
from scoring.files.source import File


def choose_final(visit: Visit, submission: Submission) -> None:
    """Make a submission final. Where only one may be, the new choice replaces the old."""
    _require_choosing(visit, submission)
    if submission.post_challenge:
        raise Conflict(
            "A post-challenge entry cannot be final. The benchmark always shows your team's best entry."
        )
    if submission.disqualified_reason or submission.withdrawn_at:
        raise Conflict(
            f"A {'withdrawn' if submission.withdrawn_at else 'disqualified'} entry cannot be final."
        )
    others = select(Submission).where(
        Submission.team_id == submission.team_id, Submission.final, Submission.id != submission.id
    )
    chosen, most = visit.session.scalars(others).all(), visit.challenge.max_final_entries
    if most == 1:
        for other in chosen:
            other.final = False
    elif len(chosen) >= most and not submission.final:
        raise Conflict(f"Your team already has {most} final entries. Undo one of those choices first.")
    submission.final = True
    follow_change(visit, submission.team_id)


def undo_final(visit: Visit, submission: Submission) -> None:
    _require_choosing(visit, submission)
    submission.final = False
    follow_change(visit, submission.team_id)


def withdraw(visit: Visit, submission: Submission) -> None:
    """Take an entry off the boards; its quota stays spent. Organizers withdraw a baseline, at any time."""
    team = visit.session.get_one(Team, submission.team_id)
    if team.is_baseline:
        audit.record(visit, Action.BASELINE_WITHDRAWN, name=team.name, submission=submission.id)
    else:
        _require_choosing(visit, submission)
    submission.withdrawn_at, submission.final = submission.withdrawn_at or visit.at, False
    follow_change(visit, team.id)
    switch_if_ready(visit.session, visit.challenge)


def bring_back(visit: Visit, submission: Submission) -> None:
    """Put a withdrawn entry back on the boards, because its file was sent again."""
    if not period(visit).may_change(post_challenge=submission.post_challenge):
        raise Conflict("Your team withdrew this file before the challenge closed, so it does not count.")
    # An upload leaves the stamp alone, but this one changes the boards at once.
    visit.challenge.stamp += 1
    submission.withdrawn_at = None
    follow_change(visit, submission.team_id)


def follow_change(visit: Visit, team_id: int) -> None:
    """Find which of a team's entries stands now, and run a detector that does on its further data sets."""
    standings.update(visit.session, visit.challenge, [team_id])
    challenge_changes.follow_standings(visit.session, visit.challenge, team_id)


def original_file(visit: Visit, submission: Submission) -> File:
    return File(submission.filename, blobs.load(visit.session, submission.original))


def _require_choosing(visit: Visit, submission: Submission) -> None:
    if visit.team is None or visit.team.id != submission.team_id:
        raise Forbidden("Only the team itself chooses and withdraws its entries.")
    if period(visit).may_change(post_challenge=submission.post_challenge):
        return
    if submission.post_challenge:
        raise Conflict("The benchmark is closed, so its entries no longer change.")
    raise Conflict("The challenge has closed, and a team's entries were fixed at the deadline.")


def retry_failed(visit: Visit, submission: Submission | None = None) -> None:
    """Queue one submission's failed job again or, for an organizer, all of the challenge's."""
    if submission is None:
        visit.require_organizer()
    failed = (Job.challenge_id == visit.challenge.id) & (Job.state == "failed")
    if submission is not None:
        failed &= Job.submission_id == submission.id
    numbers = [
        *visit.session.scalars(select(Job.submission_id).where(failed)),
        *runs.retry_failed(visit, submission),
    ]
    if not numbers:
        return
    for entry in visit.session.scalars(
        select(Submission).join(Job).where(failed, Submission.status == "failed")
    ).all():
        entry.status = "queued"
    queue.requeue(visit.session, failed)
    if visit.is_organizer:
        audit.record(visit, Action.JOB_RETRIED, submissions=[number for number in numbers if number])
