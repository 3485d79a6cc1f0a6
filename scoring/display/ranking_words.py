"""A ranking in plain words, and the figures that explain it."""

import re
from collections.abc import Callable

from scoring.core.formulas import Term, parse
from scoring.core.rules import Rules, lower_is_better
from scoring.core.vocabulary import MEASURES, measure_of
from scoring.display.measure_text import METRIC_NAMES, ranking_name, term_name

_COUNTING = {
    "atwv": "ATWV counts a seizure as found when a detection's midpoint lies in it.",
    "dpalign": "DPALIGN aligns the sequences of labels, and ignores their times.",
    "epoch": (
        "EPOCH compares the detections with the reference every {epoch_length:g} s, and counts false "
        "alarms in seconds."
    ),
    "ovlp": "OVLP counts a seizure as found when any detection overlaps it.",
    "taes": "TAES credits a detection with the share of the seizure that it covers.",
    "szcore_event": "SzCORE counts a seizure as found when a detection falls in it, or up to "
    "{szcore_before:g} s before or {szcore_after:g} s after it.",
    "szcore_sample": "SzCORE sample scoring compares the detections with the reference second by second.",
}
_TERM = re.compile(r"(?<![\w.])[a-z_][\w.]*(?: ?\( ?[\w.]+ ?\))?")


def shown_terms(rules: Rules) -> list[str]:
    """The terms that a board shows beside the score: those behind it, averaged as they are ranked."""
    names = [*_companions(rules.ranking), *map(str, rules.terms)]
    return [name for name in dict.fromkeys(names) if name != rules.ranking]


def term_about(term: str) -> str:
    """One sentence that says what a term measures, for a column's heading."""
    about = _about(parse(term).terms[0])
    return f"{about[:1].upper()}{about[1:]}."


def ranking_in_words(rules: Rules) -> list[str]:
    """The sentences that explain the ranking and its tie-breaks in a challenge's overview."""
    better = "lower" if lower_is_better(rules.ranking) else "higher"
    sentences = [f"Entries are ranked by {spelled_out(rules.ranking)}; {better} is better."]
    sentences += [f"{term_name(term)} is {_about(term)}." for term in rules.terms]
    if Term("neureka") in rules.terms:
        sentences.append(
            f"Each false alarm per 24 h costs {rules.false_alarm_weight:g} points: the score is sensitivity "
            f"− {rules.false_alarm_weight:g} × false alarms per 24 h − {rules.channel_weight:g} × channels "
            f"/ {rules.full_montage:g}."
        )
    metrics = dict.fromkeys(term.name.replace("neureka", "taes").partition(".")[0] for term in rules.terms)
    sentences += [_COUNTING[metric].format(**rules.constants()) for metric in metrics if metric in _COUNTING]
    if rules.tie_break:
        sentences.append(f"Ties are broken by {', then by '.join(map(spelled_out, rules.tie_break))}.")
    return sentences


def spelled_out(ranking: str) -> str:
    """A ranking with its terms named for people: `"100 × OVLP sensitivity − 0.4 × (EPOCH FA/24 h) ÷ 24"`."""
    if parse(ranking).lone_term:
        return ranking_name(ranking)

    def named(term: str) -> str:
        name = ranking_name(term)
        return f"({name})" if "/" in name else name

    return with_terms(ranking, named)


def with_terms(formula: str, written: Callable[[str], str]) -> str:
    """A formula with the signs of print, and each term as `written` gives it."""
    signed = formula.translate({ord("*"): "×", ord("/"): "÷", ord("-"): "−"})
    return _TERM.sub(lambda found: written(found[0]), signed)


def _about(term: Term) -> str:
    unit = term.average.removeprefix("by_") or ("patient" if ".mean_" in term.name else "")
    mean = f", worked out for each {unit} and then averaged" if unit else ""
    return f"{measure_of(term.name).about}{mean}"


def _companions(ranking: str) -> list[str]:
    if ranking == "neureka":
        return ["taes.sensitivity", "taes.fa_per_24h", "channels"]
    metric, _, measure = ranking.partition(".")
    if metric not in METRIC_NAMES or measure not in MEASURES[metric]:
        return []
    mean = "mean_" if measure.startswith("mean_") else ""
    return [f"{metric}.{mean}{name}" for name in ("sensitivity", "precision", "fa_per_24h")]
