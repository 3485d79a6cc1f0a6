"""A challenge's EEG on this machine: its recordings, each further set's, and the trial."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from sqlalchemy.orm import Session

from app.models.challenges import Challenge
from app.services.access import seen_as
from app.services.references import store
from runner.sandbox_setup import TRIAL
from scoring.core.ticks import SECOND
from scoring.events.model.annotations import Recordings, Reference
from signals.files import SignalFile, refusal
from signals.finding import SignalFolder, find_recordings


@dataclass(frozen=True)
class Listed:
    """What a challenge's references name. `held_out` has the bare names that no team may see."""

    slug: str
    sets: tuple[str, ...]
    splits: Mapping[str, Recordings]
    training: Reference | None
    held_out: frozenset[str]

    @classmethod
    def of(cls, session: Session, challenge: Challenge) -> Self:
        revision = store.target(session, challenge)
        splits, training = store.recordings(session, revision), store.training(session, revision)
        hidden = [each for split, each in splits.items() if seen_as(challenge, split) == "blind"]
        hidden += [training.recordings] if training and not challenge.shares_training_data else []
        held_out = frozenset(key.rpartition("/")[2] for each in hidden for key in each.index)
        return cls(challenge.slug, tuple(challenge.sets), splits, training, held_out)


@dataclass
class ChallengeEeg:
    """Finds and opens the recordings under a challenge's folder. Each folder in it is searched once."""

    root: Path
    sets: tuple[str, ...]
    _folders: dict[str, SignalFolder] = field(default_factory=dict)

    @property
    def notices(self) -> list[str]:
        """What was assumed or passed over in the folders that have been searched."""
        return list(dict.fromkeys(notice for folder in self._folders.values() for notice in folder.notices))

    def folder(self, of_set: str = "") -> SignalFolder:
        """A further set's own folder, or the challenge's if the set has none or no set is named."""
        if of_set not in self._folders:
            if not of_set:
                self._folders[of_set] = find_recordings(self.root, skip=[TRIAL, *self.sets])
            else:
                own = self.root / of_set
                self._folders[of_set] = find_recordings(own) if own.is_dir() else self.folder()
        return self._folders[of_set]

    def open(self, name: str, ticks: int | None) -> SignalFile:
        of_set, _, bare = name.rpartition("/")
        return self.folder(of_set).open(bare, None if ticks is None else ticks / SECOND)

    def trial(self, held_out: frozenset[str]) -> tuple[str, SignalFile] | None:
        """The first trial recording by name. A held-out one is refused, since a detector may print it."""
        if not ((self.root / TRIAL).is_dir() and (folder := find_recordings(self.root / TRIAL)).names):
            return None
        name = folder.names[0]
        file = folder.open(name)
        if held_out & {name.casefold(), file.path.resolve().stem.casefold()}:
            raise refusal(
                file.path,
                "This recording is in the blind split or other private data, but a trial is open to all.",
            )
        return name, file
