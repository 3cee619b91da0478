"""The manual's pages as test input, and a database to try them in."""

import re
from contextlib import contextmanager
from pathlib import Path

import psycopg

TOP = Path(__file__).resolve().parents[2]


def page(name):
    return (TOP / "docs" / f"{name}.md").read_text(encoding="utf-8")


def blocks(text, tag=""):
    return re.findall(rf"(?ms)^```sql ?{tag}\n(.*?)^```$", text)


@contextmanager
def new_database(name):
    with psycopg.connect(autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        try:
            with psycopg.connect(dbname=name, autocommit=True) as connection:
                connection.execute("SET jit = off")
                yield connection
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")
