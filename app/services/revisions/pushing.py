"""Upload and restore reference versions."""

import zlib
from dataclasses import asdict
from typing import Any

from app.core.errors import Conflict, Invalid
from app.core.values import SPLITS, TRAIN, Split
from app.models.audit import Action
from app.models.references import ReferenceVersion
from app.services.access import Caller, Visit
from app.services.audit import service as audit
from app.services.references import store
from app.services.references.schemas import Contents, Push, ReferenceOptions
from app.services.references.service import stored_version
from app.services.revisions import rescoring
from app.services.revisions.preview import preview_ranks
from app.services.revisions.warnings import about_push
from app.services.storage import blobs
from app.services.storage.parsing import File, as_reference, parse, with_recordings
from scoring.tasks import AnyTask
from scoring.tasks.presenter import presenter_of


def admit(caller: Caller, slug: str) -> tuple[dict[str, str], AnyTask]:
    """Refuse before the body is read. Gives the challenge's label mapping, and its task."""
    with caller.reading(slug) as visit:
        visit.require_organizer()
        return visit.challenge.labels, store.target(visit.session, visit.challenge).task


def push(
    caller: Caller, slug: str, file: File, options: ReferenceOptions, recordings: File | None = None
) -> Push:
    """`recordings` gives the durations for a file that lists only seizures."""
    (labels, task), limits = admit(caller, slug), caller.site.settings.limits
    options.require_meaning(task)
    if recordings and "recordings" not in task.options:
        raise Invalid.field("recordings", f"means nothing for {task.name}, so leave it out")
    reading = options.reading(labels)
    if recordings:
        reading = parse(with_recordings, recordings, limits, reading, options.split)
    parsed = parse(as_reference, file, limits, reading, options.split, task)
    reference = task.unpack_reference(zlib.decompress(parsed.packed.compressed))
    with caller.reading(slug) if options.dry_run else caller.writing(slug) as visit:
        if store.target(visit.session, visit.challenge).task is not task:
            raise Conflict("The challenge's task changed while this file was read. Send it again.")
        outcome = _assess(visit, options.split, reference, parsed.receipt["format"])
        outcome.warnings[:0], outcome.dry_run = parsed.receipt["notices"], options.dry_run
        if options.dry_run and options.split in SPLITS:
            outcome.ranks, caveats = preview_ranks(visit, options.split, reference)
            outcome.warnings += caveats
        if outcome.changed and not options.dry_run:
            blobs.store(visit.session, parsed.original, parsed.packed)
            source = ReferenceVersion(
                filename=file.name,
                original=parsed.original.sha256,
                packed=parsed.packed.sha256,
                read_with=reading,
            )
            _adopt(visit, source, outcome, options.note, Action.REFERENCE_UPLOADED)
        return outcome


def restore(visit: Visit, split: Split, number: int, reason: str) -> Push:
    """The old content becomes a new version, so that history only grows."""
    old = stored_version(visit, split, number)
    task = store.target(visit.session, visit.challenge).task
    outcome = _assess(visit, split, store.load(visit.session, task, old), old.contents["format"])
    if outcome.changed:
        _adopt(visit, old, outcome, f"Restored version {number}. {reason}", Action.REFERENCE_RESTORED)
    return outcome


def _assess(visit: Visit, split: Split, reference: Any, format: str) -> Push:
    visit.require_organizer()
    if split not in (known := [*SPLITS, TRAIN, *visit.challenge.sets]):
        raise Invalid.field(
            "split",
            f"must be one of {', '.join(known)}. A further data set is first named in the setting sets",
        )
    revision = store.target(visit.session, visit.challenge)
    # A set that was removed and added again goes on counting.
    if split not in SPLITS and not revision.task.takes_code:
        raise Invalid.field("split", f"must be public or blind: {revision.task.name} have no other splits")
    newest = store.newest(visit.session, visit.challenge.id, split)
    current = store.with_training(visit.session, revision).get(split)
    changed = current is None or current.digest != reference.digest
    return Push(
        split=split,
        version=(newest.version if newest else 0) + changed,
        changed=changed,
        dry_run=False,
        digest=reference.digest,
        contents=Contents.model_validate(
            {"format": format, **presenter_of(revision.rules).contents(reference)}
        ),
        changes=asdict(revision.task.differences(current, reference)),
        ranking=revision.rules.ranking,
        ranks=[],
        warnings=about_push(visit, split, reference),
    )


def _adopt(visit: Visit, source: ReferenceVersion, outcome: Push, note: str, action: Action) -> None:
    split, number = outcome.split, outcome.version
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
    visit.session.flush()
    if split != TRAIN:
        reason = f"The {split} reference changed to version {number}. {note}".strip()
        rescoring.revise(visit.session, visit.challenge, reason, version=(split, number))
    audit.record(
        visit, action, note, split=split, version=number, file=source.filename, digest=outcome.digest
    )
