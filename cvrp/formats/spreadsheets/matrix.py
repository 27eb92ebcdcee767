"""Reads distances from a table: a square with the stops' names along it, or rows of from, to and distance.

The table can have a hundred million cells, so it is gone through in batches, and its cells are never held.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import compress, dropwhile, islice, repeat
from typing import NamedTuple

import numpy as np

from cvrp.formats.spreadsheets.cells import Cell, Numbers, Row, is_infinity, looks_numeric
from cvrp.formats.spreadsheets.headings import count_known, plain, words
from cvrp.formats.spreadsheets.layout import TOP_ROWS, Sheet, refuse_surplus, tidy, width
from cvrp.formats.text import UnknownFormat
from cvrp.formats.triangle import mirror_triangle
from cvrp.model.distances import Floats
from cvrp.model.errors import InputError, some

_FROM, _TO = {"from", "origin", "source", "start"}, {"to", "destination", "dest", "target", "end"}
_LENGTH = {"distance", "dist", "km", "miles", "meters", "metres", "length", "cost"}
_BLANK = {"", "-", "–"}
_LINES_IN_A_BATCH = 300  # with many more, the garbage collector takes most of the time
_ELSEWHERE = -1


class _Batch(NamedTuple):
    origins: np.ndarray
    destinations: np.ndarray
    cells: list[Cell]
    lines: list[str]  # each cell's place in the file


class _Square(NamedTuple):
    across: list[str]
    down: list[str]
    first_row: int  # of the distances; 1 below a header
    first_column: int


class _Places(dict[Cell, int]):
    """The number of each place by its name, however that is spelled. Stops of one name are one place."""

    def __init__(self, names: Sequence[str]) -> None:
        super().__init__()
        self.names = names
        self.numbers = {name: at for at, name in enumerate(dict.fromkeys(map(plain, names)))}

    def __missing__(self, name: Cell) -> int:
        self[name] = self.numbers.get(plain(name), _ELSEWHERE)
        return self[name]

    def of(self, names: Iterable[Cell]) -> np.ndarray:
        return np.fromiter(map(self.__getitem__, names), np.intp)

    def name(self, place: int) -> str:
        return next(name for name in self.names if self.numbers[plain(name)] == place)

    def refuse_missing(self) -> None:
        """Every stop must be among the names that were looked up."""
        found = set(self.values())
        if missing := [repr(name) for name in self.names if self.numbers[plain(name)] not in found]:
            listed = [repr(str(name).strip()) for name in self]
            raise InputError(f"has no stop named {some(missing)}; its names are {some(listed)}")


def is_matrix(sheet: Sheet) -> bool:
    """Judges by the top of the sheet."""
    rows, goes_on = list(_body(sheet.top)), len(sheet.top) == TOP_ROWS
    if len(rows) < 2:
        return False
    if _ends(rows[0]):
        return True
    size = width(rows[0])
    across, down = set(map(plain, rows[0].cells[1:size])), {plain(row.cells[0]) for row in rows[1:]}
    if across == down or (goes_on and size > len(rows) and down < across and len(down) > 1):
        return True
    # Without names down the side, only its shape gives it away.
    squares = [part for part in (rows, rows[1:]) if len(part) == size or (goes_on and 1 < len(part) < size)]
    return any(map(_has_zero_diagonal, squares)) and count_known(rows[0].cells, ()) < 2


def distances(sheet: Sheet, names: Sequence[str] | None, order: Sequence[int]) -> tuple[Floats, list[str]]:
    """The matrix for these stops, and notes on how it was read. `order` holds their rows in their own table."""
    top, notes = list(islice(_body(sheet.rows(), names), 2)), []
    if len(top) < 2:
        raise UnknownFormat("holds no table of distances")
    if ends := _ends(top[0]):
        places = _Places(_required(names))
        batches = partial(_listed, sheet, top[0], *ends, places)
    else:
        square = _layout(_body(sheet.rows(), names))
        if _goes_by_order(square, names, order):
            places = _Places([str(row) for row in order])
            notes.append("The matrix has no names, so it is taken in the order of the stops' rows.")
        else:
            places = _Places(_required(names))
        batches = partial(_squared, lambda: _body(sheet.rows(), names), square, places)
    matrix = _fill(batches, places, sheet.likely_mark)
    notes += mirror_triangle(matrix)
    if (gaps := np.isnan(matrix)).any():
        origin, destination = divmod(int(gaps.argmax()), len(matrix))
        raise InputError(f"gives no distance from {places.name(origin)!r} to {places.name(destination)!r}")
    stops = places.of(places.names)
    return (matrix if len(stops) == len(matrix) else matrix[np.ix_(stops, stops)]), notes


def _required(names: Sequence[str] | None) -> Sequence[str]:
    if names is None:
        raise InputError("is matched to the stops by name, but they have none; pass --column name=HEADING")
    return names


def _body(rows: Iterable[Row], names: Sequence[str] | None = None) -> Iterator[Row]:
    """The rows without the titles above them, and without NumPy's comments unless one names the stops."""
    known = set(map(plain, names or ()))
    for row in dropwhile(lambda row: width(row) <= 1, rows):
        first = str(row.cells[0])
        if not first.startswith("# ") or plain(first) in known:
            yield row
        elif known & set(map(plain, header := [first[2:], *row.cells[1:]])) and 2 * width(row) > len(known):
            yield Row(row.place, header)


