"""The sections that explain one hypothesis."""

from scoring.core.problems import counted
from scoring.display.measure_text import METRIC_NAMES, figure, ranking_name
from scoring.display.sections import Section, Table, decimals, listing, percent
from scoring.events.analysis.clinical import ClinicalMeasures, PatientGroup
from scoring.events.analysis.curve_areas import PARTIAL_UP_TO
from scoring.events.analysis.curves import FA_LIMITS, Curves
from scoring.events.analysis.segmentation import GUARD_BANDS, BoundaryErrors, Segmentation
from scoring.events.analysis.whole_analysis import Analysis

_CLINICAL_HEADER = [
    "Hours",
    "Seizures",
    "GDR",
    "FD/h",
    "FD/h (30 s)",
    "MFDD (s)",
    "Burden (s)",
    "Detected (s)",
    "Detected share",
]


def analysis_sections(analysis: Analysis) -> list[Section]:
    """The curves, clinical and segmentation sections. The caller lists the recordings, with their links."""
    return [_curves(analysis.curves), _clinical(analysis), _segmentation(analysis.segmentation)]


def _curves(curves: Curves) -> Section:
    match len(curves.thresholds):
        case 0:
            return Section("curves", "Curves", "There are no detections, so there are no curves.")
        case 1:
            text = (
                "All confidences are equal, so each curve has one point. "
                "Give each row its own confidence to see what other thresholds would score."
            )
        case count:
            text = (
                f"The curves are drawn at {count} thresholds. Rings mark the submitted operating point. A "
                "dash in the first table means that no threshold gives so few false alarms. Very low "
                "thresholds are left out, because there the detections merge and the count of false alarms "
                "falls again."
            )
    named = {METRIC_NAMES[metric]: curve for metric, curve in curves.metrics.items()}
    limits = Table(
        "Best sensitivity at or below a false-alarm rate",
        ["Metric", *(f"{limit:g} FA/24 h" for limit in FA_LIMITS)],
        [[name, *(percent(best.sensitivity) for best in curve.best_within)] for name, curve in named.items()],
    )
    settings = Table(
        "The thresholds that give these sensitivities, and the time that they flag",
        ["Metric", "At most FA/24 h", "Sensitivity", "Time flagged", "Threshold"],
        [
            # A rounded threshold would keep other rows.
            [
                name,
                f"{best.fa_per_24h:g}",
                percent(best.sensitivity),
                percent(best.flagged),
                repr(best.threshold),
            ]
            for name, curve in named.items()
            for best in curve.best_within
            if best.threshold is not None
        ],
        folded=True,
    )
    areas = Table(
        "Areas under the curves",
        ["Metric", "ROC area", f"Up to a false-positive rate of {PARTIAL_UP_TO}", "Average precision"],
        [
            [name, *(decimals(area, 4) for area in (c.roc_area, c.partial_roc_area, c.average_precision))]
            for name, c in named.items()
            if c.roc_area is not None
        ],
    )
    charts = ["false-alarms", "roc", "det", "precision-recall"]
    return Section(
        "curves", "Curves", text, [each for each in (limits, settings, areas) if each.rows], charts
    )


def _clinical(analysis: Analysis) -> Section:
    view, ranking = analysis.clinical, analysis.ranking
    summary = [["All recordings, pooled", *_clinical_cells(view.pooled)]]
    by_patient = []
    for title, group in (("With seizures", view.with_seizures), ("Seizure-free", view.seizure_free)):
        if group.patients:
            summary.append([f"{title}: mean", *_clinical_cells(group.mean)])
            summary.append([f"{title}: SD", *_clinical_cells(group.deviation)])
            by_patient.append(_patients(title, group, ranking))
    text = (
        "GDR, the good detection rate, is the share of seizures that a detection overlaps. FD/h is false "
        "detections per hour. FD/h (30 s) counts false detections that are less than 30 s apart as one. "
        "MFDD is the mean duration of a false detection. Burden is the time spent in seizure. Means and "
        "standard deviations (SD) are over patients."
    )
    tables = [Table("Clinical measures", ["Patients", *_CLINICAL_HEADER], summary), *by_patient]
    return Section("clinical", "Clinical view", text, tables, ["clinical-summary", "patients"])


def _patients(title: str, group: PatientGroup, ranking: str) -> Table:
    return listing(
        f"{title}: {counted(len(group.patients), 'patient')}",
        ["Patient", *_CLINICAL_HEADER, ranking_name(ranking)],
        [[row.patient, *_clinical_cells(row.measures), figure(row.score, ranking)] for row in group.patients],
    )


def _clinical_cells(measures: ClinicalMeasures) -> list[str]:
    return [
        decimals(measures.hours, 1),
        figure(measures.seizures, "tp"),
        percent(measures.good_detection_rate),
        decimals(measures.fd_per_hour, 3),
        decimals(measures.fd_per_hour_30s, 3),
        decimals(measures.mfdd, 1),
        decimals(measures.burden, 0),
        decimals(measures.burden_detected, 0),
        percent(measures.burden_share),
    ]


def _segmentation(segmentation: Segmentation) -> Section:
    onset, offset = segmentation.onset, segmentation.offset
    lengths = Table(
        "OVLP sensitivity by seizure length",
        ["Length", "Seizures", "Detected", "Sensitivity"],
        [
            [c.name, f"{c.seizures:,}", f"{c.detected:,}", percent(c.sensitivity)]
            for c in segmentation.by_length
        ],
    )
    if not onset.seconds:
        text = "No seizure was detected, so there are no edges to measure."
        return Section("segmentation", "Segmentation", text, [lengths])
    edges = {"Onset": onset, "Offset": offset}
    errors = Table(
        "Errors at the edges",
        [
            "Edge",
            "Median (s)",
            "Mean (s)",
            *(
                f"{side}{size}"
                for side in ("Over", "Under")
                for size in ("-detected", " by (s)", " by (share)")
            ),
        ],
        [[name, *_error_cells(edge)] for name, edge in edges.items()],
    )
    bands = Table(
        "Edges found within a guard band",
        ["Edge", *(f"{band} s" for band in GUARD_BANDS)],
        [
            [name, *(f"{band.count:,} ({percent(band.share)})" for band in edge.within)]
            for name, edge in edges.items()
        ],
    )
    text = (
        f"The median latency over {counted(len(onset.seconds), 'detected seizure')} is "
        f"{decimals(onset.median, 1)} s. An error is positive when the detection's edge is late. A seizure "
        "is over-detected if the detection starts early or stops late, and under-detected if it starts late "
        "or stops early. The mean size of each error is given in seconds and as a share of the seizure's "
        "length."
    )
    charts = ["onset-errors", "offset-errors", "guard-bands", "seizure-length"]
    return Section("segmentation", "Segmentation", text, [errors, bands, lengths], charts)


def _error_cells(edge: BoundaryErrors) -> list[str]:
    cells = [decimals(edge.median, 1), decimals(edge.mean, 1)]
    for size in (edge.over, edge.under):
        cells += [f"{size.count:,}", decimals(size.mean_seconds, 1), percent(size.mean_share)]
    return cells
