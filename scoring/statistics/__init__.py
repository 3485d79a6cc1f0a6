"""Intervals, ranks and comparisons of entries, for any task."""
