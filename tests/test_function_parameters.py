"""A user's function takes parameters and budgets, which are stored and tell its runs apart."""

import functools
import json
from pathlib import Path

import numpy as np
import pytest
from helpers import call, evaluate
from test_own_methods import ALONE, JOINED, TOWN, defined, elsewhere, run, stored, write  # noqa: F401

import cvrp
from cvrp import Method

MINE = f"""
def solve(instance, seed, iterations=1, noise=0.0, *, sizes=None):
    return {JOINED} if iterations * noise > 1 else {ALONE}
def bare(instance, seed):
    return {ALONE}
def open_minded(instance, seed, **options):
    return {JOINED} if options else {ALONE}
"""


@pytest.fixture(autouse=True)
def mine(elsewhere):  # noqa: F811
    write({"mine.py": MINE, "front.py": "from mine import solve, bare"})


@pytest.mark.parametrize("function", ["mine.py:solve", "front.py:solve", defined(MINE)])
def test_parameters_are_passed_stored_and_part_of_the_identity(function):
    low = Method(function, noise=np.float64(0.2), iterations=2, sizes=(1, 2))
    methods = {
        "low": low,
        "high": low.changed(noise=0.6),
        "long": low.changed(iterations=lambda one: 2 * one.customers),
    }
    runs = run(methods, runs=2)
    assert list(runs.cost) == [426, 426, 286, 286, 286, 286] and runs.setting.nunique() == 3
    assert runs.parameters[4].items() >= {"noise": 0.2, "iterations": 10, "sizes": [1, 2]}.items()
    assert list(runs.iterations) == [2, 2, 2, 2, 10, 10]
    assert list(run(methods, runs=2).id) == list(runs.id) and stored() == 6
    assert list(cvrp.load_runs("runs").parameters) == list(runs.parameters)


def test_the_experiments_iterations_reach_only_functions_that_name_them():
    methods = [Method("mine.py:solve", noise=0.5), Method("front.py:solve", noise=0.5)]
    methods += ["mine.py:bare", "front.py:bare", "mine.py:open_minded"]
    runs = run(methods, iterations=3)
    assert list(runs.cost) == [286, 286, 426, 426, 426] and list(runs.iterations) == [3, 3, 0, 0, 0]
    assert run("mine.py:bare").id[0] == runs.id[2]
    assert run(Method("mine.py:open_minded", iterations=3)).cost[0] == 286


def test_a_run_without_parameters_has_the_id_that_earlier_versions_gave():
    Path("old.py").write_bytes(b"def solve(instance, seed): return [[1], [2], [3], [4], [5]]")
    assert run("old.py:solve", iterations=5).id[0] == run(Method("old.py:solve")).id[0] == "153804bba49cfb83"


def test_a_partial_shows_its_plain_values_and_keeps_its_own_budget():
    bound = functools.partial(defined(MINE), noise=0.5, iterations=4, sizes=np.arange(2))
    runs = run({"bound": bound, "changed": Method(bound, noise=0.1)}, iterations=1)
    assert list(runs.cost) == [286, 426]
    assert runs.parameters[0] | {"digest": ""} == {"name": "solve", "digest": "", "noise": 0.5, "iterations": 4}


def test_a_function_searches_with_its_rounding_and_is_judged_by_the_instances():
    runs = run(Method(lambda instance, seed: ALONE if instance.distances[0, 1] % 1 else [], rounding="exact"))
    assert runs.cost[0] == 426 != runs.search_cost[0]


@pytest.mark.parametrize(
    ("function", "settings", "message"),
    [
        (
            "mine.py:solve",
            {"nose": 1},
            "no parameter 'nose'; after the instance and seed it takes iterations, noise, s",
        ),
        (defined(MINE), {"seed": 1}, "solve has no parameter 'seed'"),
        ("mine.py:bare", {"iterations": 1}, "no parameter 'iterations'; .* it takes nothing"),
        ("mine.py:solve", {"seconds": 1}, "no parameter 'seconds'"),
        ("mine.py:open_minded", {"name": "x"}, "called 'name', which records use"),
        ("mine.py:bare", {"deterministic": "yes"}, "deterministic must be true or false"),
        ("mine.py", {}, "as in mine.py:solve"),
        ("yours.py:solve", {}, "yours.py is not a file"),
    ],
)
def test_a_misspelling_fails_before_any_run(function, settings, message):
    with pytest.raises(cvrp.InputError, match=message):
        Method(function, **settings)


