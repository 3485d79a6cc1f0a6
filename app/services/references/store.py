"""Load revisions and their references. Each process unpacks a reference once."""

from collections.abc import Hashable, Mapping
from typing import NamedTuple, cast

from sqlalchemy import Text, exists, select, tuple_
from sqlalchemy.orm import Session

from app.core.cache import Recent
from app.core.values import SPLITS, TRAIN, Split
from app.models.challenges import Challenge
from app.models.references import ReferenceVersion, Revision
from app.services.access import Visit
from app.services.storage import blobs
from scoring.core.report import Baselines
from scoring.core.rules import Rules
from scoring.core.splits import further
from scoring.events.model.annotations import Recordings, Reference
from scoring.task import AnyListing, AnyReference, AnyTask, task_of

# For a query of challenges.
HAS_REFERENCE = exists().where(
    Revision.challenge_id == Challenge.id,
    Revision.number == Challenge.target_revision,
    Revision.versions.cast(Text) != "{}",
)


class Unpacked(NamedTuple):
    """A revision's splits: the hash that each is stored under, its reference and its listing."""

    packed: Mapping[Split, str]
    references: Mapping[Split, AnyReference]
    listings: Mapping[Split, AnyListing]


_references = Recent[str, AnyReference](16)
# Kept whole, since a revision with many further sets would push its own references out of the cache above.
_revisions = Recent[Hashable, Unpacked](8)
_baselines = Recent[Hashable, Baselines](16)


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
    return {split: _version(session, revision, split) for split in _in_order(revision)}


def _in_order(revision: Revision) -> list[Split]:
    return [split for split in (*SPLITS, *further(revision.versions)) if split in revision.versions]


def _version(session: Session, revision: Revision, split: Split) -> ReferenceVersion:
    return session.get_one(ReferenceVersion, (revision.challenge_id, split, revision.versions[split]))


def unpacked(session: Session, revision: Revision) -> Unpacked:
    """All of a revision's splits, at the cost of one query however many it has."""
    version = ReferenceVersion
    its = tuple_(version.split, version.version).in_(revision.versions.items())
    query = select(version.split, version.packed).where(version.challenge_id == revision.challenge_id, its)
    hashes = dict(session.execute(query).all())
    packed = {split: hashes[split] for split in _in_order(revision)}

    def unpack() -> Unpacked:
        task = revision.task
        found = {split: _load(session, task, sha256) for split, sha256 in packed.items()}
        listed = {split: each.listing for split, each in found.items()}
        return Unpacked(
            packed, found, task.further_sets.with_full_names(listed) if task.further_sets else listed
        )

    return _revisions.one(tuple(packed.items()), unpack)


def references(session: Session, revision: Revision) -> dict[Split, AnyReference]:
    return dict(unpacked(session, revision).references)


def ranked_references(session: Session, revision: Revision) -> dict[Split, AnyReference]:
    return {
        split: load(session, revision.task, _version(session, revision, split))
        for split in SPLITS
        if split in revision.versions
    }


def listings(session: Session, revision: Revision) -> dict[Split, AnyListing]:
    """What uploads are checked against. It holds no label. A further set's names are `set/recording`."""
    return dict(unpacked(session, revision).listings)


def ranked_listings(session: Session, revision: Revision) -> dict[Split, AnyListing]:
    return {split: each.listing for split, each in ranked_references(session, revision).items()}


def recordings(session: Session, revision: Revision) -> dict[Split, Recordings]:
    """The recordings that detectors can be run on. A task that has detectors lists `Recordings`."""
    found = listings(session, revision) if revision.task.detectors else {}
    return cast("dict[Split, Recordings]", found)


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
    """The labels that detectors are trained on."""
    version = in_use(session, session.get_one(Challenge, revision.challenge_id), TRAIN)
    return cast(Reference, load(session, revision.task, version)) if version else None


def with_training(session: Session, revision: Revision) -> dict[Split, AnyReference]:
    labels = training(session, revision)
    return references(session, revision) | ({TRAIN: labels} if labels else {})


def load(session: Session, task: AnyTask, version: ReferenceVersion) -> AnyReference:
    return _load(session, task, version.packed)


def _load(session: Session, task: AnyTask, packed: str) -> AnyReference:
    return _references.one(packed, lambda: task.reference_codec.unpack(blobs.load(session, packed)))


def baselines(reference: AnyReference, rules: Rules) -> Baselines:
    """A reference's baselines. They are kept, since a push warns from them and its revision stores them."""
    key = (reference.digest, rules, rules.signature(reference.digest))
    return _baselines.one(key, lambda: task_of(rules).baselines(reference, rules))
