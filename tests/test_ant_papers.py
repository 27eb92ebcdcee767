import math

import numpy as np
import pytest
from helpers import random_instance

import cvrp
from cvrp.algorithms.dacs3 import list_length
from cvrp.algorithms.dacs3.colony import Colony, reinforce
from cvrp.algorithms.dacs3.construction import SUITABILITIES, Choice, Map, list_by_pheromone, suitability
from cvrp.algorithms.dsaco import _Solver
from cvrp.algorithms.dsaco.settings import AcoP
from cvrp.algorithms.e2aca import ants
from cvrp.algorithms.search import Search
from cvrp.kernels.ants import new_ant
from cvrp.kernels.jit import NODE
from cvrp.kernels.pheromone import blend_with_mean
from cvrp.kernels.problem import as_problem
from cvrp.kernels.rng import new_rng


@pytest.mark.parametrize(("evaporation", "kept_at_depot"), [("paper", 0.9), ("code", 1.0)])
def test_the_rank_based_update_is_equation_2(evaporation, kept_at_depot):
    solver = _Solver(as_problem(random_instance(1, 12)), AcoP(evaporation=evaporation), new_rng(1))
    search = Search(1, 2, None, None)
    solver.advance(search, 1)
    colony = solver.colony
    assert np.allclose(colony.pheromone, 1 / (0.1 * solver.cost))
    expected = colony.pheromone * [kept_at_depot, *[0.9] * 12]
    solver.advance(search, 2)
    tours = [tour[:size] for tour, size in zip(colony.elite, colony.elite_size, strict=True)]
    for tour, weight, cost in zip(
        [*tours, solver.tour], [5, 4, 3, 2, 1, 6], [*colony.elite_cost, solver.cost], strict=True
    ):
        expected[tour[:-1], tour[1:]] += weight / cost
    assert np.allclose(colony.pheromone, expected)
    assert list(colony.elite_cost) == sorted(colony.elite_cost)


def test_the_perturbation_is_equation_3():
    blend_with_mean(pheromone := np.array([[0.0, 4.0], [2.0, 2.0]]), 0.7)
    assert np.allclose(pheromone, [[1.4, 2.6], [2, 2]])


@pytest.mark.parametrize("reading", ["paper", "code"])
def test_subproblems_give_the_same_on_threads(reading):
    instance, options = (
        random_instance(1, 60, limited=True),
        {"iterations": 2, "subproblem_nodes": 20, "reading": reading},
    )
    alone = cvrp.solve(instance, "dsaco", **options)
    assert alone.routes == cvrp.solve(instance, "dsaco", threads=3, **options).routes
    assert alone.cost < cvrp.solve(instance, "saco", iterations=2, reading=reading).cost


@pytest.mark.parametrize(
    ("formula", "factor"), [("off", 1), ("printed", -1 / 3.5), ("product", 1 / 2), ("product-plus-one", 1 / 2.5)]
)
def test_suitability(formula, factor):
    assert suitability(SUITABILITIES.index(formula), 0.5, 4.0) == pytest.approx(factor)


def test_the_length_of_candidate_lists_is_equation_5():
    assert [list_length(customers) for customers in (2, 100, 120, 200, 1000)] == [1, 25, 30, 16, 27]


def test_pheromone_candidates_are_the_strongest_beyond_the_nearest():
    pheromone = np.tile([0.0, 9, 1, 1, 5, 1], (6, 1))
    nearest = np.tile(np.arange(1, 6, dtype=NODE), (6, 1))
    area = Map(pheromone, pheromone, nearest, nearest[:, :3].copy())
    list_by_pheromone(area, Choice(0.9, 0, False, False, 1, 2, False, 0.1, 1.0))
    assert area.candidates[0].tolist() == [1, 4, 2]


def test_dacs3_rewards_the_best_tour_and_penalises_the_worst():
    pheromone, tours = np.full((5, 5), 0.5), np.array([[0, 1, 2, 3, 4, 0], [0, 1, 3, 2, 4, 0]], NODE)
    area, ant = Map(pheromone, pheromone, tours, tours), new_ant(as_problem(random_instance(1, 4)))
    colony = Colony(
        area, ant, tours, np.array([6, 6]), np.array([10.0, 20.0]), np.zeros((5, 2), NODE), np.zeros(1, int)
    )
    reinforce(colony, 0.1, 0, 3.0, 1, 2.0)
    faded = (1 - 0.1 * 0.5) * 0.5
    assert pheromone[1, 4] == pytest.approx(faded)
    assert pheromone[2, 1] == pheromone[0, 1] == pytest.approx(faded + 3 * 0.1 / 10)
    assert pheromone[3, 1] == pytest.approx(faded - 2 * 0.1 * faded / 20)


@pytest.mark.parametrize(
    ("weights", "exponential", "shannon"),
    [([3.0], 1, 0), ([2.0, 2.0, 2.0, 2.0], math.exp(0.75), math.log(4)), ([1.0, 0.0], 1, 0)],
)
def test_entropies(weights, exponential, shannon):
    arguments = (np.array(weights), len(weights), sum(weights))
    assert ants.entropy_of(*arguments, ants.EXPONENTIAL) == pytest.approx(exponential)
    assert ants.entropy_of(*arguments, ants.SHANNON) == pytest.approx(shannon)


def test_ils_within_tours_moves_nobody_between_them():
    instance, options = random_instance(1, 40), {"ants": 0, "iterations": 5}
    start, improved = (cvrp.solve(instance, "e2aca", ils=scope, **options) for scope in ("off", "within"))
    assert list(map(set, improved.routes)) == list(map(set, start.routes))
    assert cvrp.solve(instance, "e2aca", **options).cost < improved.cost < start.cost
