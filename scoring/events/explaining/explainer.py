"""Events, as pages and the terminal show them.

Analysis and charts are imported when they are used, so that scoring starts at once.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from scoring.core.problems import counted
from scoring.core.report import Receipt, Report, ranking_value
from scoring.core.rules import Rules, trade_off
from scoring.core.splits import further
from scoring.core.vocabulary import SZCORE_RULES
from scoring.display.board_columns import Stat, term_stats
from scoring.display.measure_text import METRIC_NAMES, figure
from scoring.display.ranking_words import shown_terms
from scoring.display.sections import Section
from scoring.events.explaining import board_columns
from scoring.events.explaining.metric_tables import summary
from scoring.events.model.annotations import Hypothesis, Recordings, Reference
from scoring.events.tally.report import flagged_share, reference_notices
from scoring.explainer import Curves, Explainer, Guide, TeamPoint, Timelines

if TYPE_CHECKING:
    from scoring.display.charts.canvas import Chart
    from scoring.events.analysis.whole_analysis import Analysis

_MAIN_MEASURES = ("sensitivity", "specificity", "precision", "f1", "fa_per_24h", "atwv", "mean_f1")


class EventsExplainer(Explainer[Reference, Hypothesis, Recordings, "Analysis"]):
    answers = "detections"
    checked = "Names and durations"
    coverage = "Send one file or archive that covers the recordings of every split."
    reference_help = (
        "Send Neureka text, a table of seizures and recording durations, or a zip of a public data set’s "
        "annotation files. Leave the EEG itself out."
    )
    threshold_help = "Rows with a confidence below this are not scored."
    baseline = "detects nothing"
    counts = ("patients", "recordings", "seizures")
    metrics = METRIC_NAMES
    exported = (("sensitivity", "fa_per_24h", "channels", "neureka"), ("flagged",))

    summary = staticmethod(summary)
    columns = staticmethod(board_columns.columns)
    notices = staticmethod(reference_notices)

    def figures(self, report: Report, rules: Rules) -> dict[str, Any]:
        sensitivity, alarms = trade_off(rules.ranking)
        return {
            "sensitivity": ranking_value(report, sensitivity),
            "fa_per_24h": ranking_value(report, alarms),
            "channels": report["neureka"]["channels"],
            "flagged": flagged_share(report),
            "neureka": report["neureka"]["score"],
            "metrics": {
                metric: {name: values[name] for name in _MAIN_MEASURES if name in values}
                for metric, values in report["metrics"].items()
            },
        }

    def headline(self, report: Report, rules: Rules) -> list[Stat]:
        neureka = report["neureka"]
        penalty = (
            f"Neureka penalty {figure(neureka['channel_penalty'])}" if "neureka" in rules.ranking else ""
        )
        return [
            *term_stats(report, [term for term in shown_terms(rules) if term != "channels"]),
            Stat("Channels", figure(neureka["channels"], "channels"), penalty),
        ]

    def guide(self, listings: Mapping[str, Recordings], rules: Rules) -> Guide:
        layout = "Write one detection per line, with times in seconds. The last two columns may be left out."
        if further(listings):
            layout += " If several data sets have a recording of the same name, write it as set/recording."
        return Guide(
            _also_scored(rules),
            {split: _inventory(each) for split, each in listings.items()},
            layout,
            "# name start stop conf. channels\npt01_s01 104.5 150.5 0.91 4",
            "Tables with a header (CSV, TSV, xlsx), TUSZ files, BIDS or SzCORE trees and raw probabilities "
            "(CSV, .npy) work too, alone or in a zip.",
        )

    def receipt(self, receipt: Receipt) -> list[str]:
        if not receipt["splits"]:
            return [f"the detector is given {counted(int(receipt['channels']), 'electrode')}."]
        channels = figure(receipt["channels"], "channels")
        return [
            f"{counted(receipt['rows'], 'row')}, {channels} channels on average.",
            *(
                f"{split.capitalize()}: {counted(part['detections'], 'detection')} from "
                f"{counted(part['rows'], 'row')}, in {part['recordings_with_detections']:,} of "
                f"{counted(part['recordings'], 'recording')}"
                for split, part in receipt["splits"].items()
            ),
        ]

    def blind_gaps(self, receipt: Receipt) -> list[str]:
        if receipt["splits"].get("blind", {}).get("detections"):
            return []
        return ["It has no detections in the blind split, so there it scores as detecting nothing."]

    def extent(self, contents: Mapping[str, Any]) -> str:
        return (
            f"{counted(contents['patients'], 'patient')}, {counted(contents['recordings'], 'recording')}, "
            f"{counted(contents['seizures'], 'seizure')}, {round(contents['duration'] / 3600, 1):,.10g} h"
        )

    def changes(self, differences: Mapping[str, Any]) -> list[Stat]:
        agreement = Stat(
            "Agreement", figure(differences["kappa"], "kappa"), "kappa, on the recordings in both"
        )
        return [*super().changes(differences), agreement]

    def analyse(
        self, reference: Reference, hypothesis: Hypothesis, rules: Rules, **options: Any
    ) -> "Analysis":
        from scoring.events.analysis.whole_analysis import analyse

        return analyse(reference, hypothesis, rules, **options)

    def sections(self, analysis: "Analysis") -> list[Section]:
        from scoring.events.explaining.sections import analysis_sections

        return analysis_sections(analysis)

    @property
    def charts(self) -> Mapping[str, "Chart"]:
        from scoring.events.charts.analysis_charts import CHARTS

        return CHARTS

    @property
    def timelines(self) -> Timelines:
        from scoring.events.analysis.per_recording import recording_timeline
        from scoring.events.charts.recording_timeline import draw_timeline

        return Timelines(lambda analysis: analysis.recordings, recording_timeline, draw_timeline)

    @property
    def draw_tradeoff(self) -> Callable[[Sequence[TeamPoint], Rules], bytes]:
        from scoring.events.charts.board_tradeoff import draw_tradeoff

        return draw_tradeoff

    def curves(self, rules: Rules) -> Curves:
        from scoring.events.charts.entry_curves import entry_curves

        return entry_curves(rules)

    def document(self, report: Report, analysis: "Analysis", **page: Any) -> str:
        from scoring.events.explaining.html_report import report_html

        return report_html(report, analysis, **page)


def _also_scored(rules: Rules) -> str:
    neureka = "" if "neureka" in rules.ranking else ", and given its Neureka score"
    text = (
        f"Every upload is also scored with ATWV (collar {rules.atwv_collar:g} s, β {rules.atwv_beta:g}), "
        f"DPALIGN, EPOCH ({rules.epoch_length:g} s), OVLP (guard band {rules.ovlp_guard:g} s), TAES and "
        f"SzCORE{neureka}."
    )
    if longest := rules.longest_detection:
        text += f" A detection longer than {longest:g} s is scored as separate pieces of that length."
    if rules.unspoken != SZCORE_RULES:
        text += (
            f" SzCORE joins events under {rules.szcore_gap:g} s apart, cuts them at "
            f"{rules.szcore_longest:g} s, and widens seizures by {rules.szcore_before:g} s before "
            f"and {rules.szcore_after:g} s after."
        )
    return text


def _inventory(recordings: Recordings) -> dict[str, float]:
    hours = round(recordings.seconds / 3600, 1)
    return {"Patients": len(recordings.patients), "Recordings": len(recordings), "Hours": hours}


EXPLAINER = EventsExplainer()
