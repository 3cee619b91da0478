"""Each row of the tables in docs/migrating.md, read from the page, against the peer's own answer.

PG_ROARING names the DESTDIR of an installed pg_roaringbitmap, for a server that does not have it.
"""

import re
import subprocess
import sys
from contextlib import contextmanager

import manual
import psycopg
import pytest

PAGE = manual.page("migrating")
SETS = ["{}", "{4}", "{1,2}", "{0,1,3,4,5,9}", "{1,2,3,70000,2147483600}", None]
SET_RETURNING = {"rb_iterate", "rb64_iterate", "ist_unnest"}
# What each name in the tables stands for. A query takes every combination of those that it uses.
VALUES = {
    "k": "unnest('{0,1,4,6,70000}'::integer[])",
    "i": "unnest('{1,2,5,7}'::integer[])",
    "n": "unnest('{1,2,9}'::integer[])",
    "x": "unnest('{0,2,9}'::bigint[])",
    "y": "unnest('{0,1,5,70001}'::bigint[])",
    "skip": "unnest('{0,1,3}'::bigint[])",
    "reverse": "unnest('{f,t}'::boolean[])",
}


def table(heading):
    """The rows, as a list of the expressions in each cell."""
    lines = PAGE[PAGE.index(f"\n{heading}\n") :].split("\n\n")[0].splitlines()[3:]
    cells = (re.split(r"(?<!\\)\|", line)[1:-1] for line in lines)
    return [[re.findall("`(.*?)`", cell.replace(r"\|", "|")) for cell in row] for row in cells]


def pairs(heading, column):
    """A lone expression answers for all that are in the peer's cell."""
    rows = [(row[0], row[column]) for row in table(heading) if row[column]]
    assert len(rows) > 10
    return [
        pair
        for theirs, ours in rows
        for pair in zip(theirs, ours * len(theirs) if len(ours) == 1 else ours, strict=True)
    ]


def names_in(*expressions):
    return set(re.findall(r"\w+", " ".join(expressions)))


def answers(connection, expression, values, names, where="true", as_set=False):
    """By each combination of values. Sets and arrays come as lists."""
    sources = [f"{values[name]} WITH ORDINALITY {name}({name}, _{name})" for name in names]
    order = ", ".join(f"_{name}" for name in names)
    if "_agg" in expression:
        value, rest = expression, f"GROUP BY _{names[0]} % 3 ORDER BY _{names[0]} % 3"
    else:
        value = (
            f"ARRAY(SELECT {expression})" if names_in(expression) & SET_RETURNING else expression
        )
        rest = f"ORDER BY {order}"
    rest = f"FROM {', '.join(sources)} WHERE {where} {rest}"
    cursor = connection.execute(f"SELECT {value} {rest}")
    if psycopg.postgres.types.get(cursor.description[0].type_code) is None:
        cursor = connection.execute(f"SELECT ({value})::text::bigint[] {rest}")
    rows = [answer for (answer,) in cursor]
    assert rows
    return [sorted(set(row)) if as_set and isinstance(row, list) else row for row in rows]


def of_type(name, arrays):
    """A source with a row for each of the texts, as a value of that type."""
    rows = ", ".join("NULL" if array is None else f'"{array}"' for array in arrays)
    return f"pg_temp.each('{{{rows}}}', NULL::{name})"


@contextmanager
def database_with(peer):
    with manual.new_database(f"from_{peer}") as connection:
        available = "SELECT FROM pg_available_extensions WHERE name = %s"
        if connection.execute(available, [peer]).fetchone() is None:
            hint = ": set PG_ROARING to a build of it" if peer == "roaringbitmap" else ""
            pytest.skip(f"the server has no {peer}, so the guide is not compared with it{hint}")
        connection.execute(f"CREATE EXTENSION {peer}; CREATE EXTENSION ist")
        connection.execute(
            "CREATE FUNCTION pg_temp.each(texts text[], anyelement, OUT value anyelement)"
            " RETURNS SETOF anyelement LANGUAGE plpgsql AS $$ DECLARE item text; BEGIN"
            " FOREACH item IN ARRAY texts LOOP value := item; RETURN NEXT; END LOOP; END $$"
        )
        yield connection


