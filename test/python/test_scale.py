"""Buffer counts and memory at sizes that are too large for the regression suite."""

import sys
from collections.abc import Iterator
from typing import Any

import psycopg
import pytest
from psycopg.rows import TupleRow

Connection = psycopg.Connection[TupleRow]

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc/self/status")

# The backend's private memory. Memory contexts alone would miss the core's scratch memory.
PRIVATE_MB = r"""
    CREATE FUNCTION pg_temp.private_mb() RETURNS float8 LANGUAGE sql AS $$
        SELECT substring(pg_read_file('/proc/self/status') FROM 'RssAnon:\s*(\d+)')::float8 / 1024
    $$"""


@pytest.fixture
def db() -> Iterator[Connection]:
    """A session whose tables vanish with it, and whose queries run in one process."""
    with psycopg.connect(options="-c jit=off -c max_parallel_workers_per_gather=0") as connection:
        connection.execute(PRIVATE_MB)
        yield connection
        connection.rollback()


def one_row(db: Connection, query: str) -> TupleRow:
    row = db.execute(query.encode()).fetchone()
    assert row is not None
    return row


def plan_of(db: Connection, query: str) -> dict[str, Any]:
    ((explained,),) = one_row(db, f"EXPLAIN (ANALYZE, BUFFERS, TIMING OFF, FORMAT JSON) {query}")
    plan: dict[str, Any] = explained["Plan"]
    return plan


def buffers(db: Connection, query: str) -> int:
    """With warm catalog caches. The extension itself keeps nothing between statements."""
    one_row(db, query)
    plan = plan_of(db, query)
    return int(plan["Shared Hit Blocks"] + plan["Shared Read Blocks"])


def test_one_probe_of_fifty_million_keys(db: Connection) -> None:
    width = 1 << 56
    db.execute(
        "CREATE TEMP TABLE part AS SELECT DISTINCT hashint8extended(i, 0) & (1::bigint << 56) - 1"
        " AS k FROM generate_series(1::bigint, 1000000) i"
    )
    db.execute(
        "CREATE UNLOGGED TABLE big AS SELECT ist_union_agg(ist_shift(s, i << 56)) AS s"
        " FROM (SELECT ist_agg(k) FROM part) p(s), generate_series(0::bigint, 49) i"
    )
    keys: list[int] = [key for (key,) in db.execute("SELECT k FROM part ORDER BY k")]
    assert len(keys) == 1_000_000

    def member(index: int) -> int:
        return index // len(keys) * width + keys[index % len(keys)]

    answers: dict[str, object] = {
        "ist_cardinality(s)": 50_000_000,
        "ist_min(s)": member(0),
        "ist_max(s)": member(49_999_999),
    }
    for index in range(0, 50_000_000, 999_983):
        key = member(index)
        answers |= {
            f"s @> {key}": True,
            f"s @> {key + 1}": False,
            f"ist_rank(s, {key})": index + 1,
            f"ist_nth(s, {index + 1})": key,
            f"ist_floor(s, {key + 1})": key,
            f"ist_ceil(s, {key + 1})": member(index + 1),
            f"ist_page(s, 20, {index})": [member(index + i) for i in range(20)],
            f"ist_slice(s, '[{key},{member(index + 2)})')::bigint[]": [key, member(index + 1)],
        }
    for call, answer in answers.items():
        assert one_row(db, f"SELECT {call} FROM big") == (answer,), call
        assert buffers(db, f"SELECT {call} FROM big") <= 40, call


