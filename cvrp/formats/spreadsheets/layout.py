"""Finds the table on a sheet, from a CSV file or an Excel workbook, as people and spreadsheets lay it out."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from cvrp.formats.spreadsheets import headings
from cvrp.formats.spreadsheets.cells import Cell, Row, Table
from cvrp.model.errors import InputError, unknown
from cvrp.model.instance import MAX_CUSTOMERS

Line = tuple[int, list[Cell]]  # its number, and its cells with any spaces around them

TOP_ROWS = 50  # the header is among these
_NO_DATA = re.compile(r"sep=.?|```\w*")
_UNIT = re.compile(r"[(\[]?(:?-*:?|kg|t|lbs?|l|m3|m³|k?m|min|s|h|°|deg|degrees|units?|pcs)[)\]]?", re.I)


@dataclass(frozen=True)
class Sheet:
    """It may be too large to hold, so each call of `lines` or `rows` goes through it anew."""

    lines: Callable[[], Iterator[Line]]
    name: str = ""  # in a workbook
    likely_mark: str | None = "."
    notes: tuple[str, ...] = ()  # where what is read differs from what a spreadsheet shows

    def rows(self) -> Iterator[Row]:
        """Those that are not empty, titles and headings included."""
        for number, cells in self.lines():
            if width(row := Row(self.place(number), tidy(cells))) and not _NO_DATA.fullmatch(str(row.cells[0])):
                yield row

    @cached_property
    def top(self) -> list[Row]:
        return list(islice(self.rows(), TOP_ROWS))

    def place(self, number: int) -> str:
        return f"row {number}" if self.name else f"line {number}"


def tidy(cells: Iterable[Cell]) -> list[Cell]:
    return [cell.strip() if isinstance(cell, str) else cell for cell in cells]


def width(row: Row) -> int:
    """The number of cells up to the last that is filled."""
    return next((at + 1 for at in reversed(range(len(row.cells))) if row.cells[at] != ""), 0)


def holds_units(row: Row) -> bool:
    """Units, or a rule, as they stand under headings."""
    return all(_UNIT.fullmatch(str(cell)) for cell in row.cells)


def refuse_surplus(row: Row, size: int) -> None:
    if width(row) > size:
        raise InputError(f"{row.place} has more cells than the header; is a separator unquoted?")


def choose(sheets: list[Sheet], name: str | None, named: Collection[str]) -> Sheet:
    """The sheet of this name, or else the only one that looks like a list of stops."""
    if name is not None:
        if sheet := next((sheet for sheet in sheets if headings.plain(sheet.name) == headings.plain(name)), None):
            return sheet
        raise unknown("sheet", name, [sheet.name for sheet in sheets if sheet.name])
    scores = [find_header(sheet, named)[1] for sheet in sheets]
    likely = [sheet for sheet, score in zip(sheets, scores, strict=True) if score >= min(3, max(scores))]
    return only(likely, "the stops", "choose one with --sheet")


def only(sheets: list[Sheet], content: str, advice: str = "save one as a file of its own") -> Sheet:
    if len(sheets) > 1:
        raise InputError(f"{content} could be on sheet {' or '.join(repr(sheet.name) for sheet in sheets)}; {advice}")
    return sheets[0]


def find_header(sheet: Sheet, named: Collection[str] = ()) -> tuple[int, int]:
    """The index of the row that names the columns, and how many of them we know."""
    top = sheet.top
    scores = [headings.count_known(row.cells, named) for row in top]
    if max(scores, default=0) > 1:
        return scores.index(max(scores)), max(scores)
    filled = [sum(cell != "" for cell in row.cells) for row in top]
    return (filled.index(max(filled)) if top else 0), 0


def as_table(sheet: Sheet, header: int) -> Table:
    """The rows below the header, each as wide as it."""
    titles = sheet.top[header].cells
    below = (row for row in islice(sheet.rows(), header + 1, None) if row.cells != titles)
    rows = list(islice(below, MAX_CUSTOMERS + 3))  # one too many, even after the depot and a row of units
    if rows and holds_units(rows[0]):
        del rows[0]
    if len(rows) > MAX_CUSTOMERS + 1:
        raise InputError(f"has more rows than the size limit of {MAX_CUSTOMERS:,}, beside its headings and any depot")
    for row in rows:
        refuse_surplus(row, len(titles))
    # A stray cell far to the right must not bring thousands of empty columns with it.
    used = {at for cells in (titles, *(row.cells for row in rows)) for at, cell in enumerate(cells) if cell != ""}
    columns = sorted(used)

    def in_columns(cells: list[Cell]) -> list[Cell]:
        return [cells[at] if at < len(cells) else "" for at in columns]

    padded = [Row(place, in_columns(cells)) for place, cells in rows]
    return Table(list(map(str, in_columns(titles))), padded, sheet.likely_mark)
