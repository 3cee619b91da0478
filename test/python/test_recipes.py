"""The statements of docs/recipes.md, each with a missing row, an empty set and a NULL."""

import re
from decimal import Decimal

import manual
import pytest

BLOCKS = manual.blocks(manual.page("recipes"))
STATEMENTS = [part for block in BLOCKS for part in re.sub("--.*", "", block).split(";")]
# The last recipe on the segments changes them for good.
ERASE = "ist_compact"
GAPS = ["missing", "empty", "null"]


@pytest.fixture(scope="module")
def loaded():
    with manual.new_database("recipes") as connection:
        connection.execute("CREATE EXTENSION ist")
        for block in BLOCKS:
            if ERASE not in block:
                connection.execute(block)
        yield connection


class Kitchen:
    def __init__(self, connection):
        self.connection = connection

    def run(self, statement):
        cursor = self.connection.execute(statement)
        return cursor.fetchall() if cursor.description else None

    def recipe(self, marker, *changes):
        """Runs the one statement that has the marker, with each (old, new) replaced."""
        (statement,) = (statement for statement in STATEMENTS if marker in statement)
        for old, new in changes:
            assert old in statement
            statement = statement.replace(old, new)
        return self.run(statement)

    def make_gap(self, gap, table, column, rows):
        self.run(f"ALTER TABLE {table} ALTER {column} DROP NOT NULL")
        if gap == "missing":
            self.run(f"DELETE FROM {table} WHERE {rows}")
        else:
            value = "NULL" if gap == "null" else "'{}'"
            self.run(f"UPDATE {table} SET {column} = {value} WHERE {rows}")

    def segment(self, name):
        return set(self.run(f"SELECT segment('{name}')::bigint[]")[0][0])


@pytest.fixture
def kitchen(loaded):
    with loaded.transaction(force_rollback=True):
        yield Kitchen(loaded)


def users(country):
    return {i for i in range(1, 10001) if i % 4 == ["de", "fr"].index(country)}


@pytest.mark.parametrize("gap", GAPS)
@pytest.mark.parametrize("name", ["country:de", "plan:paid", "opted out"])
def test_audience(kitchen, gap, name):
    sets = {
        "country:de": users("de"),
        "plan:paid": set(range(5, 10001, 5)),
        "opted out": {5, 20, 25, 40},
        name: set(),
    }
    kitchen.run("DELETE FROM segments WHERE name = 'campaign'")
    kitchen.make_gap(gap, "segments", "members", f"name = '{name}'")
    kitchen.recipe("VALUES ('campaign'")
    expected = (sets["country:de"] | users("fr")) & sets["plan:paid"] - sets["opted out"]
    assert kitchen.segment("campaign") == expected
    assert kitchen.recipe("ist_eval_agg") == [(len(expected),)]
    assert kitchen.recipe("ist_page") == [(sorted(expected)[1:4],)]
    assert kitchen.recipe("id <@") == [(len(expected & users("fr")),)]


@pytest.mark.parametrize("gap", GAPS)
def test_changes_to_a_gap(kitchen, gap):
    kitchen.make_gap(gap, "segments", "members", "name = 'opted out'")
    kitchen.recipe("ist_merge")
    assert kitchen.segment("opted out") == {25, 40}


@pytest.mark.parametrize("keys", ["(SELECT array_agg(1) WHERE false)", "'{}'", "'{NULL}'"])
def test_changes_of_nothing(kitchen, keys):
    kitchen.recipe("ist_merge", ("ARRAY[25, 40]", keys))
    kitchen.recipe("ARRAY[21]", ("ARRAY[21]", keys))
    assert kitchen.segment("opted out") == {5, 20, 25, 40}


def test_holdout(kitchen):
    assert len(kitchen.segment("holdout")) == 99
    assert kitchen.segment("holdout") < kitchen.segment("campaign")
    shuffled = "SELECT ist_unnest(segment('campaign')) FROM users WHERE id = 1 ORDER BY random()"
    least = sorted(kitchen.segment("campaign"))[:5]
    assert [member for (member,) in kitchen.run(f"{shuffled} LIMIT 5")] == least


@pytest.mark.parametrize("gap", GAPS)
def test_without_a_campaign(kitchen, gap):
    kitchen.run("UPDATE segments SET name = 'nobody', members = '{}' WHERE name = 'holdout'")
    kitchen.make_gap(gap, "segments", "members", "name = 'campaign'")
    kitchen.recipe("ist_sample")
    assert kitchen.segment("holdout") == set()
    assert kitchen.recipe("ist_split") == [(None,)]
    assert kitchen.recipe("ist_jaccard") == []


