"""What all text formats share: from bytes to lines, to a header, to cells and numbers."""
