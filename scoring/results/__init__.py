"""The results of several entries, as a paper needs them: one page, with its figures and tables."""
