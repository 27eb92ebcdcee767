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
from cvrp.formats.spreadsheets.cells import Cell, Numbers, Row, Table, looks_numeric
from cvrp.formats.spreadsheets.layout import Sheet, as_table, holds_units, only, width
from cvrp.formats.text import blaming
from cvrp.model.errors import InputError, some
from cvrp.model.values import typed

_NO_FIGURE = ("", "-", "--", "–", "—", "−", "n/a", "na", "nan")
_MARKS = r"[*†‡§¶⁰¹²³⁴-⁹ᵃᵇᶜᵈᵉᶠ]|\[[^\]]*\]|\([^)]*\)"  # of footnotes and citations
_AFTER_A_NAME = re.compile(rf"(\s|{_MARKS})+$")
_AFTER_A_FIGURE = re.compile(rf"(\s|%|{_MARKS}|(±|\+/-)\s*[\d.,]+)+$")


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
        if sheet.name:
            from cvrp.formats.spreadsheets.formatting import as_shown  # slow to load

            sheet = as_shown(sheet, path)
        table = _table(sheet)
        printed = pd.DataFrame(
            [row.cells for row in table.rows], [row.place for row in table.rows], table.headings, object
        )
        matches = printed.map(_in_catalogue)
        key = _instance_column(printed, matches)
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
    for place, cells in sheet.top:
        name, *rest = str(cells[0]).split() or [""]
        if _in_catalogue(name) and rest and all(map(_is_figure, rest)):
            raise InputError(f"{place} has only spaces between its cells; put commas, semicolons or tabs there")
    table = _in_one_piece(as_table(sheet, _header(sheet.top)))
    rows = [row for row in table.rows if sum(cell != "" for cell in row.cells) > 1 or _in_catalogue(row.cells[0])]
    if len(table.headings) < 2 or not rows or any(map(_in_catalogue, table.headings)):
        raise InputError(
            "needs a row of headings, such as instance, cost, and then a row for each instance, "
            "with commas, semicolons or tabs between the cells"
        )
    if twice := [heading for heading in table.headings if table.headings.count(heading) > 1]:
        raise InputError(f"two columns are headed {twice[0]!r}; give each its own heading, all in one row")
    if again := [row.place for row in rows if row.cells[0] == table.headings[0] != ""]:
        raise InputError(f"{again[0]} has the headings of a second table; give each instance one row")
    return replace(table, rows=rows)


def _header(top: list[Row]) -> int:
    """The last row above the figures that is as wide as they are. A caption with commas may be wider."""
    wide = [at for at, row in enumerate(top) if width(row) > 1]
    first = next((at for at in wide[1:] if any(map(_is_figure, top[at].cells))), None)
    if first is None:
        return wide[0] if wide else 0
    return max(range(first), key=lambda at: (not holds_units(top[at]), min(width(top[at]), width(top[first])), at))


def _in_one_piece(table: Table) -> Table:
    """Parts that are printed side by side, under the same headings, go one below the other."""
    parts = table.headings.count(table.headings[0])
    size = len(table.headings) // parts
    if parts == 1 or size == 1 or table.headings != table.headings[:size] * parts:
        return table
    rows = [
        Row(f"{place}, part {part + 1}", cells[part * size : (part + 1) * size])
        for part in range(parts)
        for place, cells in table.rows
    ]
    return replace(table, headings=table.headings[:size], rows=rows)


def _instance_column(printed: pd.DataFrame, matches: pd.DataFrame) -> str:
    """The one with the catalogue's names; or else the first, unless that only numbers the rows."""
    counts = matches.count()
    named = [at for at, count in enumerate(counts) if count]
    if named and named[-1] - named[0] > 1:  # a neighbour may hold the instances' other names
        left, right = printed.columns[[named[0], named[-1]]]
        raise InputError(f"both {left!r} and {right!r} name instances; keep one such column, with a row for each")
    if named:
        return counts.idxmax()
    first, second = (printed[heading] for heading in printed.columns[:2])
    is_numbered = first.map(_is_figure).all() and second.is_unique and not second.map(_is_figure).any()
    return printed.columns[1 if is_numbered else 0]


def _spelling(name: str) -> str:
    """What 'A-n32-k5' shares with 'a_n32_k05.vrp'. Two numbers never run together."""
    parts = re.findall(r"\d+|[^\W\d_]", name.lower().removesuffix(".vrp"))
    return " ".join(part.lstrip("0") for part in parts)


@cache
def _spellings() -> dict[str, str]:
    return {_spelling(name): name for name in catalogue.entries()}


def _in_catalogue(name: Cell) -> str | None:
    return _spellings().get(_spelling(str(name))) or _spellings().get(_spelling(_AFTER_A_NAME.sub("", str(name))))


def _bare(cell: Cell) -> Cell:
    """A figure without what is printed after it."""
    if not isinstance(cell, str):
        return cell
    return re.sub(r"^–(?=\d)", "-", _AFTER_A_FIGURE.sub("", cell) or cell.strip("*†‡% ")).replace("∞", "inf")


def _is_figure(cell: Cell) -> bool:
    return looks_numeric(_bare(cell))


def _with_numbers(printed: pd.DataFrame, likely_mark: str | None) -> tuple[pd.DataFrame, list[str]]:
    """Columns of figures become numbers. Also says where a few cells keep a column from that."""
    bare = printed.map(_bare)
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
