"""Sets for the tests."""

import random

from pg_ist import Set

MIN, MAX = -(2**63), 2**63 - 1

HUGE = Set.from_ranges([range(-5, 0), range(10, 10 + 2**40), range(MAX, MAX + 1)])
# Empty, the ends, too many to be listed in a parameter, and too many for the server to list.
TRAVELLERS = [Set(), Set([MIN, -1, 2, MAX]), Set(range(0, 3000, 3)), HUGE]

NO_MEMBERS = [
    ([1.0], TypeError),
    ([1, 2.5], TypeError),
    (["1"], TypeError),
    ([None], TypeError),
    ([True], TypeError),
    ([[1]], TypeError),
    ("12", TypeError),
    ("", TypeError),
    (b"12", TypeError),
    (1.5, TypeError),
    ([MAX + 1], OverflowError),
    ([0, MIN - 1], ValueError),
]


def random_runs(seed, count):
    """Up to `count` ascending ranges that do not touch, in stretches of unlike gaps and lengths."""
    draw = random.Random(seed)
    start = draw.choice([MIN, -100, 0, draw.randint(MIN, MAX)])
    runs = []
    while len(runs) < count:
        gap_bits = draw.choice([0, 1, 3, 10, 20, 33, draw.randrange(52)])
        extra_bits = draw.choice([0, 0, 1, 4, draw.randrange(40)])
        outliers = draw.choice([0, 0, 0.02])
        for _ in range(draw.choice([1, 63, 64, 200, count])):
            stop = min(start + 1 + draw.getrandbits(extra_bits), MAX + 1)
            runs.append(range(start, stop))
            outlier = draw.random() < outliers
            start = stop + 1 + draw.getrandbits(draw.randrange(62) if outlier else gap_bits)
            if start > MAX or len(runs) == count:
                return runs
    return runs


def multirange(runs):
    return "{" + ",".join(f"[{r[0]},{r[-1] if r[-1] < MAX else ''}]" for r in runs) + "}"
