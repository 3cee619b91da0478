"""Reads the full blocks of the binary form with NumPy, many side by side.

A block starts where the one before it ends, and only a walk over that one's codes tells where that
is. But neighbouring blocks tend to have the same head. So every place that looks like a common head
is taken for a block, and all of those are walked at once, a code of each at a time. The true blocks
are then picked out by following the ends from the first. One that was not guessed is walked alone,
so a bad guess costs time and never changes the answer.

Every index here is in bounds. `take` is told to wrap only because that is its fastest mode.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _bits
from ._bits import BLOCK_RUNS, HEAD_BITS, ORDER_BITS, ORDER_MASK, malformed
from ._numpy_runs import from_bounds
from ._runs import MAX, MIN, Runs

Bytes = NDArray[np.uint8]
Ints = NDArray[np.int64]
Words = NDArray[np.uint64]

# Bytes in a window: in a longer one more blocks share each call, until it outgrows the cache.
WINDOW = 2**18
# How many blocks can be walked side by side in the time of one walked alone.
GUESSES_PER_WALK = 8
# Blocks walked alone before their heads are guessed at. It doubles each time within a window.
PATIENCE = 48
# The heads of so many blocks at the end of a window are the first guess for the next.
RECENT_BLOCKS = 256
# Blocks whose numbers are extracted at a time, so that the temporary arrays stay in a cache.
BATCH_BLOCKS = 512
# A run of zeros is followed for this many bytes, which is further than any valid one goes.
ZERO_BYTES = 9
# No walk from within a window gets this many bytes past it, whatever the data.
MARGIN = 2 * BLOCK_RUNS * (2 * ZERO_BYTES + 8) + 2 * ZERO_BYTES

HEAD_MASK = np.int64(2**HEAD_BITS - 1)

_PAIRS = np.arange(2**16, dtype=np.int64)


def _low_zeros(values: Ints) -> Bytes:
    return np.asarray(np.log2(values & -values).round(), np.uint8)


def _by_bit(columns: list[Any]) -> Words:
    """Packs a byte for each of the eight bits of a byte."""
    return np.column_stack(columns).astype(np.uint8).view(np.uint64).ravel()


# A code with z zeros is max(2z, 1) bits longer than its order: that is its surplus.
# By two bytes of data, the surplus of a code at each bit of the first, were a one to follow them.
_SURPLUS = _by_bit([np.maximum(2 * _low_zeros((_PAIRS | 2**16) >> bit), 1) for bit in range(8)])
# By a byte: its low zeros, and which of its bits have no one at or above them.
_BYTE_ZEROS = _low_zeros(_PAIRS[:256] | 256)
_OPEN = _by_bit([_PAIRS[:256] >> bit == 0 for bit in range(8)])


@lru_cache(maxsize=64)
def _may_start(head: int) -> Bytes:
    """By two bytes of data, a mask of the bits of the first at which the head may start."""
    mask = np.zeros(len(_PAIRS), np.uint8)
    for bit in range(8):
        seen = 2 ** min(HEAD_BITS, 16 - bit) - 1
        mask[(_PAIRS >> bit) & seen == head & seen] |= 1 << bit
    return mask


class _Window:
    """Some bytes of the data. Positions are in bits from their start."""

    def __init__(self, data: memoryview, scratch: Words) -> None:
        self.length = min(WINDOW, len(data))
        self.data_end = 8 * len(data)
        reach = self.length + MARGIN
        self.raw = bytes(data[:reach]).ljust(reach + ZERO_BYTES, b"\0")
        # One of each starts at every byte.
        self.words, pairs, surplus = scratch[:, :reach]
        self.words[:] = np.ndarray(reach, "<u8", self.raw, strides=(1,))
        self.pairs = np.bitwise_and(self.words, np.uint64(0xFFFF), out=pairs).view(np.int64)
        self.surplus = self._find_surplus(surplus)
        self.surplus_bytes = self.surplus.data
        # For each walk: the blocks' starts, and the surpluses of their gaps and extras, in rows.
        self.walked: list[tuple[Ints, Bytes, Bytes]] = []

    def _find_surplus(self, surplus: Words) -> Bytes:
        _SURPLUS.take(self.pairs, out=surplus, mode="wrap")
        octets = np.frombuffer(self.raw, np.uint8)
        at = np.flatnonzero(octets[1 : len(surplus) + 1] == 0)
        for ahead in range(2, ZERO_BYTES):
            zeros = _BYTE_ZEROS[octets[at + ahead]]
            surplus[at] += _OPEN[octets[at]] * (2 * zeros)
            at = at[zeros == 8]
        return surplus.view(np.uint8)

    def peek(self, at: Ints) -> Words:
        """At least 57 bits from each position."""
        words: Words = self.words.take(at >> 3, mode="wrap")
        words >>= (at & 7).view(np.uint64)
        return words

    def heads(self, starts: Ints) -> Ints:
        return self.peek(starts).view(np.int64) & HEAD_MASK

    def walk(self, starts: Ints) -> dict[int, int]:
        """Walks blocks side by side, and gives the end for each start."""
        heads = self.heads(starts)
        # The blocks with extras go first, so that they are a slice.
        order = np.argsort(heads <= ORDER_MASK, kind="stable")
        heads, starts = heads[order], starts[order]
        at = starts + HEAD_BITS
        count = np.count_nonzero(heads > ORDER_MASK)
        gap_order, extra_order = heads & ORDER_MASK, (heads[:count] >> ORDER_BITS) - 1
        at_extra = at[:count]
        gaps, extras = np.zeros((2, BLOCK_RUNS, len(starts)), np.uint8)
        for gap, extra in zip(gaps, extras[:, :count], strict=True):
            at += self.surplus.take(at, out=gap, mode="wrap")
            at += gap_order
            if count:
                at_extra += self.surplus.take(at_extra, out=extra, mode="wrap")
                at_extra += extra_order
        self.walked.append((starts, gaps.T, extras.T))
        return dict(zip(starts.tolist(), at.tolist(), strict=True))

    def surpluses(self, starts: Ints) -> tuple[Bytes, Bytes]:
        """Those of the gaps and of the extras, a row for each block."""
        gaps, extras = np.empty((2, len(starts), BLOCK_RUNS), np.uint8)
        for walked, walked_gaps, walked_extras in self.walked:
            rows = starts.searchsorted(walked).clip(max=len(starts) - 1)
            true = np.flatnonzero(starts[rows] == walked)
            gaps[rows[true]], extras[rows[true]] = walked_gaps[true], walked_extras[true]
        return gaps, extras

    def walk_one(self, start: int) -> int:
        head = int.from_bytes(self.raw[start // 8 : start // 8 + 3], "little") >> start % 8
        gap_order, extra_field = head & ORDER_MASK, head >> ORDER_BITS & ORDER_MASK
        surplus, at = self.surplus_bytes, start + HEAD_BITS
        for order in ((gap_order, extra_field - 1) if extra_field else (gap_order,)) * BLOCK_RUNS:
            at += surplus[at] + order
        return at

    def common_heads(self, starts: Ints, end: int) -> list[int]:
        """Those that recur often enough to pay for the times that they turn up by chance."""
        by_chance = (end - starts[0]) / 2**HEAD_BITS
        counts = np.bincount(self.heads(starts))
        heads: list[int] = np.flatnonzero(counts > 1 + by_chance / GUESSES_PER_WALK).tolist()
        return heads

    def guess(self, heads: list[int], at: int) -> dict[int, int]:
        """For each later position that holds one of the heads, where a block from there ends."""
        if not heads:
            return {}
        table = np.bitwise_or.reduce([_may_start(head) for head in heads])
        masks = table.take(self.pairs[at // 8 : self.length], mode="wrap")
        octets = np.flatnonzero(masks != 0)
        bits = np.flatnonzero(np.unpackbits(masks[octets], bitorder="little").view(bool))
        starts = 8 * (at // 8 + octets[bits >> 3]) + (bits & 7)
        return self.walk(starts[np.isin(self.heads(starts), heads, kind="table")])

    def follow(self, at: int, heads: list[int]) -> tuple[Ints, int]:
        """The full blocks that start in the window, from one at `at`, and where the last ends."""
        guessed = self.guess(heads, at)
        starts: list[int] = []
        missed: list[int] = []
        patience = PATIENCE
        while at < 8 * self.length:
            end = guessed.get(at)
            if end is None:
                end = self.walk_one(at)
                missed.append(at)
                if len(missed) == patience:
                    recent = np.array(missed[patience // 2 :])
                    guessed |= self.guess(self.common_heads(recent, end), end)
                    patience *= 2
            # Every code has a one, so the walk over a short last block leaves the data.
            if end > self.data_end:
                break
            starts.append(at)
            at = end
        if missed:
            self.walk(np.array(missed))
        return np.array(starts, np.int64), at

    def numbers(self, ends: Ints, surplus: Bytes, order: Bytes) -> Words:
        """The values of the codes that end at `ends`."""
        zeros = surplus >> 1
        if (zeros + order).max(initial=0) > 64:
            raise malformed(_bits.OVERLONG)
        top = (zeros > 0).view(np.uint8)
        width = order + zeros - top
        at = ends - width
        values = self.peek(at)
        if width.max(initial=0) > 57:
            values |= self.peek(at + 32) << np.uint64(32)
        power = np.left_shift(np.uint64(1), width, dtype=np.uint64)
        values &= power - np.uint64(1)
        power *= top
        values |= power
        return values

    def runs(self, starts: Ints, gaps: Bytes, extras: Bytes, floor: int) -> Runs:
        """Given the surpluses, a row for a block. A first gap of 0 stands for the key `floor`."""
        heads = self.heads(starts)[:, None]
        gap_order = (heads & ORDER_MASK).astype(np.uint8)
        rows = np.flatnonzero(heads >> ORDER_BITS)
        extra_order = ((heads[rows] >> ORDER_BITS) - 1).astype(np.uint8)
        extras = extras[rows]

        ends = (gaps + gap_order).astype(np.int64)
        ends[rows] += extras + extra_order
        ends[:, 0] += HEAD_BITS
        ends.flat[0] += starts[0]
        ends.ravel().cumsum(out=ends.ravel())
        extra_values = self.numbers(ends[rows], extras, extra_order)
        ends[rows] -= extras + extra_order
        steps = self.numbers(ends, gaps, gap_order)

        # Checked in exact arithmetic, so that the sums below cannot wrap around.
        if floor + _total(steps) + _total(extra_values) + 2 * (steps.size - 1) > MAX:
            raise malformed(_bits.OUT_OF_RANGE)
        steps += np.uint64(2)
        steps[rows] += extra_values
        steps.ravel()[:1] += np.uint64((floor - 2) % 2**64)
        lasts = steps.ravel().cumsum().view(np.int64)
        if not len(rows):
            return from_bounds(lasts, lasts)
        firsts = lasts.copy()
        firsts.reshape(steps.shape)[rows] -= extra_values.view(np.int64)
        return from_bounds(firsts, lasts)


def _total(values: Words) -> int:
    """The sum, without wrapping around."""
    if int(values.max(initial=0)) * values.size <= MAX - MIN:
        return int(values.sum())
    high = int((values >> np.uint64(32)).sum()) << 32
    return high + (int(values.sum()) - high) % 2**64


def full_blocks(data: memoryview, position: int, floor: int) -> Iterator[tuple[Runs, int]]:
    """The runs of the full blocks from a bit position on, in parts, each with its end."""
    scratch = np.empty((3, min(WINDOW, len(data)) + MARGIN), np.uint64)
    heads: list[int] = []
    while True:
        window = _Window(data[position // 8 :], scratch)
        starts, end = window.follow(position % 8, heads)
        if not len(starts):
            return
        gaps, extras = window.surpluses(starts)
        bounds = np.append(starts, end) + (position - position % 8)
        for at in range(0, len(starts), BATCH_BLOCKS):
            batch = slice(at, min(at + BATCH_BLOCKS, len(starts)))
            part = window.runs(starts[batch], gaps[batch], extras[batch], floor)
            floor, position = part.lasts[-1] + 2, int(bounds[batch.stop])
            yield part, position
        heads = window.common_heads(starts[-RECENT_BLOCKS:], end)
