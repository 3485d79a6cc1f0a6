"""Which known name a mistyped one was meant to be. It takes little time, however long the names are."""

from collections.abc import Iterable

# The share of characters that two names have in common, from which one may be a slip for the other.
_NEAR = 0.7
# Aligning two texts takes the square of their length, so it is done only for a few short ones.
_MOST_ALIGNED, _LONGEST_ALIGNED = 3, 24


def nearest(name: str, candidates: Iterable[str]) -> str | None:
    from difflib import SequenceMatcher

    def middles(other: str) -> tuple[str, str, str]:
        """`name` and `other` without their common start and end, and then `other` whole."""
        start = common_start(name, other)
        end = common_start(name[start:][::-1], other[start:][::-1])
        return name[start : len(name) - end], other[start : len(other) - end], other

    def likeness(ours: str, theirs: str, other: str) -> float:
        shared = len(name) - len(ours)
        if max(len(ours), len(theirs)) <= _LONGEST_ALIGNED:
            shared += sum(block.size for block in SequenceMatcher(None, ours, theirs).get_matching_blocks())
        return 2 * shared / (len(name) + len(other))

    closest = sorted(map(middles, candidates), key=lambda each: (len(each[0]) + len(each[1]), each[2]))
    best = max(closest[:_MOST_ALIGNED], key=lambda each: likeness(*each), default=None)
    return best[2] if best and likeness(*best) >= _NEAR else None


def common_start(one: str, other: str) -> int:
    """How many characters the two texts begin with alike."""
    unequal = (at for at, (a, b) in enumerate(zip(one, other, strict=False)) if a != b)
    return next(unequal, min(len(one), len(other)))
