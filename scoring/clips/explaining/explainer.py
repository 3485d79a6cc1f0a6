"""Clips, as pages and the terminal show them. Teams read of all splits together, so that no split is told.

Analysis and charts are imported when they are used, so that scoring starts at once.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from scoring.clips.checking.uploads import as_asked
from scoring.clips.model.key import ClipList, Key
from scoring.clips.model.name_order import decoded
from scoring.clips.model.predictions import Predictions
from scoring.clips.tally.report import FOREIGN_CLASS
from scoring.core.problems import counted, quoted
from scoring.core.report import Receipt, Report
from scoring.core.rules import Rules
from scoring.display.measure_text import figure, ranking_name
from scoring.display.sections import Section, Table
from scoring.explainer import Curves, Explainer, Guide, Summary

if TYPE_CHECKING:
    from scoring.clips.analysis import ClipAnalysis
    from scoring.display.charts.canvas import Chart

_ASKED = {
    "binary": "a number that is higher when the label is more likely 1, ideally a probability",
    "grades": "its class as a whole number",
    "classes": "the name of its class",
    "votes": "probabilities that sum to 1",
}


class ClipsExplainer(Explainer[Key, Predictions, ClipList, "ClipAnalysis"]):
    answers = "answers"
    coverage = "Send one table, with a row for every clip."
    reference_help = (
        "The key is a table with one row per clip, which gives the clip's name and label. With a column "
        "named “usage” (Public, Private or Ignored), one file fills both splits. With a column named "
        "“patient”, intervals are computed by patient."
    )
    threshold_help = "If the labels are 0 and 1, a value at or above this counts as a 1. The default is 0.5."
    baseline = "guesses the base rate"
    counts = ("patients", "clips")

    def summary(self, report: Report) -> Summary:
        measures = report["metrics"]["clips"]
        cells = {ranking_name(f"clips.{name}"): figure(value, name) for name, value in measures.items()}
        return Summary(
            counted(report["clips"], "clip"),
            Table("All measures", list(cells), [list(cells.values())], text_columns=0),
            Table("", ["measure", "value"], list(map(list, cells.items()))),
        )

    def own_notices(self, report: Report) -> list[str]:
        return [notice for notice in report["notices"] if notice.startswith(FOREIGN_CLASS)]

    def guide(self, listings: Mapping[str, ClipList], rules: Rules) -> Guide:
        asked, example = "its answer", ""
        inventory: dict[str, dict[str, float]] = {}
        if listings:
            listing = as_asked(listings.values(), rules)
            targets = [target or "value" for target in listing.targets]
            row = [*decoded(listing.clips[:1]), *("…" for _ in targets)]
            asked = _ASKED[listing.kind or "binary"]
            if listing.spelling:
                asked += f". Here 1 is {quoted(listing.spelling[1])} and 0 is {quoted(listing.spelling[0])}"
            example = f"{','.join(['clip', *targets])}\n{','.join(row)}"
            inventory[""] = {"Clips": len(listing)}
        return Guide(
            "One file holds your answers for all clips. Teams are not told which clips are public, blind or "
            "not scored.",
            inventory,
            f"Write one row per clip: its name, then {asked}.",
            example,
            "The file may be CSV, TSV or xlsx, alone or in a zip. The order of the rows does not matter.",
        )

    def receipt(self, receipt: Receipt) -> list[str]:
        return [f"{counted(receipt['rows'], 'clip')}."]

    def extent(self, contents: Mapping[str, Any]) -> str:
        patients = f", from {counted(contents['patients'], 'patient')}" if contents["patients"] else ""
        listed = counted(contents["listed"], "clip")
        if contents["clips"] == contents["listed"]:
            return f"{listed}{patients}"
        return f"{contents['clips']:,} of its {listed} are in this split{patients}"

    def analyse(
        self, reference: Key, hypothesis: Predictions, rules: Rules, **options: Any
    ) -> "ClipAnalysis":
        from scoring.clips.analysis import analyse

        return analyse(reference, hypothesis, rules, options.get("threshold"))

    def sections(self, analysis: "ClipAnalysis") -> list[Section]:
        from scoring.clips.explaining.sections import analysis_sections

        return analysis_sections(analysis)

    @property
    def charts(self) -> Mapping[str, "Chart"]:
        from scoring.clips.charts import CHARTS

        return CHARTS

    def curves(self, rules: Rules) -> Curves:
        from scoring.clips.charts import ENTRY_CURVES

        return ENTRY_CURVES

    def document(self, report: Report, analysis: "ClipAnalysis", **page: Any) -> str:
        from scoring.display.html_report import page_html, score_headline

        summary = self.summary(report)
        patients = f"{counted(len(analysis.patients), 'patient')}, " if analysis.patients else ""
        return page_html(
            {**report, "notices": [*report["notices"], *filter(None, [analysis.caveat])]},
            analysis,
            self.sections(analysis),
            self.charts,
            extent=patients + summary.extent,
            headlines=[score_headline(analysis)],
            tables=[summary.on_a_page],
            **page,
        )


EXPLAINER = ClipsExplainer()
