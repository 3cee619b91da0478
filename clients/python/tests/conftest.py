"""Run these inside scripts/with-cluster: `make pytest` does."""

import psycopg
import pytest

from pg_ist import _optional


@pytest.fixture(scope="session")
def ask():
    """The value of a query, on a connection that knows nothing of pg_ist."""
    with psycopg.connect(autocommit=True) as db:
        yield lambda sql, *values: db.execute(sql, values, binary=True).fetchone()[0]


@pytest.fixture(params=["plain", "numpy"])
def twin(request, monkeypatch):
    """Sends work of every size down one of the two paths."""
    monkeypatch.setattr(_optional, "NUMPY_FROM", 0 if request.param == "numpy" else 2**63)
    return request.param


@pytest.fixture(scope="module")
def database(request):
    """The name of a new database, which lacks the extension."""
    name = request.module.__name__
    with psycopg.connect(autocommit=True) as db:
        db.execute(f"CREATE DATABASE {name}")
        yield name
        db.execute(f"DROP DATABASE {name} WITH (FORCE)")
