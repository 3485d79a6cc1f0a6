"""Check an upload and, if it is good, store it with its job in one transaction."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Literal, TypeVar

from sqlalchemy import bindparam, exists, select

from app.core.errors import Conflict, Invalid, NotFound, TooMany
from app.core.values import without_controls
from app.models.audit import Action
from app.models.jobs import Priority
from app.models.submissions import Charge, Submission
from app.models.teams import Team
from app.services.access import Caller, Visit
from app.services.accounts import throttle
from app.services.audit import service as audit
from app.services.jobs import queue
from app.services.references import coverage, store
from app.services.runs import packages, plan
from app.services.runs.packages import ParsedPackage
from app.services.storage import blobs
from app.services.storage.parsing import Parsed, as_hypothesis, parse
from app.services.submissions import arrivals, service
from app.services.submissions.card import Card, EntryChanges
from app.services.submissions.channel_limit import ChannelLimit
from app.services.submissions.profile import changes_trained_on, edit_card
from app.services.submissions.schemas import BaselineOptions, Receipt, UploadOptions
from app.services.teams import admission, quota
from app.services.teams import service as teams
from app.services.teams.periods import Period, period, require_uploads
from scoring.core.rules import Rules
from scoring.core.splits import further
from scoring.files.options import ReadingOptions
from scoring.files.source import File
from scoring.task import task_of

Options = TypeVar("Options", bound=UploadOptions)
Purpose = Literal["entry", "check", "baseline"]
_EMPTY = (
    "This file has no detections, which often means that an export failed. It was not stored, and cost no "
    "quota."
)
_SAME = select(Submission).filter_by(team_id=bindparam("team"), fingerprint=bindparam("fingerprint"))


@dataclass(frozen=True)
class Ticket:
    """What an admitted upload is read against."""

    slug: str
    challenge_id: int
    labels: dict[str, str]
    revision: int
    rules: Rules
    splits: dict[str, Any]
    removed: frozenset[str]
    package_rules: packages.PackageRules
    channel_limit: ChannelLimit | None
    # A late upload is admitted only in case its file is stored already.
    is_late: bool = False
    # Its row in `arrivals`, for an upload that a freeze has to wait for.
    arrival: str | None = None

    def require_same_challenge(self, visit: Visit) -> None:
        """Another challenge may have taken the name of this one while the file was read."""
        if visit.challenge.id != self.challenge_id:
            raise NotFound(f"The challenge '{self.slug}' was deleted during this upload.")

    def reading(self, options: UploadOptions) -> ReadingOptions:
        """The options to read a file with. They name removed sets too, so that those rows are refused."""
        removed = {name.partition("/")[0] for name in self.removed if "/" in name}
        return replace(options.reading(self.labels), sets=tuple(sorted({*further(self.splits), *removed})))


@dataclass(frozen=True)
class Accepted:
    submission: int
    repeated: bool
    # What became of a name or card that came with a file that was stored already.
    notice: str = ""


def admit(caller: Caller, slug: str, purpose: Purpose = "entry") -> Ticket:
    """Refuse an upload that cannot succeed, before its body is read. Any other gets its ticket."""
    with caller.reading(slug) as visit:
        session, challenge = visit.session, visit.challenge
        throttle.require_unspent(session, _checks(caller) if purpose == "check" else _refusals(caller))
        if purpose == "baseline":
            visit.require_organizer()
        rules, splits, removed = caller.site.derived.kept(
            ("listings", challenge.id, challenge.target_revision), lambda: _listings(visit)
        )
        if not splits:
            raise Conflict("This challenge is not open yet: it has no reference.")
        package_rules = packages.package_rules(visit, is_baseline=purpose == "baseline")
        ticket = Ticket(
            slug,
            challenge.id,
            challenge.labels,
            challenge.target_revision,
            rules,
            splits,
            removed,
            package_rules,
            None if purpose == "baseline" else ChannelLimit.of(visit, rules),
        )
        if purpose != "entry":
            return ticket
        team = visit.require_team()
        now = period(visit)
        # Its file may be a stored one, sent again by someone who never heard the answer.
        if now is Period.CLOSED and session.scalar(select(exists().where(Submission.team_id == team.id))):
            return replace(ticket, is_late=True)
        require_uploads(visit)
        admission.require_admitted(visit)
        if now is Period.BENCHMARK:
            return ticket
    with caller.noting(slug) as session:
        return replace(ticket, arrival=arrivals.note(session, ticket.challenge_id, caller.at))


def check(caller: Caller, ticket: Ticket, file: File, options: UploadOptions) -> Receipt:
    """Read a file as an upload would be read, without storing it or spending quota."""
    throttle.spend(caller.site.database, _checks(caller))
    return Receipt.model_validate(_read(caller, ticket, file, options).receipt)


def submit(
    caller: Caller, ticket: Ticket, file: File, options: UploadOptions, ended_at: datetime
) -> Accepted:
    """Store a team's upload. It counts from `caller.at`, when it began; its last byte came at `ended_at`."""
    if ticket.is_late:
        with caller.reading(ticket.slug) as visit:
            if not _with_these_bytes(visit, file, options):
                require_uploads(visit)
    try:
        parsed = _read(caller, ticket, file, options)
    except Invalid:
        with caller.writing(ticket.slug, outdates_caches=False) as visit:
            arrivals.settle(visit.session, ticket.arrival)
            # A file that a revision has since made invalid is still the submission that it was.
            for earlier in _with_these_bytes(visit, file, options):
                if earlier.filename == file.name:
                    return _repeat(visit, earlier, options)
        with suppress(TooMany):
            throttle.spend(caller.site.database, _refusals(caller))
        raise
    if isinstance(parsed, ParsedPackage) and not ticket.is_late:
        # One that fails its trial costs no quota, so this bounds how many of those are stored and run.
        throttle.spend(caller.site.database, replace(_checks(caller), what="detectors"))
    options = _as_run(parsed, options)
    fingerprint = _fingerprint(parsed, options)
    # No board changes until it is scored.
    with caller.writing(ticket.slug, outdates_caches=False) as visit:
        ticket.require_same_challenge(visit)
        arrivals.settle(visit.session, ticket.arrival)
        team = visit.require_team()
        if same := _same(visit, team, fingerprint):
            return _repeat(visit, same, options)
        require_uploads(visit)
        if ticket.is_late:
            # The challenge was opened to this team while its file was on its way.
            admission.require_admitted(visit)
        if arrivals.is_past_grace(visit.challenge, team, ended_at):
            raise Conflict("This upload began in time, but ended more than a minute after the deadline.")
        charge = quota.charge(visit.session, visit.challenge, team, visit.at)
        if not options.allow_empty and _detects_nothing(parsed.receipt):
            raise Invalid.field("allow_empty", _EMPTY)
        entry = _store(visit, team, ticket, file, parsed, options, fingerprint, charge)
        return Accepted(entry.id, repeated=False)


