"""Opening files for any task: archives, decoding, cells, header rows and limits. Start at `opening`."""
