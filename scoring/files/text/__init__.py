"""What all text formats share: from bytes to lines, to cells, to rows."""
