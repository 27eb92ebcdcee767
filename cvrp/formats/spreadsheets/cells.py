"""The cells of a table, from a file or a DataFrame, and how people write numbers in them."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from cvrp.model.errors import InputError, some

Cell = Any  # text, or what a workbook or a DataFrame holds; an empty cell is ""

_MARKED = re.compile(r"\d[.,]|[.,]\d")
_DOUBTFUL = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 or 1.234: a thousand, or one and a bit?
_GROUPED = {
    mark: re.compile(rf"[-+−]?[1-9]\d{{0,2}}([{other} '’]\d{{3}})+([{mark}]\d*)?") for mark, other in (".,", ",.")
}
_DEGREES = r"[-+−]?\d+(?:[.,]\d+)?(?:\s*°)?(?:\s*[NSEW])?"
_PAIR = re.compile(rf"[(\[]?\s*({_DEGREES})(?:\s*[,;/]\s*|\s+)({_DEGREES})\s*[)\]]?")


class Row(NamedTuple):
    place: str  # "line 3" or "row 3", for messages
    cells: list[Cell]


@dataclass(frozen=True)
class Table:
    """Headings, and rows with a cell for each."""

    headings: list[str]
    rows: list[Row]
    likely_mark: str | None = "."  # the decimal mark if no number shows it; None where there is no custom

    def column(self, position: int) -> list[Cell]:
        return [row.cells[position] for row in self.rows]

    def list_headings(self) -> str:
        return some([repr(heading) for heading in self.headings if heading], 30)


def number(token: str, place: str) -> float:
    """A finite number, or an error that names its place."""
    try:
        value = float(token.replace("−", "-"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value) or "_" in token:
        raise InputError(f"{place}: {token!r} is not a finite number")
    return value


def is_infinity(cell: Cell) -> bool:
    """How a matrix forbids an arc."""
    return str(cell).lower() in ("inf", "+inf", "infinity", "∞")


def looks_numeric(cell: Cell) -> bool:
    return re.fullmatch(r"[-+−]?[.,]?\d[\d.,' ]*(e[-+]?\d+)?\s*°?\s*[NSEW]?", str(cell), re.I) is not None


def without_unit(cells: list[Cell]) -> list[Cell]:
    """'6 kg' becomes '6', if every cell but the zeros has that same unit."""
    matches = [re.fullmatch(r"(.*\d)\s*([a-z]{1,8}[3³]?)", str(cell), re.I) for cell in cells]
    bare = [cell for cell, match in zip(cells, matches, strict=True) if not match and str(cell).strip("0.,")]
    if bare or len({match[2].lower() for match in matches if match}) != 1:
        return cells
    return [match[1] if match and not looks_numeric(cell) else cell for cell, match in zip(cells, matches, strict=True)]


@dataclass(frozen=True)
class Numbers:
    """The numbers of one table. Its decimal mark is that of the first number which leaves no doubt."""

    cells: Callable[[], Iterable[tuple[str, Cell]]]  # all of them with their places, for when a mark is met
    likely: str | None  # as in `Table`
    shown: str | None = None  # the mark that other columns use

    @property
    def mark(self) -> str:
        return self._evidence[0]

    def value(self, cell: Cell, place: str) -> float:
        """A finite number, or an error that names its place."""
        return number(self.text(cell, place), place)

    def text(self, cell: Cell, place: str) -> str:
        """The cell as Python writes numbers, with the decimals that it was given."""
        if not isinstance(cell, str):
            return str(cell)
        mark, witness_place, witness = self._evidence if "." in cell or "," in cell else (".", "", "")
        plain = re.sub(rf"[^-+−\d{mark}]", "", cell) if _GROUPED[mark].fullmatch(cell) else cell
        if ("," if mark == "." else ".") in plain and looks_numeric(cell) and _mark_in(cell) != mark:
            raise InputError(f"{witness_place} and {place} mix decimal marks: {witness!r} and {cell!r}")
        try:
            number(plain := plain.replace(mark, "."), place)
        except InputError:
            raise InputError(f"{place}: {cell!r} is not a finite number") from None
        return plain.replace("−", "-")

    @cached_property
    def _evidence(self) -> tuple[str, str, str]:
        """The decimal mark, and the place and text of the number that shows it."""
        doubt = ""
        for place, cell in self.cells():
            if isinstance(cell, str) and _MARKED.search(cell):
                if not _DOUBTFUL.fullmatch(cell):
                    return _mark_in(cell), place, cell
                if not doubt and ("," in cell or self.likely is None):
                    doubt = f"{place}: {cell!r} could have a decimal mark or a thousands separator"
        if doubt and not self.shown:
            raise InputError(f"{doubt}; drop the separator, or write a fourth decimal")
        return self.shown or ".", "", ""


def _mark_in(cell: str) -> str:
    last = max(".,", key=cell.rfind)
    if cell.count(last) == 1:
        return last
    return "," if last == "." else "."  # only a thousands separator comes twice


def degrees(cell: Cell, place: str) -> float:
    """A latitude or longitude. It stays below 1,000, so a comma or a point can only be the decimal mark."""
    text = str(cell)
    if not re.fullmatch(_DEGREES, text):
        return number(text, place)
    value = number(text.rstrip("°NSEW ").replace(",", "."), place)
    return -abs(value) if text.endswith(("S", "W")) else value


def pair(cell: Cell) -> tuple[str, str] | None:
    """The two numbers of a cell such as '48.21, 16.37'. A lone '48,21' is one number."""
    match = _PAIR.fullmatch(str(cell))
    if match is None or re.fullmatch(r"[-+−]?\d+,\d+(,\d+)?", str(cell)):
        return None
    return match[1], match[2]
