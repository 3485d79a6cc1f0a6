"""Which recordings an earlier upload could not have covered. Only published lists play a part."""

from collections.abc import Sequence

from app.core.values import SPLITS
from app.services.access import Visit
from app.services.references import store
from scoring.annotations import Recordings
from scoring.problems import counted
from scoring.timeline import SECOND


def newly_listed(now: Recordings, before: Sequence[Recordings]) -> list[str]:
    """Recordings that no earlier list has, or that have grown by more than rounding."""
    known = {
        name.casefold(): ticks
        for each in before
        for name, ticks in zip(each.names, each.duration.tolist(), strict=True)
    }
    return [
        name
        for name, ticks in zip(now.names, now.duration.tolist(), strict=True)
        if name.casefold() not in known or ticks > known[name.casefold()] + SECOND
    ]


def uncovered(visit: Visit, revision: int) -> list[str]:
    """Notices for an upload that was checked against that revision."""
    session, challenge = visit.session, visit.challenge
    if revision == challenge.target_revision:
        return []

    def notices() -> list[str]:
        before = list(store.recordings(session, store.revision(session, challenge, revision)).values())
        return [
            f"Since this upload, the {split} split has gained or lengthened "
            f"{counted(len(added), 'recording')} ({some(added)}). It has no detections there, "
            "so the seizures there count as misses."
            for split, now in store.recordings(session, store.target(session, challenge)).items()
            if split in SPLITS and (added := newly_listed(now, before))
        ]

    return visit.site.derived.kept(("uncovered", challenge.id, revision, challenge.target_revision), notices)


def some(names: Sequence[str]) -> str:
    return ", ".join(names[:5]) + (", …" if len(names) > 5 else "")
