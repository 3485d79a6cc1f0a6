"""The figures that a board shows of a score. A score never changes, so each process works them out once."""

import threading
from collections.abc import Sequence
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.models.submissions import Score
from scoring.report import Report, flagged_share, ranking_value
from scoring.rules import ranking_metric

_MAIN_MEASURES = ("sensitivity", "specificity", "precision", "f1", "fa_per_24h", "atwv", "mean_f1")
_MOST_KEPT = 5000
_kept: dict[str, dict[str, Any]] = {}
_lock = threading.Lock()


def of_scores(session: Session, keys: Sequence[str], ranking: str) -> list[dict[str, Any]]:
    """`ranking` is that of the rules under which they were scored, which their keys already cover."""
    with _lock:
        known = {key: _kept[key] for key in keys if key in _kept}
    if not (missing := set(keys) - known.keys()):
        return [known[key] for key in keys]
    unknown = select(Score.key, Score.report).where(Score.key.in_(missing))
    fresh = {key: of_report(report, ranking) for key, report in session.execute(unknown)}
    with _lock:
        if len(_kept) > _MOST_KEPT:
            _kept.clear()
        _kept.update(fresh)
    return [known.get(key) or fresh[key] for key in keys]


def of_report(report: Report, ranking: str) -> dict[str, Any]:
    own = report["metrics"][ranking_metric(ranking)]
    return {
        "score": ranking_value(report, ranking),
        "sensitivity": own["sensitivity"],
        "fa_per_24h": own["fa_per_24h"],
        "channels": report["neureka"]["channels"],
        "flagged": flagged_share(report),
        "neureka": report["neureka"]["score"],
        "metrics": {
            metric: {name: values[name] for name in _MAIN_MEASURES if name in values}
            for metric, values in report["metrics"].items()
        },
    }
