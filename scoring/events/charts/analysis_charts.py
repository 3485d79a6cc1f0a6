"""The charts of an analysis, by name."""

from scoring.display.charts.canvas import Chart
from scoring.events.charts import clinical, curves, segmentation

CHARTS = {
    "false-alarms": Chart(
        "Sensitivity against false alarms",
        "Sensitivity against false alarms per 24 hours as the threshold falls, for each metric, with the "
        "submitted operating point and the clinical target. For EPOCH and SzCORE sample scoring, false "
        "alarms are counted in seconds.",
        curves.false_alarms,
    ),
    "roc": Chart(
        "Receiver operating characteristic (ROC)",
        "Sensitivity against false-positive rate for each metric. The faint lines only join each curve to "
        "the corners, to give it an area. No threshold reaches them.",
        curves.roc,
    ),
    "det": Chart(
        "Detection error trade-off (DET)",
        "Miss rate against false-positive rate for each metric. Lower left is better.",
        curves.det,
    ),
    "precision-recall": Chart(
        "Precision against recall",
        "The share of detected epochs that are seizure, against the share of seizure epochs detected.",
        curves.precision_recall,
    ),
    "clinical-summary": Chart(
        "Every measure against false detections",
        "Good detection rate, epoch measures and mean false-detection duration, all against false "
        "detections per hour, after Temko et al.",
        clinical.summary,
    ),
    "patients": Chart(
        "Patients",
        "Each patient's good detection rate against their false detections per hour.",
        clinical.patients,
    ),
    "onset-errors": Chart(
        "Onset errors",
        "Histogram of how long after each detected seizure's start its first detection starts.",
        segmentation.onset_errors,
    ),
    "offset-errors": Chart(
        "Offset errors",
        "Histogram of how long after each detected seizure's end its last detection stops.",
        segmentation.offset_errors,
    ),
    "guard-bands": Chart(
        "Edges within a guard band",
        "The share of detected seizures whose onset or offset is found within a given number of seconds "
        "(the guard band).",
        segmentation.guard_bands,
    ),
    "seizure-length": Chart(
        "Sensitivity by seizure length",
        "The share of seizures that a detection overlaps, in five classes of length.",
        segmentation.seizure_length,
    ),
}
