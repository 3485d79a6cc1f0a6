"""`make bench`. docs/performance.md holds the current figures and says how each is taken."""