def _is_zero(cell: Cell) -> bool:
    return not str(cell).lower().removesuffix("e+00").strip("0.,")


def _has_zero_diagonal(rows: list[Row]) -> bool:
    return all(
        looks_numeric(row.cells[0]) and at < len(row.cells) and _is_zero(row.cells[at]) for at, row in enumerate(rows)
    )


def _ends(header: Row) -> tuple[int, int] | None:
    """The columns for from and to, if the table lists one distance a row."""
    said = [set(words(cell)) for cell in header.cells]
    origins = [at for at, known in enumerate(said) if known & _FROM and not known & _TO]
    destinations = [at for at, known in enumerate(said) if known & _TO and not known & _FROM]
    if sorted(origins + destinations) != [0, 1] or not origins or not destinations or "time" in said[0]:
        return None
    return origins[0], destinations[0]


def _layout(rows: Iterator[Row]) -> _Square:
    """Which sides of a square have names. One without any is numbered from 0."""
    header = next(rows)
    across = [str(cell) for cell in header.cells[: width(header)]]
    repeatable = header.cells if not looks_numeric(across[0]) else None  # a header on a later page names no stop
    sides = (("" if row.cells == repeatable else str(row.cells[0]), width(row)) for row in rows)
    down, widths = zip(*sides, strict=True)
    is_numbers = all(looks_numeric(cell) or is_infinity(cell) for cell in across)
    if is_numbers and {len(across), *widths} == {len(down) + 1}:
        sides_agree = list(map(plain, down)) == list(map(plain, across[1:]))
        if not sides_agree or _is_zero(across[0]) or is_infinity(across[0]):  # else they are the stops' numbers
            return _Square(_numbered(len(across)), _numbered(len(across)), 0, 0)
    with_row = set(map(plain, down))
    # Under a header of numbers, a first column of distances could look like names.
    fills_header = across == _numbered(len(down)) and set(widths) == {len(across)}
    if len(across) == len(down) and across[0] and (fills_header or not with_row >= set(map(plain, across[1:]))):
        return _Square(across, across, 1, 0)  # names above only
    if not across[0] or set(map(plain, across)) != with_row:
        across = across[1:]  # the corner
    unmatched = [name for name in across if plain(name) not in with_row]
    if unmatched and len(across) <= len(down):  # a triangle may lack a row, and then has fewer
        raise InputError(f"has a column for {unmatched[0]!r}, but its first column names no such row")
    return _Square(across, list(down), 1, 1)


def _numbered(count: int) -> list[str]:
    return [str(at) for at in range(count)]


def _goes_by_order(square: _Square, names: Sequence[str] | None, order: Sequence[int]) -> bool:
    """Whether the square has no names, or only the numbers from 0 that pandas puts in their place."""
    numbers = _numbered(len(square.across))
    if square.first_row:
        if square.across != numbers or set(square.down) != set(numbers):
            return False
        given, rows = list(map(plain, names or ())), list(map(str, order))
        counted_from_one = given == [str(row + 1) for row in order]
        # Where the stops have these numbers in another order, the numbers are names.
        known = set(numbers)
        elsewhere = any(name in known and name != row for name, row in zip(given, rows, strict=False))
        if (given and known >= set(given)) or (elsewhere and not counted_from_one):
            return False
    if len(numbers) != len(order) or max(order) >= len(numbers):
        raise InputError(f"has {len(numbers)} rows without names, for {len(order)} stops")
    return True


