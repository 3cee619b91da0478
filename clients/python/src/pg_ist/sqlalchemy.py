"""For SQLAlchemy 2: the column type IST, its operators, and the functions that give a set.

Importing this module makes reflection know the type. It needs nothing registered with the driver.
"""

from collections.abc import Callable, Iterable
from typing import Any

from sqlalchemy import ColumnElement, Dialect, cast, func, literal, type_coerce
from sqlalchemy.dialects.postgresql.base import ischema_names
from sqlalchemy.sql.functions import GenericFunction
from sqlalchemy.types import (
    ARRAY,
    BigInteger,
    Boolean,
    Integer,
    String,
    TypeEngine,
    UserDefinedType,
)

from ._runs import as_key
from ._set import Set, from_column, parameter_text

__all__ = ["IST"]


def _expression(operand: Any) -> ColumnElement[Any] | None:
    """The SQL that an operand stands for, or None for a Python value."""
    if hasattr(operand, "__clause_element__"):
        operand = operand.__clause_element__()
    if hasattr(operand, "scalar_subquery"):
        operand = operand.scalar_subquery()
    return operand if isinstance(operand, ColumnElement) else None


def _as_set(operand: Any) -> ColumnElement[Any]:
    sql = _expression(operand)
    if sql is None:
        return literal(Set(operand), IST())
    return sql if isinstance(sql.type, IST) else cast(sql, IST())


def _as_key_or_set(operand: Any) -> ColumnElement[Any]:
    sql = _expression(operand)
    if sql is None and not isinstance(operand, Iterable):
        return cast(as_key(operand), BigInteger())
    # A key is left as it is, since a cast would hide a column from its index.
    return sql if sql is not None and sql.type._type_affinity is Integer else _as_set(operand)


class _QueryType(UserDefinedType[str]):
    cache_ok = True

    def get_col_spec(self, **kw: Any) -> str:
        return "ist_query"


class IST(UserDefinedType[Set]):
    """Takes any iterable of ints, and gives a Set."""

    cache_ok = True

    class Comparator(UserDefinedType.Comparator[Set]):
        """An operand is an iterable of ints, or SQL for a set or an array. Some take a key too."""

        __slots__ = ()

        def _test(self, name: str, other: ColumnElement[Any]) -> ColumnElement[bool]:
            return self.expr.op(name, return_type=Boolean(), is_comparison=True)(other)

        def _combine(self, name: str, other: ColumnElement[Any]) -> ColumnElement[Set]:
            return self.expr.op(name, return_type=IST())(other)

        def contains(self, other: Any, **kw: Any) -> ColumnElement[bool]:
            """`@>`: the key is a member, or all of the other's members are."""
            return self._test("@>", _as_key_or_set(other))

        def contained_by(self, other: Any) -> ColumnElement[bool]:
            return self._test("<@", _as_set(other))

        def overlap(self, other: Any) -> ColumnElement[bool]:
            return self._test("&&", _as_set(other))

        def matches(self, formula: Any) -> ColumnElement[bool]:
            """`@@`, with a formula such as "1 & (2 | !3)"."""
            return self._test("@@", cast(type_coerce(formula, String()), _QueryType()))

        def cardinality(self) -> ColumnElement[int]:
            return func.ist_cardinality(self.expr, type_=BigInteger())

        def union(self, other: Any) -> ColumnElement[Set]:
            return self._combine("|", _as_key_or_set(other))

        def intersection(self, other: Any) -> ColumnElement[Set]:
            return self._combine("&", _as_set(other))

        def difference(self, other: Any) -> ColumnElement[Set]:
            return self._combine("-", _as_key_or_set(other))

        def symmetric_difference(self, other: Any) -> ColumnElement[Set]:
            return self._combine("#", _as_set(other))

        def operate(self, op: Any, *other: Any, **kw: Any) -> ColumnElement[Any]:
            name = getattr(op, "__name__", "")
            if name in _TEXT_OPERATORS:
                raise TypeError(f"an ist is not text: use contains, not {name.removesuffix('_op')}")
            if name in _SET_OPERATORS:
                return _SET_OPERATORS[name](self, *other)
            return super().operate(op, *other, **kw)

        def reverse_operate(self, op: Any, other: Any, **kw: Any) -> ColumnElement[Any]:
            if op.__name__ in _SET_OPERATORS:
                return _as_set(other).operate(op, self.expr)
            return super().reverse_operate(op, other, **kw)

    comparator_factory = Comparator

    def get_col_spec(self, **kw: Any) -> str:
        return "ist"

    @property
    def python_type(self) -> type[Set]:
        return Set

    def bind_expression(self, bindvalue: Any) -> ColumnElement[Set]:
        # An untyped parameter would choose the forms of the functions that take text.
        return cast(bindvalue, self)

    def bind_processor(self, dialect: Dialect) -> Callable[[Any], str | None]:
        return lambda value: None if value is None else parameter_text(value)

    def literal_processor(self, dialect: Dialect) -> Callable[[Any], str]:
        return lambda value: f"'{parameter_text(value)}'"

    def result_processor(self, dialect: Dialect, coltype: object) -> Callable[[Any], Set | None]:
        return lambda value: None if value is None else from_column(value)

    def compare_values(self, x: Any, y: Any) -> bool:
        return x is y or (isinstance(x, Set) and isinstance(y, Set) and x == y)


_SET_OPERATORS: dict[str, Callable[[IST.Comparator, Any], ColumnElement[Any]]] = {
    "contains_op": IST.Comparator.contains,
    "match_op": IST.Comparator.matches,
    "or_": IST.Comparator.union,
    "bitwise_or_op": IST.Comparator.union,
    "and_": IST.Comparator.intersection,
    "bitwise_and_op": IST.Comparator.intersection,
    "sub": IST.Comparator.difference,
    "bitwise_xor_op": IST.Comparator.symmetric_difference,
}
_TEXT_OPERATORS = {f"{case}{name}_op" for case in ("", "i") for name in ("startswith", "endswith")}
_TEXT_OPERATORS |= {"icontains_op", "like_op", "ilike_op"}

ischema_names["ist"] = IST


class _GivesSet(GenericFunction[Set]):
    _register = False
    inherit_cache = True
    type: TypeEngine[Any] = IST()

    def __init__(self, *args: Any, **kw: Any) -> None:
        super().__init__(*(_as_set(a) if isinstance(a, Set) else a for a in args), **kw)


class _GivesFirst(_GivesSet):
    """Gives an array if its first argument is one."""

    _register = False
    inherit_cache = True

    def __init__(self, *args: Any, **kw: Any) -> None:
        first = _expression(args[0]) if args else None
        if args and (isinstance(args[0], list) or isinstance(getattr(first, "type", None), ARRAY)):
            kw.setdefault("type_", ARRAY(BigInteger()))
        super().__init__(*args, **kw)


def _declare(base: type[_GivesSet], names: str) -> None:
    """Defining a class is what tells `func` of a function."""
    for name in names.split():
        globals()[name] = type(name, (base,), {"inherit_cache": True, "__module__": __name__})


_declare(_GivesFirst, "ist_union ist_intersect ist_except ist_symdiff")
_declare(_GivesFirst, "ist_union_agg ist_intersect_agg ist_symdiff_agg")
_declare(_GivesSet, "ist_agg ist_eval_agg ist_add ist_remove ist_slice ist_shift ist_compact")
_declare(_GivesSet, "ist_of ist_merge ist_at_least ist_exactly ist_sample ist_split ist_store_get")
_declare(_GivesSet, "ist_from_roaring ist_from_roaring64")
