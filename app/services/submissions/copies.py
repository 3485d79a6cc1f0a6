"""Entries of different teams that hold the same detections, however their files are written."""

from collections import defaultdict

from sqlalchemy import distinct, func, select

from app.core.values import Split
from app.models.submissions import DetectionsDigest, Submission
from app.models.teams import Team
from app.services.access import Visit
from app.services.submissions.schemas import Copies, Copy


def copies(visit: Visit, of: Submission | None = None) -> list[Copies]:
    """All in the challenge, the most recent first, or those that one submission is among."""
    visit.require_organizer()
    ours, digest = Submission.challenge_id == visit.challenge.id, DetectionsDigest.digest
    # Whoever runs a published baseline gets its detections, and has copied nobody.
    of_baselines = (
        select(digest).join(Submission).join(Team).where(ours, Team.is_baseline, digest.is_not(None))
    )
    ours &= digest.not_in(visit.session.scalars(of_baselines).all())
    if of is not None:
        ours &= digest.in_(visit.session.scalars(select(digest).filter_by(submission_id=of.id)).all())
    shared = (
        select(digest)
        .join(Submission)
        .where(ours)
        .group_by(digest)
        .having(func.count(distinct(Submission.team_id)) > 1)
    )
    holders = (
        select(DetectionsDigest.split, digest, Submission.id.label("submission"), Team.name.label("team"))
        .add_columns(Submission.name, Submission.received_at)
        .select_from(DetectionsDigest)
        .join(Submission)
        .join(Team)
        .where(ours, digest.in_(shared))
        .order_by(DetectionsDigest.split.desc(), Submission.id)
    )
    groups: dict[tuple[Split, str], list[Copy]] = defaultdict(list)
    for row in visit.session.execute(holders):
        groups[row.split, row.digest].append(Copy.model_validate(row))
    # A copy of a whole file matches on both splits, and is told once.
    found: dict[tuple[int, ...], Copies] = {}
    for (split, _), entries in groups.items():
        found.setdefault(
            tuple(entry.submission for entry in entries), Copies(splits=[], entries=entries)
        ).splits.append(split)
    return [found[numbers] for numbers in sorted(found, key=max, reverse=True)]
