"""`cvrp.read`: from a name or a path to an instance."""

import difflib
import os
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from cvrp.formats import catalogue, orlibrary, tsplib
from cvrp.formats.spreadsheets import delimited, layout
from cvrp.formats.spreadsheets.cells import looks_numeric
from cvrp.formats.spreadsheets.layout import Sheet
from cvrp.formats.spreadsheets.matrix import distances, is_matrix
from cvrp.formats.spreadsheets.stops import instance_fields
from cvrp.formats.spreadsheets.workbook import read_workbook
from cvrp.formats.text import UnknownFormat, blaming, read_text
from cvrp.model.errors import InputError
from cvrp.model.generator import generate
from cvrp.model.instance import Instance

_FORMATS = "VRPLIB, TSPLIB and OR-Library files, and tables of stops as CSV or .xlsx"
_MATRIX_FORMATS = "distances as CSV or .xlsx, or as numpy.savetxt writes them"
_MARKUP = re.compile(r"""\s*(<[?!]|<\w[^>]*>\s*<|\{\s*["']|\[\s*[\[{])""")


@dataclass(frozen=True)
class _Hints:
    """What the caller says about a file."""

    encoding: str | None = None
    ignore: Collection[str] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    depot: str | None = None
    sheet: str | None = None
    matrix: str | os.PathLike[str] | None = None

    def refuse_without_table(self) -> None:
        flags = {"--column": self.columns, "--depot": self.depot, "--sheet": self.sheet, "--matrix": self.matrix}
        for flag, value in flags.items():
            if value:
                raise InputError(f"{flag} goes with a table of stops in a CSV or .xlsx file")


def read(
    source: str | os.PathLike[str],
    *,
    rounding: str | None = None,
    capacity: float | None = None,
    vehicles: int | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    ignore: Collection[str] = (),
    depot: str | None = None,
    sheet: str | None = None,
    matrix: str | os.PathLike[str] | None = None,
) -> Instance:
    """Read a catalogue instance by name, a file by path, or the built-in `"sample"`.

    Args:
        source: A catalogue name such as `"A-n32-k5"`; a VRPLIB, OR-Library, CSV or .xlsx file; or `"sample"`.
        rounding: Overrides the rule of the instance's set or file.
        capacity: Overrides the file's capacity. A table needs it.
        vehicles: Overrides the file's fleet limit.
        encoding: For a file that is neither Unicode nor Windows-1252.
        columns: A table's headings by role, as in `{"demand": "Weight (kg)"}`, where they are not recognised.
        ignore: Columns of a table, or headers of a VRPLIB file, to pass over.
        depot: The name of the stop that is a table's depot; or `"x, y"` or `"latitude, longitude"` to add one.
        sheet: The workbook's sheet that holds the stops.
        matrix: A CSV, .xlsx or `numpy.savetxt` file of distances, matched to a table's stops by name.
    """
    given = {"rounding": rounding, "capacity": capacity, "vehicles": vehicles}
    overrides: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    hints = _Hints(encoding, [ignore] if isinstance(ignore, str) else ignore, columns or {}, depot, sheet, matrix)
    if source == "sample":
        hints.refuse_without_table()
        return replace(generate(), **overrides)
    if isinstance(source, str) and (entry := catalogue.entries().get(source)):
        hints.refuse_without_table()
        return _read_file(catalogue.fetch(entry), _Hints(), overrides)
    if os.path.exists(path := Path(source).expanduser()):
        return _read_file(path, hints, overrides)
    similar = difflib.get_close_matches(str(source), catalogue.entries(), n=20)
    stem = str(source).lower().rpartition("-")[0]  # the k in a name is what people misremember
    similar = sorted(similar, key=lambda name: not name.lower().startswith(stem))[:3]
    hint = f"did you mean {', '.join(similar)}?" if similar else "try A-n32-k5, CMT1, X-n101-k25 or sample"
    raise InputError(f"{str(source)!r} is neither a file nor a catalogue name; {hint}")


def _read_file(path: Path, hints: _Hints, overrides: dict[str, Any]) -> Instance:
    with blaming(path, _FORMATS):
        fields: dict[str, Any] = {"name": path.stem} | _parse(path, hints)
        fields |= _conventions(fields, path) | overrides
        if fields.get("capacity") is None:
            raise InputError("the file gives no vehicle capacity; pass one with --capacity")
        return Instance(**fields)


