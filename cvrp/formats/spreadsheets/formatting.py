"""What a workbook shows by formatting alone, which calamine ignores: percentages and raised text."""

import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell.rich_text import CellRichText, TextBlock

from cvrp.formats.spreadsheets.cells import Cell
from cvrp.formats.spreadsheets.layout import Sheet
from cvrp.formats.spreadsheets.workbook import as_cell
from cvrp.formats.text import UnknownFormat

_LITERAL = re.compile(r'"[^"]*"|\\.')  # in a number format; a % there does not multiply


def as_shown(sheet: Sheet, path: Path) -> Sheet:
    """A cell that shows 1.23% holds 1.23, and raised text stands in brackets. Too slow for a matrix."""
    try:
        with warnings.catch_warnings(action="ignore"):  # of features that saving the workbook would lose
            rows = openpyxl.load_workbook(path, data_only=True, rich_text=True)[sheet.name]
    except (KeyError, OSError, TypeError, ValueError) as error:
        raise UnknownFormat(f"has formatting that cannot be read ({error}); save it as CSV") from None
    lines = [(number, list(map(_shown, rows[number]))) for number, _ in sheet.lines()]
    return replace(sheet, lines=lambda: iter(lines))


def _shown(cell: Any) -> Cell:
    if cell.value is None or cell.data_type == "e":
        return ""
    if isinstance(cell.value, CellRichText):
        return as_cell("".join(f"[{part}]" if _is_raised(part) else str(part) for part in cell.value))
    if cell.data_type == "n" and "%" in _LITERAL.sub("", cell.number_format):
        return as_cell(round(100 * cell.value, 12))
    return as_cell(cell.value)


def _is_raised(part: str | TextBlock) -> bool:
    return isinstance(part, TextBlock) and part.font.vertAlign == "superscript"
