"""The sections that explain one team's predictions."""

from scoring.clips.analysis import ClipAnalysis
from scoring.core.problems import counted
from scoring.display.measure_text import figure, ranking_name
from scoring.display.sections import Section, Table, listing


def analysis_sections(analysis: ClipAnalysis) -> list[Section]:
    found = []
    charts = ["roc", "precision-recall"] if analysis.curves else []
    if analysis.calibration:
        charts.append("calibration")
    if charts:
        text = (
            "A dashed line shows what guessing would give. In a calibration chart it shows perfect "
            "calibration."
        )
        found.append(Section("curves", "Curves", text, [], charts))
    if confusion := analysis.confusion:
        rows = [
            [name, *(f"{n:,}" for n in row)]
            for name, row in zip(confusion.classes, confusion.counts, strict=True)
        ]
        table = Table("Clips by true class (rows) and given class", ["True class", *confusion.classes], rows)
        text = (
            "Where the labels are votes, a clip's class is the class with the most votes."
            if analysis.calibration
            else "Right answers lie on the diagonal."
        )
        found.append(Section("confusion", "Confusion matrix", text, [table], ["confusion"]))
    if not analysis.patients:
        return [*found, Section("patients", "Patients", "The key names no patients.")]
    header = ["Patient", "Clips", *(ranking_name(f"clips.{name}") for name in analysis.patients[0].measures)]
    rows = [
        [row.patient, f"{row.clips:,}", *(figure(value, name) for name, value in row.measures.items())]
        for row in analysis.patients
    ]
    text = (
        "Each row scores one patient's clips alone. A dash means that a measure is undefined, as the area "
        "under a curve is when all of a patient's clips have the same class."
    )
    return [
        *found,
        Section("patients", "Patients", text, [listing(counted(len(rows), "patient"), header, rows)]),
    ]