def _squared(rows: Callable[[], Iterator[Row]], square: _Square, places: _Places) -> Iterator[_Batch]:
    origins, destinations = places.of(square.down), places.of(square.across)
    places.refuse_missing()
    for origin, row in zip(origins, islice(rows(), square.first_row, None), strict=True):
        refuse_surplus(row, end := square.first_column + len(destinations))
        cells = row.cells[square.first_column : end]
        yield _batch(np.full(len(cells), origin), destinations[: len(cells)], cells, repeat(row.place))


def _listed(sheet: Sheet, header: Row, origin: int, destination: int, places: _Places) -> Iterator[_Batch]:
    size = width(header)
    columns = [at for at in range(2, size) if size == 3 or _LENGTH & set(words(header.cells[at]))]
    if len(columns) != 1:
        listed = ", ".join(map(repr, header.cells[:size]))
        raise InputError(f"needs one column of distances; its headings are {listed}")
    lines = sheet.lines()
    next(number for number, _ in lines if sheet.place(number) == header.place)
    while batch := list(islice(lines, _LINES_IN_A_BATCH)):
        for number, cells in batch:
            if len(cells) != size:
                refuse_surplus(Row(sheet.place(number), tidy(cells)), size)
                cells[:] = [*cells, *[""] * size][:size]
        numbers, rows = zip(*batch, strict=True)
        table = list(zip(*rows, strict=True))
        ends = places.of(table[origin]), places.of(table[destination])
        yield _batch(*ends, tidy(table[columns[0]]), map(sheet.place, numbers))
    places.refuse_missing()


def _batch(origins: np.ndarray, destinations: np.ndarray, cells: list[Cell], lines: Iterable[str]) -> _Batch:
    """Without blank cells, the diagonal, and other places than the stops."""
    wanted = (origins != _ELSEWHERE) & (destinations != _ELSEWHERE) & (origins != destinations)
    wanted &= np.array([cell not in _BLANK for cell in cells], bool)
    kept = wanted.tolist()
    return _Batch(origins[wanted], destinations[wanted], list(compress(cells, kept)), list(compress(lines, kept)))


def _fill(batches: Callable[[], Iterator[_Batch]], places: _Places, likely_mark: str | None) -> Floats:
    """NaN stands where no distance is given."""

    def every_cell() -> Iterator[tuple[str, Cell]]:
        for batch in batches():
            yield from zip(batch.lines, batch.cells, strict=True)

    numbers = Numbers(every_cell, likely_mark)
    matrix = np.full((len(places.numbers), len(places.numbers)), np.nan)
    np.fill_diagonal(matrix, 0)
    for origins, destinations, cells, lines in batches():
        lengths = _lengths(cells, lines, numbers)
        _, firsts = np.unique(origins * len(matrix) + destinations, return_index=True)
        new = firsts[np.isnan(matrix[origins[firsts], destinations[firsts]])]
        matrix[origins[new], destinations[new]] = lengths[new]
        for at in np.flatnonzero(matrix[origins, destinations] != lengths):
            ends = f"from {places.name(origins[at])!r} to {places.name(destinations[at])!r}"
            raise InputError(f"{lines[at]} gives a second distance {ends}")
    return matrix


def _lengths(cells: Sequence[Cell], lines: Sequence[str], numbers: Numbers) -> Floats:
    """NumPy reads the cells at once, unless one has its thousands set apart or is no number."""
    text = "".join([cell for cell in cells if isinstance(cell, str)])
    if all(sign == numbers.mark for sign in ".,_" if sign in text):
        with suppress(ValueError):
            lengths = np.array([str(cell).replace(",", ".") for cell in cells] if "," in text else cells, float)
            if not np.isnan(lengths).any():
                return lengths
    placed = zip(cells, lines, strict=True)
    return np.array([np.inf if is_infinity(cell) else numbers.value(cell, line) for cell, line in placed])
