"""The papers' numbers, which are data: the book's tables, or one that a user has saved."""

import os
import re
import warnings
from dataclasses import replace
from functools import cache
from pathlib import Path

import pandas as pd

from cvrp import project
from cvrp.formats import catalogue
from cvrp.formats.reader import read_sheets
from cvrp.formats.spreadsheets.cells import Cell, Numbers, Table, looks_numeric
from cvrp.formats.spreadsheets.layout import Sheet, as_table, only, width
from cvrp.formats.text import blaming
from cvrp.model.errors import InputError, some
from cvrp.model.values import typed

_NO_FIGURE = ("", "-", "--", "–", "—", "−", "n/a", "na", "nan")


def names() -> list[str]:
    return sorted(path.stem for path in project.PUBLISHED.glob("*.csv"))


def published(name: str | os.PathLike[str], as_printed: bool = False) -> pd.DataFrame:
    """A paper's table, indexed by its first column, which is usually the instance.

    In a table of your own, an instance gets the catalogue's spelling, and a warning names those that it lacks.

    Args:
        name: A file of `data/published/` without its ending, such as `"dsaco-table-1"`; or the path of a CSV or
            .xlsx file, with a row of headings and then a row for each instance.
        as_printed: Give every cell as text, with its stars and trailing zeros. Otherwise a column of
            figures holds numbers, and an empty cell is NaN.
    """
    is_books = name in names()
    path = project.PUBLISHED / f"{name}.csv" if is_books else Path(str(name)).expanduser()
    if not path.exists():
        raise InputError(f"{str(name)!r} is neither a file nor a published table of the book: {', '.join(names())}")
    with blaming(path, "tables as CSV or .xlsx"):
        sheets = read_sheets(path)
        sheet = only(list(filter(_names_instances, sheets)) or sheets, "the table")
        table = _table(sheet)
        printed = pd.DataFrame(
            [row.cells for row in table.rows], [row.place for row in table.rows], table.headings, object
        )
        matches = printed.map(_in_catalogue)
        key = matches.count().idxmax()  # a column of row numbers may stand before the instances
        labels, cells = matches[key].fillna(printed[key].astype(str)), printed.drop(columns=key)
        frame, doubts = (cells.astype(str), []) if as_printed else _with_numbers(cells, table.likely_mark)
    if unmatched := [repr(label) for label in labels[matches[key].isna()]]:
        doubts.append(f"the catalogue has no instance named {some(unmatched, 20)}, so only one of your own can match")
    if twice := labels[labels.duplicated()].tolist():
        doubts.append(f"{some(twice)} has more than one row")
    for doubt in [] if is_books else [*doubts, *sheet.notes]:
        warnings.warn(f"{path}: {doubt}", stacklevel=2)
    return frame.set_axis(pd.Index(labels.tolist(), name=key))


def _names_instances(sheet: Sheet) -> bool:
    return any(_in_catalogue(cell) for row in sheet.top for cell in row.cells)


def _table(sheet: Sheet) -> Table:
    """The headings are the widest row above the figures. A title or a footnote has one cell."""
    wide = [at for at, row in enumerate(sheet.top) if width(row) > 1]
    figures = next((at for at in wide[1:] if any(map(looks_numeric, sheet.top[at].cells))), 1)
    table = as_table(sheet, max(range(figures), key=lambda at: width(sheet.top[at])))
    rows = [row for row in table.rows if sum(cell != "" for cell in row.cells) > 1 or _in_catalogue(row.cells[0])]
    if not wide or not rows or any(map(_in_catalogue, table.headings)):
        raise InputError("needs a row of headings, such as instance, cost, and then a row for each instance")
    if twice := [heading for heading in table.headings if table.headings.count(heading) > 1]:
        raise InputError(f"two columns are headed {twice[0]!r}; give each its own heading, all in one row")
    return replace(table, rows=rows)


def _spelling(name: Cell) -> str:
    """What 'A-n32-k5' shares with 'a_n32_k05.vrp'."""
    return re.sub(r"\.vrp$|[\W_]|(?<!\d)0+", "", str(name).lower())


@cache
def _spellings() -> dict[str, str]:
    return {_spelling(name): name for name in catalogue.entries()}


def _in_catalogue(name: Cell) -> str | None:
    return _spellings().get(_spelling(name))


def _with_numbers(printed: pd.DataFrame, likely_mark: str | None) -> tuple[pd.DataFrame, list[str]]:
    """Columns of figures become numbers. Also says where a few cells keep a column from that."""
    bare = printed.map(lambda cell: cell.rstrip("*†‡% ").replace("∞", "inf") if isinstance(cell, str) else cell)
    frame, figures, doubts = printed.astype(str), {}, []
    for heading, column in bare.items():
        filled = {place: cell for place, cell in column.items() if str(cell).lower() not in _NO_FIGURE}
        words = [f"{place} has {cell!r}" for place, cell in filled.items() if cell != "inf" and not looks_numeric(cell)]
        if not words:
            figures[heading] = filled
        elif len(words) <= len(filled) / 2:
            doubts.append(f"the column {heading!r} stays text, as {some(words)}")
    numbers = Numbers(lambda: (item for filled in figures.values() for item in filled.items()), likely_mark)
    for heading, filled in figures.items():
        texts = {place: cell if cell == "inf" else numbers.text(cell, place) for place, cell in filled.items()}
        frame[heading] = pd.to_numeric(pd.Series(typed(texts)))
    return frame, doubts
