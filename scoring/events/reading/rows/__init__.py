"""What all text formats of events share: from a header to a layout, and from cells to rows."""
