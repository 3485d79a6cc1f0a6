"""Data sets side by side: an entry a row, a split or further set a column."""

import math
import re
from collections.abc import Mapping
from typing import Any, Literal

from pydantic import BaseModel, Field
from sqlalchemy import false, select

from app.core.errors import Invalid
from app.core.values import SPLITS, Output, Split, SplitName, Window
from app.models.challenges import Challenge
from app.models.runs import Run, WhyUnscored
from app.models.submissions import Result, Submission
from app.models.teams import Team
from app.services.access import Caller, Visit
from app.services.leaderboards import entries, intervals, row_figures
from app.services.references import store
from scoring.files.csv_writing import to_csv

Card = Mapping[str, Any]


class SetScore(Output):
    score: float | None = Field(
        description="The score under the challenge's ranking rule. Null if `trained_on` is true."
    )
    terms: dict[str, float | None] = Field(
        default={}, description="The value of each term of the ranking rule and its tie-breaks."
    )
    interval: tuple[float, float] | None = Field(description="95% interval of the score.")
    trained_on: bool = Field(
        description="Whether the team says that the entry was trained on this set. The score is then hidden."
    )


class SetsRow(Output):
    submission: int
    team: str
    affiliation: str
    name: str
    is_baseline: bool
    scores: dict[str, SetScore] = Field(description="The entry's score on each set that it covers.")
    uncovered: dict[str, str] = Field(
        description="For each set that is missing from `scores`, the reason in a few words."
    )


class SetsTable(Output):
    challenge: str
    ranking: str
    sets: list[str] = Field(description="The splits and further sets that you may see.")
    sort: str
    rows: list[SetsRow]
    total: int
    next_offset: int | None


class Order(BaseModel, frozen=True):
    """The set by which the table is sorted, and whether its highest or lowest scores come first."""

    sort: SplitName | None = None
    order: Literal["best", "worst"] = "best"


def is_masked(card: Card, split: Split) -> bool:
    """Whether an entry's card says that it trained on that set. "PhysioNet CHB-MIT" names `chbmit`."""
    if split in SPLITS:
        return False
    name = r"[\W_]*".join(re.sub(r"[_-]", "", split))
    return any(re.search(rf"(?<![^\W_]){name}(?![^\W_])", text, re.I) for text in card.get("trained_on", ()))


def visible(visit: Visit) -> list[Split]:
    scored = store.live(visit.session, visit.challenge).versions
    return [each for each in (*SPLITS, *visit.challenge.sets) if each in scored and visit.sees(each).scores]


def has_table(visit: Visit) -> bool:
    return any(each not in SPLITS for each in visible(visit))


def table(caller: Caller, slug: str, by: Order, window: Window | None = None) -> SetsTable:
    """The table, or a page of it. It is shared between requests, so copy it before changing it."""
    what = ("sets", by, window and (window.limit, window.offset))
    return caller.cached(slug, what, lambda visit: _build(visit, by, window))


def _build(visit: Visit, by: Order, window: Window | None) -> SetsTable:
    """The table, sorted and cut to the window. Rows without a score in the sorted column stay last.

    Without a further set there are no rows, so that a team's final choices stay its own.
    """
    session, challenge, sets = visit.session, visit.challenge, visible(visit)
    sort = by.sort or next(iter(sets), "")
    if by.sort not in (None, *sets):
        raise Invalid.field(
            "sort", f"is not a data set that you may see. There are: {', '.join(sets) or 'none'}"
        )
    query = (
        select(Submission.id, Team.name, Submission.name, Team.is_baseline, Team.affiliation)
        .add_columns(Submission.card, Result.merit)
        .select_from(Submission)
        .join(Team)
        .outerjoin(Result, entries.live_result(challenge, sort))
        .where(entries.standing(challenge) if has_table(visit) else false())
        .order_by(Submission.id)
    )
    sign = -1 if by.order == "best" else 1
    ordered = sorted(
        session.execute(query),
        key=lambda row: math.inf if row.merit is None or is_masked(row.card, sort) else sign * row.merit,
    )
    rows = ordered[window.offset : window.offset + window.limit] if window else ordered
    scores = scores_of(visit, {row.id: row.card for row in rows})
    of_rows = select(Run.submission_id, Run.unscored_sets).where(Run.submission_id.in_(scores))
    detectors = {number: unscored or {} for number, unscored in session.execute(of_rows)}
    return SetsTable(
        challenge=challenge.slug,
        ranking=store.live(session, challenge).rules.ranking,
        sets=sets,
        sort=sort,
        rows=[
            SetsRow(
                submission=number,
                team=team,
                affiliation=affiliation,
                name=name,
                is_baseline=is_baseline,
                scores=scores[number],
                uncovered={
                    each: _why_uncovered(challenge, each, detectors.get(number))
                    for each in sets
                    if each not in scores[number]
                },
            )
            for number, team, name, is_baseline, affiliation, _, _ in rows
        ],
        total=len(ordered),
        next_offset=window.after(len(ordered)) if window else None,
    )


def _why_uncovered(challenge: Challenge, name: str, unscored: Mapping[str, WhyUnscored] | None) -> str:
    """Why an entry has no score on a set. `unscored` is None for an entry that is a file."""
    if unscored is None:
        return "its file names none of the set's recordings"
    if unscored.get(name) == "unsuited":
        return "the set lacks the detector's channels"
    if unscored.get(name) == "cancelled":
        return "its run was cancelled"
    return "it is still to be run" if name in challenge.sets_with_eeg else "the set's EEG is missing"


def scores_of(visit: Visit, cards: Mapping[int, Card]) -> dict[int, dict[Split, SetScore]]:
    """Each of these submissions' scores, on every split that the caller may see."""
    session, sets = visit.session, visible(visit)
    live = store.live(session, visit.challenge)
    results = select(Result.submission_id, Result.split, Result.score_key).where(
        Result.submission_id.in_(cards), Result.revision == live.number, Result.split.in_(sets)
    )
    key_of = {(number, split): key for number, split, key in session.execute(results)}
    keys = list(key_of.values())
    values = dict(zip(keys, row_figures.of_scores(session, keys, live.rules), strict=True))
    interval_of = intervals.intervals(session, keys, live.rules)

    def cell(number: int, split: Split) -> SetScore | None:
        if is_masked(cards[number], split):
            return SetScore(score=None, interval=None, trained_on=True)
        if key := key_of.get((number, split)):
            return SetScore(
                score=values[key]["score"],
                terms=values[key]["terms"],
                interval=interval_of[key],
                trained_on=False,
            )
        return None

    return {number: {split: its for split in sets if (its := cell(number, split))} for number in cards}


def table_csv(whole: SetsTable) -> str:
    def cells(its: SetScore | None) -> list[object]:
        return [its.score, *(its.interval or (None, None)), its.trained_on] if its else [None] * 4

    columns = [f"{name}_{part}" for name in whole.sets for part in ("score", "low", "high", "trained_on")]
    rows = (
        [row.team, row.name, row.submission, row.is_baseline]
        + [cell for name in whole.sets for cell in cells(row.scores.get(name))]
        + [row.affiliation]
        for row in whole.rows
    )
    return to_csv(["team", "name", "submission", "is_baseline", *columns, "affiliation"], rows)
