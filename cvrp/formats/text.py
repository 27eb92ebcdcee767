"""The one place where bytes become text and text becomes numbers."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cvrp.formats.spreadsheets import cells
from cvrp.model.errors import InputError, unknown

_INVISIBLE = dict.fromkeys("\ufeff\u200b\x1a", "") | dict.fromkeys("\xa0\u202f", " ")


class UnknownFormat(InputError):
    """The file is of a kind that we do not read, rather than a faulty one of a kind that we do."""


@contextmanager
def blaming(path: Path, formats: str) -> Iterator[None]:
    """Name the file in an error; and the `formats` that are read, if it has none of them."""
    try:
        yield
    except UnknownFormat as error:
        raise InputError(f"{path}: {error}. We read {formats}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_text(path: Path, encoding: str | None = None) -> str:
    """The file's text with plain line ends and spaces."""
    try:
        text = _decoded(path.read_bytes(), encoding)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    except LookupError:
        raise unknown("encoding", encoding, ["utf-8", "utf-16", "cp1252", "or any that Python knows"]) from None
    if "\0" in text:
        raise UnknownFormat("is not a text file")
    for invisible, plain in _INVISIBLE.items():
        text = text.replace(invisible, plain)
    if not text or text.isspace():
        raise InputError("is empty")
    return re.sub(r"\r\r*\n|\r", "\n", text)


def _decoded(data: bytes, encoding: str | None) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise UnknownFormat(
            "is an archive, or a workbook that does not end in .xlsx; unpack it, or save it as .xlsx or CSV"
        )
    try:
        return data.decode(encoding or json.detect_encoding(data))  # it tells UTF-8, 16 and 32 apart
    except UnicodeError:
        if encoding:
            raise UnknownFormat(f"is not {encoding} text; if it is text, name its encoding with --encoding") from None
    if 0 in data or data.startswith(b"%PDF"):
        raise UnknownFormat("is not a text file")
    # Spreadsheets in Western locales write Windows-1252. Read that way, other code pages give runs of odd signs.
    text = data.decode("cp1252", "replace")
    for line, content in enumerate(text.splitlines(), start=1):
        runs = re.findall(r"[^\x00-\x7f\xa0]{2,}|\ufffd", content)
        if any(len(run) > 3 or not run.isalpha() for run in runs) and not content.upper().startswith("COMMENT"):
            raise InputError(f"line {line} is neither UTF-8 nor Windows-1252; name its encoding with --encoding")
    return text


def number(token: str, line: int) -> float:
    """A finite number, or an error that names the line."""
    return cells.number(token, f"line {line}")
