"""For psycopg 3: after `register`, an `ist` arrives as a Set, and a Set is sent as an `ist`."""

from typing import Any

import psycopg
from psycopg.abc import Buffer
from psycopg.adapt import Dumper, Loader
from psycopg.pq import Format
from psycopg.rows import tuple_row
from psycopg.types import TypeInfo

from ._catalog import FIND_TYPE, MISSING
from ._set import Members, Set, parameter_text

__all__ = ["register", "register_async"]


class _TextLoader(Loader):
    def load(self, data: Buffer) -> Set:
        return Set.from_text(bytes(data))


class _BinaryLoader(Loader):
    format = Format.BINARY

    def load(self, data: Buffer) -> Set:
        return Set.from_bytes(data)


# The dumpers take any members, since COPY with set_types hands them whatever is in the row.
class _TextDumper(Dumper):
    def dump(self, obj: Members) -> bytes:
        return parameter_text(obj).encode()


class _BinaryDumper(Dumper):
    format = Format.BINARY

    def dump(self, obj: Members) -> bytes:
        return Set(obj).to_bytes()


def _adapt(connection: psycopg.BaseConnection[Any], found: tuple[Any, ...] | None) -> None:
    if found is None:
        raise psycopg.ProgrammingError(MISSING)
    oid, array_oid, _, name = found
    # Text arrives as bytes under the encoding SQL_ASCII.
    regtype = name.decode() if isinstance(name, bytes) else name
    TypeInfo("ist", oid, array_oid, regtype=regtype).register(connection)
    for loader in (_TextLoader, _BinaryLoader):
        connection.adapters.register_loader(oid, loader)
    # The last one serves %s.
    for dumper in (_TextDumper, _BinaryDumper):
        connection.adapters.register_dumper(Set, type(dumper.__name__, (dumper,), {"oid": oid}))


def register(connection: psycopg.Connection[Any]) -> None:
    """Applies to the cursors that are made afterwards. It leaves no transaction open."""
    if isinstance(connection, psycopg.AsyncConnection):
        raise TypeError("an AsyncConnection needs `await register_async(connection)`")
    with connection.transaction(), connection.cursor(row_factory=tuple_row) as cursor:
        _adapt(connection, cursor.execute(FIND_TYPE).fetchone())


async def register_async(connection: psycopg.AsyncConnection[Any]) -> None:
    """`register` for an AsyncConnection."""
    async with connection.transaction(), connection.cursor(row_factory=tuple_row) as cursor:
        await cursor.execute(FIND_TYPE)
        _adapt(connection, await cursor.fetchone())
