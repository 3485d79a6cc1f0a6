"""One module a metric. Each gives counts per recording; `rates` turns their sums into rates."""

from scoring.events.metrics import atwv, dpalign, epoch, ovlp, szcore, taes
from scoring.events.metrics.counts import Counter
from scoring.events.metrics.long_detections import on_pieces

COUNTERS: dict[str, Counter] = {
    "atwv": on_pieces(atwv.count),
    "dpalign": on_pieces(dpalign.count),
    "epoch": on_pieces(epoch.count),
    "ovlp": on_pieces(ovlp.count),
    "taes": on_pieces(taes.count),
    "szcore_event": szcore.count_events,
    "szcore_sample": szcore.count_samples,
}
