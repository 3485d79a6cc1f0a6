"""Which version of each recording a machine holds, and which version is the present one.

A version is a digest of the recording's files, so a copy on another machine is the same version. Files are
read for it only when the file system says that they have changed. Of differing copies, the one that was
read last is the present one, and a machine with another does not run that recording.
"""

import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import ColumnElement, delete, exists, insert, select, update
from sqlalchemy.orm import Session

from app.models.challenges import Challenge
from app.models.runs import EegFile, MachineSurvey, Run, RunStep
from app.services.access import lock_challenge
from app.services.runs.challenge_changes import follow_files
from app.services.site import Site
from signals.changes import Sources

# Reading pauses after this much, since a machine whose survey is late is taken to be gone.
_READING_SECONDS, _READ_AT_ONCE = 15, 5000


@dataclass(frozen=True)
class EegVersions:
    """One machine's copies of one challenge's recordings."""

    site: Site
    challenge_id: int
    machine: str

    @property
    def _mine(self) -> ColumnElement[bool]:
        return (EegFile.challenge_id == self.challenge_id) & (EegFile.machine == self.machine)

    def note(self, session: Session, found: Mapping[str, Sources]) -> None:
        """Mark what has to be read, of all the usable recordings that a survey has found."""
        known = {row.key: row for row in session.scalars(select(EegFile).where(self._mine))}
        for key, row in known.items():
            if key in found and found[key].stamp != row.stamp:
                row.paths, row.stamp, row.is_read = [*map(str, found[key].paths)], found[key].stamp, False
            elif key not in found and not row.is_read:
                # It has gone meanwhile. Without a stamp, it is read if it comes back.
                row.stamp, row.is_read = "", True
        each = {"challenge_id": self.challenge_id, "machine": self.machine}
        new = [
            {**each, "key": key, "paths": [*map(str, sources.paths)], "stamp": sources.stamp}
            for key, sources in found.items()
            if key not in known
        ]
        if new:
            session.execute(insert(EegFile), new)

    def read_some(self) -> None:
        """Take the digests of some unread files: first those that have changed, then the new ones."""
        unread = select(EegFile).where(self._mine, ~EegFile.is_read).order_by(EegFile.digest.is_(None))
        with self.site.database.reading() as session:
            rows = session.scalars(unread.limit(_READ_AT_ONCE)).all()
        read, enough = {}, time.monotonic() + _READING_SECONDS
        for row in rows:
            sources = Sources(tuple(map(Path, row.paths)), row.stamp)
            # One that has changed again, or gone, is seen by the next survey.
            with suppress(OSError):
                if time.monotonic() < enough and sources.is_unchanged and (digest := sources.digest()):
                    read[row.key] = sources, digest
        if read:
            self._record(read)

    def digest(self, key: str, sources: Sources, pulse: Callable[[], None]) -> str | None:
        """The digest of the files that a step is about to run on, or None while they are being written."""
        with self.site.database.reading() as session:
            row = session.get(EegFile, (self.challenge_id, self.machine, key))
        if row and row.is_read and row.stamp == sources.stamp:
            return row.digest
        if digest := sources.digest(pulse):
            self._record({key: (sources, digest)})
        return digest

    def _record(self, read: Mapping[str, tuple[Sources, str]]) -> None:
        with self.site.database.writing() as session:
            challenge = lock_challenge(session, Challenge.id == self.challenge_id, outdates_caches=False)
            if challenge is None:
                return
            theirs = (EegFile.challenge_id == challenge.id) & EegFile.key.in_(read)
            rows = {(row.machine, row.key): row for row in session.scalars(select(EegFile).where(theirs))}
            before = {row.key: row.digest for row in rows.values() if row.is_present}
            for key, (sources, digest) in read.items():
                if not (row := rows.get((self.machine, key))):
                    row = EegFile(challenge_id=challenge.id, machine=self.machine, key=key)
                    session.add(rows.setdefault((self.machine, key), row))
                row.paths, row.stamp = [*map(str, sources.paths)], sources.stamp
                row.digest, row.is_read = digest, True
            for row in rows.values():
                row.is_present = row.digest == read[row.key][1]
            is_known = exists().where(
                MachineSurvey.challenge_id == challenge.id, MachineSurvey.machine == EegFile.machine
            )
            session.execute(delete(EegFile).where(theirs, EegFile.machine != self.machine, ~is_known))
            _fill_in_unnoted_versions(
                session, challenge, {key: digest for key, (_, digest) in read.items() if key not in before}
            )
            if changed := [key for key, digest in before.items() if digest != read[key][1]]:
                follow_files(session, challenge, changed)


def _fill_in_unnoted_versions(session: Session, challenge: Challenge, first_seen: Mapping[str, str]) -> None:
    """Take the steps of an earlier release, which noted no EEG, to have run on the files first seen."""
    ours = RunStep.submission_id.in_(select(Run.submission_id).filter_by(challenge_id=challenge.id))
    unknown = ours & RunStep.eeg.is_(None) & (RunStep.state == "done") & RunStep.key.in_(first_seen)
    if steps := session.execute(select(RunStep.id, RunStep.key).where(unknown)).all():
        session.execute(update(RunStep), [{"id": number, "eeg": first_seen[key]} for number, key in steps])
