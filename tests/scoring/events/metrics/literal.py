"""Every metric spelt out as it is defined, one recording at a time and with no thought for speed.

Times are fractions of a second, so nothing depends on rounding. An event is `(start, stop)`.
"""

import math
from fractions import Fraction


def exact(seconds):
    return Fraction(str(seconds))


def overlap(a, b):
    return a[0] < b[1] and b[0] < a[1]


def joined(rows, closer_than=0):
    events = []
    for start, stop in sorted(rows):
        if events and (start <= events[-1][1] or start - events[-1][1] < closer_than):
            events[-1] = (events[-1][0], max(stop, events[-1][1]))
        else:
            events.append((start, stop))
    return events


def pieces(events, longest):
    if longest is None:
        return events
    cut, longest = [], exact(longest)
    for start, stop in events:
        at = start
        while stop - at > longest:
            cut.append((at, at + longest - Fraction(1, 10_000)))
            at += longest
        cut.append((at, stop))
    return cut


def background(events, duration):
    edges = [0, *(edge for event in events for edge in event), duration]
    return [(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True) if start < stop]


def _with_tn(count, reference, hypothesis, duration):
    quiet = count(background(reference, duration), background(hypothesis, duration))
    return {**count(reference, hypothesis), "tn": quiet["tp"]}


def ovlp(reference, hypothesis, duration, rules):
    guard = exact(rules.ovlp_guard)

    def count(events, detections):
        events = [(start - guard, stop + guard) for start, stop in events]
        tp = sum(any(overlap(r, h) for h in detections) for r in events)
        fp = sum(not any(overlap(r, h) for r in events) for h in detections)
        return {"tp": tp, "fn": len(events) - tp, "fp": fp}

    return _with_tn(count, reference, hypothesis, duration)


def epoch(reference, hypothesis, duration, rules):
    cells = {(True, True): "tp", (True, False): "fn", (False, True): "fp", (False, False): "tn"}
    counts, length = dict.fromkeys(cells.values(), 0), exact(rules.epoch_length)
    time = length / 2
    while time <= duration:
        sides = tuple(any(start < time <= stop for start, stop in side) for side in (reference, hypothesis))
        counts[cells[sides]] += 1
        time += length
    return counts


def dpalign(reference, hypothesis, duration, rules):
    def labels(events):
        everything = [(e, "seiz") for e in events] + [(e, "bckg") for e in background(events, duration)]
        return [label for _, label in sorted(everything)]

    r, h = labels(reference), labels(hypothesis)
    cost = [[i + j for j in range(len(h) + 1)] for i in range(len(r) + 1)]
    for i in range(1, len(r) + 1):
        for j in range(1, len(h) + 1):
            cost[i][j] = min(
                cost[i - 1][j - 1] + (r[i - 1] != h[j - 1]), cost[i][j - 1] + 1, cost[i - 1][j] + 1
            )
    i, j, matched, inserted = len(r), len(h), [], []
    while i or j:
        if i and j and cost[i][j] == cost[i - 1][j - 1] + (r[i - 1] != h[j - 1]):
            i, j = i - 1, j - 1
            if r[i] == h[j]:
                matched.append(r[i])
        elif j and cost[i][j] == cost[i][j - 1] + 1:
            j -= 1
            inserted.append(h[j])
        else:
            i -= 1
    tp = matched.count("seiz")
    return {"tp": tp, "fn": len(reference) - tp, "fp": inserted.count("seiz"), "tn": matched.count("bckg")}


def term_counts(events, detections, rules):
    collar, free = exact(rules.atwv_collar), [Fraction(start + stop) / 2 for start, stop in detections]
    for start, stop in events:
        if within := [midpoint for midpoint in free if start - collar <= midpoint <= stop + collar]:
            free.remove(min(within))
    tp = len(detections) - len(free)
    return {"tp": tp, "fn": len(events) - tp, "fp": len(free)}


def atwv(reference, hypothesis, duration, rules):
    quiet = term_counts(background(reference, duration), background(hypothesis, duration), rules)
    counts = {"tn": quiet["tp"], "background_fn": quiet["fn"], "background_fp": quiet["fp"]}
    return {**term_counts(reference, hypothesis, rules), **counts}


def taes(reference, hypothesis, duration, rules):
    def near(r, h):
        return math.floor(h[0]) <= math.floor(r[1]) and math.floor(r[0]) <= math.floor(h[1])

    def hit(r, h):
        return (min(r[1], h[1]) - max(r[0], h[0])) / (r[1] - r[0])

    def spill(r, h):
        return min(1, (max(0, r[0] - h[0]) + max(0, h[1] - r[1])) / (r[1] - r[0]))

    def count(events, detections):
        tp = fn = fp = 0
        used_events, used_detections = set(), set()
        for r in events:
            if r in used_events or not any(overlap(r, h) for h in detections):
                continue
            for h in detections:
                if h in used_detections or not near(r, h):
                    continue
                tp, fn, fp = tp + hit(r, h), fn + 1 - hit(r, h), fp + spill(r, h)
                used_events.add(r)
                used_detections.add(h)
                if h[1] >= r[1]:
                    for later in (e for e in events if e > r and near(e, h)):
                        used_events.add(later)
                        fn += 1
                else:
                    for later in (d for d in detections if d > h and near(r, d)):
                        used_detections.add(later)
                        tp, fn, fp = tp + hit(r, later), fn - hit(r, later), fp + spill(r, later)
        fn += len(events) - len(used_events)
        return {"tp": tp, "fn": fn, "fp": fp + len(detections) - len(used_detections)}

    return _with_tn(count, reference, hypothesis, duration)


def whole_seconds(events):
    rounded = [(math.floor(start), math.floor(stop)) for start, stop in events]
    return joined((start, stop) for start, stop in rounded if start < stop)


def szcore_sample(reference, hypothesis, duration, rules):
    r, h = ({s for event in whole_seconds(side) for s in range(*event)} for side in (reference, hypothesis))
    return {"tp": len(r & h), "fn": len(r - h), "fp": len(h - r)}


def szcore_event(reference, hypothesis, duration, rules):
    def pieces(events):
        events = joined(whole_seconds(events), closer_than=90)
        return [(at, min(at + 300, stop)) for start, stop in events for at in range(start, stop, 300)]

    widened, detections = [(start - 30, stop + 60) for start, stop in pieces(reference)], pieces(hypothesis)
    detected = [r for r in widened if any(overlap(r, h) for h in detections)]
    fp = sum(not any(overlap(r, h) for r in detected) for h in detections)
    return {"tp": len(detected), "fn": len(widened) - len(detected), "fp": fp}


METRICS = {count.__name__: count for count in (atwv, dpalign, epoch, ovlp, taes, szcore_event, szcore_sample)}
