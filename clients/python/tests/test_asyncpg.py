import asyncio

import asyncpg
import numpy as np
import pytest
from samples import HUGE, NO_MEMBERS, TRAVELLERS, multirange

from pg_ist import Set
from pg_ist.asyncpg import array, register


@pytest.fixture(scope="module")
def wait():
    loop = asyncio.new_event_loop()
    yield loop.run_until_complete
    loop.close()


@pytest.fixture(scope="module")
def db(wait):
    connection = wait(asyncpg.connect())
    wait(register(connection))
    yield connection
    wait(connection.close())


@pytest.mark.parametrize("members", TRAVELLERS)
def test_sets_travel(wait, db, members):
    sql = "SELECT s, s = $1, NULL::ist FROM CAST($2::text::int8multirange AS ist) s"
    row = wait(db.fetchrow(sql, members, multirange(members.ranges())))
    assert tuple(row) == (members, True, None) and type(row[0]) is Set


@pytest.mark.parametrize("members", [[2, 1], {1, 2}, range(1, 3), np.array([1, 2]), "{1,2}"])
def test_takes_any_iterable_and_the_text_form(wait, db, members):
    assert wait(db.fetchval("SELECT $1::ist::text", members)) == "{1,2}"


@pytest.mark.parametrize("members", [members for members, _ in NO_MEMBERS])
def test_refuses_what_is_no_member(wait, db, members):
    with pytest.raises(asyncpg.DataError, match="int|text form"):
        wait(db.fetchval("SELECT $1::ist", members))


def test_arrays_of_sets_travel(wait, db):
    sets = [*TRAVELLERS, None]
    assert wait(db.fetchval("SELECT $1::ist[]", array(sets))) == sets
    with pytest.raises(asyncpg.DataError, match=r"pg_ist\.asyncpg\.array"):
        wait(db.fetchval("SELECT $1::ist[]", [Set([1]), Set([2])]))


def test_binary_copy(wait, db):
    wait(db.execute("CREATE TEMP TABLE t (members ist)"))
    wait(db.copy_records_to_table("t", records=[(s,) for s in [*TRAVELLERS, None, [2, 1]]]))
    assert [row[0] for row in wait(db.fetch("TABLE t"))] == [*TRAVELLERS, None, {1, 2}]


def test_a_pool_finds_the_type_off_the_search_path(wait, database):
    async def main():
        db = await asyncpg.connect(database=database)
        with pytest.raises(asyncpg.InterfaceError, match="CREATE EXTENSION ist"):
            await register(db)
        await db.execute('CREATE SCHEMA "A b"; CREATE EXTENSION ist SCHEMA "A b"')
        await db.close()
        async with asyncpg.create_pool(database=database, init=register, min_size=1) as pool:
            return await pool.fetchval('SELECT $1::"A b".ist', HUGE)

    assert wait(main()) == HUGE
