"""Zips, tars, compressed files and workbooks, opened in memory and within the limits."""
