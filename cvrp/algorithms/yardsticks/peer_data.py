"""An instance in the terms of each outside solver. What a solver cannot be told is refused, never dropped."""

import math
from typing import Any, NamedTuple

import numpy as np

from cvrp.algorithms.yardsticks import savings
from cvrp.kernels.jit import Array
from cvrp.kernels.problem import as_problem, nearest_customers
from cvrp.model.errors import InputError
from cvrp.model.instance import TOLERANCE, Instance

_INTEGER_SCALE = 1000  # PyVRP's own factor for exact distances
_FEWEST_STEPS = 10_000  # the longest distance is cut into at least this many whole steps
_LARGEST_INTEGER = 2**44  # PyVRP's bound, beyond which its sums may overflow
_MOST_DECIMALS = 6
_AILS_LONGEST = 2**15 - 1  # its rounded distances wrap around beyond this
_AILS_WIDTH = 10_000  # of a magnified map; its costs must also stay within Java's int
_HGS_RANGE = (0.1, 100_000)  # it stops unless the longest distance and the largest demand lie within


class Integers(NamedTuple):
    """For solvers that count in whole numbers. Durations round up, so the true limit holds."""

    distances: Array
    durations: Array
    limit: int | None
    scale: int  # of the three above


def in_integers(instance: Instance, solver: str) -> Integers:
    scale, longest = 1, float(instance.distances.max())
    if instance.rounding == "exact" or (instance.route_limit and not instance.service_time.is_integer()):
        scale = _INTEGER_SCALE
        while 0 < longest * scale < _FEWEST_STEPS:
            scale *= 10
    if longest * scale > _LARGEST_INTEGER:
        raise InputError(f"{solver} cannot handle a distance as large as {longest:g}")
    service = instance.service_time * (np.arange(instance.customers + 1) > 0)
    durations = np.ceil((instance.distances + service) * scale * (1 - 1e-15)).astype(np.int64)
    np.fill_diagonal(durations, 0)
    limit = min(int(instance.route_limit * scale * (1 + 1e-15)), 2**62) if instance.route_limit else None
    return Integers(np.round(instance.distances * scale).astype(np.int64), durations, limit, scale)


def whole_loads(instance: Instance, solver: str, scale: int = 1, most: int = _LARGEST_INTEGER) -> tuple[list[int], int]:
    """Demands and capacity, times `scale` or the larger power of ten that makes every demand whole."""
    while not np.allclose(instance.demands * scale, np.round(instance.demands * scale), rtol=1e-13, atol=0):
        if (scale := scale * 10) > 10**_MOST_DECIMALS:
            raise InputError(f"{solver} cannot handle demands with more than {_MOST_DECIMALS} decimals")
    demands = [round(demand * scale) for demand in instance.demands.tolist()]
    if sum(demands) > most:
        raise InputError(f"{solver} cannot handle demands this large or this fine")
    return demands, min(int(instance.capacity * scale * (1 + TOLERANCE / 10)), most)


def fleet(instance: Instance, usual: int) -> int:
    """The instance's fleet limit. Without one, a solver's usual number, raised to one that is known to suffice."""
    if instance.vehicles:
        return min(instance.vehicles, instance.customers)
    problem = as_problem(instance)
    return max(usual, len(savings.merge(problem, nearest_customers(problem.distance, 20), instance.symmetric)))


def _not_planar(instance: Instance) -> str | None:
    """What keeps a solver from working out the distances from x and y."""
    if instance.matrix is not None or instance.coordinates is None:
        return "a distance matrix"
    if instance.metric != "euclidean":
        return f"{instance.metric} distances"
    if instance.coordinates.shape[1] != 2:
        return "three coordinates"
    return None if instance.rounding in ("nearest", "exact") else f"distances rounded {instance.rounding}"


def _coordinates(instance: Instance) -> dict[str, Any]:
    if instance.coordinates is None:
        return {}
    x, y = (instance.coordinates[:, :2] - instance.coordinates[:, :2].min(axis=0)).T  # HGS wants no negatives
    return {"x_coordinates": np.ascontiguousarray(x), "y_coordinates": np.ascontiguousarray(y)}


def _into_hgs_range(largest: float, what: str) -> float:
    """A power of two, which scales without rounding."""
    if largest == 0:
        raise InputError(f"hgs cannot handle {what} that are all 0")
    low, high = _HGS_RANGE
    return 1.0 if low <= largest <= high else 2.0 ** math.floor(math.log2(high / largest))


def for_hgs(instance: Instance) -> dict[str, Any]:
    if instance.customers < 2:
        raise InputError("hgs cannot handle a single customer")
    scale = _into_hgs_range(float(instance.distances.max()), "distances")
    load_scale = _into_hgs_range(float(instance.demands.max()), "demands")
    data: dict[str, Any] = _coordinates(instance) | {
        "demands": instance.demands * load_scale,
        "vehicle_capacity": instance.max_load * load_scale,
        "num_vehicles": fleet(instance, math.ceil(1.3 * instance.demands.sum() / instance.capacity) + 3),
    }
    if data["num_vehicles"] < math.ceil(sum(data["demands"].tolist()) / data["vehicle_capacity"]):
        data["vehicle_capacity"] *= 1 + TOLERANCE / 10  # a fleet that is exactly full, in HGS's own sum
    if _not_planar(instance) or scale != 1:
        data["distance_matrix"] = instance.distances * scale
    if instance.route_limit:
        data["duration_limit"] = instance.route_limit * scale
        data["service_times"] = instance.service_time * scale * (np.arange(instance.customers + 1) > 0)
    return data


def for_ails(instance: Instance, magnify: bool = False) -> dict[str, Any]:
    if instance.route_limit:
        raise InputError("ails-ii cannot handle a route limit")
    if instance.vehicles:
        raise InputError("ails-ii cannot handle a fleet limit")
    if obstacle := _not_planar(instance):
        raise InputError(f"ails-ii cannot handle {obstacle}")
    data = _coordinates(instance)
    if instance.rounding == "nearest" and math.hypot(*(axis.max() for axis in data.values())) > _AILS_LONGEST:
        raise InputError(f"ails-ii cannot handle rounded distances on a map more than {_AILS_LONGEST:,} across")
    if magnify and instance.rounding == "exact" and (width := max(axis.max() for axis in data.values())):
        data = {name: axis * (_AILS_WIDTH / width) for name, axis in data.items()}
    demands, capacity = whole_loads(instance, "ails-ii", most=2**31 - 1)  # Java's int
    return data | {"demands": demands, "vehicle_capacity": capacity}
