"""An entry as the public sees it: its card, and its scores where the caller may see them."""

from datetime import datetime

from pydantic import Field
from sqlalchemy import exists, select

from app.core.errors import Conflict, NotFound
from app.core.values import Output, Split
from app.models.audit import Action
from app.models.leaderboards import Standing
from app.models.submissions import Submission
from app.models.teams import Team
from app.services.access import Visit
from app.services.audit import service as audit
from app.services.leaderboards import entries, intervals, scores_by_set
from app.services.leaderboards.frozen import frozen_score, visible_editions
from app.services.leaderboards.schemas import FrozenScore
from app.services.leaderboards.scores_by_set import SetScore
from app.services.references import store
from app.services.submissions.card import Card, CardFields, EntryChanges
from app.services.teams.service import rename_baseline


class Profile(Output):
    submission: int
    team: str
    name: str
    affiliation: str
    is_baseline: bool
    post_challenge: bool
    received_at: datetime
    card: Card
    ranking: str
    scores: dict[str, SetScore] = Field(description="The entry's score on each split and further data set.")
    frozen: FrozenScore | None = Field(
        description="The entry's row in the final ranking, if it has one that you may see."
    )
    caveats: list[str] = Field(description="Cautions about the reliability of the 95% intervals.")


def profile(visit: Visit, number: int) -> Profile:
    session, challenge = visit.session, visit.challenge
    entry = session.get(Submission, number)
    if not (
        entry and entry.challenge_id == challenge.id and (shown := shown_splits(visit, entry)) is not None
    ):
        raise NotFound(f"No board of this challenge shows an entry {number}.")
    team, scores = (
        session.get_one(Team, entry.team_id),
        scores_by_set.scores_of(visit, {number: entry.card})[number],
    )
    scores = {split: its for split, its in scores.items() if split in shown}
    return Profile(
        submission=number,
        team=team.name,
        name=entry.name,
        affiliation=team.affiliation,
        is_baseline=team.is_baseline,
        post_challenge=entry.post_challenge,
        received_at=entry.received_at,
        card=Card.model_validate(entry.card),
        ranking=store.live(session, challenge).rules.ranking,
        scores=scores,
        frozen=frozen_score(visit, number, scores["blind"].score) if "blind" in scores else None,
        caveats=sorted({text for split in scores if (text := intervals.caveat(visit, split))}),
    )


def edit_card(visit: Visit, submission: Submission, form: EntryChanges) -> None:
    """Only the fields that are sent change. An edition keeps the name and card that it was frozen with."""
    if visit.challenge.frozen and changes_trained_on(submission, form):
        raise Conflict(
            "The ranking is frozen, so 'trained_on' can no longer change: it decides which scores are shown. "
            "The rest of the card can still be edited."
        )
    submission.card, fields = submission.card | form.sent(), list(form.sent())
    if form.name and form.name != submission.name:
        submission.name, fields = form.name, ["name", *fields]
        if (team := visit.session.get_one(Team, submission.team_id)).is_baseline:
            rename_baseline(visit, team, form.name)
    if visit.team is None or visit.team.id != submission.team_id:
        audit.record(visit, Action.CARD_EDITED, submission=submission.id, fields=fields)


def changes_trained_on(submission: Submission, form: CardFields) -> bool:
    before = submission.card.get("trained_on", [])
    return bool(form.sent().get("trained_on", before) != before)


def shown_splits(visit: Visit, entry: Submission) -> list[Split] | None:
    """Those on which the caller may see its scores, or `None` if they may not see the entry at all.

    An entry that its team has since bettered stays in sight, with the public score that the board showed.
    """
    if visit.may_open(entry) or _is_shown(visit, entry):
        return scores_by_set.visible(visit)
    still_counts = exists().where(Submission.id == entry.id, entries.ELIGIBLE)
    return ["public"] if entry.has_stood and visit.session.scalar(select(still_counts)) else None


def _is_shown(visit: Visit, entry: Submission) -> bool:
    """On a board, among the data sets or in an edition that the caller may see."""
    session, seen = visit.session, scores_by_set.visible(visit)
    boards = [*seen, "benchmark"] if "blind" in seen else seen
    on_board = exists().where(
        Standing.team_id == entry.team_id, Standing.submission_id == entry.id, Standing.split.in_(boards)
    )
    if session.scalar(select(on_board)):
        return True
    stands = exists().where(Submission.id == entry.id, entries.standing(visit.challenge))
    if scores_by_set.has_table(visit) and session.scalar(select(stands)):
        return True
    return "blind" in seen and any(
        row["submission"] == entry.id
        for edition in visible_editions(visit)
        for row in (*edition.board["rows"], *edition.board.get("baselines", ()))
    )
