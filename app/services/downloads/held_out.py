"""Recognise files that probably hold labels which teams may not see."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import select

from app.models.references import ReferenceVersion
from app.services.access import Visit, visibility
from app.services.references import store
from app.services.storage import blobs
from scoring.core.problems import Unreadable
from scoring.events.reading.recording_names import recording_name
from scoring.files.file_kinds import ONE_RECORDING

_ANNOTATIONS = (*ONE_RECORDING, ".lbl", ".lbl_bi", ".seizures")
# TUSZ's per-channel annotations start like this. Another `.csv` with a recording's name may be its signal.
_TUSZ_CSV = b"# version"


@dataclass(frozen=True)
class HeldOut:
    """The held-out recordings' names, and the sizes and hashes of the uploads that label any of them."""

    recordings: set[str]
    sizes: set[int]
    hashes: set[str]

    def among(self, folder: Path, sizes: Mapping[str, int]) -> list[str]:
        """This reads the disk, so call it outside any transaction."""
        found = []
        for name, size in sizes.items():
            # A file may have gone since the walk, or have a name that no recording can have.
            with suppress(OSError, Unreadable):
                if self._annotates(folder, name) or (
                    size in self.sizes and self._was_uploaded(folder / name)
                ):
                    found.append(name)
        return found

    def _annotates(self, folder: Path, name: str) -> bool:
        lower = name.lower()
        if not lower.endswith((*_ANNOTATIONS, ".csv")):
            return False
        if recording_name(lower.removesuffix(".seizures")).casefold() not in self.recordings:
            return False
        if lower.endswith(_ANNOTATIONS):
            return True
        with (folder / name).open("rb") as file:
            return file.read(len(_TUSZ_CSV)) == _TUSZ_CSV

    def _was_uploaded(self, path: Path) -> bool:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() in self.hashes


def held_out(visit: Visit) -> HeldOut:
    session = visit.session
    challenge = visit.challenge
    target = store.target(session, challenge)
    splits = [each for each in target.versions if not visibility(challenge, each, is_organizer=False).labels]

    def gather() -> HeldOut:
        references = store.references(session, target)
        names = {name for split in splits for name in references[split].listing.matched_names}
        versions = select(ReferenceVersion).filter_by(challenge_id=challenge.id)
        # An earlier version counts too, unless it was a wrong file that labels only other recordings.
        hashes = {
            version.original
            for version in session.scalars(versions.where(ReferenceVersion.split.in_(splits))).all()
            if not names.isdisjoint(store.load(session, target.task, version).listing.matched_names)
        }
        sizes = {len(blobs.load(session, sha256)) for sha256 in hashes}
        return HeldOut({name.casefold() for name in names}, sizes, hashes)

    return visit.site.derived.kept(("held out", challenge.id, target.number, *splits), gather)
