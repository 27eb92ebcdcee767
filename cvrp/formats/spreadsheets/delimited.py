"""Splits a text into cells: a CSV file, or the rows of numbers that `numpy.savetxt` writes."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from itertools import islice

from cvrp.formats.spreadsheets import headings
from cvrp.formats.spreadsheets.layout import TOP_ROWS, Line, Sheet
from cvrp.model.errors import InputError

_SEPARATORS = ",;\t|"
_CELLS_LOOKED_AT = 200  # of each line, to tell the separator
_SPACED_NUMBERS = re.compile(r"(?: *+(?:[-+]?[\d.]++(?:e[-+]?\d+)?|inf|nan)){2,}+\s*", re.I)


def read_sheet(text: str, named: Collection[str] = ()) -> Sheet:
    """`named` are headings that the user gave."""
    data = text.encode()  # a StringIO would take four bytes for each character

    def lines() -> Iterator[str]:
        return io.TextIOWrapper(io.BytesIO(data), "utf-8")

    top = [line for line in islice(lines(), TOP_ROWS) if line.strip()]
    uncommented = [line for line in top if not line.startswith("#")]
    if uncommented and all(map(_SPACED_NUMBERS.fullmatch, uncommented)):
        return Sheet(lambda: enumerate(map(_split_at_spaces, lines()), start=1))
    separator = _separator(top, named)
    return Sheet(lambda: _split(lines(), separator), likely_mark=None if separator == ";" else ".")


def _separator(lines: list[str], named: Collection[str]) -> str:
    """The one that shows the most known headings, or else the one that most lines have."""

    def merit(separator: str) -> tuple[int, int, bool]:
        split = [line.split(separator)[:_CELLS_LOOKED_AT] for line in lines if separator in line]
        known = max((headings.count_known(cells, named) for cells in split), default=0)
        return known if known > 1 else 0, len(split), separator != ","  # commas may be decimal marks

    return max(_SEPARATORS, key=merit)


def _split_at_spaces(line: str) -> list[str]:
    """A comment's sign stays with its first word, as it does between other separators."""
    cells = line.split()
    return [" ".join(cells[:2]), *cells[2:]] if cells[:1] == ["#"] else cells


def _split(lines: Iterator[str], separator: str) -> Iterator[Line]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None
