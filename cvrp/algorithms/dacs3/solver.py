"""A run of ACS or DACS3: from its parameters to a colony, and from the colony to the best solution."""

import math

import numpy as np

from cvrp.algorithms.dacs3.colony import GLOBAL_BEST, REMEMBERED, Colony, Updates, iterate
from cvrp.algorithms.dacs3.construction import SUITABILITIES, Choice, Map, construct
from cvrp.algorithms.dacs3.settings import Acs, Dacs3
from cvrp.algorithms.search import Search
from cvrp.kernels.ants import new_ant
from cvrp.kernels.jit import NODE
from cvrp.kernels.pheromone import visibility
from cvrp.kernels.problem import Problem, as_problem, nearest_customers
from cvrp.kernels.rng import new_rng
from cvrp.kernels.tours import empty_tours, length
from cvrp.model.instance import Instance

_LONGEST_LIST = 30


def list_length(customers: int) -> int:
    """Eq. (5)."""
    size = customers // 4
    while size > _LONGEST_LIST:
        size //= 3
    return max(size, 1)


def choice_rules(settings: Acs, customers: int, capacity: float) -> Choice:
    plain = Choice(
        q0=settings.q0,
        rho=settings.rho,
        may_misfit=settings.go_home == "misfit",
        random_start=settings.first_stop == "random",
    )
    if not isinstance(settings, Dacs3):
        return plain
    listed = 0 if settings.candidates == "off" else list_length(customers)
    by_pheromone = max(listed // 3, 1) if settings.candidates in ("merged", "staged") else 0  # eq. (6)
    by_distance = listed - by_pheromone if settings.candidates == "merged" else listed
    in_fractions = settings.suitability == "fractions"
    return plain._replace(
        suitability=SUITABILITIES.index("printed" if in_fractions else settings.suitability),
        per_load=1 / capacity if in_fractions else 1.0,
        by_distance=by_distance,
        by_pheromone=min(by_pheromone, customers - by_distance),
        staged=settings.candidates == "staged",
    )


def _update_rules(settings: Acs, customers: int) -> Updates:
    ants = settings.ants or customers
    if not isinstance(settings, Dacs3):
        return Updates(ants)
    return Updates(
        ants,
        dynamic=settings.dynamic,
        intermediate=settings.intermediate,
        penalties=settings.penalties,
        elitism=settings.elitism,
        smoothing=settings.smoothing,
        stagnant=2 * customers,
    )


def new_colony(problem: Problem, rules: Choice, beta: float) -> Colony:
    """A colony that has found nothing yet, with a trail of 1 on every edge."""
    customers = problem.customers
    nearest = nearest_customers(problem.distance, customers if rules.by_pheromone else rules.by_distance)
    area = Map(
        pheromone=np.ones_like(problem.distance),
        visibility=visibility(problem, beta),
        nearest=nearest,
        candidates=nearest[:, : rules.by_distance + rules.by_pheromone].copy(),
        options=np.zeros(customers + 1, NODE),
    )
    cost = np.zeros(REMEMBERED)
    cost[GLOBAL_BEST] = math.inf
    return Colony(
        area=area,
        ant=new_ant(problem),
        tours=empty_tours(REMEMBERED, customers),
        size=np.zeros(REMEMBERED, np.int64),
        cost=cost,
        beside=np.zeros((customers + 1, 2), NODE),
        since_best=np.zeros(1, np.int64),
    )


def _first_trail(problem: Problem, colony: Colony) -> float:
    """ACS's 1 / (n L), where L is the cost of the nearest-neighbour solution."""
    size = construct(problem, colony.area, Choice(q0=1.0, rho=0.0), colony.ant, colony.tours[0], new_rng(0))
    return 1 / (problem.customers * max(length(problem.distance, colony.tours[0, :size]), problem.epsilon))


def run(instance: Instance, settings: Acs, search: Search) -> None:
    problem, rng = as_problem(instance), new_rng(search.seed)
    rules = choice_rules(settings, instance.customers, problem.capacity)
    updates = _update_rules(settings, instance.customers)
    colony = new_colony(problem, rules, settings.beta)
    rules = rules._replace(first_trail=_first_trail(problem, colony))
    colony.area.pheromone[:] = rules.first_trail
    while search.going or search.best is None:
        iterate(problem, colony, rules, updates, rng, search.clock)
        search.offer(colony.cost[GLOBAL_BEST], colony.tours[GLOBAL_BEST, : colony.size[GLOBAL_BEST]])
