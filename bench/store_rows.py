"""A store beside a plain table (key, id), each with one set of ten million sparse ids.

The rows tell one story, and each runs the steps before it that it needs. Both sides make the same
writes, from pgbench, a transaction each: enough of them to rewrite the set's oldest layer.
"""

import re
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

from rows import BenchError, Row, Sample
from server import session

SPEEDUPS = (
    ("store/add/time store/remove/time", "table", 0.33),
    ("store/batch/time", "table", 5),
    ("store/clients/time", "table", 3),
    ("store/contains/*", "table", 0.2),
    ("store/get/worst", "table", 10),
)
FACTORS = (
    ("store/add/wal store/remove/wal", "table", 3),
    ("store/batch/wal", "table", 0.25),
    ("store/get/compacted", "value", 2),
    ("store/disk", "value", 3),
    ("store/follow/*", "unfollowed", 1.5),
    ("store/tenfold/*", "tenth", 2),
)
LIMITS = (("store/clients/slowest", 500),)

MEMBERS = 10**7
UNIVERSE = 1000 * MEMBERS
BATCH = 1000
BATCHES = 2500
# The table only gets slower, so it is timed on its first batches and takes the rest at once.
TABLE_BATCHES = 250
CLIENTS = 8
CLIENT_BATCHES = 75
FOLLOWED_BATCHES = 150
SINGLES = 10_000
# The set is read this often between the batches, to find the worst moment.
READS = 25
SIDES = ("ist", "table")


def draw(i: str, seed: int, universe: int = UNIVERSE) -> str:
    return f"(hashint8extended({i}, {seed}) & 9223372036854775807) % {universe}"


@dataclass
class Cost:
    ms: float  # for each transaction, as are the bytes
    wal: float
    slowest_ms: float


def pgbench(statement: str, first: int, count: int, clients: int = 1) -> Cost:
    """Runs the statement `count` times in each client, with :n counting up from `first`."""
    script = f"\\set i :i + 1\n\\set n {first} + :i * {clients} + :client_id\n{statement};\n"
    start = session.run("SELECT pg_current_wal_insert_lsn()")
    with tempfile.TemporaryDirectory() as folder:
        options = f"-n -M prepared -D i=-1 -c {clients} -t {count} -l --log-prefix={folder}/log -f-"
        done = subprocess.run(
            ["pgbench", *options.split()], input=script, capture_output=True, text=True, check=False
        )
        if done.returncode != 0:
            raise BenchError(done.stderr)
        lines = [line for log in Path(folder).iterdir() for line in log.read_text().splitlines()]
    wal = float(session.run(f"SELECT pg_current_wal_insert_lsn() - '{start}'"))
    rate = float(re.findall(r"tps = ([\d.]+)", done.stdout)[0])
    slowest = max(int(line.split()[2]) for line in lines)
    return Cost(1000 / rate, wal / (count * clients), slowest / 1000)


# ---- The steps ----


@cache
def inputs() -> None:
    count = BATCHES + CLIENTS * CLIENT_BATCHES + 4 * FOLLOWED_BATCHES
    for statement in (
        f"CREATE TABLE store_start AS SELECT ist_agg({draw('i', 0)}) AS s"
        f" FROM (SELECT generate_series(1, {MEMBERS}) i) i",
        "CREATE TABLE store_batches (n int PRIMARY KEY, ids bigint[])",
        "ALTER TABLE store_batches ALTER ids SET STORAGE external",
        f"INSERT INTO store_batches SELECT n, ARRAY(SELECT {draw(f'n * {BATCH} + i', 1)}"
        f" FROM generate_series(1, {BATCH}) i) FROM generate_series(0, {count}) n",
    ):
        session.run(statement)


@cache
def load(side: str) -> None:
    inputs()
    if side == "ist":
        session.run("SELECT ist_store_put(ist_store_create('store'), 'k', s) FROM store_start")
        return
    session.run("SET maintenance_work_mem = '1GB'")
    rows = "SELECT 'k' COLLATE \"C\" AS key, ist_unnest(s) AS id FROM store_start"
    session.run(f"CREATE TABLE store_table AS {rows}")
    session.run("ALTER TABLE store_table ADD PRIMARY KEY (key, id)")
    session.run("RESET maintenance_work_mem")


def add_batch(side: str, key: str = "'k'") -> str:
    if side == "ist":
        return "SELECT ist_store_add('store', 'k', ids) FROM store_batches WHERE n = :n"
    rows = f"SELECT {key}, id FROM store_batches, unnest(ids) id WHERE n = :n"
    return f"INSERT INTO store_table {rows} ON CONFLICT DO NOTHING"


