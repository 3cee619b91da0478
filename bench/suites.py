"""The suites: each NAME_rows.py gives rows(), and may give SPEEDUPS, FACTORS and LIMITS."""

from importlib import import_module
from pathlib import Path
from typing import Any

from rows import Row

SUITES = [import_module(path.stem) for path in sorted(Path(__file__).parent.glob("*_rows.py"))]


def rows() -> list[Row]:
    return [row for suite in SUITES for row in suite.rows()]


def gather(table: str) -> tuple[Any, ...]:
    return tuple(line for suite in SUITES for line in getattr(suite, table, ()))
