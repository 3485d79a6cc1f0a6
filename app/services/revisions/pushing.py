"""Upload, restore and remove reference versions."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import NamedTuple

from app.core.errors import Conflict, Invalid, NotFound
from app.core.values import SPLITS, TRAIN, Split
from app.models.audit import Action
from app.models.references import ReferenceVersion
from app.services.access import Caller, Visit
from app.services.audit import service as audit
from app.services.news import automatic as news
from app.services.references import store
from app.services.references.schemas import Contents, Push, ReferenceOptions, Removal
from app.services.references.service import stored_version
from app.services.revisions import rescoring
from app.services.revisions.doubts import doubts_about
from app.services.revisions.preview import preview_ranks
from app.services.revisions.warnings import about_push
from app.services.storage import blobs
from app.services.storage.parsing import as_reference, parse, with_recordings
from scoring.core.rules import Rules
from scoring.files.source import File
from scoring.task import AnyReference, task_of

_BOTH = "both"


class Admission(NamedTuple):
    """What a reference is read with: its challenge's label mapping, and the rules that say the task."""

    slug: str
    labels: dict[str, str]
    rules: Rules


def admit(caller: Caller, slug: str) -> Admission:
    """Refuse anyone but an organizer, before the request's body is read."""
    with caller.reading(slug) as visit:
        visit.require_organizer()
        return Admission(slug, visit.challenge.labels, store.target(visit.session, visit.challenge).rules)


def push(
    caller: Caller,
    admission: Admission,
    file: File,
    options: ReferenceOptions,
    recordings: File | None = None,
) -> Push:
    """Read a reference, and store or preview it. `recordings` gives durations to a list of seizures."""
    slug, labels, rules = admission
    limits = caller.site.settings.limits
    task = task_of(rules)
    is_both = options.split == _BOTH and task.fills_both
    options.require_meaning(task, task.reference_options)
    if recordings and "recordings" not in task.options:
        raise Invalid.field("recordings", f"means nothing for {task.name}, so leave it out")
    reading = task.with_targets(options.reading(labels), options.targets)
    if recordings:
        reading = parse(with_recordings, recordings, limits, reading, options.split)
    parsed = {
        split: parse(as_reference, file, limits, reading, split, task)
        for split in (SPLITS if is_both else [options.split])
    }
    pushed = {
        split: task.reference_codec.unpack(zlib.decompress(each.packed.compressed))
        for split, each in parsed.items()
    }
    receipts = [each.receipt for each in parsed.values()]
    with caller.reading(slug) as visit:
        doubts = doubts_about(visit, pushed, file.name, receipts[0])
    is_dry = options.dry_run or bool(options.ask_first and doubts)
    with caller.reading(slug) if is_dry else caller.writing(slug) as visit:
        if store.target(visit.session, visit.challenge).task is not task:
            raise Conflict("The challenge's task changed while this file was read. Send it again.")
        parts = [_assess(visit, split, each, receipts[0]["format"]) for split, each in pushed.items()]
        warnings = [
            *doubts,
            *(notice for each in receipts for notice in each["notices"]),
            *about_push(visit, pushed),
        ]
        for part in parts:
            part.dry_run = is_dry
            if is_dry and part.split in SPLITS:
                part.ranks, caveats = preview_ranks(visit, part.split, pushed[part.split])
                warnings += caveats
        changed = [part for part in parts if part.changed]
        if changed and not is_dry:
            sources = {}
            for part in changed:
                original, packed = parsed[part.split].original, parsed[part.split].packed
                blobs.store(visit.session, original, packed)
                sources[part.split] = ReferenceVersion(
                    filename=file.name, original=original.sha256, packed=packed.sha256, read_with=reading
                )
            # Teams read this, so it is the same whether or not the blind labels changed too.
            what = "The key changed." if is_both else None
            _adopt(visit, sources, changed, options.note, Action.REFERENCE_UPLOADED, what)
        whole = {"warnings": list(dict.fromkeys(warnings)), "doubts": doubts, "changed": bool(changed)}
        return parts[-1].model_copy(update=whole | ({"split": _BOTH, "parts": parts} if is_both else {}))


