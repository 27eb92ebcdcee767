"""`Instance.from_frame`. The public `cvrp.Instance` is imported from here, so that it always has it."""

from collections.abc import Collection, Mapping
from typing import Any

from cvrp.formats.spreadsheets.cells import Row, Table
from cvrp.formats.spreadsheets.stops import instance_fields
from cvrp.model.instance import Instance, refuse_oversize


def from_frame(
    stops: Any,
    capacity: float,
    *,
    columns: Mapping[str, str] | None = None,
    ignore: Collection[str] = (),
    depot: str | None = None,
    **settings: Any,
) -> Instance:
    """Make an instance from a DataFrame, as `cvrp.read` does from a table in a file; `settings` as above."""
    refuse_oversize(len(stops) - 1)
    cells = stops.astype(object).where(stops.notna(), "").to_numpy().tolist()
    rows = [
        Row(f"row {label}", [cell.strip() if isinstance(cell, str) else cell for cell in row])
        for label, row in zip(stops.index, cells, strict=True)
    ]
    found, _ = instance_fields(
        Table([str(heading) for heading in stops.columns], rows),
        columns=columns,
        ignore=[ignore] if isinstance(ignore, str) else ignore,
        depot=depot,
        has_route_limit=settings.get("route_limit") is not None,
    )
    return Instance(capacity=capacity, **found | settings)


Instance.from_frame = staticmethod(from_frame)
