"""The manual's Python examples print what it shows, and its links lead somewhere."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

TOP = Path(__file__).parents[2]
PAGES = [TOP / "README.md", TOP / "clients/python/README.md", *sorted(TOP.glob("docs/*.md"))]


def check(*pages):
    command = [sys.executable, TOP / "scripts/check_docs.py", "--python", *pages]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_python_examples():
    result = check(*PAGES)
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.mark.parametrize(
    ("code", "complaint"), [("print(1)  # → 2", "# +1"), ("1 / 0", "# ZeroDivisionError")]
)
def test_a_wrong_example_fails(tmp_path, code, complaint):
    (tmp_path / "page.md").write_text(f"```python\n{code}\n```\n", encoding="utf-8")
    result = check(tmp_path / "page.md")
    assert result.returncode == 1
    assert "not ok 1" in result.stdout and complaint in result.stdout


def prose(page):
    return re.sub(r"(?ms)^```.*?^```$", "", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            yield link


def test_links():
    pages = [*PAGES, TOP / "CHANGELOG.md", TOP / "CONTRIBUTING.md"]
    assert [(page.name, link) for page in pages for link in broken_links(page)] == []


def test_a_broken_link_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A `b`, c\n[1](#a-b-c) [2](page.md#b) [3](gone.md)\n", encoding="utf-8")
    assert list(broken_links(page)) == ["page.md#b", "gone.md"]
