"""Check uploads against the list of clips, and new keys against the old."""
