"""A CVRP instance, validated when it is made."""

import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import cached_property
from numbers import Integral, Real
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from cvrp.model.distances import METRICS, ROUNDINGS, Floats, shortest_ways
from cvrp.model.errors import InputError, unknown

MAX_CUSTOMERS = 10_000  # a full distance matrix of this size takes 800 MB
TOLERANCE = 1e-9  # relative; lets 0.1 + 0.2 fit into a vehicle of 0.3
_SINGLE_PRECISION = 2.0**-23  # relative: the rounding of the demands and of the capacity
_BLOCK_CELLS = 2**16  # the matrix is filled in blocks that stay in the processor's cache


def refuse_oversize(customers: int) -> None:
    """Called before anything of the instance's size is allocated."""
    if customers > MAX_CUSTOMERS:
        raise InputError(f"{customers:,} customers exceed the size limit of {MAX_CUSTOMERS:,}")


def _in_single_precision(demands: Floats) -> bool:
    """Whether these are 32-bit floats, in full or as printed, with more decimals than people type."""
    if demands.max() > np.finfo(np.float32).max or np.array_equal(demands, demands.round(6)):
        return False
    single = demands.astype(np.float32)
    in_full = np.isclose(single.astype(float), demands, rtol=1e-12, atol=0)
    return bool((in_full | (single.astype(str).astype(float) == demands)).all())


