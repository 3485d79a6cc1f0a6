"""Write annotations in the formats that other tools read. Reading them back gives the same rows."""

from scoring.formats.writers.neureka import hypothesis_text, reference_text

__all__ = ["hypothesis_text", "reference_text"]
