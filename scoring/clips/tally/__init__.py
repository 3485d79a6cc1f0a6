"""From pairs of truth and answer to a report."""
