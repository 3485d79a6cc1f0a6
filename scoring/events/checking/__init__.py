"""Check uploads against the recordings, and new references against the old."""
