"""References, hypotheses and timelines of seizure events."""
