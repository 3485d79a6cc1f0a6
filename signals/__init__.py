"""EEG: finding and reading EDF files, electrode names, montages and resampling.

Samples are float32 microvolts, a row a channel. A file that cannot be used raises `scoring.Refused`.
"""
