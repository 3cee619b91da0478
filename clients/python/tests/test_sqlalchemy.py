import asyncio
from pathlib import Path

import numpy as np
import pytest
import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from samples import HUGE, NO_MEMBERS, TRAVELLERS
from sqlalchemy.ext.asyncio import create_async_engine
from sqlalchemy.orm import DeclarativeBase, Mapped, Session, mapped_column

import pg_ist.asyncpg
import pg_ist.psycopg
from pg_ist import Set
from pg_ist.sqlalchemy import IST

pytestmark = pytest.mark.filterwarnings("error")
SETS = {1: {1, 2, 3}, 2: {12, 30}, 3: {2}, 4: set()}


class Base(DeclarativeBase):
    type_annotation_map = {Set: IST}


class Item(Base):
    __tablename__ = "item"
    __table_args__ = (sa.Index("item_tags", "tags", postgresql_using="gin"),)
    id: Mapped[int] = mapped_column(primary_key=True)
    tags: Mapped[Set | None] = mapped_column(server_default="{}")


def fill(connection):
    Base.metadata.create_all(connection)
    connection.execute(sa.insert(Item), [{"id": id, "tags": tags} for id, tags in SETS.items()])


@pytest.fixture(params=["psycopg", "psycopg2", "registered"])
def db(request):
    """Everything is rolled back."""
    driver = request.param.replace("registered", "psycopg")
    engine = sa.create_engine(f"postgresql+{driver}://", poolclass=sa.NullPool)
    if request.param == "registered":
        sa.event.listen(engine, "connect", lambda raw, _: pg_ist.psycopg.register(raw))
    with Session(engine) as session:
        fill(session.connection())
        yield session


def test_sets_travel(db):
    db.execute(sa.text("DROP INDEX item_tags"))
    values = [*TRAVELLERS, np.array([2, 1])]
    db.add_all(Item(id=10 + n, tags=tags) for n, tags in enumerate(values))
    db.add_all([Item(id=20), Item(id=21, tags=sa.null())])
    read = db.scalars(sa.select(Item.tags).where(Item.id >= 10).order_by(Item.id)).all()
    assert read == [*TRAVELLERS, {1, 2}, set(), None] and type(read[0]) is Set
    for members in TRAVELLERS:
        query = sa.select(sa.literal(members, IST))
        inline = query.compile(db.bind, compile_kwargs={"literal_binds": True})
        assert Set.from_text(db.scalar(sa.text(f"SELECT ({inline})::text"))) == members


def test_assignment_is_noticed(db):
    item = db.get(Item, 1)
    item.tags |= {9}
    db.flush()
    item.tags = Set([9, 3, 2, 1])
    assert not db.is_modified(item)
    item.tags = np.array([7, 8])
    assert db.scalar(sa.select(Item.tags).where(Item.id == 1)) == {7, 8}


def test_refuses_what_is_no_member(db):
    for members, error in NO_MEMBERS:
        with pytest.raises(sa.exc.StatementError) as caught:
            db.execute(sa.insert(Item).values(id=9, tags=members))
        assert isinstance(caught.value.orig, error)
        with pytest.raises(error):
            Item.tags.contains(members)
    with pytest.raises(TypeError, match="not text"):
        Item.tags.like("%2%")


def test_tests_use_gin(db):
    db.execute(sa.text("SET LOCAL enable_seqscan = off"))
    third = sa.select(Item.tags).where(Item.id == 3).correlate(None)
    for test, expected in [
        (Item.tags.contains(2), {1, 3}),
        (Item.tags.contains(np.int16(12)), {2}),
        (Item.tags.contains([1, 2]), {1}),
        (Item.tags.contains(third), {1, 3}),
        (Item.tags.contained_by(range(2, 2**40)), {2, 3, 4}),
        (Item.tags.overlap({3, 30}), {1, 2}),
        (Item.tags.overlap(sa.dialects.postgresql.array([3, 4])), {1}),
        (Item.tags.matches("2 & !3 | 30"), {2, 3}),
        (Item.tags == [30, 12], {2}),
    ]:
        query = sa.select(Item.id).where(test)
        assert set(db.scalars(query)) == expected
        inline = query.compile(db.bind, compile_kwargs={"literal_binds": True})
        assert "item_tags" in "".join(db.scalars(sa.text(f"EXPLAIN {inline}")))


