"""How a board would move under a reference that is not stored yet."""

from sqlalchemy import func, select

from app.core.values import Split
from app.models.submissions import Submission
from app.models.teams import Team
from app.services.access import Visit
from app.services.leaderboards import entries, figures, standings
from app.services.references import store
from app.services.references.schemas import RankMove
from app.services.storage.parsing import load_hypothesis
from scoring.annotations import Reference
from scoring.ranking import Entry, merit, rank
from scoring.report import evaluate, ranking_value

# The organizer is waiting: this many take a few seconds.
_MOST_SCORED = 500


def preview_ranks(visit: Visit, split: Split, reference: Reference) -> tuple[list[RankMove], list[str]]:
    """The moves, and a caveat when only the entries now on the board were tried."""
    session, challenge = visit.session, visit.challenge
    rules, old_rules = store.target(session, challenge).rules, store.live(session, challenge).rules
    before = {placed.team_id: placed for placed in standings.ranked(session, challenge, split)}
    shown = Submission.id.in_([placed.submission for placed in before.values()])
    candidates, caveats = entries.eligible(challenge), []
    if split == "blind" and before:
        candidates &= shown | Submission.final
    elif session.scalars(select(func.count()).where(candidates)).one() > _MOST_SCORED:
        candidates &= shown
        caveats = [
            "Ranks are previewed with each team's present entry; another of its entries may become its best."
        ]
    elif split == "blind":
        return [], []
    values, names, tried = {}, {}, []
    for submission, team in session.execute(
        select(Submission, Team.name).join(Team).where(candidates, ~Team.is_baseline)
    ).all():
        scored = evaluate(reference, load_hypothesis(session, submission), rules, **submission.options)
        values[submission.id], names[submission.team_id] = ranking_value(scored.report, rules.ranking), team
        worth = merit(values[submission.id], rules.ranking)
        tried.append(Entry(submission.id, submission.team_id, worth, submission.received_at))
    standing = figures.of_scores(session, [placed.score_key for placed in before.values()], old_rules)
    old_scores = {team: shown["score"] for team, shown in zip(before, standing, strict=True)}
    moves = [
        RankMove(
            team=names[entry.team],
            rank_before=old.rank if old else None,
            rank_after=place,
            score_before=old_scores.get(entry.team),
            score_after=values[entry.submission],
        )
        for place, entry in rank(tried)
        for old in [before.get(entry.team)]
    ]
    return moves, caveats
