"""Published answers on public data, from the array and the stored forms.

The archives are from RoaringBitmap/real-roaring-datasets, and the Roaring files from
RoaringBitmap/RoaringFormatSpec. IST_DATA names the folder that holds them.
"""

import os
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path

import psycopg
import pytest
from psycopg.rows import TupleRow

DATA = Path(os.environ.get("IST_DATA", ""))
pytestmark = pytest.mark.skipif(not os.environ.get("IST_DATA"), reason="IST_DATA is not set")

# Keys, distinct keys, and the summed sizes of intersections, unions and differences of neighbours,
# all computed with plain SQL. Then the bytes a member of Roaring with runs.
ARCHIVES = {
    "census1881": (1003861, 988653, (23, 2007688, 1003833), 1.89),
    "census1881_srt": (680793, 656346, (137, 1361445, 680653), 0.27),
    "wikileaks-noquotes": (275355, 242540, (180, 545366, 275078), 0.75),
}

# The width, then the count, minimum, maximum and sum that pg_roaringbitmap reads.
ROARING_FILES = {
    "bitmapwithruns.bin": ("", (200100, 0, 799999, 120004750000)),
    "bitmapwithoutruns.bin": ("", (200100, 0, 799999, 120004750000)),
    "bitmap64.bin": ("64", (1032769, 0, 281474976710656, 4576943345919712)),
    "portable_bitmap64.bin": ("64", (188424, 0, 4295557118, 404677942915082)),
}

Archive = tuple[psycopg.Connection[TupleRow], tuple[int, int, tuple[int, int, int], float]]

SIZES = [
    "cardinality(ist_{}(x.a, y.a))",
    "cardinality(ist_{}(x.a, y.s))",
    "ist_cardinality(ist_{}(x.s, y.a))",
    "ist_cardinality(ist_{}(x.s, y.s))",
    "ist_{}_count(x.s, y.s)",
]


@pytest.fixture(scope="module", params=ARCHIVES)
def archive(request: pytest.FixtureRequest) -> Iterator[Archive]:
    """A connection with the archive's sets in a table, and the archive's figures."""
    with psycopg.connect() as connection, zipfile.ZipFile(DATA / f"{request.param}.zip") as files:
        connection.execute("CREATE TEMP TABLE sets(n integer, a bigint[], s ist)")
        for name in files.namelist():
            number = int(re.findall(r"csv(\d+)", name)[0])
            text = files.read(name).decode()
            connection.execute(
                "INSERT INTO sets VALUES (%s, %s, %s)", [number, "{" + text + "}", text]
            )
        yield connection, ARCHIVES[request.param]


def test_counts(archive: Archive) -> None:
    connection, (keys, distinct, _, _) = archive
    assert connection.execute(
        "SELECT count(*), sum(ist_cardinality(s)), ist_cardinality(ist_union_agg(s)),"
        " cardinality(ist_union_agg(a)), bool_and(ist_check(s)) FROM sets"
    ).fetchone() == (200, keys, distinct, distinct, True)


@pytest.mark.parametrize("size", SIZES)
def test_sums_over_neighbours(archive: Archive, size: str) -> None:
    connection, (_, _, sums, _) = archive
    columns = ", ".join(f"sum({size.format(op)})" for op in ("intersect", "union", "except"))
    query = f"SELECT {columns} FROM sets x JOIN sets y ON y.n = x.n + 1"
    assert connection.execute(query).fetchone() == sums


def test_smaller_than_roaring(archive: Archive) -> None:
    connection, (keys, _, _, roaring_bytes) = archive
    ((stored,),) = connection.execute("SELECT sum(pg_column_size(s)) FROM sets").fetchall()
    assert stored / keys <= 0.8 * roaring_bytes


@pytest.mark.parametrize("name", ROARING_FILES)
def test_roaring_file(name: str) -> None:
    width, expected = ROARING_FILES[name]
    query = (
        "SELECT ist_cardinality(s), ist_min(s), ist_max(s), (SELECT sum(k) FROM ist_unnest(s) k)"
        f" FROM ist_from_roaring{width}(%s) s"
    )
    with psycopg.connect() as connection:
        row = connection.execute(query, [(DATA / "roaring-spec" / name).read_bytes()]).fetchone()
    assert row == expected