def test_other_tests(db):
    for test, expected in [
        (~Item.tags.contains(2), {2, 4}),
        (Item.tags.contains(Item.id + 1), {1}),
        (sa.literal(Set([2, 4]), IST).contains(Item.id), {2, 4}),
        (Item.tags.contains(2) & ~Item.tags.overlap([1]) | (Item.tags.cardinality() == 2), {2, 3}),
        (Item.tags.in_([Set([2]), Set()]), {3, 4}),
        ((Item.tags - 2) == [], {3, 4}),
    ]:
        assert set(db.scalars(sa.select(Item.id).where(test))) == expected


def test_algebra(db):
    tags = Item.tags
    for expression, expected in [
        (tags | [5], {1, 2, 3, 5}),
        (tags | 5, {1, 2, 3, 5}),
        (tags - Item.id, {2, 3}),
        (tags & (HUGE | [3]), {3}),
        (Set([3, 4]) - tags, {4}),
        ([3, 4] - tags, {4}),
        (tags.bitwise_xor([3, 4]), {1, 2, 4}),
        (tags.symmetric_difference([3, 4]), {1, 2, 4}),
        (tags - (tags & [1, 2] | [3]), set()),
        ((tags | [5]) - [1] & [1, 5], {5}),
        (sa.func.ist_union(tags, Set([9])), {1, 2, 3, 9}),
        (sa.func.ist_shift(tags, 1) - [2], {3, 4}),
        (sa.func.ist_union(sa.cast(tags, sa.ARRAY(sa.BigInteger)), tags), [1, 2, 3]),
    ]:
        assert db.scalar(sa.select(expression).where(Item.id == 1)) == expected
    db.execute(sa.update(Item).values(tags=tags | [7]))
    sets = sa.func.ist_agg(Item.id), sa.func.ist_union_agg(tags), sa.func.ist_intersect_agg(tags)
    assert db.execute(sa.select(*sets)).one() == (set(SETS), {1, 2, 3, 7, 12, 30}, {7})


def test_reflection(db):
    table = sa.Table("item", sa.MetaData(), autoload_with=db.connection())
    assert isinstance(table.c.tags.type, IST)
    assert db.scalars(sa.select(table.c.tags).where(table.c.tags.contains(12))).all() == [{12, 30}]


@pytest.mark.parametrize("registered", [False, True])
def test_asyncpg(registered):
    async def main():
        engine = create_async_engine("postgresql+asyncpg://", poolclass=sa.NullPool)
        async with engine.connect() as db:
            if registered:
                await pg_ist.asyncpg.register((await db.get_raw_connection()).driver_connection)
            await db.run_sync(fill)
            test = Item.tags.contains(12) & Item.tags.matches("30") & Item.tags.overlap(HUGE)
            return (await db.scalars(sa.select(Item.tags | HUGE | 3).where(test))).all()

    assert asyncio.run(main()) == [HUGE | [3]]


def test_alembic_writes_a_migration_that_runs(database, tmp_path):
    config = Config(tmp_path / "alembic.ini")
    config.set_main_option("script_location", str(tmp_path / "migrations"))
    command.init(config, str(tmp_path / "migrations"))
    (tmp_path / "migrations/env.py").write_text(
        "from alembic import context\n"
        "from pg_ist.alembic import render_item\n"
        "context.configure(render_item=render_item, **context.config.attributes)\n"
        "context.run_migrations()\n"
    )
    engine = sa.create_engine(f"postgresql+psycopg:///{database}", poolclass=sa.NullPool)
    metadata = sa.MetaData()
    Item.__table__.to_metadata(metadata)
    sa.Table("many", metadata, sa.Column("sets", sa.ARRAY(IST)))
    with engine.begin() as db:
        db.execute(sa.text("CREATE EXTENSION ist"))
        config.attributes.update(connection=db, target_metadata=metadata)
        command.revision(config, autogenerate=True)
        command.upgrade(config, "head")
        command.check(config)
        db.execute(sa.text("DROP INDEX item_tags; ALTER TABLE item ALTER tags DROP DEFAULT"))
        db.execute(sa.text("ALTER TABLE item ALTER tags TYPE bigint[]"))
        assert "alter_column" in Path(command.revision(config, autogenerate=True).path).read_text()
        command.upgrade(config, "head")
        command.check(config)
