"""Admitted participants list the offered files, and fetch them."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import ColumnElement, exists, func, select, update

from app.core.errors import Conflict, Forbidden, NotFound
from app.core.values import Paged, Window
from app.models.downloads import Download, Fetch
from app.services.access import Caller, Visit
from app.services.downloads.folder import folder_of, status_of
from app.services.downloads.schemas import Checksum, OfferedFile
from app.services.teams.admission import lacking


@dataclass(frozen=True)
class Located:
    download: Download
    path: Path
    status: os.stat_result

    @property
    def version(self) -> str:
        return f"{self.status.st_size} {self.status.st_mtime_ns} {self.status.st_ctime_ns}"

    @property
    def checksum(self) -> Checksum | None:
        """If it was worked out for the file as it is now."""
        if self.download.sha256 and self.download.hashed_as == self.version:
            return Checksum(sha256=self.download.sha256, size=self.status.st_size)
        return None


def any_offered(visit: Visit) -> bool:
    return bool(visit.session.scalar(select(exists().where(_offered(visit)))))


def refusal(visit: Visit) -> str | None:
    """What keeps the caller from the files."""
    visit.require_user()
    if visit.is_organizer:
        return None
    if visit.team is None:
        return "The files are for participants. Create or join a team in this challenge first."
    if visit.team.disqualified_reason:
        return "Your team is disqualified, so it can fetch no files."
    missing = lacking(visit)
    if "approval" in missing:
        missing["approval"] = "Your team can fetch files once an organizer has approved it."
    return " ".join(missing.values()) or None


def listing(visit: Visit, window: Window) -> Paged[OfferedFile]:
    """A file that has gone from the folder is left out."""
    _require_admitted(visit)
    part = select(Download).where(_offered(visit)).order_by(Download.name)
    items = [
        OfferedFile(id=download.id, name=download.name, size=status.st_size)
        for download in visit.session.scalars(part.limit(window.limit).offset(window.offset))
        if (status := status_of(folder_of(visit), download.name))
    ]
    return window.holding(items, visit.session.scalars(select(func.count()).where(_offered(visit))).one())


def locate(caller: Caller, slug: str, number: int) -> Located:
    with caller.reading(slug) as visit:
        _require_admitted(visit)
        download = visit.session.scalar(select(Download).where(_offered(visit), Download.id == number))
        status = download and status_of(folder_of(visit), download.name)
        if not (download and status):
            raise NotFound("That file is not offered, or is no longer in the challenge's folder.")
        visit.session.expunge(download)
        return Located(download, folder_of(visit) / download.name, status)


def fetch(caller: Caller, slug: str, number: int) -> Located:
    """It is recorded before the first byte is sent. The challenge is not locked, so no upload waits."""
    found = locate(caller, slug, number)
    with caller.noting(slug) as session:
        session.add(
            Fetch(
                challenge_id=found.download.challenge_id,
                user_id=caller.require_user().id,
                name=found.download.name,
                size=found.status.st_size,
            )
        )
    return found


def checksum(caller: Caller, slug: str, number: int) -> Checksum:
    """Worked out when it is first asked for, so that offering a hundred gigabytes takes no time."""
    found = locate(caller, slug, number)
    if found.checksum:
        return found.checksum
    with found.path.open("rb") as file:
        sha256 = hashlib.file_digest(file, "sha256").hexdigest()
    if locate(caller, slug, number).version != found.version:
        raise Conflict(f"{found.download.name} is being changed on the server. Try again later.")
    with caller.site.database.writing() as session:
        session.execute(update(Download).filter_by(id=number).values(sha256=sha256, hashed_as=found.version))
    return Checksum(sha256=sha256, size=found.status.st_size)


def _offered(visit: Visit) -> ColumnElement[bool]:
    return (Download.challenge_id == visit.challenge.id) & Download.offered


def _require_admitted(visit: Visit) -> None:
    if reason := refusal(visit):
        raise Forbidden(reason)