def whole(side: str) -> str:
    if side == "ist":
        return "ist_store_get('store', 'k')"
    return "(SELECT ist_agg(id) FROM store_table WHERE key = 'k')"


def read_ms(value: str) -> float:
    return session.median_ms(f"SELECT {value} IS NULL", 3)


@cache
def batches(side: str) -> tuple[Cost, float]:
    """Also gives our slowest read of the whole set on the way."""
    load(side)
    if side == "table":
        cost = pgbench(add_batch(side), 0, TABLE_BATCHES)
        rest = add_batch(side).replace(
            "n = :n", f"n >= {TABLE_BATCHES} AND n < {BATCHES} ORDER BY 2"
        )
        session.run(rest)
        return cost, 0
    costs, reads = [], []
    for first in range(0, BATCHES, BATCHES // READS):
        costs.append(pgbench(add_batch(side), first, BATCHES // READS))
        reads.append(read_ms(whole(side)))
    ms, wal = sum(cost.ms for cost in costs), sum(cost.wal for cost in costs)
    return Cost(ms / READS, wal / READS, max(cost.slowest_ms for cost in costs)), max(reads)


@cache
def clients(side: str) -> Cost:
    batches(side)
    return pgbench(add_batch(side), BATCHES, CLIENT_BATCHES, CLIENTS)


@cache
def singles(verb: str, side: str) -> Cost:
    """The ids that are removed are those that were added."""
    if verb == "add":
        clients(side)
    else:
        singles("add", side)
    member = draw(":n::int", 2)
    in_sql = {
        "add": f"INSERT INTO store_table VALUES ('k', {member}) ON CONFLICT DO NOTHING",
        "remove": f"DELETE FROM store_table WHERE key = 'k' AND id = {member}",
    }
    ours = f"SELECT ist_store_{verb}('store', 'k', {member})"
    return pgbench(ours if side == "ist" else in_sql[verb], 0, SINGLES)


@cache
def written(side: str) -> str:
    """All the writes, and a digest of the set after them. The table gets its hint bits."""
    singles("remove", side)
    if side == "table":
        session.run("VACUUM ANALYZE store_table")
    return session.run(f"SELECT ist_hash_extended({whole(side)}, 0)")


def probe(side: str, i: str) -> str:
    """Every other probe is of an id that the set started with."""
    member = f"CASE {i} % 2 WHEN 0 THEN {draw(i, 0)} ELSE {draw(i, 3)} END"
    if side == "ist":
        return f"ist_store_contains('store', 'k', {member})"
    return f"EXISTS (SELECT FROM store_table WHERE key = 'k' AND id = {member})"


@cache
def one_value() -> None:
    written("ist")
    session.run(f"CREATE TABLE store_value AS SELECT ist_compact({whole('ist')}) AS s")


@cache
def value_update() -> Cost:
    inputs()
    session.run("CREATE TABLE store_updated AS TABLE store_start")
    return pgbench(f"UPDATE store_updated SET s = s | {draw(':n::int', 2)}", 0, 5)


@cache
def disk(side: str) -> float:
    one_value()
    table = "store" if side == "ist" else "store_value"
    session.run(f"VACUUM {table}")
    return float(session.run(f"SELECT pg_total_relation_size('{table}') / 1e6"))


@cache
def following(keys: int) -> dict[str, Cost]:
    """Inserts under a new key, or spread over several, with half of the peer's on either side."""
    written("table")
    first = BATCHES + CLIENTS * CLIENT_BATCHES + (2 * FOLLOWED_BATCHES if keys > 1 else 0)
    half = FOLLOWED_BATCHES // 2
    insert = add_batch("table", f"'k' || id % {keys}" if keys > 1 else "'k'")
    before = pgbench(insert, first, half)
    session.run("SELECT ist_store_follow(ist_store_create('follower'), 'store_table', 'key', 'id')")
    followed = pgbench(insert, first + half, FOLLOWED_BATCHES)
    size = "SELECT sum(ist_store_cardinality('follower', k)) FROM ist_store_keys('follower') k"
    if session.run(f"SELECT ({size}) = count(*) FROM store_table") != "t":
        raise BenchError("the store differs from its table")
    session.run("DROP TABLE follower")
    after = pgbench(insert, first + half + FOLLOWED_BATCHES, half)
    return {"ist": followed, "unfollowed": Cost((before.ms + after.ms) / 2, 0, 0)}


@cache
def scaled(times: int) -> dict[str, Cost]:
    """So many copies of the set, end to end, and as many times the batches."""
    inputs()
    name = f"store_{times}"
    session.run(f"SELECT ist_store_create('{name}')")
    for copy in range(times):
        part = f"ist_shift(s, {copy * UNIVERSE})"
        session.run(f"SELECT ist_store_add('{name}', 'k', {part}) FROM store_start")
    session.run(f"SELECT ist_store_compact('{name}')")
    session.run(
        f"CREATE TABLE {name}_batches AS SELECT n, (SELECT ist_agg(id * {times})"
        f" FROM unnest(ids) id) AS s FROM store_batches WHERE n < {BATCHES}"
    )
    session.run(f"ALTER TABLE {name}_batches ADD PRIMARY KEY (n)")
    add = f"SELECT ist_store_add('{name}', 'k', {{}})"
    batch = f"{add.format('ist_shift(s, :n::int)')} FROM {name}_batches WHERE n = :n % {BATCHES}"
    costs = {
        "batch": pgbench(batch, 0, times * BATCHES),
        "add": pgbench(add.format(draw(":n::int", 2, times * UNIVERSE)), 0, SINGLES),
    }
    session.run(f"DROP TABLE {name}")
    return costs


# ---- The rows ----


def once(name: str, unit: str, value: Callable[[str], float], sides: tuple[str, ...]) -> Row:
    def sample(side: str, _turn: int) -> Sample:
        session.run("RESET ALL")
        return Sample(value(side))

    return Row(f"store/{name}", {side: partial(sample, side) for side in sides}, unit, once=True)


def cost_rows(name: str, cost: Callable[[str], Cost]) -> Iterator[Row]:
    yield once(f"{name}/time", "ms", lambda side: cost(side).ms, SIDES)
    yield once(f"{name}/wal", "bytes of WAL", lambda side: cost(side).wal, SIDES)


def worst_read(side: str, _turn: int) -> Sample:
    answer = written(side)
    return Sample(batches(side)[1] if side == "ist" else read_ms(whole(side)), answer)


def probes_alone(side: str) -> float:
    written(side)
    return pgbench(f"SELECT {probe(side, ':n::int')}", 1, SINGLES).ms


def probes_in_a_query(side: str, turn: int) -> Sample:
    written(side)
    ids = f"generate_series({turn * BATCH + 1}, {(turn + 1) * BATCH}) i"
    query = f"SELECT count(*) FILTER (WHERE {probe(side, 'i')}) FROM {ids}"
    return Sample(session.median_ms(query, 1), session.run(query) if turn == 0 else None)


def compacted_read(side: str, turn: int) -> Sample:
    disk("ist")
    value = whole(side) if side == "ist" else "(SELECT s | '{}' FROM store_value)"
    if turn == 0:
        session.run("SELECT ist_store_compact('store')")
        return Sample(0, session.run(f"SELECT ist_hash_extended({value}, 0)"))
    return Sample(read_ms(value))


def rows() -> Iterator[Row]:
    def followed(keys: int, side: str) -> float:
        return following(keys)[side].ms

    def tenfold(write: str, side: str) -> float:
        return scaled(10 if side == "ist" else 1)[write].ms

    yield from cost_rows("batch", lambda side: batches(side)[0])
    yield once("clients/time", "ms", lambda side: clients(side).ms, SIDES)
    yield once("clients/slowest", "ms", lambda side: clients(side).slowest_ms, SIDES)
    for verb in ("add", "remove"):
        yield from cost_rows(verb, partial(singles, verb))
    yield once("value/time", "ms", lambda _: value_update().ms, ("value",))
    yield once("value/wal", "bytes of WAL", lambda _: value_update().wal, ("value",))
    yield Row("store/get/worst", {side: partial(worst_read, side) for side in SIDES}, once=True)
    yield once("contains/alone", "ms", probes_alone, SIDES)
    yield Row("store/contains/1000", {side: partial(probes_in_a_query, side) for side in SIDES})
    yield once("disk", "MB", disk, ("ist", "value"))
    yield Row("store/get/compacted", {s: partial(compacted_read, s) for s in ("ist", "value")})
    for keys in (1, 20):
        yield once(f"follow/{keys}", "ms", partial(followed, keys), ("ist", "unfollowed"))
    for write in ("batch", "add"):
        yield once(f"tenfold/{write}", "ms", partial(tenfold, write), ("ist", "tenth"))
