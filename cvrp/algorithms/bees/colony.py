"""One run of a bee colony: set up the hive, and let it forage until the budget is spent."""

import math

import numpy as np

from cvrp.algorithms.bees.excess import new_sums
from cvrp.algorithms.bees.hive import STATE, Hive
from cvrp.algorithms.bees.phases import forage
from cvrp.algorithms.bees.seeding import populate
from cvrp.algorithms.bees.settings import Abc
from cvrp.algorithms.search import Search
from cvrp.algorithms.yardsticks import savings
from cvrp.kernels.jit import NODE
from cvrp.kernels.problem import Problem, as_problem, nearest_customers, subproblem
from cvrp.kernels.rng import new_rng
from cvrp.model.instance import Instance

_ARCHIVE = 100  # earlier best solutions that reborn draws from


def run(instance: Instance, settings: Abc, search: Search) -> None:
    problem, customers = as_problem(instance), instance.customers
    routes = min(settings.routes or instance.vehicles or _workable_routes(problem), customers + 1)
    nodes = np.concatenate([np.arange(customers + 1), np.zeros(routes - 1, int)])
    if len(nodes) == 2:  # one customer and one route leave nothing to rearrange
        search.offer(2 * problem.distance[0, 1], np.array([0, 1, 0]))
        return
    points = np.zeros((len(nodes), 2)) if instance.coordinates is None else instance.coordinates[nodes, :2]
    problem, rules, rng = subproblem(problem, nodes), settings.rules(customers), new_rng(search.seed)
    hive = _new_hive(customers, settings.colony // 2, np.ascontiguousarray(points))
    state = hive.state[0]
    state["alpha"], state["beta"], state["best_cost"] = settings.alpha, settings.beta, math.inf
    populate(problem, hive, settings.seeding == "insertion", rng, search.clock)
    while True:
        search.offer(state["best_cost"], nodes[hive.best])
        search.measures = {"evaluations": int(state["evaluations"])}
        if not search.going or state["evaluations"] >= rules.evaluations:
            return
        forage(problem, hive, rules, rng, search.clock)


def _workable_routes(problem: Problem) -> int:
    """Savings proves that its number of routes is enough; one more leaves room to move."""
    return len(savings.merge(problem, nearest_customers(problem.distance, 64), reversible=True)) + 1


def _new_hive(customers: int, sources: int, points: np.ndarray) -> Hive:
    rows, size = 2 * sources + 2, len(points) + 1
    return Hive(
        customers=customers,
        sources=sources,
        points=points,
        vectors=np.zeros((rows, size), NODE),
        travel=np.zeros(rows),
        overload=np.zeros(rows),
        overtime=np.zeros(rows),
        sums=new_sums(sources, rows, size),
        trials=np.zeros(rows, np.int64),
        wheel=np.zeros(sources),
        has_find=np.zeros(sources, bool),
        best=np.zeros(size, NODE),
        archive=np.zeros((_ARCHIVE, size), NODE),
        position_in_best=np.zeros(size, np.int64),
        present=np.zeros(size, bool),
        state=np.zeros(1, STATE),
    )
