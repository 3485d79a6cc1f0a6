"""Submissions as the caller may see them. No score of a hidden split is even read."""

from collections import defaultdict
from collections.abc import Sequence

from sqlalchemy import bindparam, func, select

from app.core.values import SPLITS, Paged, Split, Window
from app.models.accounts import User
from app.models.jobs import Job, Priority
from app.models.submissions import Result, Score, Submission
from app.models.teams import Team
from app.services.access import Caller, Visit
from app.services.challenges.views import rescoring
from app.services.leaderboards import entries, frozen, standings
from app.services.leaderboards.scores_by_set import is_masked
from app.services.references import store
from app.services.references.coverage import uncovered
from app.services.runs import views as runs
from app.services.submissions.changes import score_changes
from app.services.submissions.schemas import SubmissionDetails, SubmissionSummary
from app.services.teams.periods import Period, period
from scoring.core.report import Report, ranking_value, with_score
from scoring.task import task_of

_RESULTS = (
    select(Result.submission_id, Result.split, Result.notices, Score.report)
    .join(Score)
    .where(Result.submission_id.in_(bindparam("numbers")), Result.revision == bindparam("revision"))
    .where(Result.split.in_(bindparam("splits")))
)
_JOBS = (
    select(Job, Team, User.name)
    .join(Submission, Submission.id == Job.submission_id)
    .join(Team)
    .join(User, User.id == Submission.user_id)
    .where(Submission.id.in_(bindparam("numbers")))
)


def listing(visit: Visit, window: Window, *, team_id: int | None = None) -> Paged[SubmissionSummary]:
    """Newest first: one's own team's or, for an organizer, everyone's."""
    which = Submission.challenge_id == visit.challenge.id
    visit.require_user()
    if not visit.is_organizer:
        which &= Submission.team_id == visit.require_team().id
    if team_id is not None:
        which &= Submission.team_id == team_id
    query = (
        select(Submission)
        .where(which)
        .order_by(Submission.id.desc())
        .limit(window.limit)
        .offset(window.offset)
    )
    items = [summary for summary, _, _ in _summaries(visit, visit.session.scalars(query).all())]
    return window.holding(items, visit.session.scalars(select(func.count()).where(which)).one())


def details(caller: Caller, number: int, *, repeated: bool = False, notice: str = "") -> SubmissionDetails:
    with caller.at_submission(number) as (visit, submission):
        [(summary, reports, job)] = _summaries(visit, [submission])
        error = runs.error(visit, submission)
        if job.state == "failed":
            error = runs.our_fault(submission, "Scoring")
            if visit.is_organizer:
                error += f" {job.error}"
        view = SubmissionDetails.model_validate(
            {
                **dict(summary),
                **{split: reports.get(split) for split in SPLITS},
                "sets": {name: reports[name] for name in visit.challenge.sets if name in reports},
                "repeated": repeated,
                "card": submission.card,
                "filename": submission.filename,
                "sha256": submission.original,
                "channels": submission.channels,
                "threshold": submission.threshold,
                "channels_override": submission.channels_override,
                "receipt": submission.receipt,
                "run": runs.details(visit, submission),
                "team_rank": None,
                "benchmark_rank": None,
                "is_team_best": False,
                "final_rank": frozen.final_rank(visit, submission.team_id),
                "frozen": frozen.frozen_score(visit, number, summary.blind_score),
                "error": error,
                "rescoring": submission.status == "scored" and _is_seen_rescoring(visit, job),
                "changes": [
                    change for split in reports for change in score_changes(visit, submission, split)
                ],
            }
        )
        if view.post_challenge:
            if view.blind and (
                best := standings.of_team(visit.session, visit.challenge, "benchmark", submission.team_id)
            ):
                view.benchmark_rank, view.is_team_best = best[0], best[1] == number
        elif view.public and (
            best := standings.of_team(visit.session, visit.challenge, "public", submission.team_id)
        ):
            view.team_rank, view.is_team_best = best[0], best[1] == number
        if notice:
            view.notices.insert(0, notice)
        is_of_the_contest = not (view.post_challenge or view.is_baseline)
        if repeated and period(visit).is_late and is_of_the_contest and not view.disqualified_reason:
            view.notices.insert(
                0, "The challenge has closed, but this file was received in time, and it counts."
            )
        return view


