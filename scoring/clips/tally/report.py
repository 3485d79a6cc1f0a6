"""Score predictions, and say where a ranking does not suit a key."""

from scoring.clips.checking.uploads import check, ranked_measures
from scoring.clips.metrics import OF_KIND
from scoring.clips.model.key import HOLDS, Key
from scoring.clips.model.predictions import Predictions
from scoring.clips.tally.pairs import Pairs, Unscorable, base_rate, pair, unanswered
from scoring.clips.tally.per_patient import ClipTally, count_clips
from scoring.core.problems import listed
from scoring.core.report import Baselines, Scored, number_or_none, with_ranking
from scoring.core.rules import Rules
from scoring.display.measure_text import ranking_name


def evaluate(
    key: Key, predictions: Predictions, rules: Rules, threshold: float | None = None
) -> Scored[ClipTally]:
    try:
        return report_of(key, pair(key, predictions, rules, threshold), rules, list(predictions.notices))
    except Unscorable as reason:
        return report_of(key, unanswered(key, rules), rules, [*predictions.notices, str(reason)])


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
    required = key.listing.clips[key.scored]
    receipt = check(
        predictions,
        key.listing,
        rules,
        channels=channels,
        threshold=threshold,
        required=required,
        ignore_unknown=ignore_unknown,
    )
    pairs = pair(key, predictions, rules, threshold)
    scored = report_of(key, pairs, rules, receipt["notices"] + [f"Key: {notice}" for notice in key.notices])
    if pairs.kind in ("grades", "classes") and pairs.given is not None:
        strays = sorted({*pairs.given[:, 0].tolist()} - {*pairs.truth[:, 0].tolist()})
        if names := [pairs.classes[int(each)] if pairs.classes else f"{each:g}" for each in strays]:
            scored.report["notices"].append(
                f"No scored clip has the class {listed(names)}, which the file gives."
            )
    if None in (scored.report["score"], *scored.report.get("terms", {}).values()) and (
        why := ranking_warning(key, rules)
    ):
        scored.report["notices"].append(why)
    return scored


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