@pytest.mark.parametrize(
    ("work_mem", "join"),
    [
        ("4MB", "sets, LATERAL (SELECT FROM facts WHERE s @> id OFFSET 0) f"),
        ("64MB", "facts, LATERAL (SELECT FROM sets WHERE s @> id OFFSET 0) s"),
        ("64MB", "facts JOIN sets ON s @> id"),
    ],
    ids=["one by one", "taking turns", "as planned"],
)
def test_a_join_reads_each_set_about_once(db: Connection, work_mem: str, join: str) -> None:
    db.execute(
        "CREATE UNLOGGED TABLE sets AS SELECT ist_shift(s, n) AS s FROM generate_series(0, 9) n,"
        " (SELECT ist_agg(i << 24) FROM generate_series(1::bigint, 1000000) i) one(s)"
    )
    db.execute(
        "CREATE TEMP TABLE facts AS SELECT (i * 7919 % 1000000 + 1 << 24) + i % 20 AS id"
        " FROM generate_series(1::bigint, 2000) i"
    )
    db.execute(f"ANALYZE sets, facts; SET work_mem = '{work_mem}'".encode())
    query = f"SELECT count(*) FROM {join}"
    assert one_row(db, query) == (1000,)
    # The table's own page may be read once for each fact.
    assert buffers(db, query) - 2000 < 2.5 * buffers(db, "SELECT ist_check(s) FROM sets")


def test_a_result_past_the_size_limit_is_refused(db: Connection) -> None:
    """Each part takes some 4.5 MB."""
    with pytest.raises(psycopg.errors.ProgramLimitExceeded, match="limit of 400 MB"):
        db.execute(
            "SELECT ist_cardinality(ist_union_agg(ist_shift(s, i << 56)))"
            " FROM generate_series(0::bigint, 99) i, (SELECT ist_agg(k << 36)"
            " FROM generate_series(0::bigint, 999999) k) part(s)"
        )
    db.rollback()
    assert one_row(db, "SELECT ist_union('{1}', '{2}')") == ([1, 2],)


@on_linux
def test_state_does_not_grow_with_rows(db: Connection) -> None:
    members, growth = one_row(
        db,
        "SELECT ist_agg(i % 10)::bigint[], max(mb) - min(mb) FROM ("
        " SELECT i, CASE WHEN i % 1000000 = 1 THEN pg_temp.private_mb() END"
        " FROM (SELECT generate_series(1, 50000000)) g(i)) t(i, mb)",
    )
    assert members == list(range(10))
    assert growth < 4


@on_linux
@pytest.mark.parametrize(
    ("operation", "column", "members"),
    [
        ("union", "s", 3000),
        ("union", "a", 3000),
        ("intersect", "s", 0),
        ("symdiff", "s", 2000),  # the first set occurs an even number of times
    ],
)
def test_detoasting_does_not_leak(
    db: Connection, operation: str, column: str, members: int
) -> None:
    """Three sets of 1,000 keys take turns in 10,000 rows, which hold 70 MB or more."""
    db.execute("CREATE UNLOGGED TABLE toasted(n integer, s ist, a bigint[])")
    db.execute("ALTER TABLE toasted ALTER a SET STORAGE external")
    db.execute(
        f"INSERT INTO toasted(n, {column}) SELECT n, keys FROM generate_series(0, 9999) n JOIN ("
        " SELECT i % 3, array_agg(hashint8extended(i, 0)) FROM generate_series(1::bigint, 3000) i"
        " GROUP BY 1) t(turn, keys) ON n % 3 = turn".encode()
    )
    count, growth = one_row(
        db,
        f"SELECT ist_cardinality(ist_{operation}_agg({column})::ist), max(mb) - min(mb) FROM ("
        " SELECT *, CASE WHEN n % 100 = 0 THEN pg_temp.private_mb() END AS mb FROM toasted) t",
    )
    assert count == members
    assert growth < 20


def test_a_million_groups_spill(db: Connection) -> None:
    db.execute("SET work_mem = '4MB'; SET hash_mem_multiplier = 1; SET enable_sort = off")
    db.execute(
        "CREATE TEMP VIEW groups AS"
        " SELECT i, ist_agg(i) AS s FROM (SELECT generate_series(1, 1000000)) g(i) GROUP BY i"
    )
    plan = plan_of(db, "TABLE groups")
    assert plan["Strategy"] == "Hashed"
    assert plan["HashAgg Batches"] > 1
    assert plan["Peak Memory Usage"] < 2 * 4096
    assert one_row(
        db, "SELECT count(*) FILTER (WHERE s::bigint[] = ARRAY[i::bigint]) FROM groups"
    ) == (1_000_000,)