@pytest.mark.parametrize(
    ("function", "settings", "message"),
    [
        ("front.py:solve", {"nose": 1}, "front.py:solve on town, seed 1 has no parameter 'nose'"),
        ("mine.py:solve", {"noise": np.arange(2)}, "noise must be a finite number.*functools.partial"),
        ("mine.py:solve", {"noise": np.nan}, "noise must be a finite number"),
        ("mine.py:solve", {"iterations": 0}, "iterations must be a whole number"),
    ],
)
def test_what_only_an_experiment_can_see_is_refused_there(function, settings, message):
    with pytest.raises(cvrp.InputError, match=message):
        run(Method(function, **settings))
    assert not Path("runs/experiment.jsonl").exists()


def test_solve_takes_a_function_and_stores_nothing():
    result = cvrp.solve(TOWN, "mine.py:solve", iterations=4, noise=0.5)
    assert (result.routes, result.cost, result.iterations, result.feasible) == (JOINED, 286, 4, True)
    result = cvrp.solve(TOWN, lambda instance, seed, seconds: [[seed, int(seconds)]], seed=2, seconds=3)
    assert result.routes == [[2, 3]] and not result.feasible
    assert not Path("cvrp-results").exists()


TRIPS = """
def solve(instance, seed, iterations=1, shift=0):
    return [[customer + shift] for customer in range(1, instance.customers + 1)]
"""


def test_the_command_solves_with_a_function_and_checks_it(capsys):
    write({"trips.py": TRIPS})
    command = ["solve", "sample", "--algorithm", "trips.py:solve"]
    status, out, _ = call(capsys, *command, "--iterations", 7, "--seed", 3, "--out", "a.sol")
    assert status == 0 and "trips.py:solve, seed 3: 7 iterations" in out
    assert call(capsys, "check", "sample", "a.sol")[0] == 0
    status, out, said = call(capsys, *command, "--set", "shift=1000", "--json")
    assert status == 1 and json.loads(out)["cost"] is None and "not feasible" in said


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--set", "shift=far"], "seed 1 raised TypeError"),
        (["--set", "shif=1"], "no parameter 'shif'"),
        (["--set", "seed=1"], "--set cannot give seed"),
        (["--seconds", 1], "no parameter 'seconds'"),
        (["--threads", 2], "neither threads nor"),
    ],
)
def test_the_command_refuses_in_a_line(capsys, flags, message):
    write({"trips.py": TRIPS})
    status, _, said = call(capsys, "solve", "sample", "--algorithm", "trips.py:solve", *flags)
    assert status == 2 and message in said and said.count("\n") == 1 and "stored" not in said


def test_the_vary_chapter_takes_a_function():
    write({"trips.py": TRIPS})
    given = {"algorithm": "trips.py:solve", "parameter": "shift", "values": [0], "instances": ["sample"]}
    evaluate("vary", given | {"runs": 2, "iterations": 3, "store": "runs", "workers": 1})
    runs = cvrp.load_runs("runs")
    assert list(runs.method.unique()) == ["the default", "shift = 0"] and runs.feasible.all()
    assert runs.parameters.iloc[-1].items() >= {"shift": 0, "iterations": 3}.items()


def test_one_run_of_a_deterministic_function_gives_a_verdict():
    methods = {
        "told": Method(lambda instance, seed, deterministic=False: JOINED if deterministic else [], deterministic=True),
        "not told": Method("front.py:bare", deterministic=True),
    }
    run(methods)
    found = cvrp.effect(cvrp.load_runs("runs"), "told", "not told")
    assert found.verdict == "helps" and found.low == found.high == pytest.approx(100 * (1 - 426 / 286))


def test_a_random_function_that_claims_to_be_deterministic_is_refused():
    write({"lucky.py": f"def solve(instance, seed): return {JOINED} if seed % 2 else {ALONE}"})
    with pytest.raises(cvrp.InputError, match="costs 286, but 426 with the next seed; drop deterministic=True"):
        run(Method("lucky.py:solve", deterministic=True))
    assert not Path("runs/experiment.jsonl").exists()


def test_json_is_not_spoilt_by_a_function_that_prints(capfd):
    write({"trips.py": TRIPS + "print('loaded')"})
    status, out, said = call(capfd, "solve", "sample", "--algorithm", "trips.py:solve", "--json")
    assert status == 0 and len(json.loads(out)["routes"]) == 40 and "loaded" in said
