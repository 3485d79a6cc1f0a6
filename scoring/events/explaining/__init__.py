"""Results as sections of text, tables and chart names, so that pages, reports and the terminal agree."""

from scoring.display.comparisons import agreement_sections, head_to_head_sections
from scoring.display.sections import Section, Table
from scoring.events.explaining.annotator_agreement import annotator_sections
from scoring.events.explaining.metric_tables import report_table
from scoring.events.explaining.sections import analysis_sections

__all__ = [
    "Section",
    "Table",
    "agreement_sections",
    "analysis_sections",
    "annotator_sections",
    "head_to_head_sections",
    "report_table",
]
