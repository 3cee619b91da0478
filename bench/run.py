#!/usr/bin/env python3
"""Measures ist beside its peers, after `make bench-build`. docs/performance.md has the method.

IST_DATA names the folder of the real data sets. PG_ROARING names the DESTDIR of an installed
pg_roaringbitmap, for a server that does not have it.
"""

import argparse
import dataclasses
import json
import os
import platform
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import core_rows
import server
import suites
import tables
import targets
from core_rows import TOP
from rows import VARIANTS, BenchError, Result, Results, Row, describe, measure

OUT = TOP / "build/bench"
QUICK_SECONDS, FULL_SECONDS = 0.1, 0.6
EXTENSIONS = {"intarray": "intarray", "roaring32": "roaringbitmap", "roaring64": "roaringbitmap"}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("rows", nargs="*", help="rows or groups, as in core/wide or 'arrays/*/union'")
    add("--full", action="store_true", help="add the slowest rows")
    add("--list", action="store_true", help="only name the rows and their sides")
    add("--sides", type=lambda text: text.split(","), help="only these, as in ist,ist-1,abseil")
    add("--ours", dest="sides", action="store_const", const=["ist"], help="means --sides ist")
    add("--seconds", type=float, help="time for each side of a row")
    add("--profile", action="store_true", help="follow each row with a perf profile of our side")
    add("--out", type=Path, default=OUT / "results.json", help="the results file")
    options = parser.parse_args()
    options.seconds = options.seconds or (FULL_SECONDS if options.full else QUICK_SECONDS)
    return options


def select(options: argparse.Namespace) -> list[Row]:
    """Without --full, a pattern gets the slowest rows only if it matches no others."""
    rows = suites.rows()
    names = set()
    for pattern in options.rows or ["*"]:
        found = [r for r in rows if targets.matches(r.name, f"{pattern} {pattern.rstrip('/')}/*")]
        quick = [row for row in found if options.full or not row.full]
        names |= {row.name for row in quick or found}
    for row in rows:
        row.sides = {n: s for n, s in row.sides.items() if n in (options.sides or row.sides)}
    return [row for row in rows if row.name in names and row.sides]


def restart_in_cluster() -> None:
    command = [str(TOP / "scripts/with-cluster")]
    for setting in server.SETTINGS:
        command += ["-c", setting]
    if stage := os.environ.get("PG_ROARING"):
        command += ["--stage", stage]
    os.execv(command[0], [*command, sys.executable, *sys.argv])


def drop_unavailable(rows: list[Row]) -> tuple[list[Row], list[str]]:
    notes = set()
    kept = []
    for row in rows:
        for side in row.sides.keys() & EXTENSIONS.keys():
            if not server.extension_version(EXTENSIONS[side]):
                notes.add(f"The server has no {EXTENSIONS[side]} extension: it is left out.")
                del row.sides[side]
        if any(archive in row.name for archive in tables.ARCHIVES) and not os.getenv("IST_DATA"):
            notes.add("IST_DATA is not set: the real data sets are left out.")
        else:
            kept.append(row)
    return kept, sorted(notes)


def describe_machine(rows: list[Row]) -> dict[str, str]:
    info = Path("/proc/cpuinfo")
    cpu = info.read_text(encoding="utf-8") if info.exists() else ""
    flags = (("AVX2", "avx2"), ("AVX-512", "avx512_vbmi2"), ("NEON", "asimd"))
    machine = {
        "CPU": [*re.findall(r"model name\s*: (.*)", cpu), platform.machine()][0],
        "cores": str(os.cpu_count()),
        "vector instructions": ", ".join(name for name, flag in flags if flag in cpu.split()),
    }
    if not all(row.server for row in rows):
        machine |= core_rows.ask("versions")
    if any(row.server for row in rows):
        machine["PostgreSQL"] = server.session.run("SHOW server_version").split()[0]
        machine["pg_roaringbitmap"] = server.extension_version("roaringbitmap") or "none"
    return machine


def profile(row: Row, seconds: float) -> None:
    """Samples the process that does our work, once it is set up."""
    side = next(side for name, side in row.sides.items() if name in VARIANTS)
    child = core_rows.program.child
    pid = child.pid if child and not row.server else server.session.pid()
    data = OUT / "perf.data"
    record = ["perf", "record", "-q", "-N", "-e", "cpu-clock", "-o", str(data), "-p", str(pid)]
    with subprocess.Popen(record) as perf:
        deadline = time.monotonic() + max(1, seconds)
        turn = 0
        while time.monotonic() < deadline:
            side(turn := turn + 1)
        perf.send_signal(signal.SIGINT)
    report = ["perf", "report", "-q", "-f", "-i", str(data), "--stdio", "--sort", "dso,symbol"]
    lines = subprocess.run(report, capture_output=True, text=True, check=False).stdout.splitlines()
    print("\n".join("    " + " ".join(line.split()) for line in lines[:16]))


def show(verdict: targets.Verdict) -> str:
    mark = "MISS" if verdict.margin < 1 else "ok  "
    return f"{mark} {verdict.ratio} {verdict.against} (target {verdict.target})"


def show_row(row: Row, results: Results) -> None:
    sides: dict[str, Result] = results[row.name]
    print(", ".join(f"{name} {describe(result)}" for name, result in sides.items()), row.unit)
    for verdict in targets.judge(row.name, results):
        print("    " + show(verdict))


def main() -> int:
    options = parse_arguments()
    rows = select(options)
    if not rows:
        sys.exit("No row matches: --list names them.")
    if options.list:
        print("\n".join(f"{row.name}: {' '.join(row.sides)}" for row in rows))
        return 0
    if any(row.server for row in rows) and "IST_CLUSTER" not in os.environ:
        restart_in_cluster()

    start = time.monotonic()
    rows, notes = drop_unavailable(rows)
    machine = describe_machine(rows)
    print("; ".join(f"{name}: {value}" for name, value in machine.items()), *notes, sep="\n")
    options.out.parent.mkdir(parents=True, exist_ok=True)
    results: Results = {}
    failures = []
    for number, row in enumerate(rows, 1):
        elapsed = time.monotonic() - start
        print(f"[{number}/{len(rows)} {elapsed:.0f} s] {row.name}: ", end="", flush=True)
        try:
            results[row.name] = measure(row, options.seconds)
            show_row(row, results)
            if options.profile:
                profile(row, options.seconds)
        except BenchError as error:
            print("FAILED")
            failures.append(f"{row.name} FAILED: {error}")
        saved = {"machine": machine, "notes": notes + failures, "results": results}
        options.out.write_text(json.dumps(saved, default=dataclasses.asdict), encoding="utf-8")

    verdicts = targets.verdicts(results)
    misses = sorted((v for v in verdicts if v.margin < 1), key=lambda v: v.margin)
    print(f"\n{len(verdicts) - len(misses)} of {len(verdicts)} targets hold.")
    print(*(f"{v.row}: {show(v)}" for v in misses), *notes, *failures, sep="\n")
    print(f"{time.monotonic() - start:.0f} s. The results are in {options.out}.")
    core_rows.program.close()
    server.session.psql.close()
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
