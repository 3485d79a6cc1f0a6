"""One module a metric. Each gives counts per recording; `scoring.measures` turns their sums into rates."""

from collections.abc import Callable

from scoring.metrics import atwv, dpalign, epoch, ovlp, szcore, taes
from scoring.metrics.counts import Counts
from scoring.rules import Rules
from scoring.timeline import Timeline

COUNTERS: dict[str, Callable[[Timeline, Timeline, Rules], Counts]] = {
    "atwv": atwv.count,
    "dpalign": dpalign.count,
    "epoch": epoch.count,
    "ovlp": ovlp.count,
    "taes": taes.count,
    "szcore_event": szcore.count_events,
    "szcore_sample": szcore.count_samples,
}
