"""A single ant's memory and its choice of the next customer, for colonies that decide step by step.

`draw_next` picks a customer with probability proportional to pheromone**alpha * visibility among
those who fit. It is rejection sampling, so the distribution is exactly that of a full scan:

1. Draw among *all* arcs from here, heaviest first. Once trails form, this nearly always ends it.
2. If that customer does not fit, draw among the heavy arcs that fit and all light ones.
3. Scan the light arcs only if a draw lands there; if it lands on one that does not fit, draw a
   last time among the arcs that do.
"""

import math
from typing import NamedTuple

import numpy as np

from cvrp.kernels.jit import NODE, Array, helper, kernel, widen
from cvrp.kernels.pheromone import visibility
from cvrp.kernels.problem import Problem
from cvrp.kernels.rng import uniform

_HEAVY_ARCS = 8
_LIGHTEST = 1e-300  # a customer who fits always has a chance


class Ant(NamedTuple):
    need: Array  # a customer's demand, or infinity once visited: one comparison tests both
    waiting: Array  # the unvisited customers come first
    slot: Array  # where each customer stands in `waiting`
    running_total: Array  # scratch for the roulette wheel
    by_demand: Array  # all customers, the lightest first
    sorted_demand: Array


class Spot(NamedTuple):
    """Where an ant stands, and what it has left."""

    here: int
    room: float
    time_left: float
    waiting: int  # customers still unvisited


class Arcs(NamedTuple):
    pheromone: Array
    visibility: Array
    heavy: Array  # per stop, the customers at the end of its heaviest arcs, heaviest first
    heavy_weight: Array
    light_weight: Array  # the full matrix of weights, with 0 for the heavy arcs
    light_total: Array
    total: Array


def new_ant(problem: Problem) -> Ant:
    size = problem.customers + 1
    by_demand = (np.argsort(problem.demand[1:], kind="stable") + 1).astype(NODE)
    waiting, slot = np.zeros((2, size), NODE)
    return Ant(np.zeros(size), waiting, slot, np.zeros(size), by_demand, problem.demand[by_demand])


def new_arcs(problem: Problem, beta: float) -> Arcs:
    stops = problem.customers + 1
    width = min(_HEAVY_ARCS, problem.customers)
    return Arcs(
        np.ones((stops, stops)),
        visibility(problem, beta),
        np.tile(np.arange(1, width + 1, dtype=NODE), (stops, 1)),
        np.zeros((stops, width)),
        np.zeros((stops, stops)),
        np.zeros(stops),
        np.zeros(stops),
    )


@kernel
def weigh(arcs: Arcs, alpha: float) -> None:
    """Bring the weights up to date after the pheromone has changed."""
    weight = arcs.light_weight
    for here in range(len(weight)):
        if alpha == 1:
            for to in range(len(weight)):
                product = arcs.pheromone[here, to] * arcs.visibility[here, to]
                weight[here, to] = product if product > _LIGHTEST else _LIGHTEST
        else:
            for to in range(len(weight)):
                trail = arcs.pheromone[here, to] ** alpha if alpha else 1.0
                weight[here, to] = max(trail * arcs.visibility[here, to], _LIGHTEST)
        weight[here, 0] = weight[here, here] = 0.0
        _set_heavy_arcs_apart(arcs, here)


@helper
def _set_heavy_arcs_apart(arcs: Arcs, here: int) -> None:
    weight, last = arcs.light_weight, arcs.heavy.shape[1] - 1
    for rank in range(last + 1):  # the previous heavy arcs go first: most of them still are
        to = arcs.heavy[here, rank]
        _rank_arc(arcs, here, to, weight[here, to], rank)
        weight[here, to] = 0.0
    row, light, heavy, lightest_heavy = weight[here], 0.0, 0.0, arcs.heavy_weight[here, last]
    for to in range(len(row)):
        if row[to] > lightest_heavy:
            dropped = arcs.heavy[here, last]
            _rank_arc(arcs, here, to, row[to], last)
            row[to], row[dropped] = 0.0, lightest_heavy
            light += lightest_heavy if dropped < to else 0.0  # a later arc is added when it is reached
            lightest_heavy = arcs.heavy_weight[here, last]
        else:
            light += row[to]
    for rank in range(last + 1):
        heavy += arcs.heavy_weight[here, rank]
    arcs.light_total[here], arcs.total[here] = light, light + heavy


@helper
def _rank_arc(arcs: Arcs, here: int, to: int, weight: float, rank: int) -> None:
    """Insertion sort's inner loop, starting from `rank`."""
    while rank > 0 and arcs.heavy_weight[here, rank - 1] < weight:
        arcs.heavy[here, rank] = arcs.heavy[here, rank - 1]
        arcs.heavy_weight[here, rank] = arcs.heavy_weight[here, rank - 1]
        rank -= 1
    arcs.heavy[here, rank], arcs.heavy_weight[here, rank] = to, weight


