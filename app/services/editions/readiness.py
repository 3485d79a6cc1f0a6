"""What stands in the way of a freeze, and what would make the frozen ranking wrong."""

from collections import Counter
from zoneinfo import ZoneInfo

from pydantic import Field
from sqlalchemy import func, select

from app.core.values import Output
from app.models.challenges import Challenge
from app.models.jobs import Job
from app.models.runs import Run
from app.models.submissions import Submission
from app.services.access import Visit
from app.services.leaderboards import entries, row_figures, standings
from app.services.leaderboards.frozen import visible_editions
from app.services.leaderboards.standings import Placed
from app.services.references import store
from app.services.revisions.warnings import unsound
from app.services.runs import outdated_entries
from app.services.runs.plan import owed
from app.services.submissions import arrivals, channel_limit
from app.services.teams import grants
from scoring.core.problems import counted, listed


class Readiness(Output):
    edition: int = Field(description="The number that the next edition would have.")
    obstacles: list[str] = Field(description="Why the ranking cannot be frozen now.")
    warnings: list[str] = Field(
        description="What would make the frozen ranking wrong. Warnings do not prevent a freeze."
    )


def readiness(visit: Visit) -> Readiness:
    visit.require_organizer()
    return Readiness(
        edition=len(visible_editions(visit)) + 1, obstacles=_obstacles(visit), warnings=_warnings(visit)
    )


def _warnings(visit: Visit) -> list[str]:
    session, challenge = visit.session, visit.challenge
    live, placed = store.live(session, challenge), standings.ranked(session, challenge, "blind")
    scores = row_figures.of_scores(session, [row.score_key for row in placed], live.rules)
    ours = select(Submission.id).filter_by(challenge_id=challenge.id)
    incomplete = set(session.scalars(ours.where(entries.is_incomplete(challenge))))
    unscored = [
        _named(row, challenge) for row, its in zip(placed, scores, strict=True) if its["score"] is None
    ]
    lacking = [_named(row, challenge) for row in placed if row.submission in incomplete]
    found = []
    if not placed:
        found.append("The blind board has no entries, so the ranking would be empty.")
    if unscored:
        found.append(
            f"There is no blind score for {len(unscored):,} of the {len(placed):,} entries, so they would "
            f"share the last rank: {listed(unscored)}. {live.warnings.get('blind', '')}".strip()
        )
    if lacking:
        found.append(
            f"{live.task.item.capitalize()}s were added after {len(lacking):,} of the {len(placed):,} "
            f"entries were uploaded, so these entries do not cover them: {listed(lacking)}."
        )
        if not challenge.frozen:
            found[-1] += " A later deadline, or a grant of uploads, would let their teams upload again."
    baselines = standings.baselines(session, challenge, "blind")
    if outdated := [row.team for row in baselines if row.submission in incomplete]:
        found.append(
            f"These baselines lack {live.task.item}s that were added later: {listed(outdated)}. "
            "Upload them again, or withdraw them."
        )
    found += channel_limit.warnings(visit, live.rules)
    return [*found, *outdated_entries.warnings(visit, only_contest=True), *unsound(visit)]


def _named(row: Placed, challenge: Challenge) -> str:
    return f"{row.team}, No. {row.submission}" if entries.lists_each(challenge, "blind") else row.team


def _obstacles(visit: Visit) -> list[str]:
    session, challenge = visit.session, visit.challenge
    awaited = ~Submission.post_challenge
    if challenge.live_revision != challenge.target_revision:
        # All boards switch to a revision together, once every scored entry has its new score.
        awaited |= Submission.status == "scored"
    jobs = select(func.count()).select_from(Job).join(Submission)
    jobs = jobs.where(Job.challenge_id == challenge.id, awaited)
    pending = session.scalars(jobs.where(Job.due_at.is_not(None))).one() + arrivals.under_way(visit)
    failed = session.scalars(jobs.where(Job.state == "failed", entries.IN_PLAY)).one()
    runs = Counter(session.scalars(select(Run.state).where(owed(challenge), awaited)))
    checks = (
        ("blind" not in store.target(session, challenge).versions, "There is no blind reference."),
        (
            not (challenge.is_closed() or challenge.draft),
            "The challenge has not closed yet. You can close it early, which moves its deadline.",
        ),
        (arrivals.may_be_unseen(visit), "The deadline has only just passed. Try again in ten seconds."),
        (pending, f"Scoring is still pending for {counted(pending, 'submission')}."),
        (
            failed,
            f"Scoring failed for {counted(failed, 'submission')}. Retry under Progress, or disqualify what "
            "cannot be scored.",
        ),
        (runs["running"], f"Detectors are still running for {counted(runs['running'], 'submission')}."),
        (
            runs["failed"],
            f"The site could not run {counted(runs['failed'], 'detector')}. Retry or cancel each run under "
            "EEG and runs.",
        ),
    )
    zone = ZoneInfo(challenge.timezone)
    extensions = [
        f"'{team.name}' may upload until {team.extra_until.astimezone(zone):%Y-%m-%d %H:%M %Z}. "
        "Wait, or end its extension under Teams."
        for team in grants.extended_teams(visit)
        if team.extra_until
    ]
    return [*(message for applies, message in checks if applies), *extensions]
