"""Reference detectors, a file each, and what they share. `interface` says what a detector is.

They are research baselines, not medical devices.
"""
