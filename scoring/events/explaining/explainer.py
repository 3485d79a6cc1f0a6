"""Events, as a site shows them."""

from collections.abc import Mapping, Sequence
from typing import Any

from scoring.core.problems import counted
from scoring.core.rules import Rules, trade_off
from scoring.display.measure_text import METRIC_NAMES, figure
from scoring.display.ranking_words import shown_terms
from scoring.events.checking import revisions as revising
from scoring.events.checking.uploads import Receipt
from scoring.events.explaining import board_columns as columns
from scoring.events.model.annotations import Recordings, Reference
from scoring.events.model.further_sets import RANKED
from scoring.events.model.timeline import SECOND
from scoring.events.tally.report import Report, flagged_share, ranking_value, reference_notices
from scoring.explainer import Help, Presenter, Stat, term_stats

_MAIN_MEASURES = ("sensitivity", "specificity", "precision", "f1", "fa_per_24h", "atwv", "mean_f1")


class EventsPresenter(Presenter[Reference, Recordings]):
    answers, coverage = "detections", "One file or archive, covering the recordings of every split."
    reference_help = (
        "Neureka text, a table with durations, or a zip of a public data set’s annotation files. "
        "Leave the EEG itself out."
    )
    threshold_help = "Rows of lower confidence are not scored."
    baselines = ("detects nothing", "flags everything")
    counts = ("patients", "recordings", "seizures")
    metrics = METRIC_NAMES

    columns = staticmethod(columns.columns)
    notices = staticmethod(reference_notices)
    gaps = staticmethod(revising.gaps)
    about_push = staticmethod(revising.about_push)
    in_both = staticmethod(revising.in_both)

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
        penalty = f"Neureka penalty {figure(neureka['channel_penalty'])}" * ("neureka" in rules.ranking)
        return [
            *term_stats(report, [term for term in shown_terms(rules) if term != "channels"]),
            Stat("Channels", figure(neureka["channels"], "channels"), penalty),
        ]

    def also_scored(self, rules: Rules) -> str:
        neureka = ", and given its Neureka score" * ("neureka" not in rules.ranking)
        text = (
            f"Every upload is also scored with ATWV (collar {rules.atwv_collar:g} s, β {rules.atwv_beta:g}), "
            f"DPALIGN, EPOCH ({rules.epoch_length:g} s), OVLP (guard band {rules.ovlp_guard:g} s), TAES and "
            f"SzCORE{neureka}."
        )
        if longest := rules.longest_detection:
            text += f" A detection longer than {longest:g} s is scored as separate pieces of that length."
        return text

    def help(self, listings: Mapping[str, Recordings]) -> Help:
        sets = " Write set/recording where a name is in several data sets." * bool(listings.keys() - RANKED)
        return Help(
            f"One detection a line, with times in seconds. The last two columns may be left out.{sets}",
            "# name start stop conf. channels\npt01_s01 104.5 150.5 0.91 4",
            "Tables with a header (CSV, TSV, xlsx), TUSZ files, BIDS or SzCORE trees and raw probabilities "
            "(CSV, .npy) work too, alone or in a zip.",
        )

    def receipt(self, receipt: Receipt) -> list[str]:
        if not receipt["splits"]:
            return [f"it is given {counted(int(receipt['channels']), 'electrode')}."]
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

    def deciding(self, listings: Mapping[str, Recordings]) -> Mapping[str, Recordings]:
        return {split: each for split, each in listings.items() if split == "blind"}

    def blind_gaps(self, receipt: Receipt) -> list[str]:
        if receipt["splits"].get("blind", {}).get("detections"):
            return []
        return ["It has no detections in the blind split, so there it scores as detecting nothing."]

    def names(self, listing: Recordings) -> Sequence[str]:
        return list(listing.index)

    def items(self, listings: Mapping[str, Recordings]) -> list[dict[str, Any]]:
        return [
            {"name": name, "split": split, "patient": patient, "duration": ticks / SECOND}
            for split, each in listings.items()
            for name, patient, ticks in zip(each.names, each.patient_of, each.duration.tolist(), strict=True)
        ]

    def inventory(self, listings: Mapping[str, Recordings]) -> dict[str, dict[str, float]]:
        return {
            split: {
                "Patients": len(each.patients),
                "Recordings": len(each),
                "Hours": round(each.seconds / 3600, 1),
            }
            for split, each in listings.items()
        }

    def contents(self, reference: Reference) -> dict[str, float]:
        recordings = reference.recordings
        return {
            "recordings": len(recordings),
            "patients": len(recordings.patients),
            "seizures": len(reference.seizures),
            "duration": recordings.seconds,
        }

    def extent(self, contents: Mapping[str, Any]) -> str:
        return (
            f"{counted(contents['patients'], 'patient')}, {counted(contents['recordings'], 'recording')}, "
            f"{counted(contents['seizures'], 'seizure')}, {round(contents['duration'] / 3600, 1):,.10g} h"
        )

    def changes(self, differences: Mapping[str, Any]) -> list[Stat]:
        counts = (name for name in differences if name.startswith(("recordings_", "seizures_")))
        return [
            *(Stat(name.replace("_", " ").capitalize(), f"{differences[name]:,}") for name in counts),
            Stat("Agreement", figure(differences["kappa"], "kappa"), "kappa, on the recordings in both"),
        ]


PRESENTER = EventsPresenter()
