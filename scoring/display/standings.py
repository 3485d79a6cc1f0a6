"""Standings as tables: the entries in order, and which of them differ."""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations, groupby
from string import ascii_lowercase

import numpy as np

from scoring.core.arrays import Ints
from scoring.core.problems import counted
from scoring.core.report import Row
from scoring.display.measure_text import UNDEFINED, figure, ranking_name
from scoring.display.ranking_words import spelled_out
from scoring.display.sections import TOO_FEW_PATIENTS, Section, Table, interval_text, p_text
from scoring.statistics.intervals import SIGNIFICANCE
from scoring.statistics.standings import Contender, Standings, differ

# What is known of a pair. Each of the last three is more than the one before.
UNTESTED, ALIKE, DIFFERENT, DIFFERENT_AFTER_HOLM = range(4)
# The pairs of five entries.
_FEW_PAIRS = 10


def standings_table(standings: Standings) -> Table:
    header = ["Entry", "Rank", ranking_name(standings.ranking)]
    rows = [
        [row["name"], str(row["rank"]), figure(row["score"], standings.ranking)] for row in standings.rows
    ]
    if standings.uncertainty:
        header += ["95% interval", "Plausible ranks", "Apart from the leader"]
        for row, each in zip(rows, standings.uncertainty, strict=True):
            row += [
                interval_text(each.interval, standings.ranking),
                "–".join(map(str, sorted(set(each.rank_range or ())))),
                UNDEFINED if row is rows[0] else "no" if each.tied_with_leader else "yes",
            ]
    more_header, more_rows = _measures(standings.entries)
    rows = [row + more for row, more in zip(rows, more_rows, strict=True)]
    return Table("Standings", header + more_header, rows)


def baselines_table(baselines: Sequence[Contender], ranking: str) -> Table:
    more_header, more_rows = _measures(baselines)
    rows = [
        [each.name, figure(each.score.value, ranking), interval_text(each.score.interval, ranking), *more]
        for each, more in zip(baselines, more_rows, strict=True)
    ]
    header = ["Baseline", ranking_name(ranking), "95% interval", *more_header]
    return Table("Baselines, which are not ranked", header, rows)


def pairs_section(standings: Standings) -> Section:
    """A few pairs get a row each. Of more, each entry gets a row, and the table of all pairs is folded."""
    pairs, title = standings.pairs, "Which pairs differ"
    if not standings.enough_patients:
        return Section("pairs", title, TOO_FEW_PATIENTS)
    verdicts = Counter(map(_verdict, pairs))
    text = (
        f"Pairs that differ: {verdicts[DIFFERENT] + verdicts[DIFFERENT_AFTER_HOLM]:,} of {len(pairs):,}, "
        f"with p at most {SIGNIFICANCE}. That p is not corrected for the number of pairs, so one in "
        f"{1 / SIGNIFICANCE:g} pairs that are truly equal will seem to differ. Holm p is corrected for the "
        f"number of pairs. Pairs that differ by Holm p: {verdicts[DIFFERENT_AFTER_HOLM]:,}."
    )
    if untested := verdicts[UNTESTED]:
        text += f" An undefined score leaves {counted(untested, 'pair')} untested."
    every = Table(
        "Every pair: the first minus the second",
        ["First", "Second", "Difference", "95% interval", "p", "Holm p", "Differ"],
        [_pair_cells(pair, standings.ranking) for pair in pairs],
        text_columns=2,
        folded=len(pairs) > _FEW_PAIRS,
    )
    return Section("pairs", title, text, [_by_entry(standings), every] if every.folded else [every])


def pair_verdicts(standings: Standings) -> Ints:
    """What is known of every two entries, as a symmetric matrix in board order."""
    count = len(standings.names)
    verdicts = np.full((count, count), UNTESTED)
    for (first, second), pair in zip(combinations(range(count), 2), standings.pairs, strict=True):
        verdicts[first, second] = verdicts[second, first] = _verdict(pair)
    return verdicts


def rank_tags(ranks: Sequence[int]) -> list[str]:
    """A short name for each entry in board order: its rank, with letters where that is shared, as in `3b`."""
    tags = []
    for at, rank in enumerate(ranks):
        rounds, letter = divmod(at + 1 - rank, len(ascii_lowercase))
        tags.append(f"{rank}{ascii_lowercase[letter] * (rounds + 1)}" if ranks.count(rank) > 1 else str(rank))
    return tags


def _measures(entries: Sequence[Contender]) -> tuple[list[str], list[list[str]]]:
    """The headings of the further measures, and each entry's cells under them."""
    header = [cell for name in entries[0].measures for cell in (spelled_out(name), "95% interval")]
    rows = [
        [
            cell
            for name, each in entry.measures.items()
            for cell in (figure(each.value, name), interval_text(each.interval, name))
        ]
        for entry in entries
    ]
    return header, rows


def _verdict(pair: Row) -> int:
    if pair["differ"] is None:
        return UNTESTED
    return DIFFERENT_AFTER_HOLM if differ(pair["holm_p"]) else DIFFERENT if pair["differ"] else ALIKE


def _pair_cells(pair: Row, ranking: str) -> list[str]:
    interval = None if pair["low"] is None else (pair["low"], pair["high"])
    return [
        pair["first"],
        pair["second"],
        figure(pair["difference"], ranking),
        interval_text(interval, ranking),
        p_text(pair["p"]),
        p_text(pair["holm_p"]),
        {True: "yes", False: "no", None: UNDEFINED}[pair["differ"]],
    ]


def _by_entry(standings: Standings) -> Table:
    tags, rows = rank_tags(standings.ranks), []
    for at, (name, verdicts) in enumerate(zip(standings.names, pair_verdicts(standings), strict=True)):
        is_below = np.arange(len(tags)) > at
        beaten = (is_below & (verdicts >= least) for least in (DIFFERENT, DIFFERENT_AFTER_HOLM))
        rows.append(
            [tags[at], name, *(_runs(tags, which.tolist()) for which in (verdicts == ALIKE, *beaten))]
        )
    header = ["Rank", "Entry", "Cannot be told from", "Beats", "Beats by Holm p"]
    return Table("Each entry against the others, which are named by rank", header, rows, len(header))


def _runs(tags: Sequence[str], chosen: Sequence[bool]) -> str:
    """The chosen tags, with neighbours joined: `2, 4–9`."""
    groups = groupby(range(len(tags)), chosen.__getitem__)
    runs = [[tags[at] for at in run] for is_chosen, run in groups if is_chosen]
    return ", ".join(run[0] if len(run) == 1 else f"{run[0]}–{run[-1]}" for run in runs) or "none"
