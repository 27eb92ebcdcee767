"""From a table of stops, in a file or a DataFrame, to the arguments of an `Instance`."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from cvrp.formats.spreadsheets import headings
from cvrp.formats.spreadsheets.cells import Cell, Numbers, Row, Table, degrees, pair, without_unit
from cvrp.formats.spreadsheets.headings import plain
from cvrp.model.errors import InputError

_DEPOT = re.compile(r"d[eé]p[oô]t\W*\d*")
_DEPOT_WORDS = {"depot", "warehouse", "hub", "base", "dc", "plant", "factory"}
_SUM = re.compile(r"(grand )?(total|totals|sum):?")
_ANGLES = ("latitude", "longitude")


def instance_fields(
    table: Table,
    *,
    columns: Mapping[str, str] | None = None,
    ignore: Collection[str] = (),
    depot: str | None = None,
    has_matrix: bool = False,
    has_route_limit: bool = False,
) -> tuple[dict[str, Any], list[int]]:
    """Arguments for `Instance`, and the table's row of each stop. The depot comes first."""
    found = headings.locate(table, columns or {}, ignore)
    _refuse_incomplete(table, found, has_matrix)
    table, notes = _without_sum(table, found)
    if depot is not None and not has_matrix and (spot := pair(depot.replace(",", ", "))):
        table, depot = _with_depot_at(table, found, spot), None
    values = _numbers(table, found)
    names = [str(cell) for cell in table.column(found["name"])] if "name" in found else []
    first, *repeats = _depot_rows(table, names, values, depot)
    order = [first, *(row for row in range(len(table.rows)) if row != first and row not in repeats)]
    for role in ("demand", "service"):
        if role in values:
            values[role][first] = values[role][first] or 0.0
    if "service" in values and not has_route_limit and len({values["service"][row] for row in order[1:]}) > 1:
        del values["service"], found["service"]  # they count toward a route limit only
    for role, column in values.items():
        if empty := [row for row in order if column[row] is None]:
            heading = table.headings[found.get(role, found.get("position", 0))]
            raise InputError(f"{table.rows[empty[0]].place}: the {heading} cell is empty")

    fields: dict[str, Any] = {
        "demands": [values["demand"][row] for row in order],
        "names": tuple(names[row] for row in order) if names else None,
        "notes": (*_describe(table, found), f"The depot is from {table.rows[first].place}.", *notes),
    }
    for metric, across, up in (("euclidean", "x", "y"), ("great-circle", "longitude", "latitude")):
        if across in values and up in values:
            fields |= {"metric": metric, "coordinates": [[values[across][row], values[up][row]] for row in order]}
    if "service" in values:
        fields["service_time"] = common_service_time([values["service"][row] for row in order[1:]])
    return fields, order


def common_service_time(times: Sequence[float]) -> float:
    """The one service time that all customers share."""
    if len(set(times)) > 1:
        raise InputError("service times that differ between customers are not supported")
    return times[0] if times else 0.0


def _refuse_incomplete(table: Table, found: Mapping[str, int], has_matrix: bool) -> None:
    if not table.rows:
        raise InputError(f"there is no stop below the headings {table.list_headings()}")
    lacks = []
    if "demand" not in found:
        lacks.append("a demand column")
    if not (has_matrix or "position" in found or {"x", "y"} <= found.keys() or set(_ANGLES) <= found.keys()):
        lacks.append("x and y, latitude and longitude, or a --matrix")
    if lacks:
        role = "x" if "demand" in found else "demand"
        raise InputError(
            f"the table needs {', and '.join(lacks)}; its headings are {table.list_headings()}. "
            f"To name a column, pass --column {role}=HEADING"
        )


def _without_sum(table: Table, found: Mapping[str, int]) -> tuple[Table, list[str]]:
    """Leave out a last row that adds up the demands."""
    place, cells = table.rows[-1]
    label = cells[found.get("name", 0)]
    if not _SUM.fullmatch(plain(label)):
        return table, []
    *demands, total = _numbers(table, {"demand": found["demand"]})["demand"]
    if total is None or not math.isclose(total, sum(demand or 0 for demand in demands)) or not demands:
        raise InputError(f"the last row, {label!r}, looks like a sum, not a stop; delete or rename it")
    return replace(table, rows=table.rows[:-1]), [f"Passed over the sum in {place}."]


def _with_depot_at(table: Table, found: Mapping[str, int], spot: tuple[str, str]) -> Table:
    """Put a depot before the stops. `spot` is its x and y, or its latitude and longitude."""
    given: dict[str, Cell] = {"name": "Depot", "demand": 0}
    for roles in (("x", "y"), _ANGLES):
        given |= {role: degrees(cell, "--depot") for role, cell in zip(roles, spot, strict=True)}
    if "position" in found:
        given["position"] = ", ".join(str(given[axis]) for axis in headings.axes(table.headings[found["position"]]))
    by_position = {at: given.get(role, "") for role, at in found.items()}
    row = Row("--depot", [by_position.get(at, "") for at in range(len(table.headings))])
    return replace(table, rows=[row, *table.rows])


