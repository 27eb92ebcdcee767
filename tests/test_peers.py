"""The outside solvers get the real problem, or refuse it by name."""

import signal
import sys
import time
from dataclasses import replace

import numpy as np
import psutil
import pytest
from helpers import brute_force, heed_ctrl_c, lacking, random_instance

import cvrp
from cvrp.algorithms import registry
from cvrp.algorithms.yardsticks import peer_data, peers

PLAIN = random_instance(1, 5, rounding="nearest", capacity=15)
ELSEWHERE = random_instance(2, 5).coordinates
ONE_WAY = PLAIN.distances + np.random.default_rng(1).integers(0, 60, (6, 6))
# Three vehicles drive less than two, as the heavy neighbours cannot share one.
TWO_SIDES = {"coordinates": [[0, 0], [50, 0], [50, 1], [-50, 0], [-50, 1]], "demands": [0, 6, 6, 4, 4], "capacity": 10}

# Each problem, and the solvers that must refuse it.
PROBLEMS = {
    "display coordinates": (replace(PLAIN, matrix=PLAIN.distances, coordinates=ELSEWHERE), {"ails-ii"}),
    "matrix alone": (replace(PLAIN, matrix=PLAIN.distances, coordinates=None), {"ails-ii"}),
    "one-way streets": (replace(PLAIN, matrix=ONE_WAY), {"ails-ii", "hgs"}),
    "maximum metric": (replace(PLAIN, metric="maximum"), {"ails-ii"}),
    "rounded up": (replace(PLAIN, coordinates=PLAIN.coordinates / 30, rounding="up"), {"ails-ii"}),
    "tiny distances": (replace(PLAIN, coordinates=PLAIN.coordinates / 1e5, rounding="exact"), set()),
    "long distances": (replace(PLAIN, coordinates=PLAIN.coordinates * 1e4), {"ails-ii"}),
    "long exact distances": (replace(PLAIN, coordinates=PLAIN.coordinates * 1e4, rounding="exact"), set()),
    "fractional demands": (replace(PLAIN, demands=[0, 1.9, 1.9, 1.9, 0.55, 0.55], capacity=3), set()),
    "thirds": (replace(PLAIN, demands=[0, *[1 / 3] * 5], capacity=1), {"ails-ii", "pyvrp", "or-tools"}),
    "fleet limit": (cvrp.Instance(**TWO_SIDES, vehicles=2), {"ails-ii"}),
    "fractional service": (replace(PLAIN, route_limit=190.5, service_time=0.25), {"ails-ii"}),
}


def need(name):
    if not registry.find(name).installed:
        lacking(f"{name} comes with the optional extra 'peers'")
    peers.load(registry.find(name).packages)


@pytest.mark.parametrize("name", registry.PEERS)
@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_solver_finds_the_optimum_or_refuses_by_name(name, problem):
    need(name)
    instance, refusing = PROBLEMS[problem]
    if name in refusing:
        with pytest.raises(cvrp.InputError, match=f"{name} (cannot handle|needs)"):
            cvrp.solve(instance, name, seconds=1)
    else:
        # By default, AILS-II may see no gain on a tiny map.
        options = {"magnify": True} if (name, problem) == ("ails-ii", "tiny distances") else {}
        result = cvrp.solve(instance, name, seconds=1 if name == "ails-ii" else 0.25, **options)
        assert result.feasible and result.cost == pytest.approx(brute_force(instance))


@pytest.mark.parametrize("problem", PROBLEMS)
def test_ails_is_given_only_what_it_can_take(problem):
    instance, refusing = PROBLEMS[problem]
    if "ails-ii" in refusing:
        with pytest.raises(cvrp.InputError, match="ails-ii cannot handle"):
            peer_data.for_ails(instance)
    else:
        data = peer_data.for_ails(instance)
        assert np.divide(data["demands"], data["vehicle_capacity"]) == pytest.approx(
            instance.demands / instance.capacity
        )


def test_hgs_is_given_the_distances_and_the_fleet():
    assert "distance_matrix" not in peer_data.for_hgs(PLAIN)
    for problem in ("display coordinates", "matrix alone", "maximum metric", "rounded up"):
        instance, _ = PROBLEMS[problem]
        assert np.array_equal(peer_data.for_hgs(instance)["distance_matrix"], instance.distances)
    assert peer_data.for_hgs(PROBLEMS["fleet limit"][0])["num_vehicles"] == 2


def test_a_free_fleet_is_large_enough():
    instance = replace(random_instance(1, 100), demands=[0, *[51] * 100], capacity=100)
    assert peer_data.for_hgs(instance)["num_vehicles"] == 100


def test_whole_numbers_keep_the_problem():
    assert peer_data.whole_loads(PROBLEMS["fractional demands"][0], "pyvrp") == ([0, 190, 190, 190, 55, 55], 300)
    integers = peer_data.in_integers(PROBLEMS["fractional service"][0], "pyvrp")
    assert (integers.limit, integers.durations[0, 1]) == (190_500, 1000 * PLAIN.distances[0, 1] + 250)


SHORT_RUNS = {
    "ails-ii": {"magnify": True, "compiling": 0.1, "near_count": 20, "distance": 15},
    "hgs": {"population": 6, "generation": 10},
    "pyvrp": {"first_penalty": "scaled", "history": 100},
    "or-tools": {"first": "savings"},
}


@pytest.mark.parametrize("name", registry.PEERS)
def test_a_set_up_for_short_runs_still_solves_the_real_problem(name):
    need(name)
    instance, _ = PROBLEMS["tiny distances"]
    assert cvrp.solve(instance, name, seconds=0.5, **SHORT_RUNS[name]).cost == pytest.approx(brute_force(instance))


def test_only_an_unrounded_map_is_magnified():
    widths = [
        max(data["x_coordinates"].max(), data["y_coordinates"].max())
        for data in (peer_data.for_ails(one, magnify=True) for one in (PROBLEMS["tiny distances"][0], PLAIN))
    ]
    assert widths == pytest.approx([10_000, np.ptp(PLAIN.coordinates, axis=0).max()])


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_ctrl_c_ends_java_too(tmp_path):
    need("ails-ii")
    program = "import cvrp; cvrp.experiment({'rival': 'ails-ii'}, ['sample'], 1, seconds=60)"
    with psutil.Popen([sys.executable, "-c", program], cwd=tmp_path, preexec_fn=heed_ctrl_c) as process:
        while not (java := [child for child in process.children(recursive=True) if child.name() == "java"]):
            assert process.poll() is None
            time.sleep(0.1)
        process.send_signal(signal.SIGINT)
    time.sleep(1)
    assert not java[0].is_running() or java[0].status() == psutil.STATUS_ZOMBIE
