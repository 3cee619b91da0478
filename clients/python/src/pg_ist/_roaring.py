"""To and from pyroaring's bitmaps, without expanding long runs."""

import sys
from array import array
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeVar

from ._runs import MAX, Runs

if TYPE_CHECKING:
    from pyroaring import AbstractBitMap, AbstractBitMap64, BitMap, BitMap64

Bitmap = TypeVar("Bitmap", "BitMap", "BitMap64")

# Members are taken one by one in batches of this many, and a run that outlasts a batch as a whole.
BATCH = 2**16
# A run of this many members is added faster as a range.
LONG_RUN = 16


def is_bitmap(value: Any) -> bool:
    library = sys.modules.get("pyroaring")
    return library is not None and isinstance(
        value, (library.AbstractBitMap, library.AbstractBitMap64)
    )


def _end_of_run(bitmap: "AbstractBitMap | AbstractBitMap64", member: int) -> int:
    """Takes steps that double while they land in the run, and then steps that halve."""
    greatest, step, growing = bitmap.max(), 1, True
    while step:
        end = member + step
        # A range leaves out its end, which must fit the bitmap's width.
        if end <= greatest and end in bitmap and bitmap.range_cardinality(member, end) == step:
            member = end
        else:
            growing = False
        step = 2 * step if growing else step // 2
    return member


def _signed(key: int) -> int:
    return key - 2**64 if key > MAX else key


def split(bitmap: "AbstractBitMap | AbstractBitMap64") -> tuple[list[int], list[tuple[int, int]]]:
    """Some members one by one and the others as runs, all read as two's complement."""
    members, runs = array("Q"), []
    start, greatest = 0, bitmap.max() if bitmap else -1
    while start <= greatest:
        members.extend(islice(bitmap.iter_equal_or_larger(start), BATCH))
        first, last = members[-1], _end_of_run(bitmap, members[-1])
        if first <= MAX < last:
            runs.append((first, MAX))
            first = MAX + 1
        runs.append((_signed(first), _signed(last)))
        start = last + 1
    return array("q", members.tobytes()).tolist(), runs


def fill(bitmap: Bitmap, runs: Runs) -> Bitmap:
    """Negative members go in as their two's complement."""
    singles = array("q")
    for first, last in runs.pairs():
        # The last member goes in alone, since the end of a range must fit the bitmap's width.
        singles.append(last)
        if last - first < LONG_RUN:
            singles.extend(range(first, last))
        elif first >= 0:
            bitmap.add_range(first, last)
        else:
            singles.append(min(last, -1))
            bitmap.add_range(first + 2**64, min(last, -1) + 2**64)
            bitmap.add_range(0, max(last, 0))
    bitmap.update(array("Q", singles.tobytes()).tolist())
    return bitmap
