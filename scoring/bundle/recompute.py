"""Score a bundle's files again, and name every figure of its manifest that comes out differently."""

import math
from collections.abc import Callable, Iterator
from dataclasses import asdict
from datetime import datetime
from typing import Any

from scoring.bundle.earlier_formats import alarm_delay_in, uncertainty_in
from scoring.bundle.layout import Manifest
from scoring.bundle.reading import BundledFiles
from scoring.core.ranking import Entry, among_ranked, merits, rank
from scoring.core.report import Scored, ranking_value
from scoring.core.rules import SCORER_VERSION, Rules
from scoring.core.splits import RANKED

Progress = Callable[[int, int], None]

# An interval is rounded to six decimals, and Student's t differs in its last digits between SciPy's releases.
_SCORE_TOLERANCE, _INTERVAL_TOLERANCE = 1e-9, 2e-6


def recompute(manifest: Manifest, member: Callable[[str], bytes], progress: Progress) -> Iterator[str]:
    """Every difference from the manifest, as a sentence. `member` gives a file by its path in the bundle."""
    files = BundledFiles(manifest, member)
    rules, references = files.rules, files.references
    # Wording may change between releases, and the digest already covers it.
    skipped = ("notices",) if manifest["scorer_version"] == SCORER_VERSION else ("notices", "signature")
    competing: dict[int, tuple[dict[str, Any], Scored[Any]]] = {}
    for done, entry in enumerate(manifest["entries"]):
        progress(done, len(manifest["entries"]))
        hypothesis = files.hypothesis(entry)
        who = f"Submission {entry['submission']} ({entry.get('baseline') or entry['team']})"
        scores = {
            split: files.task.evaluate(reference, part, rules, **entry["options"])
            for split, reference in references.items()
            if (split in RANKED or split in entry["reports"])
            and (part := files.part_for(hypothesis, split)) is not None
        }
        for split in sorted(entry["reports"].keys() - scores.keys()):
            yield f"{who}, {split}: the bundle has a score, but the files give none."
        for split, scored in scores.items():
            frozen = {name: value for name, value in entry["reports"][split].items() if name not in skipped}
            yield from _compare(f"{who}, {split}", frozen, scored.report)
        if run := entry.get("run"):
            # These follow from the stored output. Only the digest covers a run's other figures.
            fresh, options = {}, entry["options"]
            if options.get("channels_override") is None:
                fresh["channels"] = scores["blind"].report["neureka"]["channels"]
            delay = alarm_delay_in(
                manifest["format"], references["blind"], hypothesis, rules, options.get("threshold")
            )
            fresh["delay"] = delay if run["mode"] == "stream" else None
            yield from _compare(f"{who}, run", {name: run[name] for name in fresh}, fresh)
        if not entry.get("baseline"):
            competing[entry["submission"]] = entry, scores["blind"]
    yield from _check_ranking(manifest, competing, rules)


def _check_ranking(
    manifest: Manifest, competing: dict[int, tuple[dict[str, Any], Scored[Any]]], rules: Rules
) -> Iterator[str]:
    values = {
        number: ranking_value(scored.report, rules.ranking) for number, (_, scored) in competing.items()
    }
    entries = []
    for number, (listed, scored) in competing.items():
        first, *ties = merits(scored.report, rules)
        entries.append(
            Entry(number, listed["team_id"], first, datetime.fromisoformat(listed["received_at"]), ties)
        )
    order = rank(entries, each=manifest.get("lists") == "entries")
    tallies = [competing[entry.submission][1].tally for _, entry in order]
    unranked = {at for at, (_, entry) in enumerate(order) if competing[entry.submission][0].get("unranked")}
    ranks = among_ranked([place for place, _ in order], unranked)
    spread = uncertainty_in(manifest["format"], tallies, rules, unranked)
    if len(order) != len(manifest["ranking"]):
        yield f"The ranking has {len(manifest['ranking'])} rows, but the entries give {len(order)}."
    for at, (row, (_, entry)) in enumerate(zip(manifest["ranking"], order, strict=False)):
        number = entry.submission
        fresh = {
            "rank": ranks[at],
            "team": competing[number][0]["team"],
            "submission": number,
            "score": values[number],
        }
        fresh |= asdict(spread[at]) if spread else {}
        yield from _compare(f"Ranking, row {at + 1}", {name: row[name] for name in fresh}, fresh)


def _compare(where: str, frozen: Any, fresh: Any, tolerance: float = _SCORE_TOLERANCE) -> Iterator[str]:
    if isinstance(frozen, dict):
        for name, value in frozen.items():
            yield from _compare(f"{where}, {name}", value, fresh[name])
    elif isinstance(frozen, list) and isinstance(fresh, tuple):
        for value, other in zip(frozen, fresh, strict=True):
            yield from _compare(where, value, other, _INTERVAL_TOLERANCE)
    elif frozen != fresh and not (
        isinstance(frozen, float)
        and isinstance(fresh, float)
        and math.isclose(frozen, fresh, rel_tol=tolerance, abs_tol=tolerance)
    ):
        yield f"{where}: the bundle says {frozen}, but it recomputes as {fresh}."
