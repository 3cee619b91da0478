"""The Set type."""

import operator
from bisect import bisect_right
from collections import abc
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import TYPE_CHECKING, Any, SupportsIndex

from . import _binary, _roaring, _runs, _text
from ._errors import RangeError
from ._optional import has_numpy, numpy_pays
from ._runs import MAX, Keep, Runs, check_key

if TYPE_CHECKING:
    import numpy as np
    import pyroaring
    from numpy.typing import DTypeLike, NDArray

Members = Iterable[SupportsIndex]

# Up to this size a set hashes as the equal frozenset does, which takes time for each member.
MOST_HASHED_AS_FROZENSET = 2**22
MOST_IN_REPR = 20


def _runs_of(members: Members) -> Runs:
    if isinstance(members, Set):
        return members._runs
    if isinstance(members, range):
        return _runs_of_range(members)
    if isinstance(members, str | bytes | bytearray):
        reader = "from_text" if isinstance(members, str) else "from_bytes"
        raise TypeError(f"members must be ints, not {type(members).__name__}: see Set.{reader}")
    if _roaring.is_bitmap(members):
        return _runs_of_bitmap(members, signed=False)
    if hasattr(members, "__array__") and has_numpy():
        from . import _numpy_runs

        return _numpy_runs.from_keys(_numpy_runs.keys_in(members))
    try:
        items = iter(members)
    except TypeError:
        kind = type(members).__name__
        raise TypeError(f"members must be an iterable of ints, not {kind}") from None
    keys = _runs.as_keys(items)
    if numpy_pays(len(keys)):
        from . import _numpy_runs

        return _numpy_runs.from_keys(_numpy_runs.as_array(memoryview(keys)))
    return _runs.from_keys(keys)


def _runs_of_range(keys: range) -> Runs:
    if not keys:
        return _runs.from_pairs(())
    first, last = sorted((check_key(keys[0]), check_key(keys[-1])))
    return _runs.from_pairs([(first, last)]) if abs(keys.step) == 1 else _runs_of(iter(keys))


def _runs_of_bitmap(bitmap: Any, *, signed: bool) -> Runs:
    if bitmap and not signed:
        check_key(bitmap.max())
    members, tails = _roaring.split(bitmap)
    return _combine(_runs_of(members), _runs.from_pairs(sorted(tails)), operator.or_)


def _combine(a: Runs, b: Runs, keep: Keep) -> Runs:
    if numpy_pays(len(a.firsts) + len(b.firsts)):
        from . import _numpy_runs

        return _numpy_runs.combine(a, b, keep)
    return _runs.combine(a, b, keep)


