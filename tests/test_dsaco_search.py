"""The sieved and vectorised local searches make exactly the moves of plain ones."""

import itertools
import math

import numpy as np
import pytest
from helpers import plain, random_instance

import cvrp
from cvrp.algorithms.dsaco.vectorised import swaps, two_opt
from cvrp.algorithms.dsaco.vectorised.sieve import new_sieve, triangle_slack
from cvrp.kernels import moves
from cvrp.kernels.fleet import new_fleet, read_tour
from cvrp.kernels.problem import as_problem
from cvrp.kernels.rng import new_rng, shuffle
from cvrp.kernels.tours import to_routes, to_tour

EPSILON = 0.001


def rounded(seed):
    """On a small grid, with many ties, twins, and breaches of the triangle inequality."""
    rng = np.random.default_rng(seed)
    demands = [0, *rng.integers(1, 10, 45)]
    return cvrp.Instance(coordinates=rng.integers(0, 9, (46, 2)), demands=demands, capacity=40, rounding="nearest")


def arbitrary(seed):
    rng = np.random.default_rng(seed)
    upper = np.triu(rng.uniform(1, 100, (36, 36)), 1)
    return cvrp.Instance(matrix=upper + upper.T, demands=[0, *rng.uniform(1, 10, 35)], capacity=50)


def clustered(seed):
    """Edges within a cluster are a few coarse units long, and those between clusters overflow a byte."""
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 3, (61, 2)) + 100 * rng.integers(0, 2, (61, 1))
    return cvrp.Instance(coordinates=points, demands=[0] + [1] * 60, capacity=20)


KINDS = {
    "short routes": lambda seed: random_instance(seed, 70),
    "long routes": lambda seed: random_instance(seed, 95, capacity=155),  # about 31 customers: in lanes or not
    "limited": lambda seed: random_instance(seed, 40, limited=True, capacity=40),
    "rounded": rounded,
    "arbitrary": arbitrary,
    "clustered": clustered,
}


@pytest.fixture(params=itertools.product(KINDS, range(2)), ids=str)
def case(request):
    """An instance, its problem and sieve, and the tour of a random packing."""
    kind, seed = request.param
    instance = KINDS[kind](seed)
    problem, routes = as_problem(instance)._replace(epsilon=EPSILON), [[]]
    for customer in np.random.default_rng(seed).permutation(instance.customers) + 1:
        if not feasible(instance, [*routes[-1], customer]):
            routes.append([])
        routes[-1].append(customer)
    return instance, problem, new_sieve(problem, triangle_slack(instance)), to_tour(routes)


def length(instance, stops):
    return instance.distances[stops[:-1], stops[1:]].sum()


def feasible(instance, route):
    duration = length(instance, [0, *route, 0]) + instance.service_time * len(route)
    return instance.demands[route].sum() <= instance.capacity and duration <= (instance.route_limit or math.inf)


def plain_two_opt(d, route, order, asleep):
    """On a cycle of stops, with lists of neighbours."""
    cycle, improved = [0, *route], True
    while improved:
        improved = False
        for position in order:
            stop = cycle[position]
            if stop in asleep:
                continue
            asleep.add(stop)
            beside = {(a, step): cycle[(at + step) % len(cycle)] for at, a in enumerate(cycle) for step in (1, -1)}
            nearest = sorted((new for new in cycle[1:] if new != stop), key=lambda new: d[stop, new])
            for step, new in itertools.product((1, -1), nearest):
                old, freed = beside[stop, step], beside[new, step]
                gain = d[stop, old] + d[new, freed] - d[stop, new] - d[old, freed]
                if d[stop, old] - d[stop, new] > EPSILON and gain > EPSILON:
                    first, last = sorted(map(cycle.index, (stop, new) if step == 1 else (old, freed)))
                    cycle[first + 1 : last + 1] = cycle[first + 1 : last + 1][::-1]
                    asleep -= {stop, old, new, freed}
                    improved = True
                    break
    return cycle[1:]


def test_two_opt_in_random_order(case):
    instance, problem, _, start = case
    scratch = two_opt.new_two_opt_scratch(problem)
    for seed in range(12):  # a move that only the margin for rounding lets through is rare
        rng, asleep, expected, tour = new_rng(seed), set(), [], start.copy()
        for route in to_routes(tour):
            shuffle(rng, order := np.arange(len(route) + 1), 0, len(order))
            expected.append(plain_two_opt(instance.distances, route, order, asleep))
        two_opt.two_opt_in_random_order(problem, scratch, tour, len(tour), new_rng(seed))
        assert to_routes(tour) == expected != to_routes(start)


def plain_swap_pass(instance, tour):
    place = 1
    while place < len(tour):
        cost = length(instance, tour)
        for partner in range(place + 1, len(tour)) if tour[place] else ():
            trial = tour.copy()
            trial[[place, partner]] = tour[[partner, place]]
            pays = tour[partner] and length(instance, trial) < cost - EPSILON
            if pays and all(feasible(instance, route) for route in to_routes(trial)):
                tour = trial
                break
        else:
            place += 1
    return tour


def test_the_pass_of_swaps(case):
    instance, problem, sieve, tour = case
    table, start = swaps.new_route_table(problem), tour.tolist()
    for _ in range(2):  # in the second, few swaps pay, and by little
        expected = plain_swap_pass(instance, tour.copy())
        swaps.swap_pass(problem, sieve, table, tour, len(tour))
        assert tour.tolist() == expected.tolist() != start


def test_the_descent_by_swaps(case):
    instance, problem, sieve, tour = case
    expected, fleet, program = tour.astype(int), new_fleet(problem), plain("dsaco")
    program.EPS = EPSILON
    rules = (instance.capacity, instance.route_limit or math.inf, instance.service_time)
    nearest = np.argsort(instance.distances, axis=1, kind="stable")
    program.swap_customers(program.Problem(instance.distances, instance.demands, *rules), nearest, expected)
    swaps.swap_descent(problem, sieve, swaps.new_ranking(problem), swaps.new_route_table(problem), tour, len(tour))
    assert tour.tolist() == expected.tolist()
    read_tour(problem, fleet, tour, len(tour))
    for a, b in itertools.combinations(range(1, instance.customers + 1), 2):
        assert fleet.route_of[a] == fleet.route_of[b] or moves.swap_change(problem, fleet, a, b) >= -EPSILON
