"""From the metrics' counts to a report."""