@helper
def set_out(problem: Problem, ant: Ant) -> Spot:
    """Forget all visits and stand at the depot."""
    customers = len(problem.demand) - 1
    ant.need[0] = math.inf
    for index in range(customers):
        ant.need[index + 1], ant.waiting[index], ant.slot[index + 1] = (problem.demand[index + 1], index + 1, index)
    return Spot(0, problem.capacity, problem.limit, customers)


@helper
def fits(problem: Problem, ant: Ant, spot: Spot, customer: int) -> bool:
    """Whether `customer` is unvisited, and can be served with a return to the depot in time."""
    if problem.limit == math.inf:
        return ant.need[customer] <= spot.room
    needed = problem.distance[spot.here, customer] + problem.service + problem.distance[0, customer]
    return (ant.need[customer] <= spot.room) & (needed <= spot.time_left)


@helper
def go_to(problem: Problem, ant: Ant, spot: Spot, stop: int) -> Spot:
    """Serve a customer, or start a new route if `stop` is the depot."""
    if stop == 0:
        return Spot(0, problem.capacity, problem.limit, spot.waiting)
    last = ant.waiting[spot.waiting - 1]
    ant.waiting[ant.slot[stop]], ant.slot[last] = last, ant.slot[stop]
    ant.need[stop] = math.inf
    time_left = spot.time_left - problem.distance[spot.here, stop] - problem.service
    return Spot(widen(stop), spot.room - problem.demand[stop], time_left, spot.waiting - 1)


@helper
def spin(running_total: Array, count: int, draw: float) -> int:
    """The first index whose running total exceeds `draw`, which must be below the last total."""
    low = 0
    while count > 1:
        half = count >> 1
        low += half * (running_total[low + half - 1] <= draw)
        count -= half
    return low


@helper
def shortlist(ant: Ant, spot: Spot) -> tuple[Array, int]:
    """A list, and its length, that holds everybody who fits: the unvisited, or the light enough if fewer."""
    if ant.sorted_demand[spot.waiting - 1] > spot.room:
        return ant.by_demand, spin(ant.sorted_demand, spot.waiting, spot.room)
    return ant.waiting, spot.waiting


@helper
def draw_next(problem: Problem, arcs: Arcs, ant: Ant, spot: Spot, rng: Array) -> int:
    """The random proportional rule. Returns 0 if nobody fits."""
    here, width = spot.here, arcs.heavy.shape[1]
    draw = uniform(rng) * arcs.total[here]
    for rank in range(width):
        draw -= arcs.heavy_weight[here, rank]
        if draw < 0:
            if fits(problem, ant, spot, arcs.heavy[here, rank]):
                return widen(arcs.heavy[here, rank])
            break

    heavy = 0.0
    for rank in range(width):
        heavy += arcs.heavy_weight[here, rank] * fits(problem, ant, spot, arcs.heavy[here, rank])
    if draw < 0:
        draw = uniform(rng) * (heavy + arcs.light_total[here]) - heavy

    if draw >= 0:
        light = 0.0
        pool, count = shortlist(ant, spot)
        for index in range(count):
            customer = pool[index]
            light += arcs.light_weight[here, customer] * fits(problem, ant, spot, customer)
            ant.running_total[index] = light
        if draw >= light:
            draw = uniform(rng) * (heavy + light) - heavy
        if 0 <= draw < light:
            return widen(pool[spin(ant.running_total, count, draw)])

    chosen = 0  # a negative draw counts back from the end of the heavy arcs that fit
    draw += heavy
    for rank in range(width):
        if fits(problem, ant, spot, arcs.heavy[here, rank]):
            chosen = widen(arcs.heavy[here, rank])
            draw -= arcs.heavy_weight[here, rank]
            if draw < 0:
                break
    return chosen


@helper
def heaviest_next(problem: Problem, arcs: Arcs, ant: Ant, spot: Spot) -> int:
    """The customer who fits and has the heaviest arc from here, or 0."""
    for rank in range(arcs.heavy.shape[1]):
        if fits(problem, ant, spot, arcs.heavy[spot.here, rank]):
            return widen(arcs.heavy[spot.here, rank])
    chosen, heaviest = 0, 0.0
    pool, count = shortlist(ant, spot)
    for index in range(count):
        customer = pool[index]
        weight = arcs.light_weight[spot.here, customer] * fits(problem, ant, spot, customer)
        if weight > heaviest:
            chosen, heaviest = widen(customer), weight
    return chosen
