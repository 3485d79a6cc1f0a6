"""Recordings in other formats than EDF, opened by MNE, which is loaded only when such a file is met.

A header names other files, so only files on this machine are opened, and never an upload. Each format has a
module that is a `Reader`. It reads the markers apart from the samples, since MNE drops or shortens markers
with only a warning, and since a fault in them must not stop someone who wants only the samples.
"""