class Set(abc.Set[int]):
    """An immutable set of `bigint`, in ascending order, made from any iterable of ints.

    It keeps runs of consecutive members, so a range costs the same whatever its length.
    A member that is no int raises TypeError, and one outside `bigint` RangeError.
    """

    __slots__ = ("_hashed", "_runs")
    _hashed: int | None
    _runs: Runs

    def __new__(cls, members: Members = ()) -> "Set":
        return cls._of(_runs_of(members))

    @classmethod
    def _of(cls, runs: Runs) -> "Set":
        if runs.size > MAX:
            raise RangeError(f"a set holds at most {MAX} members, not {runs.size}")
        self = object.__new__(cls)
        self._runs, self._hashed = runs, None
        return self

    # ---- Other forms ----

    @classmethod
    def from_ranges(cls, ranges: Iterable[range]) -> "Set":
        """The union of ranges, which may overlap and come in any order."""
        pairs: list[tuple[int, int]] = []
        for keys in ranges:
            if not isinstance(keys, range):
                raise TypeError(f"expected a range, not {type(keys).__name__}: {keys!r:.60}")
            pairs += _runs_of_range(keys).pairs()
        return cls._of(_runs.from_pairs(sorted(pairs)))

    def ranges(self) -> Iterator[range]:
        """The maximal runs of consecutive members, ascending."""
        return (range(first, last + 1) for first, last in self._runs.pairs())

    @classmethod
    def from_bytes(cls, data: bytes | bytearray | memoryview) -> "Set":
        """Reads the binary form, as `members::bytea` gives it, or raises FormatError."""
        view = memoryview(data)
        flat = view.cast("B") if view.c_contiguous and view.nbytes else memoryview(view.tobytes())
        return cls._of(_binary.read(flat))

    def to_bytes(self) -> bytes:
        """The binary form: the same bytes as the server gives."""
        return _binary.write(self._runs)

    @classmethod
    def from_text(cls, text: str | bytes) -> "Set":
        """Reads either text form that the server writes, or raises FormatError."""
        if not isinstance(text, str | bytes):
            raise TypeError(f"expected a str, not {type(text).__name__}")
        return cls._of(_text.read(text.encode(errors="replace") if isinstance(text, str) else text))

    def to_text(self) -> str:
        """The server's text form: `{1,2}`, or hexadecimal past 2**20 members."""
        return _text.write(self._runs, _text.MOST_LISTED)

    def to_numpy(self) -> "NDArray[np.int64]":
        """A new array of the members, ascending."""
        from . import _numpy_runs

        return _numpy_runs.to_keys(self._runs)

    def __array__(self, dtype: "DTypeLike | None" = None, copy: bool | None = None) -> Any:
        if copy is False:
            raise ValueError("a Set cannot be made an array without a copy")
        keys = self.to_numpy()
        if dtype is None:
            return keys
        converted = keys.astype(dtype, copy=False)
        if converted.dtype.kind in "iu" and self:
            for at in (0, -1):
                if int(converted[at]) != int(keys[at]):
                    raise RangeError(f"{keys[at]} is out of range for {converted.dtype}")
        return converted

    @classmethod
    def from_roaring(cls, bitmap: "pyroaring.AbstractBitMap | pyroaring.AbstractBitMap64") -> "Set":
        """As `ist_from_roaring64` does, it takes 2**64 - 1 for -1, where `Set(bitmap)` raises."""
        if not _roaring.is_bitmap(bitmap):
            raise TypeError(f"expected a bitmap of pyroaring, not {type(bitmap).__name__}")
        return cls._of(_runs_of_bitmap(bitmap, signed=True))

    def to_roaring(self) -> "pyroaring.BitMap":
        """A 32-bit bitmap, or RangeError if a member does not fit."""
        import pyroaring

        for key in (self.min(), self.max()) if self else ():
            if not 0 <= key < 2**32:
                raise RangeError(f"{key} is out of range for a 32-bit bitmap: see to_roaring64")
        return _roaring.fill(pyroaring.BitMap(), self._runs)

    def to_roaring64(self) -> "pyroaring.BitMap64":
        """A 64-bit bitmap. As in `ist_to_roaring64`, -1 becomes 2**64 - 1."""
        import pyroaring

        return _roaring.fill(pyroaring.BitMap64(), self._runs)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).from_bytes, (self.to_bytes(),)

    def __copy__(self) -> "Set":
        return self

    def __deepcopy__(self, memo: object) -> "Set":
        return self

    def __repr__(self) -> str:
        if len(self) <= MOST_IN_REPR:
            return f"Set({list(self)})"
        start = ", ".join(map(str, islice(self, 3)))
        return f"<Set of {len(self)} members: {start}, ..., {self.max()}>"

    # ---- Members ----

    def __len__(self) -> int:
        return self._runs.size

    def __iter__(self) -> Iterator[int]:
        return self._runs.members()

    def __reversed__(self) -> Iterator[int]:
        pairs = zip(self._runs.firsts[::-1], self._runs.lasts[::-1], strict=True)
        return chain.from_iterable(range(last, first - 1, -1) for first, last in pairs)

    def __contains__(self, value: Any) -> bool:
        # As in a frozenset, 1.0 is found as 1, and "1" is not found.
        try:
            key = int(value)
        except (TypeError, ValueError, OverflowError):
            return False
        at = bisect_right(self._runs.firsts, key)
        return at > 0 and key <= self._runs.lasts[at - 1] and bool(key == value)

    def min(self) -> int:
        """The least member, at once. The empty set raises ValueError."""
        if not self:
            raise ValueError("the empty set has no least member")
        return self._runs.firsts[0]

    def max(self) -> int:
        """The greatest member, at once. The empty set raises ValueError."""
        if not self:
            raise ValueError("the empty set has no greatest member")
        return self._runs.lasts[-1]

    # ---- Comparison and algebra, by runs. The inherited forms would visit every member. ----

    def __hash__(self) -> int:
        if self._hashed is None:
            small = len(self) <= MOST_HASHED_AS_FROZENSET
            self._hashed = hash(frozenset(self) if small else self.to_bytes())
        return self._hashed

    def __eq__(self, other: object) -> bool:
        return self._runs == other._runs if isinstance(other, Set) else super().__eq__(other)

    def __le__(self, other: abc.Set[Any]) -> bool:
        if not isinstance(other, Set):
            return super().__le__(other)
        return len(self) <= len(other) and not self - other

    def __ge__(self, other: abc.Set[Any]) -> bool:
        return other <= self if isinstance(other, Set) else super().__ge__(other)

    def isdisjoint(self, other: Iterable[Any]) -> bool:
        return not self & other if isinstance(other, Set | range) else super().isdisjoint(other)

    def _with(self, other: Members, keep: Keep) -> "Set":
        if not isinstance(other, Iterable):
            return NotImplemented
        return self._of(_combine(self._runs, _runs_of(other), keep))

    def __or__(self, other: Members) -> "Set":  # type: ignore[override]
        return self._with(other, operator.or_)

    def __and__(self, other: Members) -> "Set":
        return self._with(other, operator.and_)

    def __xor__(self, other: Members) -> "Set":  # type: ignore[override]
        return self._with(other, operator.xor)

    def __sub__(self, other: Members) -> "Set":
        return self._with(other, operator.gt)

    def __rsub__(self, other: Members) -> "Set":
        return self._with(other, operator.lt)

    __ror__, __rand__, __rxor__ = __or__, __and__, __xor__  # type: ignore[assignment]


def parameter_text(members: Members) -> str:
    """The text form in which to send a set to the server."""
    return _text.write(Set(members)._runs, _text.MOST_LISTED_IN_A_PARAMETER)


def from_column(value: Any) -> Set:
    """What a driver gives for an `ist`: a Set if it is registered, and otherwise text."""
    return Set.from_text(value) if isinstance(value, str) else Set(value)
