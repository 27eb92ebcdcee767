"""Reads VRPLIB and TSPLIB instance files in all their dialects.

The `vrplib` package is not used here: it does not round, ignores node numbers, and cannot read
wrapped matrices. The tests use it as a second opinion on the files that it does read.
"""

import re
from collections.abc import Collection
from typing import Any

import numpy as np

from cvrp.formats.sections import File, split
from cvrp.formats.spreadsheets.cells import is_infinity
from cvrp.formats.spreadsheets.stops import common_service_time
from cvrp.formats.text import number
from cvrp.formats.triangle import mirror_triangle
from cvrp.model.distances import Floats
from cvrp.model.errors import InputError, unknown
from cvrp.model.instance import refuse_oversize

# EDGE_WEIGHT_TYPE: (metric, rounding). None leaves the rounding to convention.
_WEIGHT_TYPES = {
    "EUC_2D": ("euclidean", None),
    "EUC_3D": ("euclidean", None),
    "MAN_2D": ("manhattan", None),
    "MAN_3D": ("manhattan", None),
    "MAX_2D": ("maximum", None),
    "MAX_3D": ("maximum", None),
    "EXACT_2D": ("euclidean", "exact"),
    "CEIL_2D": ("euclidean", "up"),
    "FLOOR_2D": ("euclidean", "down"),
    "ATT": ("att", "up"),
    "GEO": ("geo", "down"),
    "EXPLICIT": ("euclidean", "exact"),
}
# EDGE_WEIGHT_FORMAT: (is the lower triangle, offset from the diagonal). Columns of one triangle are rows of the other.
_TRIANGLES = {
    "LOWER_ROW": (True, -1),
    "UPPER_COL": (True, -1),
    "LOWER_DIAG_ROW": (True, 0),
    "UPPER_DIAG_COL": (True, 0),
    "UPPER_ROW": (False, -1),
    "LOWER_COL": (False, -1),
    "UPPER_DIAG_ROW": (False, 0),
    "LOWER_DIAG_COL": (False, 0),
}
_TIME_WINDOWS = re.compile(r"^\s*(TIME_WINDOW|TYPE\W+\w*TW\b|CUST.*READY\s+TIME)", re.I | re.M)


def has_sections(text: str) -> bool:
    return re.search(r"^\W*(NODE_COORD|DEMAND|EDGE_WEIGHT)[_ -]+SECTION", text, re.I | re.M) is not None


def refuse_time_windows(text: str) -> None:
    if _TIME_WINDOWS.search(text):
        raise InputError("time windows are not supported")


def parse(text: str, ignore: Collection[str] = ()) -> dict[str, Any]:
    """Arguments for `Instance`. Customers keep the order of their node numbers; the rounding may be None."""
    refuse_time_windows(text)
    file = split(text, ignore)
    if (kind := file.word("TYPE", "CVRP")) not in ("CVRP", "DCVRP", "ACVRP", "ADCVRP", "VRP"):
        raise InputError(f"problems of TYPE {kind} are not supported, only the CVRP")
    size = file.count("DIMENSION") or len(file.rows("DEMAND"))
    refuse_oversize(size - 1)
    demands = file.table("DEMAND", size, 1)
    numbered = sorted(demands)
    depot = _depot(file, numbered)
    nodes = sorted(numbered, key=lambda node: node != depot)
    fields: dict[str, Any] = {
        "demands": [demands[node][0] for node in nodes],
        "capacity": file.amount("CAPACITY"),
        "vehicles": file.count("VEHICLES"),
        "route_limit": file.amount("DISTANCE") or None,  # some generators write 0 for "no limit"
        "service_time": _service_time(file, nodes),
    }
    if name := file.headers.get("NAME", (0, ""))[1]:
        fields["name"] = name
    fields |= _geometry(file, nodes)
    fields["notes"] = tuple(file.notes)
    if file.labels:
        fields["names"] = tuple(file.labels.get(node, f"node {node:g}") for node in nodes)
    return fields


def _service_time(file: File, nodes: list[float]) -> float:
    stated = file.amount("SERVICE_TIME")
    if "SERVICE_TIME" not in file.sections:
        return stated or 0.0
    listed = common_service_time(file.column("SERVICE_TIME", nodes, 1)[1:, 0].tolist())
    if stated is not None and stated != listed:
        raise InputError(f"SERVICE_TIME gives a service time of {stated:g}, but SERVICE_TIME_SECTION gives {listed:g}")
    return listed


def _depot(file: File, nodes: list[float]) -> float:
    listed = [number(token, line) for line, text in file.sections.get("DEPOT", []) for token in text.split()]
    depots = [node for node in listed if node != -1] or nodes[:1]
    if len(depots) > 1:
        raise InputError(f"several depots are not supported; DEPOT_SECTION lists {len(depots)}")
    if not depots or depots[0] not in nodes:
        raise InputError("the depot is not among the nodes of DEMAND_SECTION")
    return depots[0]


def _geometry(file: File, nodes: list[float]) -> dict[str, Any]:
    kind = file.word("EDGE_WEIGHT_TYPE", "EXPLICIT" if "EDGE_WEIGHT" in file.sections else "EUC_2D")
    if kind not in _WEIGHT_TYPES:
        raise unknown("EDGE_WEIGHT_TYPE", kind, _WEIGHT_TYPES)
    metric, rounding = _WEIGHT_TYPES[kind]
    width = 3 if kind.endswith("3D") or file.word("NODE_COORD_TYPE", "") == "THREED_COORDS" else 2
    if kind == "EXPLICIT":
        order = np.searchsorted(sorted(nodes), nodes)
        drawn = next((name for name in ("NODE_COORD", "DISPLAY_DATA") if name in file.sections), None)
        return {
            "matrix": _matrix(file, len(nodes))[np.ix_(order, order)],
            "coordinates": file.column(drawn, nodes, width) if drawn else None,
            "rounding": rounding,
        }
    if "EDGE_WEIGHT" in file.sections:
        raise InputError(f"there is an EDGE_WEIGHT_SECTION, but EDGE_WEIGHT_TYPE is {kind}, not EXPLICIT")
    return {"coordinates": file.column("NODE_COORD", nodes, width), "metric": metric, "rounding": rounding}


def _matrix(file: File, size: int) -> Floats:
    layout = file.word("EDGE_WEIGHT_FORMAT", "FULL_MATRIX")
    if layout == "FULL_MATRIX":
        given = np.ones((size, size), dtype=bool)
    elif layout in _TRIANGLES:
        lower, offset = _TRIANGLES[layout]
        given = np.tri(size, k=offset, dtype=bool)
        given = given if lower else given.T
    else:
        raise unknown("EDGE_WEIGHT_FORMAT", layout, ["FULL_MATRIX", *_TRIANGLES])
    tokens = ((token, line) for line, text in file.rows("EDGE_WEIGHT") for token in text.split())
    values = np.fromiter((np.inf if is_infinity(token) else number(token, line) for token, line in tokens), float)
    if len(values) != given.sum():
        raise InputError(
            f"EDGE_WEIGHT_SECTION has {len(values)} numbers; {layout} of dimension {size} needs {given.sum()}"
        )
    matrix = np.zeros((size, size))
    matrix.T[given] = values  # the mirror image; a full matrix overwrites all of it next
    matrix[given] = values
    np.fill_diagonal(matrix, 0)  # TSPLIB files put anything there
    file.notes += mirror_triangle(matrix)
    return matrix
