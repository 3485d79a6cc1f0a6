"""The figures that a board shows of a score."""

from collections.abc import Iterator, Sequence
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.core.cache import Recent
from app.models.submissions import Score
from scoring.core.report import Report, ranking_value
from scoring.core.rules import Rules
from scoring.display.ranking_words import shown_terms
from scoring.task import task_of

_kept = Recent[str, dict[str, Any]](5000)


def of_scores(session: Session, keys: Sequence[str], rules: Rules) -> list[dict[str, Any]]:
    """The figures of each stored score. `rules` are those that it was scored under, as its key says."""

    def derive(missing: list[str]) -> Iterator[tuple[str, dict[str, Any]]]:
        for key, report in session.execute(select(Score.key, Score.report).where(Score.key.in_(missing))):
            yield key, of_report(report, rules)

    found = _kept.many(keys, derive)
    return [found[key] for key in keys]


def of_report(report: Report, rules: Rules) -> dict[str, Any]:
    return {
        "score": ranking_value(report, rules.ranking),
        "terms": {term: ranking_value(report, term) for term in shown_terms(rules)},
        **task_of(rules).explainer.figures(report, rules),
    }
