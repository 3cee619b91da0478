#!/usr/bin/env python3
"""Rewrites the tables of some pages from a results file of the benchmark.

usage: report.py RESULTS PAGE...

A table goes between the lines <!-- table NAME --> and <!-- end -->.
"""

import json
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import tables
import targets
from rows import Result, Results, figure

Cell = Callable[[Results], str]
Line = Sequence[str | Cell]
KEYS = ("dense", "sparse", "snowflake", "wide")


def sides_of(results: Results, rows: str, side: str) -> list[tuple[float, Result]]:
    """For each row that has the side: our figure, or the side's again, and the side's result."""
    found = (
        (results[row], targets.best(results[row], side))
        for row in results
        if targets.matches(row, rows)
    )
    return [(sides.get("ist", peer).median, peer) for sides, peer in found if peer]


def span(values: Iterable[float]) -> str:
    ordered = sorted(values)
    return "–".join(dict.fromkeys(figure(value) for value in ordered[:1] + ordered[-1:]))


def of(rows: str, side: str = "ist", unit: str = "") -> Cell:
    """The side's figure, or the range of them over several rows."""

    def cell(results: Results) -> str:
        text = span(peer.median for _, peer in sides_of(results, rows, side))
        return f"{text} {unit}".strip() if text else ""

    return cell


def over(rows: str, side: str = "roaring") -> Cell:
    """The side's figure over ours, in bold where it may be the lower."""

    def cell(results: Results) -> str:
        found = sides_of(results, rows, side)
        ratios = [peer.median / ours for ours, peer in found]
        if not ratios:
            return ""
        text = (">" if any(peer.capped for _, peer in found) else "") + span(ratios) + "×"
        return f"**{text}**" if min(ratios) < 1 else text

    return cell


def timed(title: str, rows: str, peer: str, side: str) -> Line:
    return (title, of(rows), peer, over(rows, side))


def archive(name: str) -> Line:
    columns = (over(f"data/{name}/{column}") for column in targets.DATA_COLUMNS)
    return (name, *columns, of(f"size/{name}"), over(f"size/{name}"))


def by_keys(title: str, cell: Callable[[str], Cell]) -> Line:
    return (title, *map(cell, KEYS))


def against(title: str, rows: str, side: str = "roaring") -> Line:
    return by_keys(title, lambda keys: over(rows.format(keys), side))


def ours(title: str, rows: str) -> Line:
    return by_keys(title, lambda keys: of(rows.format(keys)))


def batch(title: str, rows: str) -> Line:
    peers = ("std::set", "abseil", "croaring", "merge", "ist-1")
    return (title, of(rows), *(over(rows, peer) for peer in peers))


def stored(title: str, row: str, unit: str, side: str = "table") -> Line:
    return (
        title,
        of(f"store/{row}", unit=unit),
        of(f"store/{row}", side, unit),
        over(f"store/{row}", side),
    )


def headline(title: str, rows: str, peer: str = "pg_roaringbitmap", side: str = "roaring") -> Line:
    return (title, peer, over(rows, side))


