"""The one place where bytes become text and text becomes numbers."""

import json
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bs4 import UnicodeDammit

from cvrp.formats.spreadsheets import cells
from cvrp.model.errors import InputError, unknown

logging.getLogger("bs4.dammit").setLevel("ERROR")  # it warns of empty and binary files, which we refuse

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
        data = path.read_bytes()
        usual = [json.detect_encoding(data), "cp1252"]  # a kind of Unicode, or what Western spreadsheets write
        text = data.decode(encoding) if encoding else UnicodeDammit(data, user_encodings=usual).unicode_markup or ""
    except UnicodeError:
        raise UnknownFormat(f"is not {encoding} text; if it is text, name its encoding with --encoding") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    except LookupError:
        raise unknown("encoding", encoding, ["utf-8", "utf-16", "cp1252", "or any that Python knows"]) from None
    if "\0" in text:
        raise UnknownFormat("is not a text file; unpack an archive, and save a workbook as .xlsx or CSV")
    for invisible, plain in _INVISIBLE.items():
        text = text.replace(invisible, plain)
    if not text or text.isspace():
        raise InputError("is empty")
    return re.sub(r"\r\r*\n|\r", "\n", text)


def number(token: str, line: int) -> float:
    """A finite number, or an error that names the line."""
    return cells.number(token, f"line {line}")
