"""Clips, as a site shows them. What teams read is made of all splits together, so it tells no split."""

from collections.abc import Mapping, Sequence
from typing import Any

from scoring.clips.checking import revisions as revising
from scoring.clips.checking.uploads import joined, losses
from scoring.clips.model.key import ClipList, Key, Predictions
from scoring.clips.model.name_order import decoded
from scoring.core.problems import counted
from scoring.core.rules import Rules
from scoring.display.measure_text import ranking_name
from scoring.display.ranking_words import shown_terms, term_about
from scoring.events.checking.uploads import Receipt
from scoring.events.tally.report import Report
from scoring.explainer import Column, Figures, Help, Presenter, Stat, term_column, term_stats

_HEADLINES = 3
# What fits a laptop's screen. The exports and an entry's page have every measure.
_MOST_COLUMNS = 8
_ASKED = {
    "binary": "a number that is higher for 1, best a probability",
    "grades": "its class, a whole number",
    "classes": "the name of its class",
    "votes": "probabilities that sum to 1",
}


class ClipsPresenter(Presenter[Key, ClipList]):
    answers, coverage = "answers", "One table, with a row for every clip."
    reference_help = (
        "A key: a table with a row a clip, and its name first. With a column usage (Public, Private or "
        "Ignored), one file fills both splits. A column patient gives intervals by patient."
    )
    threshold_help = "For labels of 0 and 1: from which a value counts as a 1; else 0.5."
    baselines = ("guesses the base rate",)
    counts = ("patients", "clips")
    fills_both = True

    about_push = staticmethod(revising.about_push)
    in_both = staticmethod(revising.in_both)
    conflicts = staticmethod(revising.conflicts)

    def figures(self, report: Report, rules: Rules) -> dict[str, Any]:
        return {"metrics": report["metrics"]}

    def columns(self, rules: Rules, sample: Figures, metric: str, measured: Sequence[Column]) -> list[Column]:
        terms = shown_terms(rules)
        return [
            *map(term_column, terms),
            *(_pooled(term) for term in _others(sample, rules) if term not in terms),
        ][:_MOST_COLUMNS]

    def headline(self, report: Report, rules: Rules) -> list[Stat]:
        terms = dict.fromkeys([*shown_terms(rules), *_others(report, rules)])
        return term_stats(report, list(terms)[:_HEADLINES])

    def caveat(self, reference: Key) -> str | None:
        return reference.caveat

    def also_scored(self, rules: Rules) -> str:
        return "One file answers for every clip. Teams are not told which are public, blind or not scored."

    def help(self, listings: Mapping[str, ClipList]) -> Help:
        listing = joined(listings.values()) if listings else None
        targets = [target or "value" for target in listing.targets] if listing else ["value"]
        asked = _ASKED[listing.kind or "binary"] if listing else "its answer"
        return Help(
            f"A row for every clip: its name, then {asked}.",
            f"{','.join(['clip', *targets])}\n{','.join([*decoded(listing.clips[:1]), *'…' * len(targets)])}"
            if listing
            else "",
            "It may be CSV, TSV or xlsx, alone or in a zip. The order of the rows does not matter.",
        )

    def receipt(self, receipt: Receipt) -> list[str]:
        return [f"{counted(receipt['rows'], 'clip')}."]

    def gaps(self, now: Mapping[str, ClipList], before: Sequence[ClipList]) -> list[str]:
        listing = joined(now.values())
        return losses(Predictions(revising.among(listing.clips, before), ()), listing)

    def names(self, listing: ClipList) -> Sequence[str]:
        return decoded(listing.clips)

    def items(self, listings: Mapping[str, ClipList]) -> list[dict[str, Any]]:
        return [{"name": name} for name in joined(listings.values()).names] if listings else []

    def asked(self, listings: Mapping[str, ClipList]) -> dict[str, Any]:
        if not listings:
            return {}
        listing = joined(listings.values())
        return {"targets": listing.targets, "kind": listing.kind}

    def inventory(self, listings: Mapping[str, ClipList]) -> dict[str, dict[str, float]]:
        return {"": {"Clips": len(joined(listings.values()))}} if listings else {}

    def contents(self, reference: Key) -> dict[str, float]:
        return {
            "clips": len(reference),
            "listed": len(reference.listing),
            "patients": len(reference.patients),
        }

    def extent(self, contents: Mapping[str, Any]) -> str:
        patients = f", of {counted(contents['patients'], 'patient')}" if contents["patients"] else ""
        return (
            f"{contents['clips']:,} of its {counted(contents['listed'], 'clip')} are this split's{patients}"
        )

    def changes(self, differences: Mapping[str, Any]) -> list[Stat]:
        return [
            Stat(f"Clips {kind}", f"{differences[f'clips_{kind}']:,}")
            for kind in ("added", "removed", "relabelled")
        ]


def _others(figures: Figures, rules: Rules) -> list[str]:
    """The measures that a report or a row has, but for the ranking."""
    terms = (f"clips.{name}" for name in figures.get("metrics", {}).get("clips", ()))
    return [term for term in terms if term != rules.ranking]


def _pooled(term: str) -> Column:
    name = term.removeprefix("clips.")
    return Column(
        term, ranking_name(term), "", term_about(term), term, lambda row: row["metrics"]["clips"].get(name)
    )


PRESENTER = ClipsPresenter()
