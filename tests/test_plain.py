"""The plain programs against the engines, step by step. Each engine's own tests compare further steps."""

import os

import numpy as np
import pytest
from helpers import plain, random_instance, spawn

from cvrp.algorithms.bees import Abc, colony, hive
from cvrp.algorithms.dacs3 import Dacs3
from cvrp.algorithms.dacs3.colony import reinforce
from cvrp.algorithms.dacs3.construction import list_by_pheromone
from cvrp.algorithms.dacs3.solver import choice_rules, new_colony
from cvrp.algorithms.dsaco.decomposition import sectors
from cvrp.algorithms.e2aca import iterated, local_search
from cvrp.algorithms.sweep import swarm
from cvrp.kernels import moves
from cvrp.kernels.fleet import write_tour
from cvrp.kernels.problem import as_problem, nearest_customers, subproblem
from cvrp.kernels.tours import empty_tours, length, to_tour

seeds = pytest.mark.parametrize("seed", range(4))


def shuffled(seed, count):
    return np.random.default_rng(seed).permutation(count) + 1


@seeds
def test_the_swarms_reinsertion(seed):
    instance, order = random_instance(seed, 12, rounding="nearest"), shuffled(seed, 12)
    swarm._reinsert(as_problem(instance), tour := to_tour([order]))
    assert tour[1:-1].tolist() == plain("sweep").reinsert(instance.distances, order).tolist() != order.tolist()


@pytest.mark.parametrize("customers", [3, 48, 123, 124])
def test_the_candidate_lists_of_dacs3(customers):
    instance, rules = random_instance(1, customers), choice_rules(Dacs3(), customers, 100)
    area = new_colony(as_problem(instance), rules, 2.0).area
    area.pheromone[:] = np.random.default_rng(1).integers(1, 9, area.pheromone.shape)
    np.fill_diagonal(area.pheromone, 0.5)
    list_by_pheromone(area, rules)
    plain("dacs3").candidate_lists(area.pheromone, area.nearest, marked := np.zeros(area.pheromone.shape, bool))
    assert [np.flatnonzero(row).tolist() for row in marked] == np.sort(area.candidates).tolist()


@seeds
def test_the_updates_of_dacs3(seed):
    """The engine penalises the trail after it has faded, which at real sizes differs in the fifth digit."""
    program, engine = plain("dacs3"), new_colony(as_problem(random_instance(1, 12)), choice_rules(Dacs3(), 12, 1), 2)
    good, bad = (to_tour(np.split(shuffled(seed + side, 12), 3)) for side in (0, 10))
    engine.tours[:2, : len(good)], engine.size[:2], engine.cost[:2] = [good, bad], len(good), [400.0, 600.0]
    half = np.random.default_rng(seed).uniform(0, 1e-4, (13, 13))
    engine.area.pheromone[:] = before = half + half.T
    reinforce(engine, 0.1, 0, 2.0, 1, 3.0)
    ants = program.Colony(before.copy(), 0, 2, 0.9, 0.1)
    program.reward_and_penalise(ants, program.Solution(400.0, good), program.Solution(600.0, bad), 2, 3)
    assert engine.area.pheromone - before == pytest.approx(ants.trails - before, rel=1e-4, abs=0)


@seeds
def test_the_bees_measure_travel_overload_and_overtime_alike(seed):
    instance, program, vector = random_instance(seed, 20, limited=True), plain("bees"), shuffled(seed, 23)
    sources = colony._new_hive(20, Abc().colony // 2, np.zeros((24, 2)))
    sources.vectors[0] = to_tour([vector])
    hive.evaluate(subproblem(as_problem(instance), np.array([*range(21), 0, 0, 0])), sources, 0)
    found = program.measure(program.Problem(20, instance.distances, instance.demands, 25, 230, 10), vector)
    assert min(found) > 0 and found == pytest.approx((sources.travel[0], sources.overload[0], sources.overtime[0]))


def settled(descend, instance, tour):
    while length(instance.distances, after := descend(tour)) < length(instance.distances, tour) - 1e-6:
        tour = after
    return tour


def assert_same_local_optima(one, other, instance, start):
    """Two descents may try their moves in another order, but neither can improve what the other has left."""
    for first, second in [(one, other), (other, one)]:
        cost = length(instance.distances, optimum := settled(first, instance, start))
        assert length(instance.distances, second(optimum)) == pytest.approx(cost)
        assert cost < length(instance.distances, start)


@seeds
def test_the_descent_of_e2aca(seed):
    instance, program = random_instance(seed, 40, limited=seed % 2 == 1, capacity=40), plain("e2aca")
    problem = as_problem(instance)

    def engines(tour):
        work = local_search.new_working_solution(problem, nearest_customers(problem.distance, 12))
        iterated.take_up(problem, work, tour.astype(np.uint16), len(tour), True)
        result = empty_tours(1, 40)[0]
        return result[: write_tour(work.fleet, work.state[0]["routes"], result)]

    def plains(tour):
        return program.improve(program.problem_of(instance), tour.astype(int), 0, 0, True).tour

    assert_same_local_optima(engines, plains, instance, to_tour([[customer] for customer in shuffled(seed, 40)]))


@seeds
def test_the_two_opt_of_dsaco(seed):
    instance = random_instance(seed, 40)

    def engines(tour):
        moves.two_opt(as_problem(instance), tour := tour.copy(), len(tour), np.zeros(41))
        return tour

    def plains(tour):
        plain("dsaco").two_opt(instance.distances, tour := tour.copy())
        return tour

    assert_same_local_optima(engines, plains, instance, to_tour(np.split(shuffled(seed, 40), 2)))


@seeds
@pytest.mark.parametrize("parts", [2, 4, 30])
def test_the_sectors_of_dsaco_over_all_turns(seed, parts):
    instance, routes = random_instance(seed, 60), [route.tolist() for route in np.array_split(shuffled(seed, 60), 25)]
    engines = [sectors(instance, routes, parts, (turn + 0.5) / 25, october=False) for turn in range(25)]
    plains = [plain("dsaco").sectors(instance.coordinates, routes, parts, turn) for turn in range(25)]
    assert sorted(engines) == sorted(plains)


def test_a_plain_program_gives_the_same_routes_without_the_compiler():
    command = ["solve", "sample", "--algorithm", "plain:dacs3", "--iterations", 5]
    compiled, stepped = (spawn(*command, env=os.environ | {"NUMBA_DISABLE_JIT": off}) for off in "01")
    assert stepped.returncode == 0 and "Route #1" in stepped.stdout
    assert stepped.stdout.splitlines()[:-1] == compiled.stdout.splitlines()[:-1]
