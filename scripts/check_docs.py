"""Runs the examples of Markdown pages, and compares the results that they show.

Each page gets a new database and one session. Every `sql` block must run without an error,
unless it has a tag, as in `sql no-run`. A result is shown in one of two ways:

- a `text` block right after the example holds psql's output, errors included;
- a one-line statement ends with `-- → result`, in psql's unaligned form.

`--tag` runs the blocks with that tag too. `--python` takes only the pages with `python` blocks, and
runs those after the page's SQL, in one interpreter. What such a block prints must be what its
`# → result` comments show, or the `text` block after it. A block inside an HTML comment runs too,
which suits set-up. scripts/check-packages runs the `sh` blocks.

The report is in TAP. Run it inside scripts/with-cluster.
"""

import argparse
import difflib
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

BLOCK = re.compile(r"(?ms)^```(sql|python) ?(\S*)\n(.*?)^```\n(?:\s*^```text\n(.*?)^```$)?")
ARROW = re.compile(r"(.*;)\s*-- → ?(.*)")
PYTHON_ARROW = re.compile(r"(?m)  # → ?(.*)$")
FOOTER = re.compile(r"\(\d+ rows?\)")
PLACE = re.compile(r"^psql:\S+ | at character \d+$")
SEPARATOR = "=== next example ==="
PSQL = ["psql", "-Xq", "-v", "VERBOSITY=terse"]


@dataclass
class Example:
    line: int
    code: str
    shown: str | None


def split_block(line: int, sql: str, shown: str | None) -> Iterator[Example]:
    """Gives each statement that has an arrow an example of its own."""
    pending = ""
    for number, text in enumerate(sql.splitlines(), line):
        arrow = ARROW.fullmatch(text)
        if not arrow:
            pending += text + "\n"
            continue
        # The statement may have begun on an earlier line.
        ends = list(re.finditer(r";[ \t]*(--.*)?\n", pending))
        start = ends[-1].end() if ends else 0
        if start:
            yield Example(line, pending[:start], None)
        statement = pending[start:] + arrow[1][:-1]
        unaligned = r" \g (format=unaligned tuples_only=on null=NULL)"
        yield Example(number, statement + unaligned, arrow[2])
        pending, line = "", number + 1
    if pending.strip() or shown is not None:
        yield Example(line, pending, shown)


def read_examples(page: Path, language: str, tag: str) -> Iterator[Example]:
    text = page.read_text(encoding="utf-8")
    for block in BLOCK.finditer(text):
        if block[1] != language or block[2] not in ("", tag):
            continue
        line, code, shown = text.count("\n", 0, block.start()) + 2, block[3], block[4]
        if language == "sql":
            yield from split_block(line, code, shown)
        else:
            yield Example(line, code, shown or "\n".join(PYTHON_ARROW.findall(code)))


def significant_lines(output: str) -> list[str]:
    lines = (PLACE.sub("", line).rstrip() for line in output.splitlines())
    return [line for line in lines if line and not FOOTER.fullmatch(line)]


def outputs_of(command: list[str], script: str) -> list[str]:
    """The output of each example, as far as the session lasted, and then its last words."""
    session = subprocess.run(
        command,
        input=script,
        env=os.environ | {"PGDATABASE": "docs"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        check=False,
    )
    return session.stdout.split(SEPARATOR + "\n")


def run_python(examples: list[Example]) -> list[str]:
    script = "".join(f"{example.code}\nprint({SEPARATOR!r})\n" for example in examples)
    return outputs_of([sys.executable, "-u", "-"], script)


def run_sql(examples: list[Example], variables: list[str]) -> list[str]:
    setup = [
        "SET client_min_messages = warning",
        "DROP DATABASE IF EXISTS docs",
        "CREATE DATABASE docs",
    ]
    subprocess.run(PSQL + [f"--command={command}" for command in setup], check=True)
    script = "".join(f"{example.code}\n\\echo {SEPARATOR}\n" for example in examples)
    if not re.search(r"^CREATE EXTENSION ist\b", script, re.MULTILINE):
        script = "CREATE EXTENSION ist;\n" + script
    return outputs_of([*PSQL, *(f"--set={variable}" for variable in variables)], script)


def faults(example: Example, output: str) -> list[str]:
    lines = significant_lines(output)
    if example.shown is None:
        return [line for line in lines if line.startswith(("ERROR:", "error:", "invalid command"))]
    shown = significant_lines(example.shown)
    return list(difflib.unified_diff(shown, lines, "shown", "actual", lineterm=""))


def check(examples: list[Example], outputs: list[str]) -> Iterator[tuple[Example, list[str]]]:
    *finished, last_words = outputs
    for example, output in zip(examples, finished, strict=False):
        yield example, faults(example, output)
    for example in examples[len(finished) :]:
        yield example, ["the session ended before this example did", *last_words.splitlines()]
        last_words = ""


def check_page(page: Path, options: argparse.Namespace) -> Iterator[tuple[Example, list[str]]]:
    sql, python = (list(read_examples(page, kind, options.tag)) for kind in ("sql", "python"))
    if python if options.python else sql:
        yield from check(sql, run_sql(sql, options.set))
    if python and options.python:
        yield from check(python, run_python(python))


def main() -> int:
    parser = argparse.ArgumentParser(description="Check the examples of Markdown pages.")
    parser.add_argument("--tag", default="")
    parser.add_argument("--python", action="store_true")
    parser.add_argument("--set", action="append", default=[], help="a psql variable, NAME=VALUE")
    parser.add_argument("pages", nargs="+", type=Path)
    options = parser.parse_args()

    count = failed = 0
    for page in options.pages:
        for example, found in check_page(page, options):
            count += 1
            failed += bool(found)
            print(f"{'not ok' if found else 'ok'} {count} - {page}:{example.line}")
            for line in found:
                print(f"# {line}")
    print(f"1..{count}")
    return 1 if failed or not count else 0


if __name__ == "__main__":
    sys.exit(main())