def restore(visit: Visit, split: Split, number: int, reason: str) -> Push:
    """The old content becomes a new version, so that history only grows."""
    old = stored_version(visit, split, number)
    reference = store.load(visit.session, store.target(visit.session, visit.challenge).task, old)
    outcome = _assess(visit, split, reference, old.contents["format"])
    outcome.warnings = about_push(visit, {split: reference}, is_restore=True)
    if outcome.changed:
        _adopt(visit, {split: old}, [outcome], reason, Action.REFERENCE_RESTORED, restored=number)
    return outcome


def remove(visit: Visit, split: Split, form: Removal) -> None:
    """Take a reference out of use. Its versions stay in the history, and can be restored."""
    visit.require_organizer()
    session, challenge = visit.session, visit.challenge
    if (version := store.in_use(session, challenge, split)) is None:
        raise NotFound(f"This challenge has no {split} reference in use.")
    if challenge.frozen and split in SPLITS:
        raise Conflict(f"The ranking is frozen, so the {split} reference can be revised but not removed.")
    if form.version not in (None, version.version):
        raise Conflict(
            f"The {split} reference is at version {version.version} by now, so it was not removed."
        )
    audit.record(visit, Action.REFERENCE_REMOVED, form.reason, split=split, version=version.version)
    challenge.released_sets = [name for name in challenge.released_sets if name != split]
    if split == TRAIN:
        challenge.uses_training = False
    else:
        what = f"The {split} reference was removed."
        rescoring.revise(session, challenge, what, note=form.reason, versions={split: None})
        news.of_removal(visit, split, form.reason)


def _assess(visit: Visit, split: Split, reference: AnyReference, format: str) -> Push:
    visit.require_organizer()
    if split not in (known := [*SPLITS, TRAIN, *visit.challenge.sets]):
        raise Invalid.field(
            "split",
            f"must be one of {', '.join(known)}. To use a further data set, first add it to the challenge's "
            "setting 'sets'",
        )
    revision = store.target(visit.session, visit.challenge)
    if split not in SPLITS and not (
        revision.task.detectors if split == TRAIN else revision.task.further_sets
    ):
        raise Invalid.field("split", f"must be public or blind: {revision.task.name} have no other splits")
    # A reference that was removed and added again goes on counting its versions.
    newest = store.newest(visit.session, visit.challenge.id, split)
    current = store.with_training(visit.session, revision).get(split)
    changed = current is None or current.digest != reference.digest
    contents, changes = revision.task.compare(current, reference)
    return Push(
        split=split,
        version=(newest.version if newest else 0) + changed,
        changed=changed,
        dry_run=False,
        digest=reference.digest,
        contents=Contents.model_validate({"format": format, **contents}),
        changes=asdict(changes),
        ranking=revision.rules.ranking,
        ranks=[],
        warnings=[],
    )


def _adopt(
    visit: Visit,
    sources: Mapping[Split, ReferenceVersion],
    outcomes: Sequence[Push],
    reason: str,
    action: Action,
    what: str | None = None,
    restored: int | None = None,
) -> None:
    """All the outcomes make one revision. `what` stands in for the usual words on what changed."""
    note = f"Restored version {restored}. {reason}" if restored else reason
    for outcome in outcomes:
        source, split, number = sources[outcome.split], outcome.split, outcome.version
        visit.session.add(
            ReferenceVersion(
                challenge_id=visit.challenge.id,
                split=split,
                version=number,
                filename=source.filename,
                original=source.original,
                packed=source.packed,
                read_with=source.read_with,
                digest=outcome.digest,
                note=note,
                contents=outcome.contents.model_dump(exclude_unset=True),
            )
        )
        audit.record(
            visit, action, note, split=split, version=number, file=source.filename, digest=outcome.digest
        )
    visit.session.flush()
    if TRAIN in sources:
        visit.challenge.uses_training = True
        return
    restoring = f", which restores version {restored}" if restored else ""
    what = what or f"The {outcomes[0].split} reference changed to version {outcomes[0].version}{restoring}."
    versions = {outcome.split: outcome.version for outcome in outcomes}
    before = store.target(visit.session, visit.challenge)
    rescoring.revise(visit.session, visit.challenge, what, note=reason, versions=versions)
    news.of_references(visit, before, outcomes, reason, is_restore=bool(restored))
