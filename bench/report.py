#!/usr/bin/env python3
"""Rewrites the tables and plots of a page from a results file of `make bench-full`.

usage: report.py RESULTS PAGE

A table goes between the lines <!-- table NAME --> and <!-- end -->. A plot is drawn if the page
shows it, as NAME.svg in the folder that has the page's name.
"""

import json
import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

import plots
import targets
from rows import Result, Results, describe, figure

TITLES = {
    "ist-1": "ist, 1 thread",
    "roaring": "Roaring",
    "croaring": "CRoaring",
    "abseil": "Abseil",
    "sql": "plain SQL",
    "count": "`count(k)`",
    "std::set": "`std::set`",
    "data": "inputs and output",
}

# Each table's patterns of rows, and its sides.
SIDE_TABLES = {
    "arrays": ("arrays/* short/*", "ist sql intarray roaring"),
    "stored": ("stored/* add/*", "ist roaring"),
    "probes": ("probe/* join/* buffers/*", "ist roaring"),
    "aggregates": ("agg/*", "ist count roaring"),
    "data": ("data/*", "ist roaring"),
    "clients": ("clients/*", "ist ist-1"),
    "core": ("core/*/contains core/*/insert core/*/remove", "ist std::set abseil croaring merge"),
    "sort": ("sort/*", "ist vqsort"),
    "size": ("size/*", "ist roaring"),
    "memory": ("memory/* tenfold/*/memory", "ist data"),
}


def markdown(header: Sequence[str], lines: Iterable[Sequence[str]]) -> str:
    return "".join(f"| {' | '.join(line)} |\n" for line in (header, ["---"] * len(header), *lines))


def judged(verdict: targets.Verdict) -> str:
    text = f"{verdict.ratio} ({verdict.target})"
    return f"**{text}**" if verdict.margin < 1 else text


def side_table(results: Results, patterns: str, names: list[str]) -> str:
    """Each side's figure, and beside it the ratio that is held to a target."""
    found = {(v.row, v.against or "ist"): v for v in targets.verdicts(results)}

    def cell(row: str, name: str) -> str:
        result = targets.best(results[row], name)
        if not result:
            return ""
        if (row, name) not in found:
            return describe(result)
        verdict = judged(found[row, name])
        return verdict if name == "ist" else f"{describe(result)}<br>{verdict}"

    lines = (
        [row, *(cell(row, n) for n in names)] for row in results if targets.matches(row, patterns)
    )
    return markdown(["row", *(TITLES.get(name, name) for name in names)], lines)


def having(results: Results, side: str) -> list[tuple[str, dict[str, float]]]:
    return [
        (row, {name: result.median for name, result in sides.items()})
        for row, sides in results.items()
        if side in sides
    ]


def scaling(results: Results) -> str:
    found = {v.row: v for v in targets.verdicts(results) if v.against == "ist-1"}
    lines = (
        [
            row,
            *(figure(ms[side]) for side in ("ist-1", "ist")),
            judged(found[row]),
            *(figure(ms[side]) for side in ("work", "span")),
            f"{ms['work'] / plots.projected_ms(ms['work'], ms['span'], 16):.1f}×",
        ]
        for row, ms in having(results, "span")
        if row in found
    )
    header = ("row", "1 thread", "2 threads", "speed-up", "work", "span", "projected for 16")
    return markdown(header, lines)


def ratios(results: Results, patterns: str, header: Sequence[str], over: str, under: str) -> str:
    lines = (
        [row, figure(ms[under]), figure(ms[over]), f"{ms[over] / ms[under]:.1f}×"]
        for row, ms in having(results, under)
        if over in ms and targets.matches(row, patterns)
    )
    return markdown(("row", *header), lines)


def instructions(results: Results, patterns: str) -> str:
    lines = (
        [row, *(figure(ms[side]) for side in ("ist", "ist-avx2", "ist-portable"))]
        for row, ms in having(results, "ist-portable")
        if targets.matches(row, patterns)
    )
    return markdown(("row", "`ist.simd = auto`", "`avx2`", "`off`"), lines)


def verdict_table(verdicts: Iterable[targets.Verdict]) -> str:
    lines = ([v.row, TITLES.get(v.against, v.against), judged(v)] for v in verdicts)
    return markdown(("row", "against", "ratio (target)"), lines)


def peer_wins(results: Results) -> str:
    peers = ("sql", "intarray", "roaring", "std::set", "abseil", "croaring", "merge", "vqsort")
    lines = [
        [row, TITLES.get(name, name), figure(peer.median), figure(sides["ist"].median)]
        for row, sides in results.items()
        for name in peers
        if (peer := targets.best(sides, name)) and peer.median < sides["ist"].median
    ]
    return markdown(("row", "peer", "its figure", "ist"), lines) if lines else "In no row.\n"


def tables(results: Results) -> dict[str, str]:
    verdicts = targets.verdicts(results)
    misses = sorted((v for v in verdicts if v.margin < 1), key=lambda v: v.margin)
    held = f"{len(verdicts) - len(misses)} of {len(verdicts)} targets hold."
    main = "arrays/*/union stored/*/union stored/*/intersect short/* core/wide/* core/paper/*"
    made = {name: side_table(results, p, s.split()) for name, (p, s) in SIDE_TABLES.items()}
    return made | {
        "scaling": scaling(results),
        "floor": ratios(results, main, ("floor", "ist", "ist over floor"), "ist", "floor"),
        "instructions": instructions(results, f"{main} sort/wide/*"),
        "others": verdict_table(v for v in verdicts if v.against.startswith(("PAM", "std::set,"))),
        "skew": verdict_table(v for v in verdicts if "/" in v.against and "tenfold" not in v.row),
        "tenfold": verdict_table(v for v in verdicts if "/" in v.against and "tenfold" in v.row),
        "mean": verdict_table(v for v in verdicts if "mean" in v.row),
        "wins": peer_wins(results),
        "misses": f"{held} These do not:\n\n{verdict_table(misses)}",
    }


def main() -> None:
    saved = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
    results = {
        row: {name: Result(**result) for name, result in sides.items()}
        for row, sides in saved["results"].items()
    }
    page = Path(sys.argv[2])
    text = page.read_text(encoding="utf-8")
    try:
        pictures = {f"{page.stem}/{plot.__name__}.svg": plot(results) for plot in plots.PLOTS}
    except (KeyError, ValueError):
        sys.exit("The results lack some rows: run `make bench-full` first.")
    for name, picture in pictures.items():
        if name in text:
            (page.parent / name).write_text(picture, encoding="utf-8")

    made = tables(results)
    made["machine"] = markdown(list(saved["machine"]), [list(saved["machine"].values())])
    made["machine"] += "".join(f"\n{note}\n" for note in saved["notes"])
    text = re.sub(
        r"(<!-- table (\w+) -->\n).*?(<!-- end -->)",
        lambda match: f"{match[1]}\n{made[match[2]]}\n{match[3]}",
        text,
        flags=re.DOTALL,
    )
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
