import math
from collections import Counter

import numpy as np
import pytest
from helpers import random_instance
from scipy import stats

import cvrp
from cvrp.algorithms.dsaco import annealing, proposals
from cvrp.kernels.fleet import new_fleet, read_tour, write_tour
from cvrp.kernels.problem import as_problem
from cvrp.kernels.rng import new_rng
from cvrp.kernels.tours import empty_tours, to_routes, to_tour

ROUTES = [[1], [2, 3], [4, 5, 6, 7, 8, 9]]


def neighbours(propose, count):
    """The feasible solutions that `count` proposals lead to from ROUTES, with their prices checked."""
    instance = random_instance(1, 9, capacity=1000)
    problem, start, rng = as_problem(instance), to_tour(ROUTES), new_rng(1)
    fleet, tour, found = new_fleet(problem), empty_tours(1, 9)[0], []
    read_tour(problem, fleet, start, len(start))
    for move, times in Counter(propose(problem, fleet, 3, rng) for _ in range(count)).items():
        if move.change < math.inf:
            read_tour(problem, fleet, start, len(start))
            proposals.apply(problem, fleet, move)
            routes = to_routes(tour[: write_tour(fleet, 3, tour)])
            assert move.change == pytest.approx(cvrp.check(instance, routes).cost - cvrp.check(instance, ROUTES).cost)
            found += [routes] * times
    return found


@pytest.mark.parametrize(
    ("propose", "lone_swap", "empties"),
    [
        (proposals.by_customer, 1 / 3 * 8 / 36, True),  # 8 of the 36 pairs of customers
        (proposals.by_route, 1 / 3 * 4 / 9, False),  # 4 of the 9 ordered pairs of routes
    ],
)
def test_moves_are_drawn_by_customer_or_by_route(propose, lone_swap, empties):
    found = neighbours(propose, 6000)
    swapped = sum(len(routes[0]) == 1 and routes[0] != [1] and len(routes) == 3 for routes in found)
    assert stats.binomtest(swapped, 6000, lone_swap).pvalue > 0.001
    assert any(len(routes) < 3 for routes in found) == empties


@pytest.mark.parametrize("x", [-50.0, -0.1, 0.0, 0.3, 1.0, 4.0, math.inf])
def test_acceptance_is_equation_4(x):
    rng = new_rng(2)
    accepted = sum(annealing._accepts(x, rng) for _ in range(20_000))
    assert stats.binomtest(accepted, 20_000, min(1.0, math.exp(-x))).pvalue > 0.001


def test_the_tabu_list_holds_three_costs_until_they_expire():
    tabu = annealing.new_tabu_list()
    for cost, until in ((10.0, math.inf), (20.0, math.inf), (30.0, 5.0), (40.0, math.inf)):
        annealing._forbid(tabu, cost, until)
    listed = [[cost for cost in np.arange(10.0, 50, 5) if annealing._is_tabu(tabu, cost, at, 1e-9)] for at in (5, 6)]
    assert listed == [[20, 30, 40], [20, 40]]
