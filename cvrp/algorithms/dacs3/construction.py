"""How an ant of ACS or DACS3 builds a solution: eqs. (1), (2), (5) and (6)."""

import math
from typing import NamedTuple

from cvrp.kernels.ants import Ant, Spot, fits, go_to, set_out, spin
from cvrp.kernels.jit import Array, helper, kernel, narrow, widen
from cvrp.kernels.problem import Problem
from cvrp.kernels.rng import below, uniform

SUITABILITIES = ("off", "printed", "product", "product-plus-one", "product-or-zero", "plus", "fractions")
_OFF, _PRINTED, _PRODUCT, _PLUS_ONE, _OR_ZERO, _PLUS = range(6)  # "fractions" is the printed one in other units
_TINY = 1e-9  # stands in for a zero denominator
_JUST_UNDER = 1 - 1e-15


class Choice(NamedTuple):
    """How ants choose. The defaults add nothing to the plainest ACS."""

    q0: float
    rho: float
    first_trail: float = 1.0  # tau_0
    suitability: int = _OFF  # an index into SUITABILITIES
    per_load: float = 1.0  # what a unit of load counts for in the factor
    may_misfit: bool = False  # an ant may choose a customer who does not fit, and then goes home
    random_start: bool = False
    by_distance: int = 0  # candidates per stop that are the nearest
    by_pheromone: int = 0  # further ones that have the most pheromone
    staged: bool = False  # the latter are tried only when the former are used up


class Map(NamedTuple):
    pheromone: Array
    visibility: Array
    nearest: Array  # all customers by distance
    candidates: Array
    options: Array  # scratch: the customers among whom an ant is choosing


@helper
def suitability(formula: int, trail: float, slack: float) -> float:
    """The suitability factor, for the room that a customer would leave in the vehicle."""
    if formula == _OFF:
        return 1.0
    if formula == _PRINTED or formula == _PLUS:  # noqa: SIM109 (a tuple would be searched at every choice)
        denominator = (1 - trail) + (slack if formula == _PLUS else -slack)
        return 1 / (denominator if abs(denominator) > _TINY else _TINY)
    if formula == _OR_ZERO and slack < 0:
        return 0.0
    left = abs(slack) + 1 if formula == _PLUS_ONE else abs(slack)
    return 1 / max(abs(1 - trail) * left, _TINY)


@helper
def weight(problem: Problem, area: Map, rules: Choice, spot: Spot, customer: int) -> float:
    """The product in eqs. (1) and (2)."""
    trail = area.pheromone[narrow(spot.here), customer]
    factor = suitability(rules.suitability, trail, rules.per_load * (spot.room - problem.demand[customer]))
    return trail * area.visibility[narrow(spot.here), customer] * factor


@helper
def _gather(problem: Problem, area: Map, rules: Choice, ant: Ant, spot: Spot, pool: Array) -> int:
    """Copy the customers of `pool` whom the ant may choose to `area.options`, and count them."""
    count = 0
    for index in range(len(pool)):
        customer = pool[index]
        area.options[narrow(count)] = customer  # kept only if counted: a branch here would be mispredicted
        count += ant.need[customer] < math.inf if rules.may_misfit else fits(problem, ant, spot, customer)
    return count


@helper
def _gather_options(problem: Problem, area: Map, rules: Choice, ant: Ant, spot: Spot) -> int:
    """Look in the candidate list, and among all unvisited customers only when it is used up."""
    listed = area.candidates[spot.here, : rules.by_distance + rules.by_pheromone]
    first_stage = rules.by_distance if rules.staged else len(listed)
    count = _gather(problem, area, rules, ant, spot, listed[:first_stage])
    if count == 0:
        count = _gather(problem, area, rules, ant, spot, listed[first_stage:])
    if count == 0:
        count = _gather(problem, area, rules, ant, spot, ant.waiting[: spot.waiting])
    return count


@helper
def _heaviest(problem: Problem, area: Map, rules: Choice, spot: Spot, count: int) -> int:
    """Eq. (1). Of equal options the first wins."""
    chosen, highest = 0, -math.inf
    for index in range(count):
        customer = area.options[index]
        offered = weight(problem, area, rules, spot, customer)
        chosen = widen(customer) if offered > highest else chosen
        highest = offered if offered > highest else highest
    return chosen


@helper
def _choose(problem: Problem, area: Map, rules: Choice, ant: Ant, spot: Spot, rng: Array) -> int:
    """The next stop: a customer, or 0 for the depot."""
    draw = -1.0 if uniform(rng) < rules.q0 else uniform(rng)
    count = _gather_options(problem, area, rules, ant, spot)
    total = 0.0
    if draw >= 0:
        for index in range(count):
            # In units of load the printed factor is negative, and so is the denominator of eq. (2).
            total += abs(weight(problem, area, rules, spot, area.options[index]))
            ant.running_total[index] = total
    if total > 1e-300:
        chosen = widen(area.options[spin(ant.running_total, count, draw * total)])  # eq. (2)
    else:
        chosen = _heaviest(problem, area, rules, spot, count)
    return chosen if fits(problem, ant, spot, chosen) else 0


@kernel
def construct(problem: Problem, area: Map, rules: Choice, ant: Ant, tour: Array, rng: Array) -> int:
    """Build a tour, with ACS's local update on each edge. Returns its size."""
    spot, size = set_out(problem, ant), 1
    while spot.waiting or spot.here:
        if size == 1 and rules.random_start:
            stop = 1 + below(rng, spot.waiting)
        else:
            stop = _choose(problem, area, rules, ant, spot, rng)
        trail = (1 - rules.rho) * area.pheromone[spot.here, stop] + rules.rho * rules.first_trail
        area.pheromone[spot.here, stop] = area.pheromone[stop, spot.here] = trail
        tour[size], spot = stop, go_to(problem, ant, spot, stop)
        size += 1
    return size


@kernel
def list_by_pheromone(area: Map, rules: Choice) -> None:
    """Eq. (6): the rest of each list holds the strongest trails to farther customers, nearest first on ties."""
    last = rules.by_pheromone - 1
    for here in range(len(area.pheromone) if rules.by_pheromone else 0):
        trails, listed = area.pheromone[here], area.candidates[here, rules.by_distance :]
        farther = area.nearest[here, rules.by_distance :]
        # The previous list could fill every place, so a trail weaker than all of its own needs no look.
        to_beat = math.inf
        for place in range(len(listed)):
            to_beat = min(to_beat, _JUST_UNDER * trails[listed[place]])
        entered = 0
        for rank in range(len(farther)):
            customer = farther[rank]
            if trails[customer] > to_beat:
                _insert(trails, listed, customer, min(entered, last))
                entered += 1
                if entered > last:
                    to_beat = trails[listed[last]]


@helper
def _insert(trails: Array, listed: Array, customer: int, place: int) -> None:
    """Insertion sort's inner loop, starting from `place`."""
    while place > 0 and trails[listed[narrow(place - 1)]] < trails[customer]:
        listed[narrow(place)] = listed[narrow(place - 1)]
        place -= 1
    listed[narrow(place)] = customer
