"""One anneal for the whole budget, in rounds. In each round every thread takes a group of neighbouring routes."""

import math
from functools import lru_cache

import numpy as np

from cvrp.algorithms.yardsticks.sisr import forbidden
from cvrp.algorithms.yardsticks.sisr.annealer import AnnealTask, Prices
from cvrp.algorithms.yardsticks.sisr.crossover import joined, route_numbers, routes_by_distance
from cvrp.algorithms.yardsticks.sisr.network import Network, capped
from cvrp.algorithms.yardsticks.sisr.pool import AnnealerPool
from cvrp.kernels.jit import Array

_FEWEST_ROUNDS, _MOST_ROUNDS = 20, 400
_ROUND_PER_CUSTOMER = 100  # iterations, so that starting a round costs little
_SHARED_ROUND_PER_CUSTOMER = 15  # shorter, because no customer crosses a border between groups within a round
_LEAST_ROUTES = 2  # in a group


def anneal_at_length(pool: AnnealerPool, tour: Array, prices: Prices) -> None:
    start, settings = pool.start, pool.settings
    length = _ROUND_PER_CUSTOMER if settings.threads == 1 else _SHARED_ROUND_PER_CUSTOMER
    rounds = int(min(max(pool.budget_per_customer / length, _FEWEST_ROUNDS), _MOST_ROUNDS))

    @lru_cache(maxsize=1)
    def network_at(arc_price: float) -> Network:
        if start.longest_ordinary is None:
            return start.network
        return capped(start.network, int(arc_price * start.longest_ordinary))

    for done in range(rounds):
        if not pool.search.going:
            return
        iterations, seconds = math.ceil(pool.iterations_left / (rounds - done)), pool.seconds_left / (rounds - done)
        groups = _groups(pool, tour, min(settings.threads, iterations))
        schedule = pool.schedule(settings.hot, settings.excess, len(groups))
        spare_routes = start.fleet - _routes(tour)
        tasks = [
            AnnealTask(
                tour=group,
                centres=group[group > 0],
                fleet=_routes(group) + _share(spare_routes, index, len(groups)),
                prices=prices,
                schedule=schedule,
                iterations=_share(iterations, index, len(groups)),
                seconds=seconds,
                stretch=(done / rounds, (done + 1) / rounds),
            )
            for index, group in enumerate(groups)
        ]
        outcomes = pool.cool(network_at(forbidden.price_at(done / rounds)), tasks)

        tour = joined([outcome.last for outcome in outcomes])
        steered = zip(*(outcome.prices for outcome in outcomes), strict=True)
        prices = Prices(*(math.fsum(each) / len(outcomes) for each in steered))
        feasible = [outcome.best.tour for outcome in outcomes if outcome.best]
        if len(feasible) == len(outcomes):
            pool.offer(joined(feasible))


def _routes(tour: Array) -> int:
    return int(np.count_nonzero(tour == 0)) - 1


def _share(total: int, index: int, parts: int) -> int:
    return total // parts + (index < total % parts)


def _groups(pool: AnnealerPool, tour: Array, most: int) -> list[Array]:
    """Tours that share out the routes. Each in turn takes those nearest to a random customer."""
    groups = []
    for parts in range(min(most, _routes(tour) // _LEAST_ROUTES), 1, -1):
        customers = tour[tour > 0]
        nearest_first = routes_by_distance(pool.start.network, tour, customers[pool.draw_below(len(customers))])
        taken = np.isin(route_numbers(tour), nearest_first[: len(nearest_first) // parts])
        groups.append(np.insert(tour[1:][taken], 0, 0))
        tour = np.insert(tour[1:][~taken], 0, 0)
    return [*groups, tour]