def first_row(connection, query):
    return connection.execute(query).fetchone()


# ---- pg_roaringbitmap ----

OPERATORS = re.findall("`(.*?)`", re.search("(.*) keep their meanings", PAGE)[1])
WITH_A_KEY = ["s | k", "s - k", "s @> k", "k <@ s"]
SAME = [(text, text) for text in [*(f"s {op} t" for op in OPERATORS), *WITH_A_KEY]]
RANGE, ENDLESS = re.findall(r"`r` is `(.*?)`", PAGE)


@pytest.fixture(scope="module")
def roaring():
    with database_with("roaringbitmap") as connection:
        connection.execute("SET roaringbitmap.output_format = 'array'")
        yield connection


def arguments_of(connection, function):
    query = "SELECT oidvectortypes(proargtypes) FROM pg_proc WHERE proname = %s"
    names = {"roaringbitmap, roaringbitmap": "s, t", "roaringbitmap": "s", "integer": "k"}
    (first, *_) = connection.execute(f"{query} ORDER BY oid", [function]).fetchone()
    return (names | {"roaringbitmap, integer": "s, k"})[first]


def listed_differences(theirs, width):
    """Leaves out what the guide's table of differences lists."""
    if "jaccard" in theirs:
        return "s::text <> '{}' OR t::text <> '{}'"
    if "select" in theirs:
        return "NOT reverse OR skip = 0"
    if width and ("fill" in theirs or "flip" in theirs):
        return "y > 0"  # no memory holds the peer's answer
    return "true"


@pytest.mark.parametrize("width", ["", "64"])
@pytest.mark.parametrize(("theirs", "ours"), pairs("| pg_roaringbitmap | ist |", 1) + SAME)
def test_roaring_call(roaring, width, theirs, ours):
    if theirs.isidentifier():
        arguments = arguments_of(roaring, theirs)
        theirs, ours = f"{theirs}({arguments})", f"{ours}({arguments})"
    where = listed_differences(theirs, width)
    interval = f"(CASE y WHEN 0 THEN {ENDLESS} ELSE {RANGE} END)" if width else RANGE
    names = sorted(names_in(theirs) & {*VALUES, "s", "t", "a"})

    def run(expression, kind):
        sets = of_type(kind, SETS)
        values = VALUES | {"s": sets, "t": sets, "a": of_type("integer[]", [*SETS, "{3,1,3}"])}
        return answers(roaring, expression, values, names, where)

    expected = run(theirs.replace("rb_", f"rb{width}_"), f"roaringbitmap{width}")
    assert run(re.sub(r"\br\b", interval, ours), "ist") == expected


DIFFERENCES = [
    ("rb_max('{-8,2,6}')", -8, "ist_max('{-8,2,6}')", 6),
    ("rb_rank('{-8,2,6}', 2)", 1, "ist_rank('{-8,2,6}', 2)", 2),
    ("rb64_range_cardinality('{-8,2}', 0, 0)", 2, "ist_cardinality('{-8,2}', '[0,)')", 1),
    ("pg_typeof(rb_min('{1}'))", "integer", "pg_typeof(ist_min('{1}'))", "bigint"),
    ("rb_build_agg(1) WHERE false", None, "ist_agg(1) WHERE false", "{}"),
    ("rb_or_cardinality_agg('{1}') WHERE false", None, "ist_union_count_agg('{1}') WHERE false", 0),
    ("rb_jaccard_dist('{}', '{}')::text", "NaN", "ist_jaccard('{}', '{}')", 1),
    ("rb_select('{1,4,5}', 3, 1, true)", "{1,4,5}", "ist_page('{1,4,5}', 3, 1, true)", [4, 1]),
    ("'{-1,2}'::roaringbitmap", "{2,-1}", "rb_to_array('{-1,2}')::ist", "{-1,2}"),
    ("'{-1}'::roaringbitmap", "{-1}", "ist_from_roaring(rb_build('{-1}')::bytea)", "{4294967295}"),
    ("ist_to_roaring('{7}')::roaringbitmap", "{7}", "'{7}'::ist", "{7}"),
    ("ist_to_roaring64('{-7}')::roaringbitmap64", "{-7}", "'{-7}'::ist", "{-7}"),
]


