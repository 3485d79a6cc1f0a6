"""Admitted participants list the offered files, and fetch them."""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

from sqlalchemy import bindparam, exists, func, insert, select, update
from sqlalchemy.orm import Session

from app.core.errors import Conflict, Forbidden, NotFound
from app.core.values import Window
from app.models.downloads import Download, Fetch
from app.services.access import Caller, Visit
from app.services.downloads import offered
from app.services.downloads.folder import folder_of, statuses
from app.services.downloads.schemas import Checksum, OfferedFile, OfferedFiles
from app.services.teams.admission import lacking

# Hashing a file up to this size delays its first byte by some hundredths of a second, and saves a request.
_HASHED_WHEN_FETCHED = 8_000_000
# Requests for parts of a file count as one download for this long.
_ONE_DOWNLOAD = timedelta(hours=1)
# The log has no index by name, so only its newest rows are searched. A miss merely adds a row.
_ROWS_SEARCHED = 1000
# A folder that was lost or not restored shows in its first few files.
_FILES_SAMPLED = 20
_GONE = "That file is not offered, or is no longer in the challenge's folder."

# These run for each file, and building a query costs more than running it.
_BY_NUMBER = select(Download).filter_by(id=bindparam("number"), challenge_id=bindparam("challenge"))
_KEEP_HASH = update(Download).filter_by(id=bindparam("number"))
_LOG = insert(Fetch)


@dataclass(frozen=True)
class Located:
    download: Download
    path: Path
    status: os.stat_result


def any_offered(visit: Visit) -> bool:
    return bool(visit.session.scalar(select(exists().where(offered.at_paths(visit)))))


def first_are_missing(visit: Visit) -> bool:
    """Whether any of the first few offered files has gone. The cost does not grow with the folder."""
    first = select(Download.name).where(offered.at_paths(visit)).order_by(Download.name).limit(_FILES_SAMPLED)
    names = visit.session.scalars(first).all()
    return len(statuses(folder_of(visit), names)) < len(names)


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


def listing(visit: Visit, window: Window, paths: Sequence[str] = ()) -> OfferedFiles:
    """The offered files, or only those at or below any of the `paths`."""
    _require_admitted(visit)
    chosen = offered.at_paths(visit, *paths)
    part = select(Download).where(chosen).order_by(Download.name).limit(window.limit).offset(window.offset)
    downloads = visit.session.scalars(part).all()
    total = visit.session.scalars(select(func.count()).where(chosen)).one()
    found = statuses(folder_of(visit), (each.name for each in downloads))
    items = [
        OfferedFile(id=each.id, name=each.name, size=status.st_size, sha256=known_hash(each, status))
        for each in downloads
        if (status := found.get(each.name))
    ]
    missing = [each.name for each in downloads if each.name not in found]
    return OfferedFiles(items=items, total=total, next_offset=window.after(total), missing=missing)


def locate(caller: Caller, slug: str, number: int) -> Located:
    with caller.reading(slug) as visit:
        _require_admitted(visit)
        download = visit.session.scalar(_BY_NUMBER, {"number": number, "challenge": visit.challenge.id})
        if not (download and download.offered):
            raise NotFound(_GONE)
        folder = folder_of(visit)
    if not (status := statuses(folder, [download.name]).get(download.name)):
        raise NotFound(_GONE)
    return Located(download, folder / download.name, status)


def fetch(caller: Caller, slug: str, found: Located, *, in_part: bool) -> str | None:
    """Log a download before its first byte is sent, and give the file's SHA-256 if that is cheap to know.

    The challenge is not locked, so no upload waits.
    """
    known = known_hash(found.download, found.status)
    fresh = _hash(found) if not known and found.status.st_size <= _HASHED_WHEN_FETCHED else None
    row = {
        "challenge_id": found.download.challenge_id,
        "user_id": caller.require_user().id,
        "name": found.download.name,
        "size": found.status.st_size,
    }
    with caller.noting(slug) as session:
        if fresh:
            _keep_hash(session, found, fresh)
        if not (in_part and _is_logged(session, caller, row)):
            session.connection().execute(_LOG, row)
    return known or fresh


def checksum(caller: Caller, slug: str, number: int) -> Checksum:
    """A file is hashed when that is first asked for, so that offering a hundred gigabytes takes no time."""
    found = locate(caller, slug, number)
    if not (sha256 := known_hash(found.download, found.status)):
        sha256 = _hash(found)
        with caller.site.database.writing() as session:
            _keep_hash(session, found, sha256)
    return Checksum(sha256=sha256, size=found.status.st_size)


def known_hash(download: Download, status: os.stat_result) -> str | None:
    """The stored SHA-256, unless the file has changed since it was hashed."""
    return download.sha256 if download.hashed_as == _version(status) else None


def _version(status: os.stat_result) -> str:
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def _hash(found: Located) -> str:
    try:
        with found.path.open("rb") as file:
            sha256 = hashlib.file_digest(file, "sha256").hexdigest()
        afterwards = found.path.lstat()
    except FileNotFoundError:
        raise NotFound(_GONE) from None
    if _version(afterwards) != _version(found.status):
        raise Conflict("That file is being changed on the server. Try again later.")
    return sha256


def _keep_hash(session: Session, found: Located, sha256: str) -> None:
    values = {"number": found.download.id, "sha256": sha256, "hashed_as": _version(found.status)}
    session.connection().execute(_KEEP_HASH, values)


def _is_logged(session: Session, caller: Caller, row: dict[str, object]) -> bool:
    ours = select(Fetch).filter_by(challenge_id=row["challenge_id"])
    newest = ours.order_by(Fetch.id.desc()).limit(_ROWS_SEARCHED).subquery()
    same = select(newest).filter_by(**row).where(newest.c.created_at > caller.at - _ONE_DOWNLOAD)
    return bool(session.scalar(select(same.exists())))


def _require_admitted(visit: Visit) -> None:
    if reason := refusal(visit):
        raise Forbidden(reason)
