"""Version 1 of the binary form: a header, then blocks of runs, each run a gap and an extra.

NumPy takes the full blocks of a large set. The rest is done here.
"""

import struct
from array import array

from . import _bits
from ._bits import BLOCK_RUNS, ORDER_BITS, BitReader, BitWriter, malformed
from ._optional import numpy_pays
from ._runs import MAX, Runs

HEADER = struct.Struct("<3sBQq")
MAGIC, VERSION = b"IST", 1


def _read_header(data: memoryview) -> tuple[int, int]:
    if len(data) <= len(MAGIC) or data[: len(MAGIC)] != MAGIC:
        raise malformed("the data does not start with the letters IST and a version")
    if data[len(MAGIC)] != VERSION:
        raise malformed(f"version {data[len(MAGIC)]} is unknown to this release of pg-ist")
    if len(data) < HEADER.size:
        raise malformed("the data ends within the header")
    _, _, size, least = HEADER.unpack_from(data)
    if size > MAX:
        raise malformed("the header counts more members than a set can hold")
    if size == 0 and least != 0:
        raise malformed("an empty set has a minimum")
    return size, least


def _read_rest(bits: BitReader, start: int, size: int) -> Runs:
    """Blocks that hold `size` members, where a gap of 0 would put the first at `start`."""
    firsts, lasts = array("q"), array("q")
    left = size
    while left:
        gap_order, extra_field = bits.field(ORDER_BITS), bits.field(ORDER_BITS)
        for _ in range(BLOCK_RUNS):
            first = start + bits.code(gap_order)
            last = first + bits.code(extra_field - 1) if extra_field else first
            if last > MAX:
                raise malformed(_bits.OUT_OF_RANGE)
            firsts.append(first)
            lasts.append(last)
            start = last + 2
            left -= last - first + 1
            if left < 0:
                raise malformed(_bits.MISCOUNTED)
            if left == 0:
                break
    if not bits.only_padding_is_left():
        raise malformed("the data goes on after its last member")
    return Runs(memoryview(firsts), memoryview(lasts), size)


def read(data: memoryview) -> Runs:
    size, least = _read_header(data)
    position = 8 * HEADER.size
    # NumPy needs a few blocks more to pay here, and the bytes are all that tells their number.
    if numpy_pays(min(size, len(data)) // 4):
        from . import _numpy_read, _numpy_runs

        parts, start = _numpy_runs.Joiner(min(size, 8 * len(data))), least
        for part, end in _numpy_read.full_blocks(data, position, least):
            parts.add(part)
            if parts.size > size:
                raise malformed(_bits.MISCOUNTED)
            position, start = end, part.lasts[-1] + 2
        parts.add(_read_rest(BitReader(data, position), start, size - parts.size))
        runs = parts.finish()
    else:
        runs = _read_rest(BitReader(data, position), least, size)
    if size and runs.firsts[0] != least:
        raise malformed("the first run does not start at the minimum")
    return runs


def _best_order(values: list[int]) -> int:
    """The least order that makes the codes shortest, which is the server's choice.

    Going from k to k + 1 costs a bit for each number of at most k bits, and saves one for each of
    k + 2 or more. So it pays until the i-th shortest has at most k, and the i-th longest k + 1.
    """
    lengths = sorted(map(int.bit_length, values))
    pairs = zip([0, *lengths], reversed(lengths), strict=False)
    return min(max(short, long - 1) for short, long in pairs)


def _write_block(bits: BitWriter, runs: Runs, at: int) -> None:
    firsts, lasts = runs.firsts[at : at + BLOCK_RUNS], runs.lasts[at : at + BLOCK_RUNS]
    before = [runs.lasts[at - 1] if at else firsts[0] - 2, *lasts[:-1]]
    gaps = [first - last - 2 for first, last in zip(firsts, before, strict=True)]
    extras = [last - first for first, last in zip(firsts, lasts, strict=True)]
    gap_order = _best_order(gaps)
    extra_field = _best_order(extras) + 1 if any(extras) else 0
    bits.field(gap_order, ORDER_BITS)
    bits.field(extra_field, ORDER_BITS)
    for gap, extra in zip(gaps, extras, strict=True):
        bits.code(gap, gap_order)
        if extra_field:
            bits.code(extra, extra_field - 1)


def write(runs: Runs) -> bytes:
    bits = BitWriter(HEADER.pack(MAGIC, VERSION, runs.size, runs.firsts[0] if runs.size else 0))
    written = 0
    if numpy_pays(len(runs.firsts)):
        from . import _numpy_write

        written = _numpy_write.full_blocks(bits, runs)
    for at in range(written, len(runs.firsts), BLOCK_RUNS):
        _write_block(bits, runs, at)
    return bits.finish()
