"""ist and a data frame, through pg-ist. The PG* environment variables choose the server."""

import pandas as pd
import psycopg

from pg_ist import Set
from pg_ist.psycopg import register

visits = pd.DataFrame(
    {"day": [1, 1, 1, 2, 2], "user_id": [7, 2**62 + 1, 7, 9, 7], "spent": [1, 20, 2.5, 40, 10]}
)

with psycopg.connect() as db:
    register(db)
    db.execute("CREATE TEMP TABLE daily (day int PRIMARY KEY, users ist NOT NULL DEFAULT '{}')")

    # A set for each group. A column of floats is refused, since it may have rounded its ids.
    with db.cursor().copy("COPY daily FROM STDIN (FORMAT binary)") as copy:
        copy.set_types(["int4", "ist"])
        for day, users in visits.groupby("day")["user_id"]:
            copy.write_row((day, Set(users)))

    # A row for each member.
    rows = db.execute("SELECT day, users FROM daily ORDER BY day", binary=True)
    pairs = pd.concat(pd.DataFrame({"day": day, "user_id": s.to_numpy()}) for day, s in rows)
    print(pairs.to_csv(index=False), end="")

    # A set from the server as a filter.
    [(returning,)] = db.execute("SELECT ist_intersect_agg(users) FROM daily", binary=True)
    print("returning users spent", visits.spent[visits.user_id.isin(returning.to_numpy())].sum())
