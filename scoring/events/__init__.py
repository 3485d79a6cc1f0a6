"""Marking seizures in recordings. `task` joins the parts, which have the same names as those of clips."""
