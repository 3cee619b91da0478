"""Writes the full blocks of the binary form with NumPy. Arrays have a row for each block."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._bits import BLOCK_RUNS, HEAD_BITS, ORDER_BITS, BitWriter
from ._numpy_runs import as_array
from ._runs import Runs

Ints = NDArray[np.int64]
Words = NDArray[np.uint64]

# Runs written at a time, so that the temporary arrays stay in a cache.
BATCH_RUNS = 512 * BLOCK_RUNS

_ONE = np.uint64(1)


def _bit_lengths(values: Words) -> Ints:
    # With no two ones side by side, a number cannot round up to the next power of two.
    return np.frexp((values & ~(values >> _ONE)).astype(np.float64))[1].astype(np.int64)


def _best_orders(lengths: Ints) -> Ints:
    """The twin of _binary._best_order."""
    ascending = np.sort(lengths.astype(np.int16))
    short = np.pad(ascending[:, :-1], ((0, 0), (1, 0)))
    orders: Ints = np.maximum(short, ascending[:, ::-1] - 1).min(1, keepdims=True).astype(np.int64)
    return orders


class _Codes:
    """Each code is some zeros and then its tail, which is a one and the number's bits."""

    def __init__(self, values: Words) -> None:
        lengths = _bit_lengths(values)
        self.orders = _best_orders(lengths)
        self.zeros = np.maximum(lengths - self.orders, 0)
        widths = np.maximum(lengths - 1, self.orders)
        self.tails = (values & ((_ONE << widths.view(np.uint64)) - _ONE)) << _ONE | _ONE
        self.bits = self.zeros + 1 + widths


def _put(words: Words, at: Ints, fields: NDArray[Any]) -> None:
    """Fields do not overlap, so adding them sets their bits."""
    index, shift = at.ravel() >> 6, (at.ravel() & 63).view(np.uint64)
    values = fields.ravel().view(np.uint64)
    np.add.at(words, index, values << shift)
    np.add.at(words, index + 1, values >> _ONE >> (np.uint64(63) - shift))


def _write_batch(bits: BitWriter, gap_values: Words, extra_values: Words) -> None:
    rows = np.flatnonzero(extra_values.any(1))
    gaps, extras = _Codes(gap_values), _Codes(extra_values[rows])
    heads = gaps.orders.copy()
    heads[rows] |= (extras.orders + 1) << ORDER_BITS

    lengths = gaps.bits.copy()
    lengths[rows] += extras.bits
    starts = lengths.cumsum().reshape(lengths.shape) - lengths
    starts += HEAD_BITS * np.arange(1, len(starts) + 1)[:, None]
    total = int(starts[-1, -1] + lengths[-1, -1])

    words = np.zeros(total // 64 + 2, "<u8")
    _put(words, starts[:, :1] - HEAD_BITS, heads)
    _put(words, starts + gaps.zeros, gaps.tails)
    _put(words, starts[rows] + gaps.bits[rows] + extras.zeros, extras.tails)
    bits.field(int.from_bytes(words.tobytes(), "little"), total)


def full_blocks(bits: BitWriter, runs: Runs) -> int:
    """Returns how many runs it has written."""
    count = len(runs.firsts) - len(runs.firsts) % BLOCK_RUNS
    firsts, lasts = (as_array(view)[:count].view(np.uint64) for view in (runs.firsts, runs.lasts))
    gaps = np.zeros(count, np.uint64)
    gaps[1:] = firsts[1:] - lasts[:-1] - np.uint64(2)
    for at in range(0, count, BATCH_RUNS):
        batch = slice(at, at + BATCH_RUNS)
        extras = lasts[batch] - firsts[batch]
        _write_batch(bits, gaps[batch].reshape(-1, BLOCK_RUNS), extras.reshape(-1, BLOCK_RUNS))
    return count