def _numbers(table: Table, found: Mapping[str, int]) -> dict[str, list[Any]]:
    """The numeric columns by role, with None for an empty cell."""
    cells = {role: table.column(at) for role, at in found.items() if role not in ("name", "position")}
    cells = {role: column if role in _ANGLES else without_unit(column) for role, column in cells.items()}
    if "position" in found:
        pairs = [_pair(row, found["position"]) for row in table.rows]
        for index, axis in enumerate(headings.axes(table.headings[found["position"]])):
            cells[axis] = [both[index] for both in pairs]
    placed = {
        role: [(row.place, cell) for row, cell in zip(table.rows, column, strict=True)]
        for role, column in cells.items()
    }
    angles = [cell for role in _ANGLES for cell in cells.get(role, ()) if isinstance(cell, str)]
    shown = {mark for mark in ".," if any(mark in cell for cell in angles)}
    others = [item for role, column in placed.items() if role not in _ANGLES for item in column]
    numbers = Numbers(lambda: others, table.likely_mark, shown.pop() if len(shown) == 1 else None)

    def value(role: str, place: str, cell: Cell) -> float | None:
        if cell == "":
            return None
        return degrees(cell, place) if role in _ANGLES else numbers.value(cell, place)

    return {role: [value(role, *item) for item in column] for role, column in placed.items()}


def _pair(row: Row, at: int) -> tuple[str, str]:
    if row.cells[at] == "":
        return "", ""
    if (both := pair(row.cells[at])) is None:
        raise InputError(f"{row.place}: {row.cells[at]!r} is not a pair of numbers such as '48.21, 16.37'")
    return both


def _depot_rows(table: Table, names: list[str], values: Mapping[str, list[Any]], chosen: str | None) -> list[int]:
    """The depot's row, then any that repeat it, as where a list of stops ends with the way home."""
    idle = [row for row, demand in enumerate(values["demand"]) if not demand]
    if chosen is not None:
        rows = [row for row, name in enumerate(names) if plain(name) == plain(chosen)]
        if not rows:
            hint = f"the first are {', '.join(map(repr, names[:3]))}" if names else "the table has no name column"
            raise InputError(f"no stop is named {chosen!r}; {hint}")
    else:
        rows = [row for row, name in enumerate(names) if _DEPOT.fullmatch(plain(name))] or _marked(table, idle)
    if not rows and 0 in idle:
        rows = [0]
    if not rows and names:
        rows = [row for row in idle if _DEPOT_WORDS & set(headings.words(names[row]))]
    if not rows:
        raise InputError(
            f"the table shows no depot: no stop is named Depot, and the first, in {table.rows[0].place}, has a demand. "
            "Add the depot with demand 0, or give its name or its coordinates with --depot"
        )
    spots = [column for role, column in values.items() if role in ("x", "y", *_ANGLES)] or [list(map(plain, names))]
    if len({tuple(column[row] for column in spots if column) for row in rows}) > 1 or set(rows[1:]) - set(idle):
        listed = ", ".join(names[row] if names else table.rows[row].place for row in rows)
        raise InputError(f"several depots are not supported: {listed}")
    return rows


def _marked(table: Table, idle: list[int]) -> list[int]:
    """The rows without demand that another column marks as depots: by that word, or by a yes under it."""
    for at, heading in enumerate(table.headings):
        is_flag = headings.words(heading) in (["depot"], ["is", "depot"])
        marks = ("1", "1.0", "true", "yes", "y", "x") if is_flag else ()
        texts = [plain(cell) for cell in table.column(at)]
        rows = [row for row, text in enumerate(texts) if text in marks or _DEPOT.fullmatch(text)]
        if rows and set(rows) <= set(idle):
            return rows
    return []


def _describe(table: Table, found: Mapping[str, int]) -> list[str]:
    used = []
    for role, at in sorted(found.items(), key=lambda item: item[1]):
        meaning = " and ".join(headings.axes(table.headings[at])) if role == "position" else role
        used.append(f"{table.headings[at]!r} as {meaning}")
    notes = [f"Columns used: {', '.join(used)}."]
    unused = [at for at in range(len(table.headings)) if at not in found.values()]
    if shown := [repr(table.headings[at]) for at in unused if any(cell != "" for cell in table.column(at))]:
        notes.append(f"Columns passed over: {', '.join(shown)}.")
    return notes