@pytest.mark.parametrize("gap", GAPS)
def test_similar_sets(kitchen, gap):
    kitchen.make_gap(gap, "segments", "members", "name IN ('plan:paid', 'country:de')")
    assert kitchen.recipe("ist_jaccard") == [
        ("country:fr", Decimal("0.17")),
        ("holdout", Decimal("0.10")),
    ]


@pytest.mark.parametrize("gap", GAPS)
def test_erasing(kitchen, gap):
    everything = "SELECT name, members::bigint[] FROM segments ORDER BY name"
    kitchen.make_gap(gap, "segments", "members", "name = 'plan:paid'")
    before = kitchen.run(everything)
    kitchen.recipe(ERASE)
    assert kitchen.run(everything) == [
        (name, members and [k for k in members if k != 40]) for name, members in before
    ]


def test_loading_events_again(kitchen):
    before = kitchen.run("SELECT * FROM daily ORDER BY day, action")
    kitchen.run("INSERT INTO events VALUES ('2025-03-01', 'visit', NULL)")
    kitchen.recipe("INSERT INTO daily")
    assert kitchen.run("SELECT * FROM daily ORDER BY day, action") == before


@pytest.mark.parametrize("gap", GAPS)
def test_funnel(kitchen, gap):
    kitchen.make_gap(gap, "daily", "users", "action = 'cart'")
    assert kitchen.recipe("funnel") == [("visit", 5), ("cart", 0), ("buy", 0)]


@pytest.mark.parametrize("gap", GAPS)
def test_days(kitchen, gap):
    kitchen.run("DELETE FROM daily")
    kitchen.run(
        "INSERT INTO daily VALUES ('2025-03-01', 'visit', '{1,2,3}'),"
        " ('2025-03-02', 'visit', '{2}'), ('2025-03-03', 'visit', '{1}')"
    )
    kitchen.make_gap(gap, "daily", "users", "day = '2025-03-02'")
    assert kitchen.recipe("cohorts") == [("03-01", [3, 0, 1]), ("03-02", [0, 0]), ("03-03", [0])]
    assert kitchen.recipe("ist_union_count_agg") == [(1,)]
    assert kitchen.recipe("ist_at_least") == [("{1}", "{2,3}")]


def test_no_days(kitchen):
    kitchen.run("DELETE FROM daily")
    assert kitchen.recipe("cohorts") == []
    assert kitchen.recipe("ist_union_count_agg") == [(0,)]
    assert kitchen.recipe("ist_at_least") == [("{}", "{}")]


@pytest.mark.parametrize("gap", GAPS)
def test_permissions(kitchen, gap):
    kitchen.make_gap(gap, "documents", "readers", "id = 10")
    assert kitchen.recipe("name = 'support'") == [("{11}",)]
    kitchen.make_gap(gap, "accounts", "groups", "true")
    assert kitchen.recipe("name = 'support'") == [("{}",)]
    for marker in ("CREATE ROLE", "GRANT", "ENABLE ROW", "CREATE POLICY", "SET LOCAL"):
        kitchen.recipe(marker)
    assert kitchen.run("SELECT count(*) FROM documents") == [(0,)]


def brands(kitchen, facets, values):
    chosen = ("{colour,colour,size}", facets), ("{red,blue,M}", values)
    return [count for _, count in kitchen.recipe("matching", *chosen)]


def test_facets_chosen(kitchen):
    assert brands(kitchen, "{colour,size}", "{red,XL}") == [0, 0]
    assert brands(kitchen, "{colour,size}", "{red,NULL}") == [0, 0]
    assert brands(kitchen, "{colour,size,size}", "{red,XL,S}") == [1, 0]
    assert brands(kitchen, "{}", "{}") == [3, 3]


@pytest.mark.parametrize("gap", GAPS)
def test_facets_with_a_gap(kitchen, gap):
    kitchen.make_gap(gap, "facets", "products", "value = 'red'")
    assert brands(kitchen, "{colour,colour,size}", "{red,blue,M}") == [0, 1]
    assert brands(kitchen, "{colour,size}", "{red,M}") == [0, 0]


@pytest.mark.parametrize("pattern", ["README.md", "docs/*.md", "examples/[Ww]ith*"])
def test_no_example_table_takes_a_null_set(pattern):
    texts = (path.read_text(encoding="utf-8") for path in manual.TOP.glob(pattern))
    statement = re.compile(r'(?s)CREATE (?:TEMP )?TABLE .*?(?:[;`]|\)")')
    tables = [table for text in texts for table in statement.findall(text)]
    columns = [column for table in tables for column in re.findall(r"\w+ ist\b[^,;]*", table)]
    assert columns
    assert [column for column in columns if "NOT NULL DEFAULT '{}'" not in column] == []
