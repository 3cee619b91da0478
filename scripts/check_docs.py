"""Runs the SQL examples of Markdown pages in psql, and compares the results that they show.

Each page gets a new database and one session. Every `sql` block must run without an error,
unless it has a tag, as in `sql no-run`. A result is shown in one of two ways:

- a `text` block right after the example holds psql's output, errors included;
- a one-line statement ends with `-- → result`, in psql's unaligned form.

`--tag` runs the blocks with that tag too. The report is in TAP.
Run it inside scripts/with-cluster.
"""

import argparse
import difflib
import re
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

BLOCK = re.compile(r"(?ms)^```sql ?(\S*)\n(.*?)^```\n(?:\s*^```text\n(.*?)^```$)?")
ARROW = re.compile(r"(.*;)\s*-- → ?(.*)")
FOOTER = re.compile(r"\(\d+ rows?\)")
PLACE = re.compile(r"^psql:\S+ | at character \d+$")
SEPARATOR = "=== next example ==="
PSQL = ["psql", "-Xq", "-v", "VERBOSITY=terse"]


@dataclass
class Example:
    line: int
    sql: str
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


def read_examples(page: Path, tag: str) -> Iterator[Example]:
    text = page.read_text(encoding="utf-8")
    for block in BLOCK.finditer(text):
        if block[1] in ("", tag):
            yield from split_block(text.count("\n", 0, block.start()) + 2, block[2], block[3])


def significant_lines(output: str) -> list[str]:
    lines = (PLACE.sub("", line).rstrip() for line in output.splitlines())
    return [line for line in lines if line and not FOOTER.fullmatch(line)]


def run_examples(examples: list[Example], variables: list[str]) -> list[str]:
    """Returns the output of each example, as far as the session lasted."""
    setup = [
        "SET client_min_messages = warning",
        "DROP DATABASE IF EXISTS docs",
        "CREATE DATABASE docs",
    ]
    subprocess.run(PSQL + [f"--command={command}" for command in setup], check=True)
    script = "".join(f"{example.sql}\n\\echo {SEPARATOR}\n" for example in examples)
    if not re.search(r"^CREATE EXTENSION ist\b", script, re.MULTILINE):
        script = "CREATE EXTENSION ist;\n" + script
    session = subprocess.run(
        [*PSQL, "--dbname=docs", *(f"--set={variable}" for variable in variables)],
        input=script,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        check=False,
    )
    return session.stdout.split(SEPARATOR + "\n")[:-1]


def faults(example: Example, output: str | None) -> list[str]:
    if output is None:
        return ["the session ended before this example did"]
    lines = significant_lines(output)
    if example.shown is None:
        return [line for line in lines if line.startswith(("ERROR:", "error:", "invalid command"))]
    shown = significant_lines(example.shown)
    return list(difflib.unified_diff(shown, lines, "shown", "actual", lineterm=""))


def main() -> int:
    parser = argparse.ArgumentParser(description="Check the SQL examples of Markdown pages.")
    parser.add_argument("--tag", default="")
    parser.add_argument("--set", action="append", default=[], help="a psql variable, NAME=VALUE")
    parser.add_argument("pages", nargs="+", type=Path)
    options = parser.parse_args()

    count = failed = 0
    for page in options.pages:
        examples = list(read_examples(page, options.tag))
        outputs = iter(run_examples(examples, options.set) if examples else [])
        for example in examples:
            found = faults(example, next(outputs, None))
            count += 1
            failed += bool(found)
            print(f"{'not ok' if found else 'ok'} {count} - {page}:{example.line}")
            for line in found:
                print(f"# {line}")
    print(f"1..{count}")
    return 1 if failed or not count else 0


if __name__ == "__main__":
    sys.exit(main())