@pytest.mark.parametrize(("theirs", "their_answer", "ours", "our_answer"), DIFFERENCES)
def test_roaring_difference(roaring, theirs, their_answer, ours, our_answer):
    assert first_row(roaring, f"SELECT {theirs}") == (their_answer,)
    assert first_row(roaring, f"SELECT {ours}") == (our_answer,)


def test_roaring_shift_past_the_end(roaring):
    assert first_row(roaring, "SELECT rb64_shiftright('{1,-1}', 1)") == ("{2}",)
    with pytest.raises(psycopg.errors.NumericValueOutOfRange):
        roaring.execute("SELECT ist_shift('{1,9223372036854775807}', 1)")


@pytest.mark.parametrize("key", ["1::integer", "1::bigint"])
def test_roaring_shares_an_operator(roaring, key):
    with pytest.raises(psycopg.errors.AmbiguousFunction):
        roaring.execute(f"SELECT {key} <@ '{{1,3}}'")
    with roaring.transaction(force_rollback=True):
        roaring.execute("CREATE SCHEMA sets; ALTER EXTENSION ist SET SCHEMA sets")
        assert roaring.execute(f"SELECT {key} <@ %s", ["{1,3}"]).fetchone() == (True,)
        roaring.execute("SET search_path = public, sets")
        assert roaring.execute(f"SELECT {key} <@ %s::ist", ["{1,3}"]).fetchone() == (True,)
        roaring.execute("DROP EXTENSION roaringbitmap; ALTER EXTENSION ist SET SCHEMA public")
        assert first_row(roaring, f"SELECT {key} <@ '{{1,3}}'") == (True,)


@pytest.mark.usefixtures("roaring")
def test_roaring_examples():
    check = [sys.executable, "scripts/check_docs.py", "--tag=roaring", "docs/migrating.md"]
    subprocess.run(check, cwd=manual.TOP, check=True)


# ---- intarray ----

INTARRAY = "| intarray | on arrays | on sets |"


@pytest.fixture(scope="module")
def intarray():
    with database_with("intarray") as connection:
        yield connection


def intarray_answers(connection, theirs, ours, kind, arrays):
    names = sorted(names_in(theirs) & {*VALUES, "a", "b"})
    ours = re.sub(r"\bs\b", "a", re.sub(r"\bt\b", "b", ours))
    as_set = kind == "ist" and "ist_page" not in ours
    return [
        answers(connection, expression, VALUES | {"a": rows, "b": rows}, names, as_set=as_set)
        for expression, rows in (
            (theirs, of_type("integer[]", arrays)),
            (ours, of_type(kind, arrays)),
        )
    ]


@pytest.mark.parametrize(("theirs", "ours"), pairs(INTARRAY, 1))
def test_intarray_on_arrays(intarray, theirs, ours):
    arrays = [*filter(None, SETS), "{4,1,4,-3,2}", "{1,1}", "{3,1}"]
    expected, found = intarray_answers(intarray, theirs, ours, "integer[]", arrays)
    assert found == expected


@pytest.mark.parametrize(("theirs", "ours"), pairs(INTARRAY, 2))
def test_intarray_on_sets(intarray, theirs, ours):
    expected, found = intarray_answers(intarray, theirs, ours, "ist", [*SETS, "{-3,1,3}"])
    assert found == expected


def test_intarray_results_widen(intarray):
    with pytest.raises(psycopg.errors.UndefinedFunction):
        intarray.execute("SELECT ist_union(ARRAY[1], ARRAY[2]) = ARRAY[1, 2]")
    narrowed = "SELECT ist_union(ARRAY[1], ARRAY[2])::integer[] = ARRAY[1] | ARRAY[2]"
    assert first_row(intarray, narrowed) == (True,)
