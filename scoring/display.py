"""How measures are named and written, on pages, in charts and in the terminal alike."""

METRIC_NAMES = {
    "atwv": "ATWV",
    "dpalign": "DPALIGN",
    "epoch": "EPOCH",
    "ovlp": "OVLP",
    "taes": "TAES",
    "szcore_event": "SzCORE event",
    "szcore_sample": "SzCORE sample",
}
_MEASURE_NAMES = {
    "tp": "hits",
    "fn": "misses",
    "fp": "false alarms",
    "tn": "correct rejections",
    "f1": "F1",
    "mcc": "MCC",
    "fa_per_24h": "FA/24 h",
    "twv_seizure": "seizure TWV",
    "twv_background": "background TWV",
}
_PERCENTAGES = ("sensitivity", "specificity", "precision", "accuracy", "f1")
UNDEFINED = "–"


def ranking_name(ranking: str) -> str:
    """`"taes.f1"` is `"TAES F1"`."""
    if ranking in ("neureka", "atwv.atwv"):
        return "Neureka score" if ranking == "neureka" else "ATWV"
    metric, measure = ranking.split(".")
    pooled = measure.removeprefix("mean_")
    mean = "mean " if pooled != measure else ""
    return f"{METRIC_NAMES[metric]} {mean}{_MEASURE_NAMES.get(pooled, pooled)}"


def is_percentage(ranking: str) -> bool:
    return ranking.endswith(_PERCENTAGES)


def figure(value: float | None, ranking: str = "neureka") -> str:
    """A measure's value as people read it. `ranking` may be a bare measure, such as `"f1"`."""
    if value is None:
        return UNDEFINED
    if is_percentage(ranking):
        return f"{100 * value:z,.2f}%"
    measure = ranking.rpartition(".")[2]
    if measure in ("tp", "fn", "fp", "tn", "channels") and value == int(value):
        return f"{int(value):,}"
    return f"{value:z,.{4 if measure in ('mcc', 'kappa', 'atwv') or 'twv' in measure else 2}f}"
