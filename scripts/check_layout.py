#!/usr/bin/env python3
"""Checks that a folder of src/ uses only those below it, and that no files form a circle.

usage: check_layout.py OBJECT...

A file and its header are one module. It uses the headers that it includes, and the modules that
define the symbols its object file lacks, since one header may declare the work of many files.
"""

import graphlib
import re
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

# From the top down. A module belongs to the longest of these that starts its path.
LAYERS = (
    "pg/module",
    "pg/store/",
    "pg/planner/",
    "pg/index/",
    "pg/functions/",
    "pg/call/",
    "pg/fetch/",
    "pg/bridge/",
    "pg/settings",
    "pg/compat",
    "format/",
    "many/",
    "tree/",
    "leaf/",
    "parallel/",
)

Uses = dict[str, set[str]]


def module_of(path: str) -> str:
    return re.sub(r"^(.*/)?src/|\.[cho]$", "", path)


def layer_of(module: str) -> int | None:
    found = [layer for layer in LAYERS if module.startswith(layer)]
    return LAYERS.index(max(found, key=len)) if found else None


def included(source: Path) -> list[str]:
    return re.findall(r'^#\s*include "(.*)"', source.read_text(encoding="utf-8"), re.MULTILINE)


def add_symbol_uses(objects: list[str], uses: Uses) -> None:
    listing = subprocess.run(["nm", "-APg", *objects], capture_output=True, text=True, check=True)
    symbols = [line.split()[:3] for line in listing.stdout.splitlines()]
    home = {name: module_of(file[:-1]) for file, name, kind in symbols if kind != "U"}
    for file, name, kind in symbols:
        if kind == "U" and name in home:
            uses[module_of(file[:-1])].add(home[name])


def faults(top: Path, objects: list[str]) -> Iterator[str]:
    uses: Uses = defaultdict(set)
    for source in sorted(top.rglob("*.[ch]")):
        module = module_of(source.as_posix())
        if layer_of(module) is None:
            yield f"{source} is in no layer"
        for header in included(source):
            if (top / header).exists():
                uses[module] |= {module_of(header)} - {module}
            elif not module.startswith("pg/"):
                yield f"{source} includes {header}, which is not the project's"
    add_symbol_uses(objects, uses)

    for module, used in sorted(uses.items()):
        for other in sorted(used):
            if (layer_of(other) or 0) < (layer_of(module) or 0):
                yield f"{module} uses {other}, which lies above it"
    try:
        graphlib.TopologicalSorter(uses).prepare()
    except graphlib.CycleError as error:
        yield "a circle: " + " uses ".join(reversed(error.args[1]))


def main() -> int:
    found = list(faults(Path("src"), sys.argv[1:]))
    for fault in found:
        print(fault, file=sys.stderr)
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
