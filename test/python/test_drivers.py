"""The examples print the right sets, and the drivers behave as docs/drivers.md says."""

import asyncio
import os
import subprocess
import sys
from pathlib import Path

import asyncpg
import psycopg
import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
JDBC_JAR = os.environ.get("JDBC_JAR", "/usr/share/java/postgresql.jar")
# psycopg sends these as an untyped literal, smallint[], integer[] and bigint[].
LISTS = [[], [2, 1], [2, 70_000], [2**63 - 1, 2, -(2**63)]]


@pytest.fixture
def db():
    with psycopg.connect() as connection:
        yield connection


def value(db, sql, *parameters):
    return db.execute(sql, parameters).fetchone()[0]


def asyncpg_value(sql, *parameters):
    async def fetch():
        connection = await asyncpg.connect()
        try:
            return await connection.fetchval(sql, *parameters)
        finally:
            await connection.close()

    return asyncio.run(fetch())


def run(program):
    url = f"jdbc:postgresql://127.0.0.1:{os.environ['PGPORT']}/postgres"
    command = {
        ".py": [sys.executable, program],
        ".java": ["java", "-XX:TieredStopAtLevel=1", "-cp", JDBC_JAR, program, url],
        ".js": ["node", program],
        ".go": ["go", "run", program],
    }[program.suffix]
    return subprocess.check_output(command, text=True)


@pytest.mark.parametrize(
    "example", ["with_psycopg.py", "with_asyncpg.py", "WithJdbc.java", "with_pg.js", "with_pgx.go"]
)
def test_example(example):
    assert run(EXAMPLES / example) == f"buyers [1, 2, {2**62}]\nvisitors [2, 4]\n"


def test_data_frame_example():
    assert run(EXAMPLES / "with_pandas.py").split("\n") == [
        "day,user_id",
        "1,7",
        f"1,{2**62 + 1}",
        "2,7",
        "2,9",
        "returning users spent 13.5",
        "",
    ]


def test_jdbc_strings_need_a_cast_or_a_setting():
    assert run(Path(__file__).with_name("JdbcStrings.java")).splitlines() == [
        "varchar ? 42804",
        "varchar ?::ist {1,2}",
        "unspecified ? {1,2}",
        "unspecified ?::ist {1,2}",
    ]


@pytest.mark.parametrize("a", LISTS)
@pytest.mark.parametrize("b", LISTS)
def test_psycopg_lists_need_no_cast(db, a, b):
    assert value(db, "SELECT ist_union(%s, %s)", a, b) == sorted({*a, *b})
    assert value(db, "SELECT (%s::ist - %s)::bigint[]", a, b) == sorted({*a} - {*b})
    assert value(db, "SELECT ist_except(%s::ist, %s)::bigint[]", a, b) == sorted({*a} - {*b})
    assert value(db, "SELECT ist_contains(%s::ist, %s)", a, b) == ({*a} >= {*b})
    assert value(db, "SELECT ist_overlaps(%s::ist, %s)", a, b) == bool({*a} & {*b})
    assert value(db, "SELECT ist_contains_each(%s::ist, %s)", a, b) == [key in a for key in b]


@pytest.mark.parametrize("key", [2, 70_000, 2**63 - 1])
def test_psycopg_keys_need_no_cast(db, key):
    assert value(db, "SELECT '{2}'::ist @> %s", key) == (key == 2)
    assert value(db, "SELECT ('{1}'::ist | %s)::bigint[]", key) == [1, key]


def test_psycopg_refuses_what_is_no_bigint(db):
    with pytest.raises(psycopg.errors.NumericValueOutOfRange), db.transaction():
        value(db, "SELECT %s::bigint[]::ist", [2**63])
    with pytest.raises(psycopg.errors.NullValueNotAllowed), db.transaction():
        value(db, "SELECT %s::ist", [1, None])


def test_a_bare_set_is_a_string_that_goes_back_in(db):
    assert value(db, "SELECT '{2,1}'::ist") == "{1,2}"
    large = value(db, "SELECT int8range(0, 2000000)::ist")
    assert large.startswith("\\x")
    assert value(db, "SELECT ist_cardinality(%s)", large) == 2_000_000
    assert asyncpg_value("SELECT ist_cardinality($1)", large) == 2_000_000


def test_asyncpg_lists_need_a_cast():
    assert asyncpg_value("SELECT ist_union($1::bigint[], $2::bigint[])", [3], [1]) == [1, 3]
    assert asyncpg_value("SELECT '{1,2}'::ist @> $1::bigint", 2)
    with pytest.raises(asyncpg.DataError, match="expected str"):
        asyncpg_value("SELECT ist_union($1, $2)", [3], [1])


def test_asyncpg_tests_a_set_against_a_list():
    assert asyncpg_value("SELECT ist_contains('{1,2}'::ist, $1::bigint[])", [2, 1])
    assert not asyncpg_value("SELECT ist_overlaps('{1,2}'::ist, $1::bigint[])", [3])
    assert asyncpg_value("SELECT '{1,2}'::ist && $1::bigint[]::ist", [2, 3])


def test_binary_copy_goes_through_an_array_column():
    async def load():
        connection = await asyncpg.connect()
        try:
            await connection.execute("CREATE TEMP TABLE incoming (ids bigint[])")
            await connection.execute("CREATE TEMP TABLE sets (members ist)")
            await connection.copy_records_to_table("incoming", records=[([3, 1, 3],)])
            await connection.execute("INSERT INTO sets SELECT ids FROM incoming")
            return await connection.fetchval("SELECT members FROM sets")
        finally:
            await connection.close()

    assert asyncio.run(load()) == "{1,3}"
