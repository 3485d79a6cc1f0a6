"""The sections that set annotators against each other and their consensus."""

from scoring.core.rules import ranking_metric
from scoring.display.measure_text import METRIC_NAMES, figure, ranking_name
from scoring.display.sections import Section, Table, decimals, interval_text, percent
from scoring.events.analysis.annotator_agreement import AnnotatorAgreement, AsDetector

_CONSENSUS = {
    "any": "any of them marks",
    "majority": "more than half of them mark",
    "all": "all of them mark",
}


def annotator_sections(result: AnnotatorAgreement) -> list[Section]:
    ranking = result.ranking
    metric = METRIC_NAMES[ranking_metric(ranking)]

    def table(caption: str, trials: list[AsDetector]) -> Table:
        header = [
            "Annotator",
            "Reference",
            "Kappa",
            ranking_name(ranking),
            "95% interval",
            "Sensitivity",
            "FA/24 h",
        ]
        rows = [
            [
                each.annotator,
                each.reference,
                figure(each.kappa, "kappa"),
                figure(each.score, ranking),
                interval_text(each.interval, ranking),
                percent(each.sensitivity),
                figure(each.fa_per_24h),
            ]
            for each in trials
        ]
        return Table(caption, header, rows, text_columns=2)

    marked = Table(
        "What each annotator marked",
        ["Annotator", "Seizures", "Seconds"],
        [[each.name, f"{each.seizures:,}", decimals(each.seconds, 0)] for each in result.marked],
    )
    agreement = (
        f"Fleiss' kappa is {figure(result.fleiss_kappa, 'kappa')} over all "
        f"{len(result.against_consensus)} annotators. "
        f"Their consensus is the time that {_CONSENSUS[result.consensus]}."
    )
    method = (
        "Each annotator is scored as a detector would be. Kappa is Cohen's kappa on EPOCH's samples, and "
        f"{metric} gives the sensitivity and false alarms. The consensus includes an annotator's own vote, "
        "which raises their score against it."
    )
    tables = [
        table("Against each other", result.pairs),
        table("Against the consensus", result.against_consensus),
        table("Against the consensus of the others", result.against_the_others),
    ]
    return [
        Section("annotators", "Annotators", agreement, [marked]),
        Section("human-scores", "What an annotator scores", method, [each for each in tables if each.rows]),
    ]
