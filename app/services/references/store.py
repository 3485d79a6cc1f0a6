"""Load revisions and their references. Each process unpacks a reference once."""

import threading

from sqlalchemy.orm import Session

from app.core.values import SPLITS, Split
from app.models.challenges import Challenge
from app.models.references import ReferenceVersion, Revision
from app.services.storage import blobs
from scoring.annotations import Recordings, Reference
from scoring.packing import unpack_reference

_MOST_KEPT = 16
_kept: dict[str, Reference] = {}
_lock = threading.Lock()


def revision(session: Session, challenge: Challenge, number: int) -> Revision:
    return session.get_one(Revision, (challenge.id, number))


def live(session: Session, challenge: Challenge) -> Revision:
    return revision(session, challenge, challenge.live_revision)


def target(session: Session, challenge: Challenge) -> Revision:
    return revision(session, challenge, challenge.target_revision)


def versions(session: Session, revision: Revision) -> dict[Split, ReferenceVersion]:
    return {
        split: session.get_one(ReferenceVersion, (revision.challenge_id, split, revision.versions[split]))
        for split in SPLITS
        if split in revision.versions
    }


def references(session: Session, revision: Revision) -> dict[Split, Reference]:
    return {split: load(session, version) for split, version in versions(session, revision).items()}


def recordings(session: Session, revision: Revision) -> dict[str, Recordings]:
    return {split: reference.recordings for split, reference in references(session, revision).items()}


def load(session: Session, version: ReferenceVersion) -> Reference:
    with _lock:
        reference = _kept.get(version.packed)
    if reference is None:
        reference = unpack_reference(blobs.load(session, version.packed))
        with _lock:
            _kept[version.packed] = reference
            if len(_kept) > _MOST_KEPT:
                del _kept[next(iter(_kept))]
    return reference
