"""The exact router: Held and Karp's dynamic programme. It is the check on the other three."""

import numpy as np

from cvrp.kernels.jit import NODE, Array, kernel
from cvrp.model.errors import InputError

MAX_CLUSTER = 18  # time and memory double with each customer


def route(distance: Array) -> Array:
    customers = len(distance) - 1
    if customers > MAX_CLUSTER:
        raise InputError(
            f"the exact router takes at most {MAX_CLUSTER} customers per vehicle, and a cluster has {customers}; "
            "use the ga, aco or pso router"
        )
    tour = np.zeros(customers + 2, NODE)
    _held_karp(distance, np.full((1 << customers, customers), np.inf), tour)
    return tour


@kernel
def _held_karp(distance: Array, shortest: Array, tour: Array) -> None:
    """`shortest[subset, last]` is the shortest path from the depot through `subset` to `last`."""
    subsets, customers = shortest.shape
    for subset in range(1, subsets):
        for last in range(customers):
            if subset >> last & 1:
                rest = subset ^ 1 << last
                length = np.inf if rest else distance[0, last + 1]
                for before in range(customers):
                    through = shortest[rest, before] + distance[before + 1, last + 1]
                    length = through if through < length else length
                shortest[subset, last] = length
    subset = subsets - 1
    for position in range(customers, 0, -1):
        chosen, lowest = 0, np.inf
        for last in range(customers):
            length = shortest[subset, last] + distance[last + 1, tour[position + 1]]
            if length < lowest:
                chosen, lowest = last, length
        tour[position] = chosen + 1
        subset ^= 1 << chosen