@dataclass(frozen=True, eq=False, kw_only=True)
class Instance:
    """A depot (row 0 of every array) and customers 1..n.

    Args:
        demands: One per stop; the depot's is 0.
        capacity: What one vehicle carries.
        coordinates: One row of 2 or 3 numbers per stop.
        matrix: Distances from row to column. They take the place of `metric` and may be asymmetric.
            `inf` forbids an arc.
        metric: `euclidean`, `manhattan`, `maximum`, `great-circle` (longitude and latitude in
            degrees, giving kilometres), or TSPLIB's `att` and `geo`.
        rounding: Applied to each distance: `exact`, `nearest` (half up), `up` or `down`.
        route_limit: Bound on a route's travel plus its service times.
        service_time: Spent at each customer. It counts toward `route_limit`, not toward the cost.
        vehicles: Bound on the number of routes.
        name: Shown in tables and plots.
        names: One per stop, shown beside the customer numbers.
        notes: How a file or table was read, such as the columns used and those passed over.
        benchmark: Set by `cvrp.read`: the fingerprint, rounding and cost behind `best_known`.
    """

    demands: Floats = field(repr=False)
    capacity: float
    coordinates: Floats | None = field(default=None, repr=False)
    matrix: Floats | None = field(default=None, repr=False)
    metric: str = "euclidean"
    rounding: str = "exact"
    route_limit: float | None = None
    service_time: float = 0.0
    vehicles: int | None = None
    name: str = "instance"
    names: tuple[str, ...] | None = field(default=None, repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)
    benchmark: tuple[str, str, float] | None = field(default=None, repr=False)

    from_frame: ClassVar[Callable[..., "Instance"]]  # `formats` supplies it, as the model knows no spreadsheets

    def __post_init__(self) -> None:
        self._freeze_arrays()
        self._check_settings()
        self._check_values()
        self._check_solvable()

    @property
    def customers(self) -> int:
        """The number of customers."""
        return len(self.demands) - 1

    @property
    def best_known(self) -> float | None:
        """The catalogue's best known cost. None for any other problem, so also once data or rounding are changed."""
        if self.benchmark is None:
            return None
        fingerprint, rounding, cost = self.benchmark
        return cost if (fingerprint, rounding) == (self.fingerprint, self.rounding) else None

    @cached_property
    def distances(self) -> Floats:
        """The full matrix of rounded distances, made on first use."""
        stops = np.arange(self.customers + 1)
        matrix = np.empty((len(stops), len(stops)))
        rows = max(1, _BLOCK_CELLS // len(stops))
        for first in range(0, len(stops), rows):
            matrix[first : first + rows] = self.between(stops[first : first + rows, None], stops)
        matrix.flags.writeable = False
        return matrix

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the problem's data. Names and rounding are left out."""
        digest = hashlib.sha256(
            repr((self.capacity, self.route_limit, self.service_time, self.vehicles, self.metric)).encode()
        )
        for array in (self.demands, self.coordinates, self.matrix):
            digest.update(b"-" if array is None else (array + 0.0).astype("<f8").tobytes())
        return digest.hexdigest()[:16]

    @cached_property
    def max_load(self) -> float:
        """The capacity, and with single-precision demands the little that their rounding can add to a full load."""
        return self.capacity * (1 + _SINGLE_PRECISION) if _in_single_precision(self.demands) else self.capacity

    @property
    def symmetric(self) -> bool:
        """Whether every distance is the same in both directions."""
        return self.matrix is None or bool(np.array_equal(self.matrix, self.matrix.T))

    @property
    def forbids_arcs(self) -> bool:
        """Whether some distance between two stops is infinite."""
        return self.matrix is not None and np.isinf(self.matrix).sum() > np.isinf(self.matrix.diagonal()).sum()

    def between(self, origins: ArrayLike, destinations: ArrayLike) -> Floats:
        """Rounded distances between stops, broadcast as NumPy does, without the full matrix."""
        origins, destinations = np.asarray(origins), np.asarray(destinations)
        if self.matrix is not None:
            length = self.matrix[origins, destinations]
        else:
            assert self.coordinates is not None
            length = METRICS[self.metric](self.coordinates[origins], self.coordinates[destinations])
        return np.where(origins == destinations, 0.0, ROUNDINGS[self.rounding](length))

    def beyond_direct_reach(self) -> list[int]:
        """The customers whose trip there and back breaks the route limit. A way through others may be shorter."""
        if self.route_limit is None:
            return []
        customers = np.arange(1, self.customers + 1)
        round_trips = self.between(0, customers) + self.between(customers, 0) + self.service_time
        return customers[round_trips > self.route_limit * (1 + TOLERANCE / 10)].tolist()

    def label(self, stop: int) -> str:
        """How messages name a stop."""
        role = f"customer {stop}" if stop else "the depot"
        return f"{role} ({self.names[stop]})" if self.names else role

    def __getstate__(self) -> dict[str, Any]:
        # Workers get the data and make their own distance matrix.
        return {item.name: getattr(self, item.name) for item in fields(self)}

    def _freeze_arrays(self) -> None:
        for name in ("demands", "coordinates", "matrix"):
            if (given := getattr(self, name)) is None and name != "demands":
                continue
            if hasattr(given, "__len__"):
                refuse_oversize(len(given) - 1)
            try:
                array = np.array(given, dtype=np.float64, order="C")
            except (TypeError, ValueError) as error:
                raise InputError(f"{name} must be an array of numbers: {error}") from None
            array.flags.writeable = False
            object.__setattr__(self, name, array)
        if self.demands.ndim != 1 or len(self.demands) < 2:
            raise InputError("demands must list the depot and at least one customer")
        stops = len(self.demands)
        if self.coordinates is None and self.matrix is None:
            raise InputError("an instance needs coordinates or a distance matrix")
        if self.coordinates is not None and self.coordinates.shape not in ((stops, 2), (stops, 3)):
            raise InputError(f"coordinates have shape {self.coordinates.shape}; expected ({stops}, 2)")
        if self.matrix is not None and self.matrix.shape != (stops, stops):
            raise InputError(f"the matrix has shape {self.matrix.shape}; expected ({stops}, {stops})")
        object.__setattr__(self, "notes", tuple(self.notes))
        if self.names is not None:
            object.__setattr__(self, "names", tuple(map(str, self.names)))
            if len(self.names) != stops:
                raise InputError(f"there are {len(self.names)} names for {stops} stops")

    def _check_settings(self) -> None:
        if self.metric not in METRICS:
            raise unknown("metric", self.metric, METRICS)
        if self.rounding not in ROUNDINGS:
            raise unknown("rounding", self.rounding, ROUNDINGS)
        for name, least in (("capacity", "above 0"), ("route_limit", "above 0"), ("service_time", "0 or more")):
            if (value := getattr(self, name)) is None and name == "route_limit":
                continue
            number = float(value) if isinstance(value, Real) else math.nan
            if not 0 <= number < math.inf or (number == 0 and name != "service_time"):
                raise InputError(f"{name.replace('_', ' ')} must be a number {least}, not {value!r}")
            object.__setattr__(self, name, number)
        if self.vehicles is not None:
            if not isinstance(self.vehicles, Integral) or self.vehicles < 1:
                raise InputError(f"vehicles must be a whole number, 1 or more, not {self.vehicles!r}")
            object.__setattr__(self, "vehicles", int(self.vehicles))

    def _refuse_any(self, wrong: np.ndarray, complaint: str) -> None:
        """Name the first stop whose row has a wrong value."""
        if len(stops := np.flatnonzero(wrong.reshape(len(wrong), -1).any(axis=1))):
            stop = int(stops[0])
            raise InputError(f"{self.label(stop)} {complaint.format(demand=self.demands[stop])}")

    def _check_values(self) -> None:
        self._refuse_any(~np.isfinite(self.demands), "has demand {demand:g}, which is not a finite number")
        self._refuse_any(self.demands < 0, "has a negative demand, {demand:g}")
        self._refuse_any(self.demands[:1] != 0, "has demand {demand:g}; the depot comes first, with demand 0")
        if self.coordinates is not None:
            self._refuse_any(~(np.abs(self.coordinates) < 1e100), "has a coordinate that is not a finite number")
            if self.metric == "great-circle":
                self._refuse_any(np.abs(self.coordinates[:, 1]) > 90, "has a latitude beyond 90 degrees")
                self._refuse_any(np.abs(self.coordinates[:, 0]) > 360, "has a longitude beyond 360 degrees")
        if self.matrix is not None:
            self._refuse_any(np.isnan(self.matrix), "has a distance that is not a number")
            self._refuse_any(self.matrix < 0, "has a negative distance")

    def _check_solvable(self) -> None:
        room = self.max_load * (1 + TOLERANCE / 10)
        self._refuse_any(self.demands > room, f"has demand {{demand:g}}, over the capacity of {self.capacity:g}")
        if self.vehicles is not None and self.demands.sum() > self.vehicles * room:
            raise InputError(
                f"the total demand of {self.demands.sum():g} does not fit into {self.vehicles} "
                f"vehicle(s) of capacity {self.capacity:g}"
            )
        if self.forbids_arcs:
            closed = np.isinf(self.distances) | np.eye(self.customers + 1, dtype=bool)
            cut_off = np.logical_or(closed.all(axis=0), closed.all(axis=1))
            self._refuse_any(cut_off, "has no way in, or none out: all are forbidden")
        if self.route_limit is not None and self.beyond_direct_reach():
            stops, limit = np.arange(self.customers + 1), self.route_limit * (1 + TOLERANCE / 10)
            out = shortest_ways(lambda stop: self.between(stop, stops) + self.service_time, len(stops), 0)
            home = shortest_ways(lambda stop: self.between(stops, stop) + self.service_time, len(stops), 0)
            self._refuse_any(
                out + home - self.service_time > limit,
                f"cannot be served within the route limit of {self.route_limit:g}, alone or by way of others",
            )
