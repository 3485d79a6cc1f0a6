"""The sections that set entries against each other."""

from collections.abc import Sequence

from scoring.core.problems import counted
from scoring.core.ranking import merit
from scoring.core.rules import ranking_metric
from scoring.display.measure_text import METRIC_NAMES, UNDEFINED, figure, ranking_name
from scoring.display.sections import (
    TOO_FEW_PATIENTS,
    Section,
    Table,
    decimals,
    interval_text,
    listing,
    p_text,
    percent,
)
from scoring.statistics.comparison import Correlations, HeadToHead, MetricAgreement
from scoring.statistics.standings import differ


def head_to_head_sections(result: HeadToHead, names: tuple[str, str]) -> list[Section]:
    ranking = result.ranking
    scores = [figure(value, ranking) for value in (result.first, result.second, result.difference)]
    difference = Table(
        f"Paired over {result.paired_over}",
        ["Measure", *names, "Difference", "95% interval", "p"],
        [[ranking_name(ranking), *scores, interval_text(result.interval, ranking), p_text(result.p)]],
    )
    sections = [Section("difference", "Difference", _verdict(result, names), [difference])]
    if result.tests:
        sections.append(_tests(result, names))
    if result.patients:
        sections.append(_patients(result, names))
    return sections


def agreement_sections(result: MetricAgreement, names: Sequence[str]) -> list[Section]:
    if not result.ranks:
        return [Section("order", "Order under each metric", "There are no entries yet.")]
    order = Table(
        "Rank (and score) under each metric",
        ["Entry", *map(ranking_name, result.rankings)],
        [
            [
                name,
                *(
                    f"{r or 'unranked'} ({figure(s, by)})"
                    for r, s, by in zip(ranks, scores, result.rankings, strict=True)
                ),
            ]
            for name, ranks, scores in zip(names, result.ranks, result.scores, strict=True)
        ],
    )
    others = len(result.rankings) - 1
    kept = sum(any(ranks[0] == ranks[at] == 1 for ranks in result.ranks) for at in range(1, others + 1))
    text = (
        f"The entry with the best {ranking_name(result.rankings[0])} also comes first on {kept} of the "
        f"{counted(others, 'other measure')}."
    )
    text = text if others else "This challenge has only one measure."
    matrices = [
        _matrix("Scores, over entries", result.between_scores, by_metric=False),
        _matrix(
            "Sensitivity, over the patients of all entries", result.between_sensitivities, by_metric=True
        ),
        _matrix(
            "Specificity, over the patients of all entries", result.between_specificities, by_metric=True
        ),
    ]
    return [
        Section("order", "Order under each metric", text, [order]),
        Section(
            "correlation",
            "Correlation between metrics",
            "Pearson's r is 1 when two metrics rise and fall together. It needs at least three values, "
            "which must not all be equal.",
            [matrix for matrix in matrices if any(set(row[1:]) != {UNDEFINED} for row in matrix.rows)],
        ),
    ]


def _verdict(result: HeadToHead, names: tuple[str, str]) -> str:
    if not result.enough_patients:
        return TOO_FEW_PATIENTS
    lead = merit(result.difference, result.ranking)
    if lead is None or result.p is None:
        return "A score is undefined, so the two cannot be compared."
    units = result.paired_over
    method = (
        f"The difference is the first entry's score minus the second's, on the same {units}. "
        f"{result.caveat or ''}"
    ).rstrip()
    if not differ(result.p):
        return f"{names[0]} and {names[1]} cannot be told apart: the lead could be due to chance. {method}"
    winner, loser = names if lead > 0 else names[::-1]
    return f"{winner} beats {loser} by more than a chance choice of {units} would explain. {method}"


def _tests(result: HeadToHead, names: tuple[str, str]) -> Section:
    z_tests = Table(
        "Paired z-tests of the mean over patients",
        ["Measure", "Patients", *names, "z", "p", "Holm p"],
        [
            [
                ranking_name(test.measure),
                f"{test.patients:,}",
                *map(percent, (test.first, test.second)),
                decimals(test.z, 2),
                *map(p_text, (test.p, test.corrected_p)),
            ]
            for test in result.tests
        ],
    )
    normality = Table(
        "Kolmogorov–Smirnov tests of normality",
        ["Measure", *(f"{name}: {column}" for name in names for column in ("distance", "p"))],
        [
            [
                ranking_name(test.measure),
                *(
                    cell
                    for side in (test.first_normality, test.second_normality)
                    for cell in (decimals(side.distance, 3), p_text(side.p))
                ),
            ]
            for test in result.tests
        ],
        folded=True,
    )
    text = (
        "In these tests every patient counts equally. Holm p is the p-value corrected for the number of "
        "tests. A small Kolmogorov–Smirnov p suggests that the values are not normally distributed. In that "
        "case, trust the interval above rather than the z-test."
    )
    return Section("tests", "Sensitivity and specificity", text, [z_tests, normality])


def _patients(result: HeadToHead, names: tuple[str, str]) -> Section:
    ranking = result.ranking
    leads = [lead for pair in result.patients if (lead := merit(pair.difference, ranking)) is not None]
    won, lost = sum(lead > 0 for lead in leads), sum(lead < 0 for lead in leads)
    text = (
        f"{names[0]} is better on {counted(won, 'patient')} and {names[1]} on {lost:,}; they are tied on "
        f"{len(leads) - won - lost:,}."
    )
    if unscored := len(result.patients) - len(leads):
        text += f" A score is undefined for {counted(unscored, 'patient')}."
    columns = ("score", "sensitivity", "FA/24 h")[: 1 + len(result.behind)]
    header = [f"{name}: {column}" for column in columns for name in names]
    rows = [
        [
            pair.patient,
            *(figure(value, ranking) for value in (pair.difference, pair.first.score, pair.second.score)),
            *(percent(side.sensitivity) for side in (pair.first, pair.second)),
            *(figure(side.fa_per_24h) for side in (pair.first, pair.second)),
        ][: 2 + len(header)]
        for pair in result.patients
    ]
    caption = f"{ranking_name(ranking)} by patient"
    if result.behind:
        caption += f", with {' and '.join(map(ranking_name, result.behind))}"
    table = listing(caption, ["Patient", "Difference", *header], rows)
    return Section("patients", "Patient by patient", text, [table])


def _matrix(caption: str, correlations: Correlations, *, by_metric: bool) -> Table:
    names = [METRIC_NAMES[ranking_metric(m)] if by_metric else ranking_name(m) for m in correlations.measures]
    rows = [[name, *(decimals(r, 2) for r in row)] for name, row in zip(names, correlations.r, strict=True)]
    return Table(caption, ["Metric", *names], rows)
