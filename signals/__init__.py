"""EEG: EDF files, channel names, montages and resampling."""
