"""Sets of the PostgreSQL extension ist. Each driver and ORM has a module of its own."""

from ._errors import FormatError, RangeError
from ._set import Set

__all__ = ["FormatError", "RangeError", "Set"]

# Pickles and Django's migrations record this name, so it must be the public one.
Set.__module__ = FormatError.__module__ = RangeError.__module__ = __name__
