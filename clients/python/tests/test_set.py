"""Set by itself, with frozenset as the oracle."""

import copy
import operator
import pickle
import random
from collections import abc

import numpy as np
import pandas as pd
import pytest
from pyroaring import BitMap, BitMap64, FrozenBitMap
from samples import HUGE, MAX, MIN, NO_MEMBERS, TRAVELLERS

from pg_ist import RangeError, Set, _roaring

NEAR_THE_EDGES = [*range(MIN, MIN + 6), *range(-6, 6), *range(MAX - 5, MAX + 1)]
ALGEBRA = [operator.or_, operator.and_, operator.sub, operator.xor]
COMPARISONS = [operator.eq, operator.ne, operator.le, operator.lt, operator.ge, operator.gt]


def draws(generator):
    return generator.choices(NEAR_THE_EDGES, k=generator.choice([0, 1, 3, 20, 80]))


def test_behaves_as_a_frozenset(twin):
    generator = random.Random(1)
    for _ in range(200):
        x, y = draws(generator), draws(generator)
        a, b, plain_a, plain_b = Set(x), Set(iter(y)), frozenset(x), frozenset(y)
        assert list(a) == sorted(plain_a) == list(reversed(a))[::-1] == a.to_numpy().tolist()
        assert (len(a), bool(a), hash(a)) == (len(plain_a), bool(plain_a), hash(plain_a))
        assert [key for key in NEAR_THE_EDGES if key in a] == sorted(plain_a)
        assert a.isdisjoint(b) == a.isdisjoint(y) == plain_a.isdisjoint(plain_b)
        for pair in ((a, b), (a, plain_b), (plain_a, b)):
            for operation in ALGEBRA:
                result = operation(*pair)
                assert type(result) is Set
                assert list(result) == sorted(operation(plain_a, plain_b))
                assert result == Set(list(result))
            for comparison in COMPARISONS:
                assert comparison(*pair) == comparison(plain_a, plain_b)


def test_is_an_immutable_set():
    keys = np.array([1, 5, 9])
    members = Set(keys)
    keys[0] = members.to_numpy()[1] = 7
    members.__init__()
    assert list(members) == [1, 5, 9]
    assert isinstance(members, abc.Set) and not isinstance(members, abc.MutableSet)
    assert members != [1, 5, 9] and members != {"1", 5, 9}
    assert [value in members for value in (1.0, 1.5, "1", None, 2**70)] == [True] + [False] * 4


def test_a_huge_set_is_never_expanded(twin):
    assert (len(HUGE), HUGE.min(), HUGE.max()) == (2**40 + 6, -5, MAX)
    assert 2**39 in HUGE and 5 not in HUGE
    assert HUGE - range(12, 2**41) == {-5, -4, -3, -2, -1, 10, 11, MAX}
    assert {3, 10} & HUGE == {10} and {10} < HUGE and not HUGE.isdisjoint(range(2**39, 2**50))
    assert Set(range(10, 2**40)) < HUGE < HUGE | [7]
    assert hash(HUGE) == hash(Set.from_ranges(HUGE.ranges())) != hash(HUGE | [7])
    assert repr(HUGE) == f"<Set of {2**40 + 6} members: -5, -4, -3, ..., {MAX}>"


def test_ranges():
    assert list(Set(range(9, 0, -3))) == [3, 6, 9]
    assert list(Set(range(3, 0, -1))) == [1, 2, 3]
    assert repr(Set(range(2**70, 0))) == "Set([])"
    members = Set.from_ranges(
        [range(5, 9), range(1, 3), range(6, 7), range(3, 4), range(20, 25, 4)]
    )
    assert list(members.ranges()) == [range(1, 4), range(5, 9), range(20, 21), range(24, 25)]
    with pytest.raises(TypeError, match="expected a range"):
        Set.from_ranges([(1, 2)])
    with pytest.raises(ValueError, match="no least member"):
        Set().min()


def test_the_limit_on_members(twin):
    assert len(Set(range(MAX))) == MAX
    for make in (lambda: Set(range(MAX + 1)), lambda: Set(range(MAX)) | Set(range(MIN, 0)) | [MAX]):
        with pytest.raises(RangeError, match="at most"):
            make()


@pytest.mark.parametrize("members", TRAVELLERS)
def test_pickles_and_copies(members):
    assert pickle.loads(pickle.dumps(members)) == copy.deepcopy(members) == members


@pytest.mark.parametrize(
    ("members", "error"),
    [
        *NO_MEMBERS,
        (None, TypeError),
        (7, TypeError),
        (range(MAX, MAX + 2), RangeError),
        (np.array([1.0]), TypeError),
        (np.array([True]), TypeError),
        (np.array(["1"]), TypeError),
        (np.array([[1, 2]]), TypeError),
        (np.array([2**63], np.uint64), RangeError),
        (np.ma.array([1, 2], mask=[False, True]), TypeError),
        (pd.Series([1, None], dtype="Int64"), TypeError),
        (BitMap64([2**63]), RangeError),
    ],
)
def test_refuses_what_is_no_member(members, error):
    with pytest.raises(error, match="int"):
        Set(members)


def test_errors_name_the_value():
    with pytest.raises(TypeError, match=r"not float: 2\.5"):
        Set([1, 2.5])
    with pytest.raises(RangeError, match=f"{2**63} is out of range"):
        Set([1, 2**63])
    with pytest.raises(RangeError, match="a number of 100001 bits"):
        Set([2**100_000])


@pytest.mark.parametrize("dtype", ["i1", "u2", ">i4", "i8", "u8", "O"])
def test_numpy(dtype):
    keys = np.array([7, 0, 3, 0, 2, 0, 7], dtype)[::2]
    for source in (keys, list(keys), pd.Series(keys.tolist(), dtype="Int64")):
        assert list(Set(source)) == [2, 3, 7]
    assert np.asarray(Set(keys), dtype).tolist() == [2, 3, 7]


def test_numpy_edges():
    few_runs = [MIN, MIN + 1, *range(0, 900, 3), 2000, 2001, 2002, 2003, MAX - 1, MAX]
    assert Set(few_runs).to_numpy().tolist() == few_runs
    assert Set(np.array([])) == set()
    assert Set().to_numpy().dtype == np.asarray(Set([1])).dtype == np.int64
    for members, dtype in (([1, 2**31], np.int32), ([-1, 1], np.uint64)):
        with pytest.raises(RangeError):
            np.asarray(Set(members), dtype)


def test_roaring(monkeypatch):
    monkeypatch.setattr(_roaring, "BATCH", 3)
    monkeypatch.setattr(_roaring, "LONG_RUN", 2)
    generator = random.Random(2)
    for _ in range(200):
        keys = draws(generator)
        wide, narrow = BitMap64(k % 2**64 for k in keys), BitMap(k % 2**32 for k in keys)
        assert Set(keys).to_roaring64() == wide
        assert Set.from_roaring(wide) == set(keys)
        assert Set(narrow) == Set.from_roaring(FrozenBitMap(narrow)) == set(narrow)
        assert Set(narrow).to_roaring() == narrow
    for key in (-1, 2**32):
        with pytest.raises(RangeError, match="32-bit"):
            Set([5, key]).to_roaring()


def test_roaring_keeps_long_runs():
    members = Set.from_ranges([range(-(2**28), 2**28), range(2**40, 2**40 + 2**29)])
    bitmap = members.to_roaring64()
    assert (len(bitmap), bitmap.max()) == (2**30, 2**64 - 1)
    assert Set.from_roaring(bitmap) == members
