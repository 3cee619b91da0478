"""Joining a set back to its table: `id <@ set` against `id = ANY (array)`, in each shape."""

from collections.abc import Iterator
from functools import cache, partial

import tables
from rows import Row
from server import Query, session
from sql_rows import timed
from tables import MILLION

SPEEDUPS = (("plans/*", "array", 0.5), ("plans/*/large", "array", 1))

# The members are drawn from the ids.
SIZES = {"small": 10, "medium": 1000, "large": 200_000}
PARTITIONS = 20

SHAPES = {
    "rows": "count(name) FROM {users} WHERE {test}",
    "index-only": "count(*) FROM {users} WHERE {test}",
    "page": "sum(id) FROM (SELECT id, name FROM {users} WHERE {test} ORDER BY id LIMIT 10) p",
    "last-page": "sum(id) FROM (SELECT id FROM {users} WHERE {test} ORDER BY id DESC LIMIT 10) p",
    "min": "min(id) FROM {users} WHERE {test}",
    "or": "count(name) FROM {users} WHERE {test} OR id = 7",
    "or-other": "count(name) FROM {users} WHERE {test} OR friend = 7",
    "join": "count(o.name) FROM {users} u JOIN {users} o(other) ON other = u.friend WHERE {test}",
    "partitions": "count(name) FROM {parts} WHERE {test}",
    "policy": "count(name) FROM {guarded} WHERE {test}",
}
# These shapes are run with each source of the set, and the others with a sub-select.
VARIED_SHAPES = ("rows", "page", "or", "partitions")
SOURCES = ("sub-select", "constant", "parameter", "text", "function", "column", "expression")


@cache
def users() -> dict[str, str]:
    columns = "id bigint, friend bigint, name text"
    select = f"SELECT i, 1 + i * 7919 % {MILLION}, 'user ' || i"
    name = tables.table(
        "plan_users", columns, f"{select} FROM generate_series(1::bigint, {MILLION}) i"
    )
    step = MILLION // PARTITIONS
    partitions = (
        f"CREATE UNLOGGED TABLE plan_part_{i} PARTITION OF plan_parts "
        f"FOR VALUES FROM ({i * step + 1}) TO ({(i + 1) * step + 1})"
        for i in range(PARTITIONS)
    )
    for statement in (
        f"ALTER TABLE {name} ADD PRIMARY KEY (id), ENABLE ROW LEVEL SECURITY",
        f"CREATE INDEX ON {name} (friend)",
        f"CREATE TABLE plan_parts ({columns}) PARTITION BY RANGE (id)",
        *partitions,
        f"INSERT INTO plan_parts SELECT * FROM {name}",
        "ALTER TABLE plan_parts ADD PRIMARY KEY (id)",
        f"VACUUM (FREEZE, ANALYZE) {name}, plan_parts",
        # The policy binds only the view's owner.
        "CREATE ROLE plan_reader",
        f"GRANT SELECT ON {name} TO plan_reader",
        f"CREATE POLICY most ON {name} USING (friend > 100)",
        f"CREATE VIEW plan_guarded AS SELECT * FROM {name}",
        "ALTER VIEW plan_guarded OWNER TO plan_reader",
    ):
        session.run(statement)
    return {"users": name, "parts": "plan_parts", "guarded": "plan_guarded"}


@cache
def segment(size: str) -> str:
    """One row: the set as `ist`, as an ascending `array`, and as `text`."""
    keys = f"SELECT DISTINCT 1 + abs(hashint8(i)::bigint) % {MILLION} k"
    members = f"ARRAY({keys} FROM generate_series(1::bigint, {SIZES[size]}) i ORDER BY 1)"
    select = f"SELECT a::ist, a, a::text FROM (SELECT {members} a) m"
    name = tables.table(f"plan_{size}", 'ist ist, "array" bigint[], text text', select)
    session.run(f"ANALYZE {name}")
    return name


@cache
def function(parameter: str, result: str, body: str) -> str:
    """Its statement keeps a generic plan."""
    name = f"plan_function_{function.cache_info().currsize}"
    session.run(
        f"CREATE FUNCTION {name}({parameter}) RETURNS {result} STABLE LANGUAGE plpgsql "
        f"SET plan_cache_mode = force_generic_plan AS $$ BEGIN RETURN (SELECT {body}); END $$"
    )
    return name


def query(shape: str, source: str, size: str, side: str) -> Query:
    kind, test = ("ist", "id <@ {}") if side == "ist" else ("bigint[]", "id = ANY ({}::bigint[])")
    table, column = segment(size), f'"{side}"'

    def with_set(value: str) -> str:
        return SHAPES[shape].format(test=test.format(value), **users())

    if source == "sub-select":
        value = with_set(f"(SELECT {column} FROM {table})")
    elif source == "constant":
        members = session.run(f"SELECT text FROM {table}")
        value = with_set(f"'{members}'::{kind}")
    elif source == "parameter":
        value = f"{function(kind, 'bigint', with_set('$1'))}({column}) FROM {table}"
    elif source == "text":
        call = function("text", "bigint", with_set(f"$1::{kind}"))
        value = f"{call}(text) FROM {table}"
    elif source == "function":
        value = with_set(function("", kind, f"{column} FROM {table}") + "()")
    else:
        other = f"a.{column}" if source == "column" else f"ist_intersect(a.{column}, b.{column})"
        joined = f" FROM {table} a, {table} b, "
        value = with_set(other).replace(" FROM ", joined)
        if shape == "page":
            value = f"v{joined}LATERAL (SELECT {with_set(other)}) l(v)"
    return Query("v::bigint", f"(SELECT {value}) q(v)", "ARRAY[{}]", serial=True, one_core=True)


def rows() -> Iterator[Row]:
    cases = [(shape, SOURCES[0], size) for shape in SHAPES for size in SIZES]
    cases += [(shape, source, "medium") for shape in VARIED_SHAPES for source in SOURCES[1:]]
    cases += [("page", "parameter", "small"), ("partitions", "constant", "small")]
    for case in cases:
        sides = {side: timed(side, cache(partial(query, *case, side))) for side in ("ist", "array")}
        yield Row("plans/" + "/".join(case), sides)
