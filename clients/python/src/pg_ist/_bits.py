"""The stream of bits of the binary form, lowest bit first, and its code for numbers.

The code of order k gives a number of b bits as max(b - k, 0) zeros, a one, and then its low k bits
if b <= k, or else all its bits but the highest.
"""

from ._errors import FormatError

BLOCK_RUNS = 64
ORDER_BITS = 6
ORDER_MASK = 2**ORDER_BITS - 1
HEAD_BITS = 2 * ORDER_BITS  # a block's head: the order of its gaps, then the field of its extras
LONGEST_CODE = 128

ENDS_EARLY = "the data ends before its last member"
OVERLONG = "a number has more than 64 bits"
OUT_OF_RANGE = "a member is out of range for type bigint"
MISCOUNTED = "there are more members than the header counts"

# Bytes moved at a time between the data and an int: more mean fewer moves, and slower shifts.
_STEP = 48


def malformed(reason: str) -> FormatError:
    return FormatError(f"invalid binary form of an ist: {reason}")


class BitReader:
    def __init__(self, data: memoryview, position: int) -> None:
        self._data = data
        self._next = position // 8
        self._word = self._held = 0
        self.field(position % 8)

    def _fill(self) -> None:
        more = self._data[self._next : self._next + _STEP]
        self._word |= int.from_bytes(more, "little") << self._held
        self._held += 8 * len(more)
        self._next += len(more)

    def field(self, width: int) -> int:
        if self._held < width:
            self._fill()
            if self._held < width:
                raise malformed(ENDS_EARLY)
        value = self._word & ((1 << width) - 1)
        self._word >>= width
        self._held -= width
        return value

    def code(self, order: int) -> int:
        if self._held < LONGEST_CODE:
            self._fill()
        word = self._word
        if word & 1:
            return self.field(order + 1) >> 1
        zeros = (word & -word).bit_length() - 1 if word else self._held
        if order + zeros > 64:
            raise malformed(OVERLONG)
        if not word:
            raise malformed(ENDS_EARLY)
        width = order + zeros - 1
        return self.field(zeros + 1 + width) >> (zeros + 1) | 1 << width

    def only_padding_is_left(self) -> bool:
        self._fill()
        return self._held < 8 and not self._word


class BitWriter:
    def __init__(self, start: bytes) -> None:
        self._data = bytearray(start)
        self._word = self._held = 0

    def field(self, value: int, width: int) -> None:
        self._word |= value << self._held
        self._held += width
        if self._held >= 8 * _STEP:
            whole, self._held = divmod(self._held, 8)
            self._data += self._word.to_bytes(whole + 1, "little")
            self._word = self._data.pop()

    def code(self, value: int, order: int) -> None:
        zeros = (value >> order).bit_length()
        width = order + zeros - 1 if zeros else order
        self.field(((value & ((1 << width) - 1)) << 1 | 1) << zeros, zeros + 1 + width)

    def finish(self) -> bytes:
        return b"".join((self._data, self._word.to_bytes((self._held + 7) // 8, "little")))
