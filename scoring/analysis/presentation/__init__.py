"""Results as sections of text, tables and chart names, so that pages, reports and the terminal agree."""

from scoring.analysis.presentation.annotators import annotator_sections
from scoring.analysis.presentation.comparisons import agreement_sections, head_to_head_sections
from scoring.analysis.presentation.layout import Section, Table
from scoring.analysis.presentation.scores import report_table
from scoring.analysis.presentation.submission import analysis_sections

__all__ = [
    "Section",
    "Table",
    "agreement_sections",
    "analysis_sections",
    "annotator_sections",
    "head_to_head_sections",
    "report_table",
]