def _parse(path: Path, hints: _Hints) -> dict[str, Any]:
    """Arguments for `Instance`. A text file's format is told by its contents."""
    if _is_workbook(path):
        return _stops(read_sheets(path), hints)
    text = _text(path, hints.encoding)
    if orlibrary.is_orlibrary(text):
        hints.refuse_without_table()
        return orlibrary.parse(text)
    if tsplib.has_sections(text):
        hints.refuse_without_table()
        return tsplib.parse(text, hints.ignore)
    sheet = delimited.read_sheet(text, hints.columns.values())
    has_header = layout.find_header(sheet, hints.columns.values())[1] > 0
    if has_header or path.suffix.lower() in (".csv", ".tsv") or is_matrix(sheet):
        return _stops(_filled([sheet]), hints)
    tsplib.refuse_time_windows(text)
    raise UnknownFormat("has neither the sections of a VRPLIB file nor the headings of a table")


def _is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm")


def _text(path: Path, encoding: str | None) -> str:
    if _MARKUP.match(text := read_text(path, encoding)):  # with its commas and words, it could pass for a faulty table
        raise UnknownFormat("looks like XML or JSON")
    return text


def read_sheets(path: Path, encoding: str | None = None) -> list[Sheet]:
    """A text file as one sheet, or those of a workbook's sheets that hold anything."""
    return _filled(read_workbook(path) if _is_workbook(path) else [delimited.read_sheet(_text(path, encoding))])


@contextmanager
def _with_notes(*sheets: Sheet) -> Iterator[None]:
    """A hidden row, or a formula without a value, may be what is wrong."""
    try:
        yield
    except InputError as error:
        notes = [note for sheet in sheets for note in sheet.notes]
        raise type(error)(f"{error}. {' '.join(notes)}" if notes else str(error)) from None


def _filled(sheets: list[Sheet]) -> list[Sheet]:
    with _with_notes(*sheets):
        if not (filled := [sheet for sheet in sheets if sheet.top]):
            raise InputError("is empty")
    return filled


def _stops(sheets: list[Sheet], hints: _Hints) -> dict[str, Any]:
    named = hints.columns.values()
    if not (lists := [sheet for sheet in sheets if not is_matrix(sheet)]):
        raise InputError(
            "is a matrix of distances; give a table of the stops' names and demands, and this file with --matrix"
        )
    sheet = layout.choose(lists, hints.sheet, named)
    with _with_notes(sheet):
        header, known = layout.find_header(sheet, named)
        place, titles = sheet.top[header]
        if not known and sum(map(looks_numeric, titles)) > 1:
            shown = ", ".join(map(str, titles[:8]))
            raise InputError(f"{place} holds {shown}, not headings; add a row such as name, x, y, demand above it")
        table = layout.as_table(sheet, header)
        fields, order = instance_fields(
            table, columns=hints.columns, ignore=hints.ignore, depot=hints.depot, has_matrix=hints.matrix is not None
        )
    where = [f"The stops are on sheet {sheet.name!r}."] if len(sheets) > 1 else []
    fields["notes"] = (*where, *fields["notes"], *sheet.notes)
    if hints.matrix is not None:
        path = Path(hints.matrix).expanduser()
        with blaming(path, _MATRIX_FORMATS):
            sheets = read_sheets(path, hints.encoding)
            sheet = layout.only(list(filter(is_matrix, sheets)) or sheets, "the distances")
            with _with_notes(sheet):
                fields["matrix"], notes = distances(sheet, fields["names"], order)
        fields["notes"] += (f"Distances are from {path.name}.", *notes, *sheet.notes)
    return fields


def _conventions(fields: dict[str, Any], path: Path) -> dict[str, Any]:
    """The rounding, where the file leaves it open, and for a benchmark instance its best known cost."""
    fingerprint = ""
    unrounded: dict[str, Any] = {"capacity": None, **fields, "rounding": "exact"}
    with suppress(InputError):  # then it is no benchmark, though the caller's overrides may yet make it valid
        fingerprint = Instance(**unrounded).fingerprint
    namesake = catalogue.named(fields["name"]) or catalogue.named(path.stem)
    kin = [namesake] if namesake else catalogue.holding(fingerprint)
    customs = {entry.rounding for entry in kin}
    rounding = fields.get("rounding", "exact")
    if rounding is None and len(customs) == 1:
        rounding = customs.pop()
    elif rounding is None:
        rounding = "exact" if (fields["coordinates"] % 1).any() else "nearest"
    found: dict[str, Any] = {"rounding": rounding}
    if entry := catalogue.identify(fingerprint, namesake.name if namesake else "", rounding):
        found["benchmark"] = (fingerprint, rounding, entry.best_known)
        if entry is namesake:
            found["name"] = entry.name
    return found
