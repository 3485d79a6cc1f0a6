"""What pages, reports and the terminal say of clips."""