def blind_candidates(visit: Visit) -> list[Submission]:
    """What stands for the caller's team on the blind board."""
    chosen = entries.blind_candidates(visit.challenge, Submission.team_id == visit.require_team().id)
    return list(
        visit.session.scalars(select(Submission).where(Submission.id.in_(chosen)).order_by(Submission.id))
    )


def alerts(visit: Visit) -> list[str]:
    """What will cost the caller's team its due place unless it acts."""
    if visit.team is None:
        return []
    if visit.team.disqualified_reason:
        return [
            f"Your team is disqualified, so none of its entries is ranked: {visit.team.disqualified_reason}"
        ]
    if period(visit) is Period.BENCHMARK:
        return []
    target, found = store.target(visit.session, visit.challenge), []
    # A detector is run on every recording, and what it finds in the blind ones is a secret.
    for entry in (each for each in blind_candidates(visit) if not each.mode):
        gaps = uncovered(visit, entry.revision)
        if "blind" in target.versions and not gaps:
            gaps = target.task.explainer.blind_gaps(entry.receipt)
        if gaps:
            remedy = (
                []
                if period(visit).is_late
                else [f"Upload a file that covers every {target.task.item}, and choose it as final."]
            )
            found.append(
                " ".join([f"{entry.name} is your team's entry for the final ranking.", *gaps, *remedy])
            )
    return found


def _is_seen_rescoring(visit: Visit, job: Job) -> bool:
    """Whether a push changed the blind labels is itself a secret."""
    return job.due_at is not None and (job.priority == Priority.UPLOAD or rescoring(visit) is not None)


def _visible(visit: Visit) -> list[Split]:
    return [split for split in (*SPLITS, *visit.challenge.sets) if visit.sees(split).scores]


def _summaries(
    visit: Visit, submissions: Sequence[Submission]
) -> list[tuple[SubmissionSummary, dict[Split, Report], Job]]:
    session, challenge, numbers = (
        visit.session,
        visit.challenge,
        [submission.id for submission in submissions],
    )
    rules = store.live_rules(visit)
    ranking, explainer = rules.ranking, task_of(rules).explainer
    reports: dict[int, dict[Split, Report]] = defaultdict(dict)
    revised: dict[int, list[str]] = {}
    # The answer to an upload has no result to look for.
    cards = {each.id: each.card for each in submissions if each.status != "queued"}
    asked = {"numbers": [*cards], "revision": challenge.live_revision, "splits": _visible(visit)}
    for number, split, notices, report in session.execute(_RESULTS, asked) if cards else ():
        revised[number] = notices
        if not is_masked(cards[number], split):
            reports[number][split] = with_score(report, rules)
    jobs = {
        job.submission_id: (job, team, uploader)
        for job, team, uploader in session.execute(_JOBS, {"numbers": numbers})
    }

    def summary(submission: Submission) -> tuple[SubmissionSummary, dict[Split, Report], Job]:
        its, (job, team, uploader) = reports[submission.id], jobs[submission.id]
        values = {split: ranking_value(report, ranking) for split, report in its.items()}
        notices = [
            f"{split.capitalize()} split: {text}"
            for split in its
            for text in (*explainer.notices(its[split]), *explainer.own_notices(its[split]))
        ]
        notices += [*submission.receipt["notices"], *revised.get(submission.id, [])]
        notices += (
            runs.notices(visit, submission) if submission.mode else uncovered(visit, submission.revision)
        )
        if submission.override_reason:
            count = f"{submission.channels_override:g}"
            notices.append(f"An organizer set the channel count to {count}: {submission.override_reason}")
        view = SubmissionSummary(
            id=submission.id,
            challenge=challenge.slug,
            team=team.name,
            name=submission.name,
            status="scoring"
            if (submission.status, job.state) == ("queued", "running")
            else submission.status,
            received_at=submission.received_at,
            final=submission.final,
            ranking=ranking,
            score=values.get("public"),
            blind_score=values.get("blind"),
            disqualified_reason=submission.disqualified_reason or team.disqualified_reason,
            withdrawn_at=submission.withdrawn_at,
            uploaded_by=uploader,
            is_baseline=team.is_baseline,
            post_challenge=submission.post_challenge,
            notices=list(dict.fromkeys(notices)),
        )
        return view, its, job

    return [summary(submission) for submission in submissions]
