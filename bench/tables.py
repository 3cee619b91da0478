"""The tables that the queries read. Each function makes one on first use, and gives its name."""

import os
import re
import tempfile
import zipfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from server import session

MILLION = 10**6
ARCHIVES = (
    "census-income",
    "weather_sept_85",
    "census1881",
    "census1881_srt",
    "wikileaks-noquotes",
)
SHORT_ROWS = 200_000
PROBES = 1000
# A prime: multiplying by it shuffles the second array.
STRIDE = 15_485_863


@dataclass(frozen=True)
class SetType:
    name: str
    element: str
    build: str  # from an array
    store: str  # to its smallest form
    members: str  # to an array
    aggregate: str


def roaring(width: str, element: str) -> SetType:
    prefix = f"rb{width}_"
    calls = (f"{prefix}{name}({{}})" for name in ("build", "runoptimize", "to_array", "build_agg"))
    return SetType(f"roaringbitmap{width}", element, *calls)


IST = SetType("ist", "bigint", "({})::ist", "{}", "({})::bigint[]", "ist_agg({})")
ROARING = {"roaring32": roaring("", "int"), "roaring64": roaring("64", "bigint")}


def draw(keys: str, n: int) -> str:
    """The i-th key, as bench/core/keys.cc distributes them."""
    r, s = (f"(hashint8extended(i, {seed}) & {2**63 - 1})" for seed in (1, 2))
    normal = f"sqrt(-2 * ln(({r} | 1) / 2::float8^63)) * cos(2 * pi() * {s} / 2::float8^63)"
    return {
        "dense": f"{r} % {2 * n}",
        "sparse": f"{r} % {1000 * n}",
        "wide": r,
        "snowflake": f"(({r} % {30 * 86_400_000}) << 22) | ({s} & {31 << 12 | 3})",
        "lognormal": f"(1e9 * exp(2 * {normal}))::bigint",
        "clusters": f"(hashint8extended({r} % 1000, 3) & {2**62 - 1}) + {s} % {16 * n // 1000}",
    }[keys]


def draws(keys: str, n: int, first: int, count: int, stride: int = 1) -> str:
    """An array of `count` draws, from number `first` on."""
    series = f"SELECT {first} + generate_series(0::bigint, {count - 1}) * {stride} % {count} AS i"
    return f"ARRAY(SELECT {draw(keys, n)} FROM ({series}) s)"


@cache
def table(name: str, columns: str, select: str) -> str:
    """Values are stored uncompressed, and are in the server's buffers."""
    if session.run(f"SELECT to_regclass('{name}')"):
        return name
    session.run(f"CREATE UNLOGGED TABLE {name} ({columns})")
    for column, kind in map(str.split, columns.split(",")):
        if kind.endswith("[]"):
            session.run(f"ALTER TABLE {name} ALTER {column} SET STORAGE EXTERNAL")
    session.run(f"INSERT INTO {name} {select}")
    session.run(f"VACUUM FREEZE {name}")
    return name


def arrays(keys: str, element: str = "bigint", n: int = MILLION) -> str:
    """Two arrays of n draws, half of them shared."""
    if element == "bigint":
        select = f"SELECT {draws(keys, n, 0, n)}, {draws(keys, n, n // 2, n, STRIDE)}"
    else:
        select = f"SELECT a, b FROM {arrays(keys, n=n)}"
    return table(f"arrays_{keys}_{element}_{n}", f"a {element}[], b {element}[]", select)


def stored(kind: SetType, array: str) -> str:
    return kind.store.format(kind.build.format(f"{array}::{kind.element}[]"))


def sets(keys: str, kind: SetType, n: int = MILLION) -> str:
    select = f"SELECT {stored(kind, 'a')}, {stored(kind, 'b')} FROM {arrays(keys, n=n)}"
    return table(f"sets_{keys}_{kind.name}_{n}", f"a {kind.name}, b {kind.name}", select)


def few(keys: str) -> str:
    """A sorted array of a thousand keys, half of them drawn for the first set."""
    picks = draws(keys, MILLION, MILLION - PROBES // 2, PROBES)
    return f"ARRAY(SELECT unnest({picks}) ORDER BY 1)"


def batch(keys: str, element: str) -> str:
    return table(f"batch_{keys}_{element}", f"batch {element}[]", f"SELECT {few(keys)}")


def probes(keys: str, element: str) -> str:
    select = f"SELECT k FROM unnest({few(keys)}) k ORDER BY hashint8(k)"
    return table(f"probes_{keys}_{element}", f"k {element}", select)


@cache
def member(keys: str) -> int:
    return int(session.run(f"SELECT {draw(keys, MILLION)} FROM (SELECT 0::bigint AS i) s"))


def key_rows(keys: str, element: str) -> str:
    select = f"SELECT unnest(a) FROM {arrays(keys)}"
    return table(f"rows_{keys}_{element}", f"k {element}", select)


def short_arrays(element: str) -> str:
    """Pairs of ten draws below 10^8, half of them shared."""
    a, b = (
        ", ".join(f"abs(hashint8extended(i, {seed}) % 100000000)" for seed in seeds)
        for seeds in (range(10), range(14, 4, -1))
    )
    select = f"SELECT ARRAY[{a}], ARRAY[{b}] FROM generate_series(1::bigint, {SHORT_ROWS}) i"
    return table(f"short_{element}", f"a {element}[], b {element}[]", select)


@cache
def archive_arrays(archive: str) -> str:
    with (
        zipfile.ZipFile(Path(os.environ["IST_DATA"], f"{archive}.zip")) as files,
        tempfile.NamedTemporaryFile("w", dir=os.environ["IST_CLUSTER"]) as text,
    ):
        names = sorted(files.namelist(), key=lambda name: int(re.findall(r"\d+", name)[-1]))
        for number, name in enumerate(names):
            text.write(f"{number} {{{files.read(name).decode().strip()}}}\n")
        text.flush()
        os.chmod(text.name, 0o644)
        select = (
            "SELECT split_part(line, ' ', 1)::int, split_part(line, ' ', 2)::bigint[] "
            f"FROM string_to_table(rtrim(pg_read_file('{text.name}'), E'\\n'), E'\\n') line"
        )
        return table(f"data_{archive.replace('-', '_')}", "id int, s bigint[]", select)


def random_arrays(rows: int, count: int, below: int, seed: int = 0) -> str:
    """Rows of `count` draws each."""
    key = f"(hashint8extended(i, id + {seed}) & {2**63 - 1}) % {below}"
    keys = f"ARRAY(SELECT {key} FROM generate_series(1::bigint, {count}) i)"
    select = f"SELECT id, {keys} FROM generate_series(0, {rows - 1}) id"
    return table(f"random_{rows}_{count}_{below}_{seed}", "id int, s bigint[]", select)


def archive_sets(archive: str, kind: SetType) -> str:
    return as_sets(archive_arrays(archive), kind)


def as_sets(source: str, kind: SetType) -> str:
    """From a table of numbered arrays."""
    select = f"SELECT id, {stored(kind, 's')} FROM {source} ORDER BY id"
    return table(f"{source}_{kind.name}", f"id int, s {kind.name}", select)
