"""Reads the sheets of an Excel workbook. Calamine gives the values, but does not tell where they may mislead."""

import io
import posixpath
import re
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from xml.etree import ElementTree
from zipfile import BadZipFile, ZipFile

from python_calamine import CalamineError, CalamineSheet, load_workbook

from cvrp.formats.spreadsheets.cells import Cell
from cvrp.formats.spreadsheets.layout import Line, Sheet
from cvrp.formats.text import UnknownFormat
from cvrp.model.errors import some

_WORTH_PARSING = re.compile(rb'hidden="[1t]|t="e"|f[ >]')  # a hidden row, an error or a formula


def read_workbook(path: Path) -> list[Sheet]:
    """The visible sheets."""
    try:
        with ZipFile(path) as archive, load_workbook(path) as book:
            contents = ElementTree.fromstring(archive.read("xl/workbook.xml"))
            links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
            parts = {link.attrib["Id"]: posixpath.join("/xl", link.attrib["Target"])[1:] for link in links}
            # A program that cannot calculate may store 0 for each formula, and ask the spreadsheet to do it.
            asks = any(item.get("fullCalcOnLoad") in ("1", "true") for item in contents)
            sheets = []
            for entry in contents.iterfind("{*}sheets/*"):
                name, link = entry.attrib["name"], next(value for key, value in entry.items() if key.endswith("}id"))
                if entry.get("state", "visible") == "visible":
                    notes = _notes(name, archive.read(parts[link]), ("", "0") if asks else ("",))
                    sheets.append(Sheet(partial(_lines, book.get_sheet_by_name(name)), name, notes=notes))
            return sheets
    except (BadZipFile, CalamineError, ElementTree.ParseError, KeyError, OSError, zlib.error) as error:
        raise UnknownFormat(f"cannot be read as an Excel workbook: {error}") from None


def _lines(sheet: CalamineSheet) -> Iterator[Line]:
    for number, values in enumerate(sheet.iter_rows(), start=1):
        if values.count("") < len(values):
            yield number, list(map(as_cell, values))


def as_cell(value: object) -> Cell:
    if isinstance(value, float):
        return int(value) if value.is_integer() else value  # a stop named 7 is not named 7.0
    return " ".join(str(value).split())


def _notes(name: str, xml: bytes, no_values: tuple[str, ...]) -> tuple[str, ...]:
    hidden, errors, uncalculated = [], [], []
    elements = ElementTree.iterparse(io.BytesIO(xml)) if _WORTH_PARSING.search(xml) else ()
    for row in (element for _, element in elements if element.tag.endswith("}row")):
        if row.get("hidden") in ("1", "true") and row.find("*/*") is not None:
            hidden.append(row.get("r", "?"))
        errors += [cell.get("r", "?") for cell in row if cell.get("t") == "e"]
        formulas = (cell for cell in row.iterfind("*[{*}f]") if cell.get("t") != "str")  # a text may well be empty
        uncalculated += [cell.get("r", "?") for cell in formulas if cell.findtext("{*}v", "") in no_values]
        row.clear()
    sentences = {
        "hidden rows, which count like any other: {}.": hidden,
        "errors such as #N/A, which count as empty: {}.": errors,
        "formulas without values, which count as empty or 0: {}. "
        "To calculate them, open it in a spreadsheet and save it.": uncalculated,
    }
    return tuple(f"Sheet {name!r} has {said.format(some(places))}" for said, places in sentences.items() if places)
