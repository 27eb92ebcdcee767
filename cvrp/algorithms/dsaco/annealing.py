"""The paper's Algorithm 2: annealing from the best solution, with a tabu list."""

import math
from typing import NamedTuple

import numpy as np

from cvrp.algorithms.dsaco import proposals
from cvrp.kernels.clock import halted
from cvrp.kernels.fleet import Fleet, read_tour, write_tour
from cvrp.kernels.jit import Array, helper, kernel
from cvrp.kernels.pheromone import deposit
from cvrp.kernels.problem import Problem
from cvrp.kernels.rng import uniform
from cvrp.kernels.tours import tour_cost

_ATTEMPTS_PER_MOVE = 50  # ends an epoch on an instance where hardly any move is feasible
_TABU_SIZE = 3


class Schedule(NamedTuple):
    start: float  # T0
    end: float  # Tf
    cooling: float  # lambda
    epoch: int  # Z
    as_in_code: bool  # count feasible moves only, and forbid undoing a move rather than revisiting
    by_route: bool  # how moves are drawn
    reward: float  # the weight of the deposit on each new best solution


def new_tabu_list() -> Array:
    """Costs tell solutions apart in constant time. Each is forbidden `until` so many moves are counted."""
    return np.zeros(_TABU_SIZE, [("cost", "f8"), ("until", "f8")])


@helper
def _is_tabu(tabu: Array, cost: float, counted: int, epsilon: float) -> bool:
    listed = False
    for index in range(_TABU_SIZE):
        listed |= (abs(tabu[index].cost - cost) < epsilon) & (counted <= tabu[index].until)
    return listed


@helper
def _forbid(tabu: Array, cost: float, until: float) -> None:
    for index in range(_TABU_SIZE - 1, 0, -1):
        tabu[index].cost, tabu[index].until = tabu[index - 1].cost, tabu[index - 1].until
    tabu[0].cost, tabu[0].until = cost, until


@helper
def _accepts(x: float, rng: Array) -> bool:
    """Eq. (4), for x = change / T. The start of exp's series rejects most moves without calling it."""
    draw = uniform(rng)
    return draw * (1 + x * (1 + x * (0.5 + x * 0.16))) < 1 and (x < 0 or draw < math.exp(-x))


@kernel
def anneal(
    problem: Problem,
    fleet: Fleet,
    best: Array,
    size: int,
    schedule: Schedule,
    tabu: Array,
    pheromone: Array,
    rng: Array,
    clock: Array,
) -> tuple[int, int]:
    """Improve the tour `best` in place. Returns its new size and the number of moves tried."""
    routes = read_tour(problem, fleet, best, size)
    by_route = schedule.by_route and routes < len(problem.demand) - 1
    cost = best_cost = tour_cost(problem.distance, best, size)
    for index in range(_TABU_SIZE):
        tabu[index].until = -1.0
    temperature, tried, counted = schedule.start, 0, 0
    while temperature > schedule.end and not halted(clock):
        last_counted, last_tried = counted + schedule.epoch, tried + _ATTEMPTS_PER_MOVE * schedule.epoch
        coldness = 1 / temperature
        while counted < last_counted and tried < last_tried:
            tried += 1
            if by_route:
                move = proposals.by_route(problem, fleet, routes, rng)
            else:
                move = proposals.by_customer(problem, fleet, routes, rng)
            if not schedule.as_in_code and move.change < math.inf:
                if _is_tabu(tabu, cost + move.change, counted, problem.epsilon):
                    continue
                _forbid(tabu, cost + move.change, math.inf)
            counted += (move.change < math.inf) | (not schedule.as_in_code)
            if not _accepts(move.change * coldness, rng):
                continue
            if schedule.as_in_code:
                if _is_tabu(tabu, cost + move.change, counted, problem.epsilon):
                    continue
                _forbid(tabu, cost, counted + _TABU_SIZE)
            proposals.apply(problem, fleet, move)
            cost += move.change
            if cost < best_cost - problem.epsilon:
                best_cost, size = cost, write_tour(fleet, routes, best)
                deposit(pheromone, best, size, schedule.reward / max(cost, problem.epsilon))
        temperature *= schedule.cooling
    return size, tried
