"""A client for the binary form of ist, written from docs/binary-format.md alone.

A set is a list of maximal runs, each a pair of its first and its last member.
"""

import struct
from collections.abc import Iterable

Run = tuple[int, int]

HEADER = struct.Struct("<4sQq")
MAGIC = b"IST\x01"
BLOCK_RUNS = 64


def runs_of(members: Iterable[int]) -> list[Run]:
    """Group members, given in any order, into maximal runs."""
    runs: list[Run] = []
    for member in sorted(set(members)):
        if runs and runs[-1][1] == member - 1:
            runs[-1] = (runs[-1][0], member)
        else:
            runs.append((member, member))
    return runs


def _field(value: int, width: int) -> str:
    """The low bits of a value, lowest first."""
    return format(value, "064b")[::-1][:width]


def _code(value: int, order: int) -> str:
    length = value.bit_length()
    if length <= order:
        return "1" + _field(value, order)
    return "0" * (length - order) + "1" + _field(value, length - 1)


def _best_order(values: list[int]) -> int:
    lengths = [value.bit_length() for value in values]
    return min(range(64), key=lambda k: sum(k + 1 if b <= k else 2 * b - k for b in lengths))


def encode(runs: list[Run]) -> bytes:
    """The canonical form of a set."""
    gaps = [first - runs[i - 1][1] - 2 if i else 0 for i, (first, _) in enumerate(runs)]
    extras = [last - first for first, last in runs]
    fields = []
    for start in range(0, len(runs), BLOCK_RUNS):
        block = slice(start, start + BLOCK_RUNS)
        gap_order = _best_order(gaps[block])
        extra_field = _best_order(extras[block]) + 1 if any(extras[block]) else 0
        fields += [_field(gap_order, 6), _field(extra_field, 6)]
        for gap, extra in zip(gaps[block], extras[block], strict=True):
            fields.append(_code(gap, gap_order))
            if extra_field:
                fields.append(_code(extra, extra_field - 1))
    bits = "".join(fields)
    body = int(bits[::-1] or "0", 2).to_bytes((len(bits) + 7) // 8, "little")
    return HEADER.pack(MAGIC, sum(extras) + len(runs), runs[0][0] if runs else 0) + body


class _Bits:
    def __init__(self, data: bytes) -> None:
        self.bits = "".join(_field(byte, 8) for byte in data)
        self.at = 0

    def field(self, width: int) -> int:
        self.at += width
        if self.at > len(self.bits):
            raise ValueError("the data ends too soon")
        return int(self.bits[self.at - width : self.at][::-1] or "0", 2)

    def code(self, order: int) -> int:
        zeros = 0
        while not self.field(1):
            zeros += 1
        if zeros == 0:
            return self.field(order)
        width = order + zeros - 1
        return 1 << width | self.field(width)


def decode(data: bytes) -> list[Run]:
    """The runs of a binary form that a server sent."""
    magic, left, start = HEADER.unpack_from(data)
    if magic != MAGIC:
        raise ValueError("not version 1 of the binary form")
    bits = _Bits(data[HEADER.size :])
    runs: list[Run] = []
    while left > 0:
        if len(runs) % BLOCK_RUNS == 0:
            gap_order = bits.field(6)
            extra_field = bits.field(6)
        first = start + bits.code(gap_order)
        extra = bits.code(extra_field - 1) if extra_field else 0
        runs.append((first, first + extra))
        start = first + extra + 2
        left -= extra + 1
    return runs