def submit_baseline(caller: Caller, ticket: Ticket, file: File, options: BaselineOptions) -> Accepted:
    """Store a baseline, at any time and free of quota. It replaces an earlier baseline of its name."""
    parsed = _read(caller, ticket, file, options)
    options = _as_run(parsed, options)
    fingerprint = _fingerprint(parsed, options)
    with caller.writing(ticket.slug) as visit:
        ticket.require_same_challenge(visit)
        holder = teams.baseline_holder(visit, options.name)
        same = _same(visit, holder, fingerprint)
        entry = same or _store(visit, holder, ticket, file, parsed, options, fingerprint, "refunded")
        for each in visit.session.scalars(select(Submission).filter_by(team_id=holder.id)):
            each.withdrawn_at = None if each is entry else each.withdrawn_at or visit.at
        notice = _amend(visit, entry, options) if same else ""
        service.follow_change(visit, holder.id)
        audit.record(visit, Action.BASELINE_UPLOADED, name=options.name, submission=entry.id)
        return Accepted(entry.id, repeated=same is not None, notice=notice)


def _listings(visit: Visit) -> tuple[Rules, dict[str, Any], frozenset[str]]:
    target = store.target(visit.session, visit.challenge)
    return target.rules, store.listings(visit.session, target), frozenset(target.removed)


def _fingerprint(parsed: Parsed, options: UploadOptions) -> str:
    sent: list[object] = [parsed.original.sha256, parsed.recordings, options.channels, options.threshold]
    # Only when given, so that a file stored by the first release is still known again.
    if options.labels or options.annotator or options.step:
        sent += [sorted(options.labels.items()), options.annotator, options.step]
    return hashlib.sha256(json.dumps(sent).encode()).hexdigest()


def _same(visit: Visit, team: Team, fingerprint: str) -> Submission | None:
    return visit.session.scalar(_SAME, {"team": team.id, "fingerprint": fingerprint})


def _with_these_bytes(visit: Visit, file: File, options: UploadOptions) -> Sequence[Submission]:
    own = select(Submission).filter_by(
        team_id=visit.require_team().id, original=hashlib.sha256(file.data).hexdigest()
    )
    alike = (Submission.channels == options.channels) & (Submission.threshold == options.threshold)
    return [
        each
        for each in visit.session.scalars(own.where(alike | Submission.mode.is_not(None)))
        if each.read_with
        == replace(options.reading(each.labels), version=each.read_with.version, sets=each.read_with.sets)
    ]


