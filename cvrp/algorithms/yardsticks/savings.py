"""Clarke and Wright's parallel savings (1964): the floor in comparisons, and the yardstick's start."""

import numpy as np

from cvrp.algorithms.detours import detour_routes
from cvrp.algorithms.parameters import Parameters
from cvrp.algorithms.search import Search
from cvrp.kernels.jit import Array
from cvrp.kernels.problem import Problem, as_problem, nearest_customers
from cvrp.kernels.tours import length, to_tour
from cvrp.model.feasibility import Routes
from cvrp.model.instance import Instance

_MOST_PAIRS = 1_000_000  # all pairs up to 1,000 customers; the nearest ones beyond


def run(instance: Instance, _settings: Parameters, search: Search) -> None:
    problem = as_problem(instance)._replace(distance=instance.distances)  # it has no search for a dear arc to upset
    nearest = nearest_customers(problem.distance, _MOST_PAIRS // instance.customers)
    tour = to_tour(merge(problem, nearest, instance.symmetric))
    search.count_iteration()
    search.offer(length(problem.distance, tour), tour)


def merge(problem: Problem, nearest: Array, reversible: bool) -> Routes:
    """Start with a route per customer, and join route ends in the order of the travel saved."""
    distance = problem.distance
    tails = np.repeat(np.arange(1, len(distance)), nearest.shape[1])
    heads = nearest[1:].ravel()
    saved = distance[tails, 0] + distance[0, heads] - distance[tails, heads]
    order = np.argsort(-saved, kind="stable")[: np.count_nonzero(saved >= 0)]

    # A route is named after a customer; `ends` finds it from its first and last customer.
    routes = {customer: [customer] for customer in range(1, len(distance))}
    ends = {customer: customer for customer in routes}
    load = problem.demand.tolist()
    duration = (distance[0] + distance[:, 0] + problem.service).tolist()
    for route in detour_routes(problem):  # for those who cannot have a route to themselves
        for customer in route:
            del routes[customer], ends[customer]
        first = route[0]
        routes[first], ends[first], ends[route[-1]] = route, first, first
        load[first] = sum(load[customer] for customer in route)
        duration[first] = length(distance, to_tour([route])) + problem.service * len(route)
    for tail, head, saving in zip(tails[order].tolist(), heads[order].tolist(), saved[order].tolist(), strict=True):
        if not ((one := ends.get(tail)) and (other := ends.get(head))) or one == other:
            continue
        if load[one] + load[other] > problem.capacity or duration[one] + duration[other] - saving > problem.limit:
            continue
        front, back = routes[one], routes[other]
        if not reversible and (front[-1] != tail or back[0] != head):
            continue
        joined = (front if front[-1] == tail else front[::-1]) + (back if back[0] == head else back[::-1])
        del routes[other], ends[tail], ends[head]
        routes[one] = joined
        ends[joined[0]] = ends[joined[-1]] = one
        load[one] += load[other]
        duration[one] += duration[other] - saving
    return list(routes.values())
