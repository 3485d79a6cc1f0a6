"""Several hypotheses against one reference: their ranking, and which of them differ."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple, TypedDict, Unpack

from scoring.api.scorer import Scorer, SharedKeywords
from scoring.core.formulas import parse
from scoring.core.problems import Problem, Refused, listed, shortened
from scoring.core.report import Row, Scored
from scoring.core.rules import Rules
from scoring.core.upload_settings import widened
from scoring.task import task_of

if TYPE_CHECKING:
    from scoring.statistics.standings import Contender, Standings


class Compared(TypedDict):
    ranking: list[Row]
    pairs: list[Row]
    notices: list[str]


class ScoredEntry(NamedTuple):
    """A hypothesis that has been read and scored. `options` are those of `Task.evaluate`."""

    name: str
    hypothesis: Any
    options: Mapping[str, Any]
    scored: Scored[Any]


def compare(
    reference: Any,
    hypotheses: Mapping[Any, Any],
    measures: Iterable[str] | str = (),
    *,
    threshold: float | Mapping[Any, float | None] | None = None,
    channels: int | Mapping[Any, int | None] | None = None,
    **keywords: Unpack[SharedKeywords],
) -> Compared:
    """Rank the hypotheses in `{name: hypothesis}`, and test every pair of them on the same patients.

    The result's `ranking` has one row per hypothesis, best first, with `name`, `rank`, `score`, and the
    score's 95% interval from `low` to `high`. Each measure `M` in `measures`, such as `"ovlp.f1"` or a
    formula, adds the columns `M`, `M.low` and `M.high`.

    The result's `pairs` has one row per pair, with `first`, `second`, their `difference`, its interval from
    `low` to `high`, the p-value `p`, and `differ`, which says whether `p` is significant. `p` is not
    corrected for the number of pairs, while `holm_p` is.

    The keywords are those of `score`. `threshold` and `channels` may also be `{name: value}`.
    """
    if not isinstance(hypotheses, Mapping):
        raise TypeError(f"give the hypotheses as {{name: hypothesis}}, not as {type(hypotheses).__name__}")
    if not hypotheses:
        raise Refused([Problem("There is nothing to compare. Give {name: hypothesis}.")])
    scorer = Scorer(reference, {"channels": None, **keywords}, next(iter(hypotheses.values())))
    entries = scored_entries(scorer, hypotheses, threshold=threshold, channels=channels)
    standings, notices = rank_entries(entries, scorer.reference, scorer.rules, measures)
    return {"ranking": standings.rows, "pairs": standings.pairs, "notices": [*notices, *scorer.notices]}


def scored_entries(scorer: Scorer, hypotheses: Mapping[Any, Any], **options: Any) -> Iterator[ScoredEntry]:
    """Read and score the hypotheses one at a time. Each option is one value for all, or `{name: value}`."""
    by_name = {option: _for_each(hypotheses, option, given) for option, given in options.items()}
    for key, given in hypotheses.items():
        own = {option: widened(values.get(key)) for option, values in by_name.items()}
        name = str(key)
        try:
            hypothesis = scorer.read(given)
            scored = scorer.score(hypothesis, **own)
        except Refused as refusal:
            problems = [Problem(f"Cannot score {shortened(name)}."), *refusal.problems]
            raise Refused(problems, refusal.more) from None
        except TypeError as error:
            raise TypeError(f"cannot score {shortened(name)}: {error}") from error
        yield ScoredEntry(name, hypothesis, own, scored)


def rank_entries(
    entries: Iterable[ScoredEntry], reference: Any, rules: Rules, measures: Iterable[str] | str = ()
) -> tuple["Standings", list[str]]:
    """The entries' standings and notices. A notice names its entries, unless it holds for them all."""
    from scoring.display.sections import TOO_FEW_PATIENTS
    from scoring.statistics.standings import Standings

    further = rules_by_measure(measures, rules)
    contenders, concerned = [], defaultdict(list)
    for entry in entries:
        measured, notices = contender(entry, reference, rules, further)
        contenders.append(measured)
        for notice in notices:
            concerned[notice].append(entry.name)
    standings = Standings(contenders, rules.ranking)
    for measure in further:
        if undefined := [each.name for each in contenders if each.measures[measure].value is None]:
            concerned[f"The measure {measure} is undefined."] = undefined
    notices = [
        notice if len(names) == len(contenders) else f"{listed(names, show=shortened)}: {notice}"
        for notice, names in concerned.items()
        if notice not in reference.warnings
    ]
    caveat = reference.caveat if standings.enough_patients else TOO_FEW_PATIENTS
    return standings, [*reference.warnings, *notices, *filter(None, [caveat])]


def contender(
    entry: ScoredEntry, reference: Any, rules: Rules, further: Mapping[str, Rules]
) -> tuple["Contender", list[str]]:
    """An entry with its measures, and the notices that any of them gives."""
    from scoring.statistics.standings import Contender, measured
    from scoring.statistics.uncertainty import standing

    # A tally holds only what its own rules need for an interval, so each measure is scored as a ranking.
    measures, notices = {}, dict.fromkeys(entry.scored.report["notices"])
    for measure, own in further.items():
        scored = task_of(own).evaluate(reference, entry.hypothesis, own, **entry.options)
        measures[measure] = measured(scored, own)
        notices |= dict.fromkeys(scored.report["notices"])
    place = standing(entry.scored.tally, rules)
    return Contender(entry.name, place, measured(entry.scored, rules), measures), list(notices)


def rules_by_measure(measures: Iterable[str] | str, rules: Rules) -> dict[str, Rules]:
    """For each measure, the rules that would rank by it."""
    given = list(measures) if isinstance(measures, Iterable) and not isinstance(measures, str) else [measures]
    for measure in given:
        if not isinstance(measure, str):
            raise TypeError(f"measures must be names such as {rules.ranking!r}, not {type(measure).__name__}")
        try:
            parse(measure, rules.task)
        except ValueError as error:
            raise Refused([Problem(str(error).replace("cannot rank by", "Cannot measure", 1))]) from None
    return {measure: replace(rules, ranking=measure, tie_break=()) for measure in given}


def _for_each(names: Mapping[Any, Any], option: str, given: Any) -> Mapping[Any, Any]:
    if not hasattr(given, "items"):
        return dict.fromkeys(names, given)
    values = dict(given.items())
    if unknown := [name for name in values if name not in names]:
        strays, known = (listed(list(each), show=repr) for each in (unknown, names))
        raise Refused([Problem(f"{option} names {strays}, but the entries are {known}.")])
    return values
