"""For asyncpg: after `register`, an `ist` arrives as a Set, and takes any iterable of ints."""

from collections.abc import Iterable
from dataclasses import dataclass

import asyncpg

from ._catalog import FIND_TYPE, MISSING
from ._set import Members, Set

__all__ = ["array", "register"]


@dataclass(frozen=True)
class _Element:
    members: Set


def array(sets: Iterable[Members | None]) -> list[object]:
    """A parameter of type `ist[]`. asyncpg would take a list of sets for an array of ints."""
    return [None if members is None else _Element(Set(members)) for members in sets]


def _encode(value: Members | _Element | str) -> bytes:
    if isinstance(value, _Element):
        return value.members.to_bytes()
    if isinstance(value, int):
        raise TypeError("an ist takes an iterable of ints, and an ist[] pg_ist.asyncpg.array(sets)")
    # A string is the text form, as it is for a connection that is not registered.
    return (Set.from_text(value) if isinstance(value, str) else Set(value)).to_bytes()


async def register(connection: asyncpg.Connection) -> None:
    """For a pool, pass it as `init`."""
    found = await connection.fetchrow(FIND_TYPE)
    if found is None:
        raise asyncpg.InterfaceError(MISSING)
    await connection.set_type_codec(
        "ist", schema=found["nspname"], encoder=_encode, decoder=Set.from_bytes, format="binary"
    )
