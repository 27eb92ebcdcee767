"""The yardstick's linked routes, crossover and population, each against a plain reckoning."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from helpers import random_instance

from cvrp.algorithms.search import Search
from cvrp.algorithms.yardsticks.sisr import Sisr, population
from cvrp.algorithms.yardsticks.sisr.annealer import Annealer, AnnealTask, Prices, Schedule
from cvrp.algorithms.yardsticks.sisr.crossover import cross
from cvrp.algorithms.yardsticks.sisr.start import begin
from cvrp.kernels.rng import new_rng
from cvrp.kernels.tours import to_routes, to_tour


def started(instance):
    return begin(instance, Search(1, None, None, None))


def travel(distance, routes):
    return sum(int(distance[arc]) for route in routes for arc in pairwise([0, *route, 0]))


def random_tour(rng, customers, routes):
    cuts = np.sort(rng.choice(np.arange(1, customers), routes - 1, replace=False))
    return to_tour([part.tolist() for part in np.split(1 + rng.permutation(customers), cuts)])


@pytest.mark.parametrize("one_way", [False, True])
def test_the_network_is_the_instance_renumbered_and_scaled(one_way):
    instance = random_instance(0, 300, rounding="nearest")
    if one_way:
        instance = replace(instance, matrix=instance.distances + np.random.default_rng(0).integers(0, 9, (301, 301)))
    start = started(instance)
    expected = instance.distances[np.ix_(start.nodes, start.nodes)]
    scale = start.network.distance.max() / expected.max()
    assert np.array_equal(start.network.distance, scale * expected)
    assert np.array_equal(start.network.incoming, scale * expected.T)
    assert np.array_equal(start.network.demand, instance.demands[start.nodes])


@pytest.mark.parametrize("seed", range(6))
def test_running_totals_equal_a_recount_after_a_hot_anneal(seed):
    instance = random_instance(seed, 40, limited=seed % 2 == 1)
    if seed % 3 == 0:
        instance = replace(instance, matrix=instance.distances * np.random.default_rng(seed).uniform(0.7, 1, (41, 41)))
    start = started(instance)
    network, prices = start.network, Prices(start.mean_edge / 5, 2.0)
    annealer = Annealer(network, Sisr(blink_rate=0.3), prices, start.fleet, gives_up=True)
    schedule = Schedule(3 * start.mean_edge, start.mean_edge, 2, 2)
    task = AnnealTask(start.tour, start.tour[start.tour > 0], start.fleet, prices, schedule, 3000)
    routes = to_routes(annealer.cool(network, task, new_rng(seed), Search(1, None, None, None)).last)

    state = annealer.plan.state[0]
    durations = [travel(network.distance, [route]) + network.service * len(route) for route in routes]
    assert routes != to_routes(start.tour)
    assert sorted(customer for route in routes for customer in route) == list(range(1, 41))
    assert (state["travel"], state["used"]) == (travel(network.distance, routes), len(routes))
    assert state["overloaded"] == sum(network.demand[route].sum() > network.capacity for route in routes)
    assert state["late"] == sum(duration > network.limit for duration in durations)


@pytest.mark.parametrize("seed", range(40))
def test_a_child_has_every_customer_once_and_no_more_routes_than_its_receiver(seed):
    rng, network = np.random.default_rng(seed), started(random_instance(0, 30)).network
    receiver, donor = (random_tour(rng, 30, rng.integers(1, 9)) for _ in range(2))
    child = cross(network, receiver, donor, rng.integers(1, 31), rng.random())
    routes = to_routes(child.tour)
    assert sorted([*child.tour[child.tour > 0], *child.missing]) == list(range(1, 31))
    assert np.count_nonzero(child.tour == 0) - 1 == len(routes) <= len(to_routes(receiver))
    assert routes[0] in to_routes(donor)
    assert {*routes[0], *child.missing} <= set(child.region)


def test_a_near_twin_leaves_before_the_worst_member_until_the_spacing_has_shrunk():
    tours = [[[1, 2, 3], [4, 5, 6]], [[3, 2, 1], [4, 6, 5]], [[1, 4], [2, 6], [5, 3]]]
    members = [
        population.Member(cost, to_tour(routes), Prices(1, 1), population.edges_of(to_tour(routes)))
        for cost, routes in zip((10, 11, 12), tours, strict=True)
    ]
    assert [member.travel for member in population.survivors(members[::-1], spacing=2)] == [10, 12]
    assert [member.travel for member in population.survivors(members[::-1], spacing=1)] == [10, 11]
