"""A frozen edition as one archive, from which anyone can recompute its ranking. See docs/organizers.md."""
