"""Marking seizures in recordings. The floors below `tasks` do the work."""
