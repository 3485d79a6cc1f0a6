"""Score predictions, and say where a ranking does not suit a key."""

from scoring.clips.checking.keys import require_expected_targets, require_no_strays, require_scorable
from scoring.clips.checking.uploads import check, ranked_measures, target_columns, value_faults
from scoring.clips.metrics import OF_KIND
from scoring.clips.model.key import HOLDS, Key
from scoring.clips.model.predictions import Predictions
from scoring.clips.tally.pairs import Pairs, Unscorable, base_rate, pair, unanswered
from scoring.clips.tally.per_patient import ClipTally, count_clips
from scoring.core.problems import listed
from scoring.core.report import Baselines, Scored, number_or_none, with_ranking
from scoring.core.rules import Rules
from scoring.display.measure_text import ranking_name

FOREIGN_CLASS = "No scored clip has the class"


def evaluate(
    key: Key, predictions: Predictions, rules: Rules, threshold: float | None = None
) -> Scored[ClipTally]:
    try:
        pairs = pair(key, predictions, rules, threshold)
    except Unscorable as reason:
        return report_of(key, unanswered(key, rules), rules, [*predictions.notices, str(reason)])
    return report_of(key, pairs, rules, [*predictions.notices, *_foreign_classes(key, predictions, pairs)])


def report_of(key: Key, pairs: Pairs, rules: Rules, notices: list[str]) -> Scored[ClipTally]:
    tally = count_clips(key, pairs, rules)
    if pairs.kind == "binary" and not pairs.are_probabilities:
        left = (
            "Log loss and the Brier score" if pairs.cut is not None else "Measures other than the two areas"
        )
        notices = [
            *notices,
            f"Some values are outside 0 to 1, so they are not probabilities. {left} are undefined.",
        ]
    report = {
        "signature": rules.signature(key.digest),
        "clips": len(key),
        "metrics": {
            "clips": {name: number_or_none(tally.values[f"clips.{name}"]) for name in OF_KIND[pairs.kind]}
        },
        "notices": notices,
    }
    return Scored(with_ranking(report, tally, rules), tally)


def score(
    key: Key,
    predictions: Predictions,
    rules: Rules,
    *,
    channels: int | None = None,
    threshold: float | None = None,
    ignore_unknown: bool = False,
) -> Scored[ClipTally]:
    """Check and score for someone who holds the key. Only the scored clips are required of the file."""
    _require_suitable(key, predictions, rules)
    receipt = check(
        predictions,
        key.listing,
        rules,
        channels=channels,
        threshold=threshold,
        key=key,
        ignore_unknown=ignore_unknown,
    )
    pairs = pair(key, predictions, rules, threshold)
    scored = report_of(key, pairs, rules, receipt["notices"] + [f"Key: {notice}" for notice in key.notices])
    scored.report["notices"] += _foreign_classes(key, predictions, pairs)
    if threshold is not None and pairs.are_probabilities and not 0 <= threshold <= 1:
        scored.report["notices"].append(f"The answers are from 0 to 1, but the threshold is {threshold:g}.")
    if None in (scored.report["score"], *scored.report.get("terms", {}).values()) and (
        why := ranking_warning(key, rules)
    ):
        scored.report["notices"].append(why)
    return scored


def _require_suitable(key: Key, predictions: Predictions, rules: Rules) -> None:
    require_expected_targets(key, rules)
    if key.listing.kind != "binary":
        # Every split's labels decide a key's kind, so the fault may lie in another.
        key = key.of_split(None) if key.of_split else key
        require_no_strays(key, rules)
    # With no ranking chosen, answers of the key's own kind still get that kind's measures.
    is_unchosen = rules.from_preset is None and rules.ranking == Rules(task=rules.task).ranking
    if not (is_unchosen and _are_of_its_kind(predictions, key)):
        require_scorable(key, rules)


def _are_of_its_kind(predictions: Predictions, key: Key) -> bool:
    columns = target_columns(predictions, key.listing)
    if columns is None or any(faulty.any() for faulty, _ in value_faults(columns, key.listing.kind)):
        return False
    return not key.classes or bool(columns[0].words)


def _foreign_classes(key: Key, predictions: Predictions, pairs: Pairs) -> list[str]:
    """A notice of answers that cannot be right. All rows count, so that it tells no clip's split."""
    if pairs.kind not in ("grades", "classes") or not (columns := target_columns(predictions, key.listing)):
        return []
    # Rounding leaves -0 behind.
    given, true = ["0" if name == "-0" else name for name in columns[0].classes()[0]], key.class_names
    if not (foreign := [name for name in given if name not in true]):
        return []
    notice = f"{FOREIGN_CLASS} {listed(foreign)}, which the file gives."
    if pairs.kind == "grades":
        notice += (
            f" Its classes run from {given[0]} to {given[-1]}, and the key's from {true[0]} to {true[-1]}."
        )
    return [notice]


def baselines(reference: Key, rules: Rules) -> Baselines:
    guess = report_of(reference, base_rate(reference, rules), rules, [])
    return Baselines(guess.report, None, ranking_warning(reference, rules))


def ranking_warning(key: Key, rules: Rules) -> str | None:
    """A warning if a term of the rules is undefined for this key, whatever a team sends."""
    pairs = base_rate(key, rules)
    tally, measures = count_clips(key, pairs, rules), OF_KIND[pairs.kind]
    for term, name in zip(rules.terms, ranked_measures(rules), strict=True):
        undefined = f"{ranking_name(str(term))} is undefined for this key"
        if name not in measures:
            choices = ", ".join(f"clips.{each}" for each in measures)
            return f"{undefined}, which holds {HOLDS[pairs.kind]}. Rank by one of {choices}."
        if term.average and not key.patients:
            return f"{undefined}, which names no patients. Add a column patient."
        if number_or_none(tally.term(term, rules)) is None:
            why = "a clip has no votes" if pairs.kind == "votes" else "it needs clips of both classes"
            return f"{undefined}: {why}."
    return None
