"""The canvas that all charts are drawn on, and the charts that any task's board has."""
