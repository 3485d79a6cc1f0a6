"""Load revisions and their references. Each process unpacks a reference once."""

import threading
from typing import Any

from sqlalchemy import Text, cast, exists, select
from sqlalchemy.orm import Session

from app.core.values import SPLITS, TRAIN, Split
from app.models.challenges import Challenge
from app.models.references import ReferenceVersion, Revision
from app.services.access import Visit
from app.services.storage import blobs
from scoring.core.rules import Rules
from scoring.events.model.annotations import Recordings, Reference
from scoring.events.model.further_sets import further, with_full_names
from scoring.tasks import AnyTask

# For a query of challenges.
HAS_REFERENCE = exists().where(
    Revision.challenge_id == Challenge.id,
    Revision.number == Challenge.target_revision,
    cast(Revision.versions, Text) != "{}",
)
_MOST_KEPT = 16
_kept: dict[str, Any] = {}
_lock = threading.Lock()


def revision(session: Session, challenge: Challenge, number: int) -> Revision:
    return session.get_one(Revision, (challenge.id, number))


def live(session: Session, challenge: Challenge) -> Revision:
    return revision(session, challenge, challenge.live_revision)


def live_rules(visit: Visit) -> Rules:
    key = ("rules", visit.challenge.id, visit.challenge.live_revision)
    return visit.site.derived.kept(key, lambda: live(visit.session, visit.challenge).rules)


def target(session: Session, challenge: Challenge) -> Revision:
    return revision(session, challenge, challenge.target_revision)


def versions(session: Session, revision: Revision) -> dict[Split, ReferenceVersion]:
    """Public, blind, then the further sets in the order of their first push."""
    return {
        split: session.get_one(ReferenceVersion, (revision.challenge_id, split, revision.versions[split]))
        for split in (*SPLITS, *further(revision.versions))
        if split in revision.versions
    }


def references(session: Session, revision: Revision) -> dict[Split, Any]:
    return {
        split: load(session, revision.task, version) for split, version in versions(session, revision).items()
    }


def ranked_references(session: Session, revision: Revision) -> dict[Split, Any]:
    return {split: each for split, each in references(session, revision).items() if split in SPLITS}


def listings(session: Session, revision: Revision) -> dict[Split, Any]:
    """What uploads are checked against. It holds no label. A further set's names are `set/recording`."""
    found = references(session, revision)
    return with_full_names(
        {split: revision.task.listing(each, revision.rules) for split, each in found.items()}
    )


def recordings(session: Session, revision: Revision) -> dict[Split, Recordings]:
    """Those that detectors can be run on."""
    return listings(session, revision) if revision.task.takes_code else {}


def newest(session: Session, challenge_id: int, split: Split) -> ReferenceVersion | None:
    its = select(ReferenceVersion).filter_by(challenge_id=challenge_id, split=split)
    return session.scalar(its.order_by(ReferenceVersion.version.desc()).limit(1))


def in_use(session: Session, challenge: Challenge, split: Split) -> ReferenceVersion | None:
    """The training labels are part of no revision, since no score depends on them."""
    if split == TRAIN:
        return newest(session, challenge.id, TRAIN) if challenge.uses_training else None
    number = target(session, challenge).versions.get(split)
    return session.get_one(ReferenceVersion, (challenge.id, split, number)) if number else None


def training(session: Session, revision: Revision) -> Reference | None:
    version = in_use(session, session.get_one(Challenge, revision.challenge_id), TRAIN)
    return load(session, revision.task, version) if version else None


def with_training(session: Session, revision: Revision) -> dict[Split, Any]:
    labels = training(session, revision)
    return references(session, revision) | ({TRAIN: labels} if labels else {})


def load(session: Session, task: AnyTask, version: ReferenceVersion) -> Any:
    with _lock:
        reference = _kept.get(version.packed)
    if reference is None:
        reference = task.unpack_reference(blobs.load(session, version.packed))
        with _lock:
            _kept[version.packed] = reference
            if len(_kept) > _MOST_KEPT:
                del _kept[next(iter(_kept))]
    return reference