TABLES: dict[str, Sequence[Line]] = {
    "data": (
        (
            "archive",
            "`&`",
            "`\\|`",
            "count",
            "facet",
            "union of all",
            "bytes a member",
            "Roaring's",
        ),
        *map(archive, tables.ARCHIVES),
    ),
    "narrow": (
        ("work", "ist, ms", "Roaring"),
        *(
            (title, of(rows), over(rows))
            for title, rows in (
                ("count of two sets of 400,000, one key in 2 to 8", "count/[248]/even"),
                ("one in 16 to 128", "count/??/even count/128/even"),
                ("one in 256 and in 1,000", "count/256/even count/1000/even"),
                ("the same against a set 100 times smaller, every density", "count/*/uneven"),
                ("`&` and `\\|` of two sets of a million, dense", "pair/dense/*"),
                ("the same, sparse", "pair/sparse/*"),
                ("retention: every pair of 40 sets of 100,000 below 3 million", "retention"),
                ("200,000 sets of 8 or 40 against a constant: Jaccard, `&&`", "small/*"),
                ("the union of those sets", "unite/*"),
                ("running distinct count of 1,440 sets of 5,000", "running/count"),
                ("the running union itself", "running/union"),
            )
        ),
    ),
    "keys": (
        ("work", *KEYS),
        ours("arrays in, array out, ms", "arrays/{}/*"),
        against("`unnest` with `UNION`, `INTERSECT`, `EXCEPT`", "arrays/{}/*", "sql"),
        against("intarray", "arrays/{}/*", "intarray"),
        against("Roaring", "arrays/{}/*"),
        ours("stored `&` and `\\|`, ms", "stored/{}/*"),
        against("Roaring", "stored/{}/*"),
        against("a stored set `\\|` 1,000 keys: Roaring", "add/{}"),
        against("one probe of a stored set: Roaring", "probe/{}"),
        ours("buffers that the probe reads", "buffers/{}"),
        against("1,000 probes in a join: Roaring", "join/{}"),
        against("`ist_agg` of a million rows: a bare `count`", "agg/{}/serial", "count"),
        ours("bytes a member", "size/{}"),
        against("Roaring's", "size/{}"),
        ours("peak MB of an array operation", "memory/{}/*"),
    ),
    "store": (
        ("work", "store", "table", "ratio"),
        stored("add one id", "add/time", "ms"),
        stored("its WAL", "add/wal", "bytes"),
        stored("add 1,000 random ids", "batch/time", "ms"),
        stored("their WAL", "batch/wal", "bytes"),
        stored("the same from eight clients, for each batch", "clients/time", "ms"),
        stored("their slowest call", "clients/slowest", "ms"),
        stored("test one id", "contains/alone", "ms"),
        stored("read the set, at its slowest", "get/worst", "ms"),
        stored("insert 1,000 rows, followed and not", "follow/*", "ms", "unfollowed"),
        stored("on disk, beside one `ist` value", "disk", "MB", "value"),
    ),
    "functions": (
        ("work", "ist, ms", "peer", "ratio"),
        timed(
            "`id <@ s` in every shape of query, 10 or 1,000 members",
            "plans/*/small plans/*/medium",
            "`= ANY`",
            "array",
        ),
        timed("the same, 200,000 members", "plans/*/large", "`= ANY`", "array"),
        timed("`@@` through GIN, 300,000 rows", "match/*", "intarray", "intarray"),
        timed("`ist_eval_agg` of ten sets of a million", "formula/*", "operators", "operators"),
        timed("`ist_at_least` of 30 sets of 100,000", "at_least/*", "`GROUP BY`", "sql"),
        timed(
            "`ist_array_intersect_count`, 200,000 pairs of 10",
            "array_count/10",
            "intarray",
            "intarray",
        ),
        timed("a sample of 100 from ten million, dense", "sample/dense", "a whole read", "whole"),
        timed("the same, sparse or wide", "sample/sparse sample/wide", "a whole read", "whole"),
        timed("PL/pgSQL, 50,000 turns of `s := s \\| k`", "loop/add/*", "array append", "array"),
        timed("a million members into NumPy", "python/*", "`bigint[]`", "list"),
    ),
    "core": (
        ("batch", "ist, ms", "`std::set`", "Abseil", "CRoaring", "merge", "one thread"),
        batch(
            "paper: contains, insert, remove",
            "core/paper/contains core/paper/insert core/paper/remove",
        ),
        batch("wide: contains", "core/wide/contains"),
        batch("wide: insert, remove", "core/wide/insert core/wide/remove"),
        batch("1,000 or 10,000 keys: contains", "core/small/*/contains"),
        batch("the same: insert, remove", "core/small/*/insert core/small/*/remove"),
    ),
    "sort": (
        ("work, on one thread", "ist, ms", "peer", "ratio"),
        timed("sorting a million keys of each kind", "sort/*/1e6", "vqsort", "vqsort"),
        timed("probing a million shuffled keys", "each/*/1e6", "a sort and a batch", "sorted"),
    ),
    "headline": (
        ("work", "against", "speed"),
        headline(
            "real 32-bit sets, one thread: `&`, `\\|` and counts",
            "data/*/intersect data/*/union data/*/count",
        ),
        headline("the same: facet counts, and the union of all", "data/*/facet data/*/all"),
        headline("count of two random 32-bit sets of one size, one thread", "count/*/even"),
        headline(
            "stored `&` and `\\|` of a million 64-bit ids, two threads",
            "stored/wide/* stored/snowflake/*",
        ),
        headline(
            "arrays of a million in, an array out, two threads", "arrays/*", "plain SQL", "sql"
        ),
        headline(
            "adding 1,000 ids to a store of ten million",
            "store/batch/time",
            "a plain table",
            "table",
        ),
        headline("adding one", "store/add/time", "a plain table", "table"),
    ),
}


def markdown(lines: Sequence[Line], results: Results) -> str:
    rows = [[cell if isinstance(cell, str) else cell(results) for cell in line] for line in lines]
    rows.insert(1, ["---"] * len(rows[0]))
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def main() -> None:
    saved = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
    results = {
        row: {name: Result(**result) for name, result in sides.items()}
        for row, sides in saved["results"].items()
    }
    made = {name: markdown(lines, results) for name, lines in TABLES.items()}
    made["machine"] = markdown([list(saved["machine"]), list(saved["machine"].values())], results)
    made["machine"] += "".join(f"\n{note}\n" for note in saved["notes"])
    for page in map(Path, sys.argv[2:]):
        text = re.sub(
            r"(<!-- table (\w+) -->\n).*?(<!-- end -->)",
            lambda match: f"{match[1]}\n{made[match[2]]}\n{match[3]}",
            page.read_text(encoding="utf-8"),
            flags=re.DOTALL,
        )
        page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
