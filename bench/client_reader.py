"""Times queries from Python for client_rows.py, a line of JSON for each.

A set's time runs until its members are in a NumPy array. An array's ends at the driver's list.
"""

import asyncio
import json
import sys
import time
import zlib
from collections.abc import Callable
from typing import Any

import asyncpg
import numpy as np
import psycopg

import pg_ist.asyncpg
import pg_ist.psycopg


def drivers() -> dict[str, Callable[[str], Any]]:
    blocking = psycopg.connect(autocommit=True)
    pg_ist.psycopg.register(blocking)
    wait = asyncio.new_event_loop().run_until_complete
    awaiting = wait(asyncpg.connect())
    wait(pg_ist.asyncpg.register(awaiting))
    return {
        "psycopg-text": lambda query: blocking.execute(query).fetchall()[0][0],
        "psycopg-binary": lambda query: blocking.execute(query, binary=True).fetchall()[0][0],
        "asyncpg": lambda query: wait(awaiting.fetchval(query)),
    }


def main() -> None:
    fetch = drivers()
    for driver, query, wants_answer in map(json.loads, sys.stdin):
        start = time.perf_counter()
        members = fetch[driver](query)
        if isinstance(members, pg_ist.Set):
            members = members.to_numpy()
        ms = 1000 * (time.perf_counter() - start)
        answer = str(zlib.crc32(np.asarray(members, np.int64).tobytes())) if wants_answer else None
        del members
        print(json.dumps([ms, answer]), flush=True)


main()
