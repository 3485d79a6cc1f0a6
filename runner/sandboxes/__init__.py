"""Where a detector runs: `bubblewrap` for a command, `containers` for an image, behind one `interface`."""
