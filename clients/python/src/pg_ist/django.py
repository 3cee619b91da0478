"""For Django: the model field with its lookups, the aggregates and the algebra, and the extension.

It works on psycopg 3 and psycopg2, and needs nothing registered with the driver.
"""

from collections.abc import Iterable
from typing import Any, ClassVar

from django import forms
from django.contrib.postgres.operations import CreateExtension
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Aggregate, Func, Lookup, Transform, Value

from ._runs import as_key
from ._set import Set, from_column, parameter_text

__all__ = [
    "IstAgg",
    "IstExcept",
    "IstExtension",
    "IstField",
    "IstFormField",
    "IstIntersect",
    "IstIntersectAgg",
    "IstSymdiff",
    "IstSymdiffAgg",
    "IstUnion",
    "IstUnionAgg",
]


class IstExtension(CreateExtension):
    """The migration operation that creates the extension."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__("ist", **kwargs)

    def deconstruct(self) -> Any:
        name, _, kwargs = super().deconstruct()
        return name, [], kwargs


def _validated(value: Any) -> Set:
    try:
        return from_column(value)
    except (TypeError, ValueError) as error:
        raise ValidationError("%(error)s", code="invalid", params={"error": error}) from error


class IstFormField(forms.Field):
    """Members with commas between them, in braces or not. No text is the empty set."""

    def prepare_value(self, value: Any) -> Any:
        if value is None or isinstance(value, str):
            return value
        return Set(value).to_text().strip("{}")

    def to_python(self, value: Any) -> Set:
        if isinstance(value, str) and not value.lstrip().startswith(("{", "\\x")):
            value = "{" + value + "}"
        return Set() if value is None else _validated(value)

    def validate(self, value: Set) -> None:
        if self.required and not value:
            raise ValidationError(self.error_messages["required"], code="required")

    def has_changed(self, initial: Any, data: Any) -> bool:
        return bool(super().has_changed(self.to_python(initial), data))


class IstField(models.Field):
    """Takes any iterable of ints, and gives a Set."""

    description = "A set of bigint"
    empty_strings_allowed = False
    # Of the lookups that every field has. The others would match the set's text.
    _inherited_lookups = frozenset({"exact", "in", "isnull", "gt", "gte", "lt", "lte", "range"})

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        for name in ("default", "db_default"):
            if isinstance(kwargs.get(name), Iterable):
                kwargs[name] = from_column(kwargs[name])
        super().__init__(*args, **kwargs)

    def deconstruct(self) -> Any:
        name, path, args, kwargs = super().deconstruct()
        # A migration would write a Set as a tuple, which is unequal to it and may be huge.
        for option in ("default", "db_default"):
            if isinstance(kwargs.get(option), Set):
                kwargs[option] = parameter_text(kwargs[option])
        return name, path, args, kwargs

    def db_type(self, connection: Any) -> str:
        return "ist"

    def get_placeholder(self, value: Any, compiler: Any, connection: Any) -> str:
        # An untyped parameter would choose the forms of the functions that take text.
        return "%s" if _is_expression(value) else "%s::ist"

    def get_placeholder_sql(self, value: Any, compiler: Any, connection: Any) -> Any:
        """Takes the place of get_placeholder from Django 6.1 on."""
        return compiler.compile(value) if _is_expression(value) else ("%s::ist", (value,))

    def get_prep_value(self, value: Any) -> Set | None:
        value = super().get_prep_value(value)
        return None if value is None else Set(value)

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> Any:
        if value is None or hasattr(value, "as_sql"):
            return value
        return parameter_text(value)

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Set | None:
        return None if value is None else from_column(value)

    def to_python(self, value: Any) -> Set | None:
        return None if value is None else _validated(value)

    def value_to_string(self, obj: Any) -> str:
        return Set(self.value_from_object(obj)).to_text()

    def formfield(self, *args: Any, **kwargs: Any) -> Any:
        return super().formfield(*args, **{"form_class": IstFormField, **kwargs})

    def get_lookup(self, lookup_name: str) -> Any:
        found = super().get_lookup(lookup_name)
        inherited = found is models.Field.get_lookups().get(lookup_name)
        return None if inherited and lookup_name not in self._inherited_lookups else found


def _is_expression(operand: Any) -> bool:
    return hasattr(operand, "resolve_expression")


def _as_set(operand: Any) -> Any:
    return operand if _is_expression(operand) else Value(Set(operand), IstField())


def _gives_key(expression: Any) -> bool:
    field = expression._output_field_or_none
    while isinstance(field, models.ForeignKey):
        field = field.target_field
    return isinstance(field, models.IntegerField)


class _Operator(Lookup):
    """Casts only the right side, since a cast would hide the left one from its index."""

    operator: ClassVar[str]

    def get_prep_lookup(self) -> Any:
        return _as_set(self.rhs)

    def right_type(self) -> str:
        return "::ist"

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        left, left_params = compiler.compile(self.lhs)
        right, right_params = compiler.compile(self.rhs)
        sql = f"({left}) {self.operator} ({right}){self.right_type()}"
        return sql, (*left_params, *right_params)


@IstField.register_lookup
class _Contains(_Operator):
    lookup_name, operator = "contains", "@>"

    def get_prep_lookup(self) -> Any:
        if _is_expression(self.rhs) or isinstance(self.rhs, Iterable):
            return _as_set(self.rhs)
        return Value(as_key(self.rhs), models.BigIntegerField())

    def right_type(self) -> str:
        return "" if _gives_key(self.rhs) else "::ist"


@IstField.register_lookup
class _ContainedBy(_Operator):
    lookup_name, operator = "contained_by", "<@"


@IstField.register_lookup
class _Overlap(_Operator):
    lookup_name, operator = "overlap", "&&"


@IstField.register_lookup
class _Matches(_Operator):
    lookup_name, operator = "matches", "@@"

    def get_prep_lookup(self) -> Any:
        return self.rhs if _is_expression(self.rhs) else Value(str(self.rhs))

    def right_type(self) -> str:
        return "::ist_query"


@models.IntegerField.register_lookup
@models.ForeignKey.register_lookup
class _MemberOf(_Operator):
    lookup_name, operator = "member_of", "<@"


@IstField.register_lookup
class _Len(Transform):
    lookup_name, function = "len", "ist_cardinality"
    output_field = models.BigIntegerField()


class _AsSet(Func):
    template = "(%(expressions)s)::ist"
    output_field = IstField()

    def __init__(self, operand: Any) -> None:
        super().__init__(operand if isinstance(operand, str) else _as_set(operand))


class _Algebra(Func):
    """Two or more operands, each a field's name, an expression or an iterable of ints."""

    template = "(%(expressions)s)"
    output_field = IstField()

    def __init__(self, first: Any, second: Any, *others: Any) -> None:
        super().__init__(*map(_AsSet, (first, second, *others)))


