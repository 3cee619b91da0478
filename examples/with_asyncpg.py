"""ist from asyncpg, without pg-ist. The PG* environment variables choose the server."""

import asyncio
import io

import asyncpg


async def main() -> None:
    db = await asyncpg.connect()
    await db.execute("CREATE TEMP TABLE audience (name text, members ist NOT NULL DEFAULT '{}')")

    # The server infers each parameter's type, so say that a list is an array.
    await db.execute("INSERT INTO audience VALUES ($1, $2::bigint[])", "buyers", [3, 1, 2**62])
    await db.execute("UPDATE audience SET members = members | $1::bigint[]", [2, 3])

    # COPY in text form: a set is a list of ids with commas between them.
    line = "visitors\t{" + ",".join(map(str, range(2, 100_000))) + "}\n"
    await db.copy_to_table("audience", source=io.BytesIO(line.encode()))

    # Read members through bigint[], which arrives as a list of int.
    rows = await db.fetch(
        "SELECT name, (members & $1::bigint[])::bigint[] FROM audience ORDER BY name",
        [1, 2, 4, 2**62],
    )
    for name, members in rows:
        print(name, members)
    await db.close()


asyncio.run(main())
