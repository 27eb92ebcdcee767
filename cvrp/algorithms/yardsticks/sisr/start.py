"""The yardstick's first solution, and the network that it is improved on."""

import math
from typing import NamedTuple

import numpy as np

from cvrp.algorithms.search import Search
from cvrp.algorithms.yardsticks import savings
from cvrp.algorithms.yardsticks.sisr import forbidden
from cvrp.algorithms.yardsticks.sisr.network import Network, in_whole_numbers, renumbered
from cvrp.algorithms.yardsticks.sisr.settings import NEIGHBOURS
from cvrp.kernels.jit import NODE, Array
from cvrp.kernels.problem import SLACK, nearest_customers
from cvrp.kernels.tours import to_tour
from cvrp.model.feasibility import Routes
from cvrp.model.forbidden import longest_ordinary_arc
from cvrp.model.instance import Instance


class Start(NamedTuple):
    """Lengths and customers' numbers are the network's."""

    network: Network
    nodes: Array  # the instance's number for each stop
    tour: Array  # within the fleet, but perhaps not within the other limits
    fleet: int
    mean_edge: float
    longest_ordinary: int | None  # where longer arcs are forbidden
    fallback: Array  # the first routes by the instance's numbers, for a run that finds nothing feasible


def begin(instance: Instance, search: Search) -> Start:
    longest, symmetric = longest_ordinary_arc(instance), instance.symmetric
    problem, scale = in_whole_numbers(instance, forbidden.DEAREST * longest)
    nearest = nearest_customers(problem.distance, NEIGHBOURS)
    routes = search.start or savings.merge(problem, nearest, symmetric)
    first, fleet = to_tour(routes), min(instance.vehicles or instance.customers, instance.customers)
    if len(routes) <= fleet:
        offer(instance, search, first)
    edges = np.minimum(problem.distance[first[:-1], first[1:]], scale * longest)

    # Numbering customers along the first routes keeps neighbours together in the processor's cache.
    nodes = np.concatenate([first[:1], first[first > 0]])
    return Start(
        network=renumbered(problem, nearest, nodes, symmetric),
        nodes=nodes,
        tour=np.argsort(nodes).astype(NODE)[to_tour(_within_fleet(instance.demands, routes, fleet))],
        fleet=min(fleet, 2 * len(routes) + 10),
        mean_edge=math.fsum(edges) / len(edges) or 1.0,
        longest_ordinary=int(scale * longest) if longest < math.inf else None,
        fallback=first,
    )


def offer(instance: Instance, search: Search, tour: Array) -> None:
    """Hand in a tour at its real cost, unless only the network's rounding kept it within the route limit."""
    legs = instance.between(tour[:-1], tour[1:])
    durations = np.add.reduceat(legs + instance.service_time * (tour[1:] > 0), np.flatnonzero(tour[:-1] == 0))
    if durations.max() <= (instance.route_limit or math.inf) * SLACK:
        search.offer(math.fsum(legs), tour)


def _within_fleet(demands: Array, routes: Routes, fleet: int) -> Routes:
    """Share the lightest routes out among the others; the search then works off the overload."""
    if len(routes) <= fleet:
        return routes
    routes = sorted(routes, key=lambda route: -demands[route].sum())
    loads = [math.fsum(demands[route]) for route in routes[:fleet]]
    for customer in (customer for route in routes[fleet:] for customer in route):
        lightest = min(range(fleet), key=lambda index: (loads[index], len(routes[index])))
        routes[lightest].append(customer)
        loads[lightest] += demands[customer]
    return routes[:fleet]
