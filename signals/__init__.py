"""EEG and the signals beside it: finding and reading their files, labels, montages and resampling.

Samples are float32, a row a channel, and in microvolts unless they are no voltage. A file that cannot be used
raises `scoring.Refused`.
"""
