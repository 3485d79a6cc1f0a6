"""List and download reference versions and their recordings."""

from sqlalchemy import select

from app.core.errors import NotFound
from app.core.values import SPLITS, TRAIN, Split, Window
from app.models.references import ReferenceVersion
from app.services.access import Visit
from app.services.references import store
from app.services.references.schemas import RecordingList, Version
from app.services.storage import blobs
from scoring.files.source import File
from scoring.task import AnyReference, PublicList


def history(visit: Visit) -> list[Version]:
    visit.require_organizer()
    ours = select(ReferenceVersion).where(ReferenceVersion.challenge_id == visit.challenge.id)
    split = ReferenceVersion.split
    newest_first = ours.where(split.in_([*SPLITS, TRAIN, *visit.challenge.sets])).order_by(
        split != "public", split != "blind", split, ReferenceVersion.version.desc()
    )
    return [
        Version.model_validate(version).model_copy(
            update={"in_use": version is store.in_use(visit.session, visit.challenge, version.split)}
        )
        for version in visit.session.scalars(newest_first).all()
    ]


def original_file(visit: Visit, split: Split, number: int) -> File:
    version = stored_version(visit, split, number)
    return File(version.filename, blobs.load(visit.session, version.original))


def released_labels(visit: Visit, split: Split) -> File:
    """Written afresh: the uploaded archive may hold more than this split's labels."""
    visit.require_labels(split)
    text = store.live(visit.session, visit.challenge).task.reference_text(live_reference(visit, split))
    return File(f"{visit.challenge.slug}-{split}-reference.txt", text.encode())


def live_reference(visit: Visit, split: Split) -> AnyReference:
    reference = store.references(visit.session, store.live(visit.session, visit.challenge)).get(split)
    if reference is None:
        raise NotFound(f"This challenge has no {split} reference yet.")
    return reference


def recordings(visit: Visit, window: Window) -> RecordingList:
    target = store.target(visit.session, visit.challenge)

    def listed() -> PublicList:
        return target.task.public_list(store.listings(visit.session, target), target.rules)

    items, asked = visit.site.derived.kept(("items", target.challenge_id, target.number), listed)
    return RecordingList(**dict(window.of(items)), asked=asked)


def stored_version(visit: Visit, split: Split, number: int) -> ReferenceVersion:
    visit.require_organizer()
    version = visit.session.get(ReferenceVersion, (visit.challenge.id, split, number))
    if version is None:
        raise NotFound(f"The {split} reference has no version {number}.")
    return version
