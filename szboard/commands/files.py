"""Commands on local files, which need no server."""

import typer

import scoring
from scoring.display import METRIC_NAMES, figure, ranking_name
from scoring.problems import counted
from scoring.report import Report, ranking_value
from szboard.commands.inputs import (
    Channels,
    HypothesisPath,
    IgnoreUnknown,
    LabelOptions,
    LimitOptions,
    ReferencePath,
    RuleOptions,
    Threshold,
    reader_from,
    rules_from,
    tell_notices,
)
from szboard.terminal import AsJson, say, say_json, say_table

commands = typer.Typer()

_COLUMNS = {
    "tp": "hits",
    "fn": "misses",
    "fp": "false alarms",
    "sensitivity": "sensitivity",
    "specificity": "specificity",
    "precision": "precision",
    "f1": "F1",
    "fa_per_24h": "FA/24 h",
}


@commands.command()
def score(
    reference: ReferencePath,
    hypothesis: HypothesisPath,
    as_json: AsJson = False,
    channels: Channels = None,
    threshold: Threshold = None,
    ignore_unknown: IgnoreUnknown = False,
    label: LabelOptions = None,
    rule: RuleOptions = None,
    limit: LimitOptions = None,
) -> None:
    """Score detections against annotations, on every metric."""
    reader, rules = reader_from(label, limit), rules_from(rule)
    report = scoring.score(
        reader.reference(reference),
        reader.hypothesis(hypothesis),
        channels=channels,
        threshold=threshold,
        rules=rules,
        ignore_unknown=ignore_unknown,
    )
    if as_json:
        say_json(report)
    else:
        say_report(report, rules.ranking)
    tell_notices(report["notices"])


def say_report(report: Report, ranking: str = "neureka") -> None:
    say(f"{counted(report['recordings'], 'recording')}, {report['duration'] / 3600:,.2f} h\n")
    rows = [
        [METRIC_NAMES[metric], *(figure(values.get(name), name) for name in _COLUMNS)]
        for metric, values in report["metrics"].items()
    ]
    say_table(["metric", *_COLUMNS.values()], rows)
    say()
    for headline in dict.fromkeys(("atwv.atwv", "szcore_event.mean_f1", "neureka", ranking)):
        say(f"{ranking_name(headline)}: {figure(ranking_value(report, headline), headline)}")
    neureka = report["neureka"]
    say(f"Channels: {figure(neureka['channels'], 'channels')} (penalty {figure(neureka['channel_penalty'])})")
    say(f"Signature: {report['signature']}")
