"""Organizers' rulings, on one entry or on all of a team's, those still to come included."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import select

from app.core.errors import Conflict
from app.models.audit import Action
from app.models.jobs import Job, Priority
from app.models.submissions import Submission
from app.models.teams import Team
from app.services.access import Visit
from app.services.audit import service as audit
from app.services.jobs import queue
from app.services.references import store
from app.services.revisions.rescoring import switch_if_ready
from app.services.submissions.schemas import ChannelOverride
from app.services.submissions.service import follow_change


def disqualify(visit: Visit, subject: Submission | Team, reason: str) -> None:
    """It leaves both boards. A single entry gives way to its team's next best."""
    action = Action.TEAM_DISQUALIFIED if isinstance(subject, Team) else Action.ENTRY_DISQUALIFIED
    audit.record(visit, action, reason, **_named(subject))
    subject.disqualified_reason = reason
    follow_change(visit, _team_id(subject))
    switch_if_ready(visit.session, visit.challenge)


def reinstate(visit: Visit, subject: Submission | Team, reason: str) -> None:
    visit.require_organizer()
    if subject.disqualified_reason is None:
        whole = (
            isinstance(subject, Submission)
            and visit.session.get_one(Team, subject.team_id).disqualified_reason
        )
        raise Conflict(
            "This entry's whole team is disqualified: reinstate the team."
            if whole
            else "It is not disqualified."
        )
    action = Action.TEAM_REINSTATED if isinstance(subject, Team) else Action.ENTRY_REINSTATED
    audit.record(visit, action, reason, **_named(subject))
    subject.disqualified_reason = None
    _rescore(visit, _entries(visit, subject))
    follow_change(visit, _team_id(subject))


def unrank(visit: Visit, team: Team, reason: str) -> None:
    """The team stays on the boards, without a rank. Unranking it again replaces the reason."""
    audit.record(visit, Action.TEAM_UNRANKED, reason, team=team.name)
    team.unranked_reason = reason
    follow_change(visit, team.id)


def rank(visit: Visit, team: Team, reason: str) -> None:
    if team.unranked_reason is None:
        raise Conflict("This team is ranked already.")
    audit.record(visit, Action.TEAM_RANKED, reason, team=team.name)
    team.unranked_reason = None
    follow_change(visit, team.id)


def override_channels(visit: Visit, subject: Submission | Team, form: ChannelOverride) -> None:
    """The later ruling holds. Lifting an entry's goes back to its team's, and a team's lifts them all."""
    visit.require_organizer()
    if "channels" not in store.target(visit.session, visit.challenge).task.options:
        raise Conflict("This challenge counts no channels.")
    audit.record(visit, Action.CHANNELS_OVERRIDDEN, form.reason, **_named(subject), channels=form.channels)
    team, ruling = (
        visit.session.get_one(Team, _team_id(subject)),
        (form.channels, form.reason if form.channels else None),
    )
    if subject is not team and form.channels is None:
        ruling = team.channels_override, team.override_reason
    entries = _entries(visit, subject)
    for each in {subject, *entries}:
        each.channels_override, each.override_reason = ruling
    _rescore(visit, entries)


def _named(subject: Submission | Team) -> dict[str, Any]:
    return {"team": subject.name} if isinstance(subject, Team) else {"submission": subject.id}


def _team_id(subject: Submission | Team) -> int:
    return subject.id if isinstance(subject, Team) else subject.team_id


def _entries(visit: Visit, subject: Submission | Team) -> Sequence[Submission]:
    if isinstance(subject, Submission):
        return [subject]
    return visit.session.scalars(select(Submission).filter_by(team_id=subject.id)).all()


def _rescore(visit: Visit, entries: Sequence[Submission]) -> None:
    numbers = [entry.id for entry in entries if entry.status in ("queued", "scored")]
    queue.requeue(visit.session, Job.submission_id.in_(numbers), Priority.UPLOAD)
