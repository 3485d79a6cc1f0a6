"""Running a team's program on EEG: the package, the two modes and the sandboxes."""
