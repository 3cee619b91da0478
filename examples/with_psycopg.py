"""ist from psycopg 3, without pg-ist. The PG* environment variables choose the server."""

import psycopg

with psycopg.connect() as db:
    db.execute("CREATE TEMP TABLE audience (name text, members ist NOT NULL DEFAULT '{}')")

    # A list is sent as an array, which the column takes as it is.
    db.execute("INSERT INTO audience VALUES (%s, %s)", ("buyers", [3, 1, 2**62]))
    db.execute("UPDATE audience SET members = members | %s::bigint[]", ([2, 3],))

    # COPY takes a list too.
    with db.cursor().copy("COPY audience FROM STDIN") as copy:
        copy.write_row(("visitors", list(range(2, 100_000))))

    # Read members through bigint[], which arrives as a list of int.
    rows = db.execute(
        "SELECT name, (members & %s::bigint[])::bigint[] FROM audience ORDER BY name",
        ([1, 2, 4, 2**62],),
    )
    for name, members in rows:
        print(name, members)
