"""The second phase: a router orders each cluster."""

from collections.abc import Iterable

import numpy as np

from cvrp.algorithms.search import Search
from cvrp.algorithms.sweep import ant_system, exact, genetic, swarm
from cvrp.algorithms.sweep.settings import ITERATIONS, Routing
from cvrp.kernels.clock import ITERATION
from cvrp.kernels.jit import Array
from cvrp.kernels.problem import Problem, subproblem
from cvrp.kernels.rng import new_rng
from cvrp.kernels.tours import length, to_tour
from cvrp.model.feasibility import Routes


def route_each(problem: Problem, clusterings: Iterable[Routes], settings: Routing, search: Search) -> None:
    """Route every clustering, and keep the best. Iterations count once every cluster has had them."""
    rng, routed = new_rng(search.seed), {}
    for clusters in clusterings:
        for cluster in clusters:
            if frozenset(cluster) not in routed:
                routed[frozenset(cluster)] = _route(problem, cluster, settings, rng, search)
        tour = to_tour(routed[frozenset(cluster)] for cluster in clusters)
        search.offer(length(problem.distance, tour), tour)
        if search.halted:
            return
    search.clock[ITERATION] = search.iterations or ITERATIONS
    search.trace = [(search.iteration, seconds, cost) for _, seconds, cost in search.trace]


def _route(problem: Problem, cluster: list[int], settings: Routing, rng: Array, search: Search) -> list[int]:
    if len(cluster) < 3 or search.halted:  # under three customers there is one tour only
        return cluster
    nodes = np.array([0, *cluster])
    part, budget = subproblem(problem, nodes), (search.iterations or ITERATIONS, rng, search.clock)
    if settings.router == "ga":
        tour = genetic.route(part.distance, settings.population, settings.mutation, *budget)
    elif settings.router == "aco":
        tour = ant_system.route(part, settings.beta, settings.evaporation, *budget)
    elif settings.router == "pso":
        tour = swarm.route(part, settings.population, settings.reinsertion, *budget)
    else:
        tour = exact.route(part.distance)
    in_time = length(part.distance, tour) + problem.service * len(cluster) <= problem.limit
    return nodes[tour[1:-1]].tolist() if in_time else cluster