def _repeat(visit: Visit, same: Submission, options: UploadOptions) -> Accepted:
    if same.withdrawn_at:
        service.bring_back(visit, same)
    service.retry_failed(visit, same)
    return Accepted(same.id, repeated=True, notice=_amend(visit, same, options))


def _amend(visit: Visit, same: Submission, options: UploadOptions) -> str:
    """Give a stored entry the name or card that came with its file again, and say what became of them."""
    sent = {"name": options.name or same.name, **options.sent()}
    kept = []
    if visit.challenge.frozen:
        # Whoever sends a contest's file under a new name may have meant it as a new entry.
        if sent["name"] != same.name and not same.post_challenge:
            kept.append("name")
        if changes_trained_on(same, options):
            kept.append("trained_on")
    stored = {"name": same.name, **Card.model_validate(same.card).model_dump()}
    changes = {field: value for field, value in sent.items() if field not in kept and value != stored[field]}
    if changes:
        edit_card(visit, same, EntryChanges.model_validate(changes))
        # An upload leaves the stamp alone, but this one changes the boards at once.
        visit.challenge.stamp += 1
    if kept:
        rest = " The rest of what you sent is saved." if changes else ""
        return f"The ranking is frozen, so the entry keeps its earlier {' and '.join(kept)}.{rest}"
    return (
        "This file was stored already. Its entry now has the name and card that you sent." if changes else ""
    )


def _detects_nothing(receipt: dict[str, Any]) -> bool:
    return bool(receipt["splits"]) and not any(part["detections"] for part in receipt["splits"].values())


def _store(
    visit: Visit,
    team: Team,
    ticket: Ticket,
    file: File,
    parsed: Parsed,
    options: UploadOptions,
    fingerprint: str,
    charge: Charge,
) -> Submission:
    manifest = parsed.manifest if isinstance(parsed, ParsedPackage) else None
    title = without_controls(manifest.short_title or manifest.title or "") if manifest else ""
    submission = Submission(
        challenge_id=ticket.challenge_id,
        team_id=team.id,
        user_id=visit.require_user().id,
        name=options.name or title[:100] or file.name[:100],
        filename=file.name,
        original=parsed.original.sha256,
        packed=parsed.packed.sha256,
        read_with=ticket.reading(options),
        revision=ticket.revision,
        channels=options.channels,
        threshold=options.threshold,
        channels_override=team.channels_override,
        override_reason=team.override_reason,
        fingerprint=fingerprint,
        receipt=parsed.receipt,
        card={**(manifest.card if manifest else {}), **options.sent()},
        received_at=visit.at,
        charge=charge,
        post_challenge=period(visit) is Period.BENCHMARK and not team.is_baseline,
    )
    blobs.store(visit.session, parsed.original, parsed.packed)
    visit.session.add(submission)
    visit.session.flush()
    queue.add(visit.session, ticket.challenge_id, submission.id, Priority.UPLOAD)
    if ticket.revision < visit.challenge.live_revision:
        # A revision overtook it while it was read.
        visit.challenge.incomplete_revisions = coverage.incomplete_revisions(visit.session, visit.challenge)
    if manifest:
        plan.begin(visit.session, visit.challenge, submission, manifest)
    return submission


def _read(caller: Caller, ticket: Ticket, file: File, options: UploadOptions) -> Parsed:
    limits = caller.site.settings.limits
    options.require_meaning(task_of(ticket.rules))
    if packages.is_for_running(file, ticket.package_rules):
        parsed: Parsed = packages.read(file, ticket.package_rules, limits, options.channels)
    else:
        against = ticket.reading(options), ticket.splits, ticket.removed
        with packages.explaining(file):
            parsed = parse(
                as_hypothesis, file, limits, *against, options.channels, options.threshold, ticket.rules
            )
    if ticket.channel_limit:
        is_detector = isinstance(parsed, ParsedPackage)
        ticket.channel_limit.require_kept(
            file.name, parsed.receipt, options.channels, is_detector=is_detector
        )
    return parsed


def _as_run(parsed: Parsed, options: Options) -> Options:
    if not isinstance(parsed, ParsedPackage):
        return options
    return options.model_copy(update=packages.scoring_options(parsed.manifest, options.threshold))


def _checks(caller: Caller) -> throttle.Limit:
    most = caller.site.settings.checks_per_hour
    return throttle.Limit("checks", str(caller.require_user().id), most)


def _refusals(caller: Caller) -> throttle.Limit:
    """The limit on refused uploads, which are free checks too. It is apart, so checks never block uploads."""
    return replace(_checks(caller), what="refused files")
