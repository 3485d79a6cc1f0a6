"""The parts of the results' page. A part is left out where the task or the reference has nothing for it."""

from collections import Counter
from statistics import median

from scoring.core.problems import counted
from scoring.display.comparisons import agreement_sections
from scoring.display.measure_text import ranking_name
from scoring.display.ranking_words import ranking_in_words
from scoring.display.sections import TOO_FEW_PATIENTS, Section, Table, decimals, listing, percent
from scoring.display.standings import baselines_table, pairs_section, standings_table
from scoring.results.comparison import Comparison
from scoring.statistics.bootstrap import DRAWS
from scoring.task import task_of


def page_sections(comparison: Comparison) -> list[Section]:
    parts = (_ranking, _rank_shares, _pairs, _metrics, _patients, _curves, _types, _seizures)
    return [section for part in parts if (section := part(comparison))]


def ranking_tables(comparison: Comparison) -> list[Table]:
    tables = [standings_table(comparison.standings)]
    if comparison.baselines:
        tables.append(baselines_table(comparison.baselines, comparison.rules.ranking))
    return tables


def _ranking(comparison: Comparison) -> Section:
    text = " ".join(ranking_in_words(comparison.rules))
    return Section("ranking", "Ranking", text, ranking_tables(comparison), ["ranking"])


def _rank_shares(comparison: Comparison) -> Section:
    title, units = "How stable the ranks are", comparison.scored[0].tally.unit_name
    if not comparison.standings.enough_patients:
        return Section("ranks", title, TOO_FEW_PATIENTS)
    text = (
        f"The {units} were resampled {DRAWS:,} times, with the same draws for all entries. An entry's "
        "plausible ranks are the middle 95% of the ranks that it took in those draws. Tied entries share "
        "the better rank."
    )
    return Section("ranks", title, text, charts=["ranks"])


def _pairs(comparison: Comparison) -> Section | None:
    if not comparison.standings.pairs:
        return None
    section = pairs_section(comparison.standings)
    return section._replace(charts=["pairs"]) if section.tables else section


def _metrics(comparison: Comparison) -> Section:
    order = agreement_sections(comparison.agreement, comparison.standings.names)[0]
    folded = [table._replace(folded=True) for table in order.tables]
    return order._replace(tables=folded, charts=["metrics"])


def _patients(comparison: Comparison) -> Section | None:
    if not (patients := comparison.breakdowns[0].patients):
        return None
    text = (
        f"{ranking_name(comparison.rules.ranking)} for each of {counted(len(patients), 'patient')}, where it "
        "is defined. Every measure of every entry and patient is in patients.csv."
    )
    return Section("patients", "Scores by patient", text, charts=["patients"])


def _curves(comparison: Comparison) -> Section | None:
    part = task_of(comparison.rules).explainer.curves(comparison.rules)
    if not part or not any(each.curve for each in comparison.breakdowns):
        return None
    return Section("curves", "Curves", part.about, charts=["curves"])


def _types(comparison: Comparison) -> Section | None:
    if not (types := comparison.breakdowns[0].types):
        return None
    missed = Counter(row["type"] for row in comparison.found_by_nobody)
    rows = []
    for own in zip(*(each.types for each in comparison.breakdowns), strict=True):
        name, found = own[0]["type"], [row["sensitivity"] for row in own]
        shares = (found[0], median(found), max(found))
        rows.append([name, f"{own[0]['seizures']:,}", f"{missed[name]:,}", *map(percent, shares)])
    header = ["Type", "Seizures", "Found by nobody", "Leader", "Median entry", "Best entry"]
    text = "A seizure is found when any detection overlaps it (OVLP). Its type is the reference's label."
    if len(types) == 1:
        text += " This reference gives all seizures the same type."
    return Section("types", "Seizure types", text, [listing("Sensitivity by type", header, rows)], ["types"])


def _seizures(comparison: Comparison) -> Section | None:
    if not (finders := comparison.finders):
        return None
    missed = comparison.found_by_nobody
    text = (
        f"Seizures that nobody found: {len(missed):,} of {len(finders):,}. Seizures that every entry found: "
        f"{finders.count(len(comparison.scored)):,}. The file seizures.csv says which entries found each "
        "seizure."
    )
    rows = [
        [
            *(row[name] for name in ("recording", "patient", "type")),
            *(decimals(seconds, 1) for seconds in (row["start"], row["stop"], row["stop"] - row["start"])),
        ]
        for row in missed
    ]
    header = ["Recording", "Patient", "Type", "Start (s)", "Stop (s)", "Length (s)"]
    table = listing("The seizures that nobody found", header, rows)._replace(text_columns=3)
    return Section("seizures", "Seizures that nobody found", text, [table] if rows else [], ["seizures"])
