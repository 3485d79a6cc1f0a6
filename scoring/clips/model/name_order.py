"""Clips' names by the million, as arrays of UTF-8, in an order that is quick and depends on them alone."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from scoring.core.arrays import Ints

Texts = NDArray[np.bytes_]
_GOLDEN, _MIXER = 0x9E3779B97F4A7C15, np.uint64(0xBF58476D1CE4E5B9)


def encoded(texts: Iterable[str]) -> Texts:
    return np.array([text.encode(errors="replace") for text in texts], dtype=np.bytes_)


def decoded(texts: Texts) -> list[str]:
    return [text.decode() for text in texts.tolist()]


def as_words(texts: Texts) -> NDArray[np.uint64]:
    """The texts as a matrix of 8-byte words, with a row a text, padded with zeros."""
    width = -(-texts.itemsize // 8)
    return np.ascontiguousarray(texts, dtype=f"S{8 * width}").view("<u8").reshape(len(texts), width)


def canonical_order(texts: Texts) -> Ints:
    """The indices that sort texts by a hash, which is much faster than by text and is blind to labels.

    Digests and intervals rest on this order, so it must never change.
    """
    hashes = _hashes(texts)
    order = np.argsort(hashes)
    level = np.flatnonzero(np.diff(hashes[order]) == 0)
    if (texts[order[level]] != texts[order[level + 1]]).any():
        return np.lexsort((texts, hashes))
    return order


def coded(texts: Texts) -> tuple[list[str], Ints]:
    """The distinct texts, and the position of each of `texts` among them."""
    order = canonical_order(texts)
    ordered, codes = texts[order], np.empty(len(texts), dtype=np.int64)
    is_new = np.append(True, ordered[1:] != ordered[:-1])[: len(texts)]
    codes[order] = np.cumsum(is_new) - 1
    return decoded(ordered[is_new]), codes


def locate(wanted: Texts, among: Texts) -> Ints:
    """The position of each wanted text in `among`, or -1. Both arrays must be in canonical order."""
    if np.array_equal(wanted, among):
        return np.arange(len(wanted))
    hashes = _hashes(among)
    if len(among) and (hashes[1:] > hashes[:-1]).all():
        found = np.searchsorted(hashes, _hashes(wanted)).clip(max=len(among) - 1)
        return np.where(among[found] == wanted, found, -1)
    # Two names share a hash.
    position = dict(zip(among.tolist(), range(len(among)), strict=True))
    return np.array([position.get(text, -1) for text in wanted.tolist()], dtype=np.int64)


def _hashes(texts: Texts) -> NDArray[np.uint64]:
    """A 64-bit hash of each text. A word of zeros adds nothing, so the array's width plays no part."""
    total = np.zeros(len(texts), dtype=np.uint64)
    for at, word in enumerate(as_words(texts).T):
        mixed = word * np.uint64((2 * at + 1) * _GOLDEN % 2**64)
        mixed ^= mixed >> np.uint64(32)
        mixed *= _MIXER
        total += mixed ^ (mixed >> np.uint64(29))
    return total
