"""The text form as the server writes it: `{1,2}`, or `\\x` and the hex of the binary form."""

import binascii
import re
from collections.abc import Iterator

from . import _binary, _runs
from ._errors import FormatError
from ._optional import numpy_pays
from ._runs import Runs

# The server lists a set of up to this many members.
MOST_LISTED = 2**20
# A parameter is listed if it is this small, so that logs show it. Hex is faster and far shorter.
MOST_LISTED_IN_A_PARAMETER = 100

_MEMBER = re.compile(rb"\s*[-+]?[0-9]{1,100}\s*")


def _malformed(reason: str) -> FormatError:
    return FormatError(f"invalid text form of an ist: {reason}")


def _members(items: bytes) -> Iterator[int]:
    for item in items.split(b","):
        if not _MEMBER.fullmatch(item):
            raise _malformed(f"{item[:60].decode(errors='replace')!r} is not an integer")
        yield int(item)


def read(text: bytes) -> Runs:
    text = text.strip()
    if text.startswith(b"\\x"):
        try:
            data = binascii.unhexlify(text[2:])
        except binascii.Error as error:
            raise _malformed("\\x must be followed by pairs of hexadecimal digits") from error
        return _binary.read(memoryview(data))
    if not (text.startswith(b"{") and text.endswith(b"}")):
        raise _malformed("it must be a list in braces, as in {1,2}, or start with \\x")
    items = text[1:-1].strip()
    # A member and its comma take about this many bytes.
    if numpy_pays(len(items) // 4):
        from . import _numpy_runs

        if (keys := _numpy_runs.parse_list(items)) is not None:
            return _numpy_runs.from_keys(keys)
    return _runs.from_keys(_runs.as_keys(_members(items)) if items else ())


def write(runs: Runs, most_listed: int) -> str:
    if runs.size > most_listed:
        return "\\x" + _binary.write(runs).hex()
    return "{" + ",".join(map(str, runs.members())) + "}"
