"""The manual's Python examples print what it shows."""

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