class IstUnion(_Algebra):
    arg_joiner = " | "


class IstIntersect(_Algebra):
    arg_joiner = " & "


class IstExcept(_Algebra):
    arg_joiner = " - "


class IstSymdiff(_Algebra):
    arg_joiner = " # "


class _Aggregate(Aggregate):
    output_field = IstField()

    def __init__(self, expression: Any, *, default: Any = None, **extra: Any) -> None:
        super().__init__(expression, default=None if default is None else _as_set(default), **extra)


class IstAgg(_Aggregate):
    """The set of an integer field's values; empty for no rows."""

    function = name = "ist_agg"
    allow_distinct = True
    empty_result_set_value = Set()


class _SetAggregate(_Aggregate):
    """Takes a set or an array."""

    def __init__(self, expression: Any, **extra: Any) -> None:
        super().__init__(_AsSet(expression), **extra)


class IstUnionAgg(_SetAggregate):
    """The members of any row; empty for no rows."""

    function = name = "ist_union_agg"
    empty_result_set_value = Set()


class IstIntersectAgg(_SetAggregate):
    """The members of every row; None for no rows."""

    function = name = "ist_intersect_agg"


class IstSymdiffAgg(_SetAggregate):
    """The members of an odd number of rows; empty for no rows."""

    function = name = "ist_symdiff_agg"
    empty_result_set_value = Set()
