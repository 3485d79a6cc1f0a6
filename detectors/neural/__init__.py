"""The neural detectors, a file each, and what they share. They need the extra `neural`."""
