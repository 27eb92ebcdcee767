"""The instance as the yardstick sees it.

Distances are 32-bit whole numbers, which halves the matrix and makes every running sum exact. They are scaled by a
power of two and rounded down, so whole distances stay exact and no feasible route looks too long.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from cvrp.kernels.jit import NODE, Array
from cvrp.kernels.problem import SLACK, Problem
from cvrp.model.instance import Instance

NO_LIMIT = 2**56
_DISTANCE_BITS = 28
_TILE = 120  # the matrix is filled in squares that stay in the processor's cache


class Network(NamedTuple):
    distance: Array
    incoming: Array  # the transposed distances, so that both directions are read along a row
    nearest: Array
    demand: Array
    capacity: float
    limit: int  # on a route's travel plus service
    service: int

    @property
    def customers(self) -> int:
        return len(self.demand) - 1


def in_whole_numbers(instance: Instance, dearest: float) -> tuple[Problem, float]:
    """The problem with no arc above `dearest`, and the factor by which its distances are scaled."""
    stops = np.arange(instance.customers + 1)
    if instance.matrix is None:
        longest = 2 * instance.between(0, stops).max()  # by way of the depot
    else:
        longest = min(instance.distances.max(), dearest)
    scale = math.ldexp(1, min(_DISTANCE_BITS - math.frexp(longest)[1], 900))

    distance = np.empty((len(stops), len(stops)), np.int32)
    bands = [slice(first, first + _TILE) for first in range(0, len(stops), _TILE)]
    for rows, columns in itertools.product(bands, bands):
        if instance.matrix is None and columns.start < rows.start:
            distance[rows, columns] = distance[columns, rows].T
        else:
            distance[rows, columns] = scale * np.minimum(instance.between(stops[rows, None], stops[columns]), dearest)
    limit = scale * (instance.route_limit or math.inf) * SLACK
    return Problem(
        distance, instance.demands, instance.max_load * SLACK, limit, scale * instance.service_time, 0
    ), scale


def renumbered(problem: Problem, nearest: Array, nodes: Array, symmetric: bool) -> Network:
    """The problem with its stops in the order of `nodes`. It takes over the problem's matrix."""
    distance = problem.distance
    _reorder(distance, nodes.astype(np.intp))
    binds = problem.limit < NO_LIMIT
    return Network(
        distance=distance,
        incoming=distance if symmetric else np.ascontiguousarray(distance.T),
        nearest=np.argsort(nodes).astype(NODE)[nearest[nodes]],
        demand=problem.demand[nodes],
        capacity=problem.capacity,
        limit=int(problem.limit) if binds else NO_LIMIT,
        service=int(problem.service) if binds else 0,
    )


def capped(network: Network, dearest: int) -> Network:
    dearest = min(dearest, 2**_DISTANCE_BITS)
    return network._replace(
        distance=np.minimum(network.distance, dearest), incoming=np.minimum(network.incoming, dearest)
    )


def _reorder(matrix: Array, order: Array) -> None:
    """`matrix[order][:, order]` in place, by following each cycle of the permutation."""
    waiting = np.ones(len(order), bool)
    for first in range(len(order)):
        first_row, row = matrix[first].copy(), first
        while waiting[row]:
            waiting[row] = False
            matrix[row] = (first_row if order[row] == first else matrix[order[row]])[order]
            row = order[row]
