"""What organizers should hear about a reference and the settings around it."""

from collections.abc import Mapping
from dataclasses import replace

from sqlalchemy import func, select

from app.core.errors import Invalid
from app.core.values import SPLITS, Split
from app.models.challenges import Challenge
from app.models.references import Revision
from app.models.submissions import Submission
from app.services.access import Visit, is_released, seen_as
from app.services.leaderboards.entries import in_play
from app.services.references import store
from app.services.runs import outdated_entries
from scoring.core.formula_faults import formula_warnings
from scoring.core.problems import Refused
from scoring.task import AnyReference, Occasion


def standing_warnings(visit: Visit) -> list[str]:
    """How the challenge can be gamed as it stands, and what would make its ranking wrong."""
    challenge, revision = visit.challenge, store.target(visit.session, visit.challenge)
    if challenge.frozen:
        # Outdated entries may call for a correction.
        return [*outdated_entries.warnings(visit), *_benchmark_without_secret(challenge)]
    of_splits = [f"{split.capitalize()} split: {text}" for split, text in revision.warnings.items()]
    return [*outdated_entries.warnings(visit), *unsound(visit), *of_splits, *_unlimited_probing(challenge)]


def unsound(visit: Visit) -> list[str]:
    """Faults of the rules, and of the references taken together."""
    revision = store.target(visit.session, visit.challenge)

    def found() -> list[str]:
        references = store.ranked_references(visit.session, revision)
        return formula_warnings(revision.rules) + revision.task.conflicts(references)

    return visit.site.derived.kept(("unsound", revision.challenge_id, revision.number), found)


def about_push(visit: Visit, pushed: Mapping[Split, AnyReference], *, is_restore: bool = False) -> list[str]:
    session, challenge = visit.session, visit.challenge
    revision = store.target(session, challenge)
    occasion = Occasion(
        max(_files_that_predate(visit, revision, split, each) for split, each in pushed.items()),
        is_closed=challenge.is_closed(),
        is_held_out=not all(is_released(challenge, split) for split in pushed),
        rules=replace(revision.rules, from_preset=challenge.preset),
        is_restore=is_restore,
    )
    try:
        found = revision.task.review(pushed, store.with_training(session, revision), occasion)
    except Refused as refusal:
        raise Invalid.field("file", str(refusal)) from None
    warnings = [*(warning for each in pushed.values() for warning in each.warnings), *found]
    for split, reference in pushed.items():
        if split in SPLITS and (ill_suited := store.baselines(reference, revision.rules).warning):
            warnings.append(ill_suited)
        if seen_as(challenge, split) == "public":
            warnings += _unlimited_probing(challenge)
    return warnings


def _files_that_predate(visit: Visit, target: Revision, split: Split, reference: AnyReference) -> int:
    """A file that was checked against an older version may cover what this one brings back."""
    session, challenge = visit.session, visit.challenge
    files = select(Submission.revision, func.count()).where(in_play(challenge), Submission.mode.is_(None))
    now = {split: reference.listing}
    return sum(
        count
        for number, count in session.execute(files.group_by(Submission.revision))
        if split not in SPLITS
        or target.task.gaps(
            now, store.ranked_listings(session, store.revision(session, challenge, number)).values()
        )
    )


def _benchmark_without_secret(challenge: Challenge) -> list[str]:
    if not (challenge.is_open_as_benchmark and challenge.blind_labels_released):
        return []
    return [
        "The benchmark is open and the blind labels are released, so a new entry can simply copy them. "
        "Unset benchmark_quota, unless you trust teams not to do that."
    ]


def _unlimited_probing(challenge: Challenge) -> list[str]:
    if (
        challenge.daily_quota
        or challenge.total_quota
        or challenge.public_labels_released
        or challenge.is_closed()
    ):
        return []
    return [
        "The public labels are held out, but uploads have no quota: about a hundred uploads reveal a "
        "patient's labels exactly. Set daily_quota or total_quota, or release the public labels."
    ]
