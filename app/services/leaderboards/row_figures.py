"""The figures that a board shows of a score."""

from collections.abc import Iterator, Sequence
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.models.submissions import Score
from app.services.leaderboards.derived import ByScore
from scoring.core.rules import Rules
from scoring.display.ranking_words import shown_terms
from scoring.events.tally.report import Report, ranking_value
from scoring.explainer import presenter_of

_kept = ByScore[dict[str, Any]]()


def of_scores(session: Session, keys: Sequence[str], rules: Rules) -> list[dict[str, Any]]:
    """`rules` are those under which they were scored, which their keys already cover."""

    def derive(missing: list[str]) -> Iterator[tuple[str, dict[str, Any]]]:
        for key, report in session.execute(select(Score.key, Score.report).where(Score.key.in_(missing))):
            yield key, of_report(report, rules)

    found = _kept.get(keys, derive)
    return [found[key] for key in keys]


def of_report(report: Report, rules: Rules) -> dict[str, Any]:
    return {
        "score": ranking_value(report, rules.ranking),
        "terms": {term: ranking_value(report, term) for term in shown_terms(rules)},
        **presenter_of(rules).figures(report, rules),
    }
