"""Times are whole *ticks* of 0.1 ms, so comparisons are exact."""

SECOND = 10_000
DAY = 86_400 * SECOND
LONGEST_RECORDING = 500 * DAY
