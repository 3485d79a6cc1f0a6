"""Files, stored whole and compressed under their SHA-256, and never changed."""

import hashlib
import zlib
from dataclasses import dataclass

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.models.base import upsert
from app.models.storage import Blob


@dataclass(frozen=True)
class CompressedBlob:
    """Hashed and compressed ahead, so that no lock is held for it."""

    sha256: str
    compressed: bytes


def compress(data: bytes) -> bytes:
    # The fastest level: someone is waiting, and higher ones save little on rows of numbers.
    return zlib.compress(data, 1)


def blob_of(data: bytes) -> CompressedBlob:
    return CompressedBlob(hashlib.sha256(data).hexdigest(), compress(data))


def store(session: Session, *files: CompressedBlob) -> None:
    rows = [{"sha256": file.sha256, "compressed": file.compressed} for file in files]
    session.execute(upsert(session, Blob).on_conflict_do_nothing(), rows)


def load(session: Session, sha256: str) -> bytes:
    return zlib.decompress(session.scalars(select(Blob.compressed).where(Blob.sha256 == sha256)).one())
