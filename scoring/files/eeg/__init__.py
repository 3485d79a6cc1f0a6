"""What any task must know of EEG files to tell them from tables: their formats, headers and BIDS folders."""
