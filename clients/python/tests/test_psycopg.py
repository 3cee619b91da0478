import asyncio

import psycopg
import pytest
from psycopg.rows import dict_row
from samples import HUGE, NO_MEMBERS, TRAVELLERS, multirange

from pg_ist import Set
from pg_ist.psycopg import register, register_async


@pytest.fixture
def db():
    with psycopg.connect() as connection:
        register(connection)
        assert connection.info.transaction_status == psycopg.pq.TransactionStatus.IDLE
        yield connection


@pytest.mark.parametrize("placeholder", ["%s", "%t", "%b"])
@pytest.mark.parametrize("binary", [False, True])
def test_sets_travel(db, placeholder, binary):
    for members in TRAVELLERS:
        sql = f"SELECT s, s = {placeholder}, NULL::ist FROM CAST(%s::int8multirange AS ist) s"
        row = db.execute(sql, [members, multirange(members.ranges())], binary=binary).fetchone()
        assert row == (members, True, None) and type(row[0]) is Set


@pytest.mark.parametrize("placeholder", ["%t", "%b"])
@pytest.mark.parametrize("binary", [False, True])
def test_arrays_of_sets_travel(db, placeholder, binary):
    sets = [*TRAVELLERS, None]
    sql = f"SELECT a, pg_typeof(a)::text FROM (SELECT {placeholder} AS a) t"
    assert db.execute(sql, [sets], binary=binary).fetchone() == (sets, "ist[]")


def test_a_set_is_typed_even_where_the_client_binds_it(db):
    assert db.execute("SELECT ist_union(%s, %s)", [Set([1]), Set([2])]).fetchone() == ({1, 2},)
    query = psycopg.sql.SQL("SELECT {}").format(HUGE)
    assert db.execute(query).fetchone() == (HUGE,)
    assert psycopg.ClientCursor(db).execute("SELECT %s::ist", [HUGE]).fetchone() == (HUGE,)


@pytest.mark.parametrize("form", ["text", "binary"])
def test_copy(db, form):
    db.execute("CREATE TEMP TABLE t (members ist)")
    with db.cursor().copy(f"COPY t FROM STDIN (FORMAT {form})") as copy:
        for members in [*TRAVELLERS, None]:
            copy.write_row([members])
        copy.set_types(["ist"])
        copy.write_row([[2, 1, 2]])
    with db.cursor().copy(f"COPY t TO STDOUT (FORMAT {form})") as copy:
        copy.set_types(["ist"])
        assert [members for (members,) in copy.rows()] == [*TRAVELLERS, None, {1, 2}]


@pytest.mark.parametrize(("members", "error"), NO_MEMBERS)
def test_copy_refuses_what_is_no_member(db, members, error):
    db.execute("CREATE TEMP TABLE t (members ist)")
    with pytest.raises(error), db.cursor().copy("COPY t FROM STDIN (FORMAT binary)") as copy:
        copy.set_types(["ist"])
        copy.write_row([members])


def test_finds_the_type_off_the_search_path(database):
    options = {"row_factory": dict_row, "client_encoding": "SQL_ASCII", "autocommit": True}
    with psycopg.connect(dbname=database, **options) as db:
        with pytest.raises(psycopg.ProgrammingError, match="CREATE EXTENSION ist"):
            register(db)
        db.execute('CREATE TYPE ist AS (x int); CREATE SCHEMA "A b"')
        db.execute('CREATE EXTENSION ist SCHEMA "A b"')
        register(db)
        assert db.execute("SELECT %s AS s", [HUGE]).fetchone() == {"s": HUGE}
        assert db.execute(psycopg.sql.SQL("SELECT {} AS s").format(HUGE)).fetchone() == {"s": HUGE}


def test_other_connections_are_left_alone(db):
    with psycopg.connect() as other:
        assert other.execute("SELECT '{1}'::ist").fetchone() == ("{1}",)


def test_async():
    async def main():
        async with await psycopg.AsyncConnection.connect() as db:
            with pytest.raises(TypeError, match="register_async"):
                register(db)
            await register_async(db)
            return await (await db.execute("SELECT %s - 10", [HUGE], binary=True)).fetchone()

    assert asyncio.run(main()) == (HUGE - [10],)
