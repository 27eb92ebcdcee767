import numpy as np
import pytest
from helpers import plain, random_instance

from cvrp.algorithms.dacs3 import Dacs3, list_length
from cvrp.algorithms.dacs3.colony import reinforce
from cvrp.algorithms.dacs3.construction import SUITABILITIES, Choice, construct, list_by_pheromone, suitability
from cvrp.algorithms.dacs3.solver import choice_rules, new_colony
from cvrp.kernels.problem import as_problem
from cvrp.kernels.rng import new_rng


@pytest.mark.parametrize(
    ("formula", "with_room", "too_heavy"),
    [
        ("off", 1, 1),
        ("printed", -1 / 3.5, 1 / 4.5),
        ("plus", 1 / 4.5, -1 / 3.5),
        ("product", 1 / 2, 1 / 2),
        ("product-plus-one", 1 / 2.5, 1 / 2.5),
        ("product-or-zero", 1 / 2, 0),
    ],
)
def test_suitability(formula, with_room, too_heavy):
    assert suitability(SUITABILITIES.index(formula), 0.5, 4.0) == pytest.approx(with_room)
    assert suitability(SUITABILITIES.index(formula), 0.5, -4.0) == pytest.approx(too_heavy)


def test_the_length_of_candidate_lists_is_equation_5():
    assert [list_length(customers) for customers in (2, 100, 120, 200, 1000)] == [1, 25, 30, 16, 27]


def test_pheromone_candidates_are_the_strongest_beyond_the_nearest():
    rules = choice_rules(Dacs3(), 48, 100)
    assert (rules.by_distance, rules.by_pheromone) == (8, 4)
    area = new_colony(as_problem(random_instance(1, 48)), rules, 2.0).area
    rng = np.random.default_rng(1)
    for levels in (2, 1000, 5, 1, 30):  # each list starts from the one before; few levels make many ties
        area.pheromone[:] = rng.integers(1, levels + 1, area.pheromone.shape)
        list_by_pheromone(area, rules)
        for trails, nearest, listed in zip(area.pheromone, area.nearest, area.candidates, strict=True):
            strongest = nearest[8:][np.argsort(-trails[nearest[8:]], kind="stable")]
            assert listed.tolist() == [*nearest[:8], *strongest[:4]]


def test_dacs3_rewards_the_best_tour_and_penalises_the_worst():
    colony = new_colony(as_problem(random_instance(1, 4)), Choice(q0=0.9, rho=0.1), 2.0)
    colony.tours[:2, :6] = [[0, 1, 2, 3, 4, 0], [0, 1, 3, 2, 4, 0]]
    colony.size[:2], colony.cost[:2] = 6, [10.0, 20.0]
    pheromone = colony.area.pheromone
    pheromone[:] = 0.5
    reinforce(colony, 0.1, 0, 3.0, 1, 2.0)
    faded = (1 - 0.1 * 0.5) * 0.5
    assert pheromone[1, 4] == pytest.approx(faded)
    assert pheromone[2, 1] == pheromone[0, 1] == pytest.approx(faded + 3 * 0.1 / 10)
    assert pheromone[3, 1] == pytest.approx(faded - 2 * 0.1 * faded / 20)


def colony_with_random_trails(instance, formula, q0):
    """With rho = 0 the ants leave the trails as they are."""
    rules = Choice(q0=q0, rho=0.0, suitability=SUITABILITIES.index(formula), may_misfit=True)
    problem = as_problem(instance)
    colony = new_colony(problem, rules, 2.0)
    trails = np.random.default_rng(1).uniform(0.05, 0.45, instance.distances.shape)
    colony.area.pheromone[:] = trails + trails.T
    rng, tour = new_rng(1), colony.tours[0]
    return trails + trails.T, lambda: tour[: construct(problem, colony.area, rules, colony.ant, tour, rng)].tolist()


def weights(trail, distance, demand, room, formula):
    """Eq. (1) of the plain program, whose factor is the product unless it is replaced."""
    others = {
        "off": lambda trail, room, demand: 1,
        "printed": lambda trail, room, demand: 1 / (1 - trail - room + demand),
    }
    program = plain("dacs3")
    program.suitability = others.get(formula, program.suitability)
    return np.vectorize(program.weight)(trail, distance, room, demand, 2.0)


@pytest.mark.parametrize("formula", ["off", "printed", "product"])
def test_an_exploiting_ant_takes_the_largest_of_the_chapters_weights(formula):
    instance = random_instance(1, 40)
    trails, send_ant = colony_with_random_trails(instance, formula, q0=1.0)
    tour, waiting, room = [0], list(range(1, 41)), instance.capacity
    while waiting:
        here = tour[-1]
        weight = weights(
            trails[here, waiting], instance.distances[here, waiting], instance.demands[waiting], room, formula
        )
        chosen = waiting[weight.argmax()]
        if instance.demands[chosen] <= room:
            tour.append(chosen)
            waiting.remove(chosen)
            room -= instance.demands[chosen]
        else:
            tour.append(0)
            room = instance.capacity
    assert send_ant() == [*tour, 0]


@pytest.mark.parametrize("formula", ["off", "printed", "product"])
def test_an_exploring_ant_draws_in_proportion_to_the_chapters_weights(formula):
    instance = random_instance(1, 6, capacity=11)
    trails, send_ant = colony_with_random_trails(instance, formula, q0=0.0)
    weight = weights(trails[0, 1:], instance.distances[0, 1:], instance.demands[1:], 11, formula)
    drawn = np.bincount([send_ant()[1] for _ in range(10_000)], minlength=7)[1:]
    assert drawn / 10_000 == pytest.approx(weight / weight.sum(), abs=0.015)
