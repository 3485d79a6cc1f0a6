"""Check an upload and, if it is good, store it with its job in one transaction."""

import hashlib
import json
import secrets
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime

from sqlalchemy import delete, select, update

from app.core import clock
from app.core.database import OUTAGES
from app.core.errors import Conflict, Declined, Invalid, TooMany
from app.models.jobs import Priority
from app.models.submissions import Arrival, Submission
from app.services.access import Caller, Visit
from app.services.accounts import throttle
from app.services.challenges.views import state
from app.services.jobs import queue
from app.services.references import store
from app.services.storage import blobs
from app.services.storage.parsing import File, Parsed, as_hypothesis, parse
from app.services.submissions.schemas import Receipt, UploadOptions
from app.services.submissions.service import retry_failed
from app.services.teams import quota
from scoring.annotations import Recordings


@dataclass(frozen=True)
class Ticket:
    """What an admitted upload is read against."""

    slug: str
    challenge_id: int
    labels: dict[str, str]
    splits: dict[str, Recordings]


@dataclass(frozen=True)
class Accepted:
    submission: int
    repeated: bool


def admit(caller: Caller, slug: str, *, only_checking: bool = False) -> Ticket:
    """Refuse, before the body is read, whoever cannot succeed."""
    with caller.reading(slug) as visit:
        throttle.require_unspent(visit.session, _checks(caller) if only_checking else _refusals(caller))
        splits = store.recordings(visit.session, store.target(visit.session, visit.challenge))
        if not splits:
            raise Conflict("This challenge is not open yet: it has no reference.")
        if not only_checking:
            visit.require_team()
            _require_open(visit, clock.now())
        return Ticket(slug, visit.challenge.id, visit.challenge.labels, splits)


def check(caller: Caller, ticket: Ticket, file: File, options: UploadOptions) -> Receipt:
    """The same reading as an upload gets, free of quota."""
    throttle.spend(caller.site.database, _checks(caller))
    return Receipt.model_validate(_read(caller, ticket, file, options).receipt)


def note_arrival(caller: Caller, ticket: Ticket, at: datetime) -> Arrival:
    """`at` is when the last byte came: the deadline and the quota's day are judged by it."""
    arrival = Arrival(
        id=secrets.token_hex(8), challenge_id=ticket.challenge_id, received_at=at, seen_at=clock.now()
    )
    with caller.site.database.writing() as session:
        session.add(arrival)
    return arrival


def renew_arrival(caller: Caller, arrival: Arrival) -> None:
    with suppress(*OUTAGES), caller.site.database.writing() as session:
        session.execute(update(Arrival).where(Arrival.id == arrival.id).values(seen_at=clock.now()))


def submit(caller: Caller, ticket: Ticket, file: File, options: UploadOptions, arrival: Arrival) -> Accepted:
    database, settled = caller.site.database, delete(Arrival).where(Arrival.id == arrival.id)
    try:
        parsed = _read(caller, ticket, file, options)
        # No board changes until it is scored.
        with caller.writing(ticket.slug, outdates_caches=False) as visit:
            visit.session.execute(settled)
            return _store(visit, ticket, file, parsed, options, arrival.received_at)
    except Declined as declined:
        with database.writing() as session:
            session.execute(settled)
        if isinstance(declined, Invalid):
            if earlier := _accepted_earlier(caller, ticket, file, options):
                return Accepted(earlier, repeated=True)
            with suppress(TooMany):
                throttle.spend(database, _refusals(caller))
        raise


def _store(
    visit: Visit, ticket: Ticket, file: File, parsed: Parsed, options: UploadOptions, received_at: datetime
) -> Accepted:
    session, challenge, team = visit.session, visit.challenge, visit.require_team()
    _require_open(visit, received_at)
    sent = json.dumps([parsed.original.sha256, parsed.recordings, options.channels, options.threshold])
    fingerprint = hashlib.sha256(sent.encode()).hexdigest()
    if same := session.scalar(select(Submission).filter_by(team_id=team.id, fingerprint=fingerprint)):
        retry_failed(visit, same)
        return Accepted(same.id, repeated=True)
    submission = Submission(
        challenge_id=challenge.id,
        team_id=team.id,
        user_id=visit.require_user().id,
        name=options.name or file.name[:100],
        filename=file.name,
        original=parsed.original.sha256,
        packed=parsed.packed.sha256,
        labels=ticket.labels,
        channels=options.channels,
        threshold=options.threshold,
        fingerprint=fingerprint,
        receipt=parsed.receipt,
        received_at=received_at,
        charge=quota.charge(session, challenge, team, received_at),
    )
    blobs.store(session, parsed.original, parsed.packed)
    session.add(submission)
    session.flush()
    queue.add(session, challenge.id, submission.id, Priority.UPLOAD)
    return Accepted(submission.id, repeated=False)


def _accepted_earlier(caller: Caller, ticket: Ticket, file: File, options: UploadOptions) -> int | None:
    """A file that a revision has since made invalid is still the submission that it was."""
    same = {
        "original": hashlib.sha256(file.data).hexdigest(),
        "channels": options.channels,
        "threshold": options.threshold,
    }
    with caller.reading(ticket.slug) as visit:
        own = select(Submission.id).filter_by(team_id=visit.require_team().id, filename=file.name)
        return visit.session.scalar(own.filter_by(**same))


def _read(caller: Caller, ticket: Ticket, file: File, options: UploadOptions) -> Parsed:
    limits = caller.site.settings.limits
    return parse(
        as_hypothesis, file, limits, ticket.labels, ticket.splits, options.channels, options.threshold
    )


def _require_open(visit: Visit, at: datetime) -> None:
    challenge = visit.challenge
    now = state(challenge, has_reference=True, at=at)
    if now == "upcoming":
        raise Conflict(
            f"This challenge is not open yet. It opens at {challenge.opens_at:%Y-%m-%d %H:%M} UTC."
        )
    if now != "open":
        raise Conflict(f"This challenge closed at its deadline, {challenge.closes_at:%Y-%m-%d %H:%M:%S} UTC.")


def _checks(caller: Caller) -> throttle.Limit:
    most = caller.site.settings.checks_per_hour
    return throttle.Limit("checks", str(caller.require_user().id), most)


def _refusals(caller: Caller) -> throttle.Limit:
    """A refused upload is a free check too. It is counted apart, so that checking never blocks an upload."""
    return replace(_checks(caller), what="refused files")
