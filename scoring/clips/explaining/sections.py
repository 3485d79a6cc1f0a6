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
        text = "Dashed lines show guessing, and perfect calibration."
        found.append(Section("curves", "Curves", text, [], charts))
    if confusion := analysis.confusion:
        rows = [
            [name, *(f"{n:,}" for n in row)]
            for name, row in zip(confusion.classes, confusion.counts, strict=True)
        ]
        table = Table("Clips by true class (rows) and given class", ["True class", *confusion.classes], rows)
        text = (
            "For votes, a clip's class is the one with the most."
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
    text = "Each patient's clips, scored alone. A dash means undefined, as an area is with one class."
    return [
        *found,
        Section("patients", "Patients", text, [listing(counted(len(rows), "patient"), header, rows)]),
    ]
