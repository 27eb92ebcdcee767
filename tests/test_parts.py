"""Grids, the shares of a method's parts, and that each paper's method without its parts is its baseline."""

import pandas as pd
import pytest
from helpers import random_instance

import cvrp

WITHOUT = {"a": {"beta": 1}, "b": {"q0": 0.5}, "c": {"rho": 0.5}}
# By hand: a gains 6 alone and b 2; with each other they gain only 7; c gains 3, but only beside both.
GAPS = {"": 20, "a": 14, "b": 18, "c": 20, "ab": 13, "ac": 14, "bc": 18, "abc": 10}


def runs_of(parts, gaps):
    rows = [
        (parts.label(present), instance, scale * gap)
        for present, gap in gaps.items()
        for instance, scale in {"one": 0.5, "two": 1, "three": 1.5}.items()
    ]
    return pd.DataFrame(rows, columns=["method", "instance", "gap"]).assign(feasible=True)


def estimates(effects):
    return {name: pytest.approx(one.estimate) for name, one in effects.items()}


def test_shares_are_shapley_values_and_add_up_to_the_lead():
    parts = cvrp.Parts("acs", WITHOUT)
    runs = runs_of(parts, GAPS)
    # a and b split their overlap of 1, and all three split the 3 that need all of them.
    assert estimates(shares := parts.shares(runs)) == {"a": -6.5, "b": -2.5, "c": -1}
    assert parts.lead(runs).estimate == pytest.approx(-10)
    assert estimates(parts.first(runs)) == {"a": -6, "b": -2, "c": 0}
    assert estimates(parts.last(runs)) == {"a": -8, "b": -4, "c": -3}
    # c's shares are −0.5, −1 and −1.5, and Student's t with two degrees of freedom is 4.303.
    assert shares["c"].high == pytest.approx(-1 + 4.303 * 0.5 / 3**0.5, abs=1e-3)


def test_every_combination_has_just_its_parts():
    parts = cvrp.Parts(cvrp.Method("acs", beta=3), WITHOUT, "mine")
    assert len(parts.methods) == 8 and (parts.whole, parts.bare) == ("mine: all parts", "mine: no part")
    assert parts.methods["mine: only a + c"].parameters == {"beta": 3, "q0": 0.5}


def test_a_ladder_has_one_order():
    parts = cvrp.Parts.ladder("sweep", {"a": "sn", "b": "dsn"})
    assert [method.algorithm for method in parts.methods.values()] == ["sweep", "sn", "dsn"]
    assert estimates(parts.shares(runs_of(parts, {"": 20, "a": 14, "ab": 13}))) == {"a": -6, "b": -1}


def test_a_function_has_parts_and_grids_too(tmp_path):
    def solve(instance, seed, size=3, near=True):
        order = sorted(range(1, instance.customers + 1), key=lambda stop: near * instance.coordinates[stop, 0])
        return [order[at : at + size] for at in range(0, len(order), size)]

    parts = cvrp.Parts(solve, {"sharing": {"size": 1}, "sorting": {"near": False}})
    towns = [random_instance(seed, 30, capacity=99, name=f"town {seed}") for seed in range(4)]
    runs = cvrp.experiment(parts.methods, towns, store=tmp_path, workers=1)
    assert [share.verdict for share in parts.shares(runs).values()] == ["helps", "helps"]
    assert parts.first(runs)["sorting"].tied
    assert list(cvrp.grid(solve, size=[1, 2], near=[True])) == ["size = 1, near = True", "size = 2, near = True"]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: cvrp.Parts("acs", {"a": {"beta": 1}, "b": {"beta": 2}}), "both set beta"),
        (lambda: cvrp.Parts("acs", {"a": "beta"}), "settings that take it out"),
        (lambda: cvrp.Parts("acs", {"a": {"betta": 1}}), "betta"),
        (lambda: cvrp.grid("acs", beta=2), "beta needs a list"),
    ],
)
def test_bad_input_is_named(make, cause):
    with pytest.raises(cvrp.InputError, match=cause):
        make()


NO_DACS3 = {"suitability": "off", "candidates": "off", "intermediate": False, "dynamic": False, "smoothing": 0}
BASE = {"base_operators": True, "onlookers_try": "one", "gamma": 1, "scouts_bring": "neighbour"}
SMALL_SECTORS = {"reading": "paper", "subproblem_nodes": 10, "subproblem_iterations": 8}


@pytest.mark.parametrize(
    ("method", "shared", "without", "baseline", "iterations"),
    [
        ("dacs3", {}, NO_DACS3, "acs", 150),
        ("dsaco", {"reading": "paper"}, SMALL_SECTORS | {"anneals": False, "decomposes": False}, "aco-p", 40),
        ("dsaco", {"reading": "paper"}, SMALL_SECTORS | {"decomposes": False}, "saco", 40),
        ("r-abc-oc", BASE, {"crossover": False, "uncrossing": "off", "reborn": False, "threshold": 5}, "r-abc", 3000),
    ],
)
def test_without_its_parts_a_method_is_its_baseline(method, shared, without, baseline, iterations):
    town = random_instance(3, 40)
    bare = cvrp.solve(town, method, iterations=iterations, **shared | without)
    assert bare.routes == cvrp.solve(town, baseline, iterations=iterations, **shared).routes


def test_the_factor_in_fractions_does_not_depend_on_the_unit_of_load():
    town = random_instance(3, 30)
    in_grams = cvrp.Instance(coordinates=town.coordinates, demands=1024 * town.demands, capacity=1024 * town.capacity)

    def routes(instance, formula):
        return cvrp.solve(instance, "dacs3", suitability=formula, iterations=30).routes

    assert routes(town, "fractions") == routes(in_grams, "fractions") != routes(town, "off")
    assert routes(town, "printed") != routes(town, "fractions")
