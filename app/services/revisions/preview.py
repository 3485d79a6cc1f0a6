"""How a board would move under a reference that is not stored yet."""

from sqlalchemy import func, select

from app.core.values import Ranked
from app.models.submissions import Submission
from app.models.teams import Team
from app.services.access import Visit
from app.services.leaderboards import entries, row_figures, standings
from app.services.references import store
from app.services.references.schemas import RankMove
from app.services.storage.parsing import load_hypothesis
from scoring.core.ranking import Entry, among_ranked, merits, rank
from scoring.core.report import ranking_value
from scoring.task import AnyReference, task_of

# The organizer is waiting: this many take a few seconds.
_MOST_SCORED = 500


def preview_ranks(visit: Visit, split: Ranked, reference: AnyReference) -> tuple[list[RankMove], list[str]]:
    """The moves, and a caveat when only the entries now on the board were tried."""
    session, challenge = visit.session, visit.challenge
    rules, old_rules = store.target(session, challenge).rules, store.live(session, challenge).rules
    each, placed = entries.lists_each(challenge, split), standings.ranked(session, challenge, split)
    shown = Submission.id.in_([row.submission for row in placed])
    candidates, caveats = entries.eligible(challenge), []
    if split == "blind":
        candidates &= Submission.id.in_(entries.blind_candidates(challenge))
    elif session.scalars(select(func.count()).where(candidates)).one() > _MOST_SCORED:
        candidates &= shown
        caveats = [
            "Ranks are previewed with each team's present entry. After the change, another of a team's "
            "entries may become its best."
        ]
    task, values, names, tried = task_of(rules), {}, {}, []
    for submission, team in session.execute(
        select(Submission, Team.name).join(Team).where(candidates, ~Team.is_baseline)
    ).all():
        report = task.evaluate(
            reference, load_hypothesis(session, task, submission), rules, **submission.options
        ).report
        values[submission.id] = ranking_value(report, rules.ranking)
        names[submission.id] = f"{team}: {submission.name}" if each else team
        merit, *ties = merits(report, rules)
        tried.append(Entry(submission.id, submission.team_id, merit, submission.received_at, ties))
    old_figures = row_figures.of_scores(session, [row.score_key for row in placed], old_rules)
    before = {
        row.submission if each else row.team_id: (row.rank, its["score"])
        for row, its in zip(placed, old_figures, strict=True)
    }
    order = rank(tried, each=each)
    unranked = {row.team_id for row in placed if row.rank is None}
    ranks = among_ranked(
        [place for place, _ in order], {at for at, (_, entry) in enumerate(order) if entry.team in unranked}
    )
    moves = [
        RankMove(
            team=names[entry.submission],
            rank_before=old_rank,
            rank_after=place,
            score_before=old_score,
            score_after=values[entry.submission],
        )
        for place, (_, entry) in zip(ranks, order, strict=True)
        for old_rank, old_score in [before.get(entry.submission if each else entry.team, (None, None))]
    ]
    return moves, caveats
