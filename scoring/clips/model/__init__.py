"""Keys and predictions of clips."""
