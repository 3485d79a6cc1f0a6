"""A comparison as `szboard compare` prints it: as JSON for scripts, and as sections for people."""

from dataclasses import asdict
from typing import Any

from scoring.display.comparisons import agreement_sections, head_to_head_sections
from scoring.display.sections import Section
from scoring.display.standings import pairs_section
from scoring.results.comparison import Comparison
from scoring.results.sections import ranking_tables
from scoring.statistics.comparison import HeadToHead, head_to_head


def as_json(comparison: Comparison) -> dict[str, Any]:
    standings, uncertainty = comparison.standings, comparison.standings.uncertainty
    entries = [
        {
            **row,
            "uncertainty": asdict(uncertainty[at]) if uncertainty else None,
            "against_leader": asdict(_against_leader(comparison, at)) if at else None,
            "report": scored.report,
        }
        for at, (row, scored) in enumerate(zip(standings.rows, comparison.scored, strict=True))
    ]
    found = {"entries": entries, "pairs": standings.pairs, "agreement": asdict(comparison.agreement)}
    baselines = [{"name": each.name, **each.cells} for each in comparison.baselines]
    return found | {"baselines": baselines, "digest": comparison.digest} if comparison.digest else found


def as_sections(comparison: Comparison, details: bool) -> list[Section]:
    """Without `details`, the leader meets only the runner-up, and the metrics' correlations are left out."""
    standings, shown = comparison.standings, slice(None if details else 1)
    leader, *others = standings.names
    sections = [Section("standings", "", "", ranking_tables(comparison))]
    # The one pair of two entries is their head to head.
    if len(others) > 1 and standings.enough_patients:
        sections.append(pairs_section(standings))
    for at, name in enumerate(others[shown], 1):
        sections += [
            section._replace(title=f"{leader} against {name}: {section.title.lower()}")
            for section in head_to_head_sections(_against_leader(comparison, at), (leader, name))
        ]
    if others:
        sections += agreement_sections(comparison.agreement, standings.names)[shown]
    return sections


def _against_leader(comparison: Comparison, at: int) -> HeadToHead:
    return head_to_head(comparison.scored[0].tally, comparison.scored[at].tally, comparison.rules)
