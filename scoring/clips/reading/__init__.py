"""Read keys and predictions from tables."""
