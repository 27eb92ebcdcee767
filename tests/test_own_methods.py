"""A user's own methods: their results are their own, are judged by us, and are never stale.

On the instance `TOWN`, a vehicle for each customer costs 426, and the routes `JOINED` cost 286.
"""

import dataclasses
import multiprocessing
import py_compile
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from helpers import call, wait_until
from matplotlib.figure import Figure

import cvrp
from cvrp.runs.ledger import Mode, new_session

TOWN = cvrp.Instance(
    name="town",
    coordinates=[(40, 40), (10, 55), (22, 80), (71, 74), (90, 38), (63, 9)],
    demands=[0, 4, 5, 3, 6, 4],
    capacity=12,
    rounding="nearest",
)
ALONE, JOINED = [[1], [2], [3], [4], [5]], [[4, 5], [1, 2, 3]]
SCRIPT = f"""
import cvrp
town = cvrp.Instance(coordinates={TOWN.coordinates.tolist()}, demands={TOWN.demands.tolist()}, capacity=12,
                     rounding="nearest")
def cost(method, **options):
    return int(cvrp.experiment(method, town, store="runs", fresh=True, **options).cost.max())
"""
posix = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(methods, instances=TOWN, **options):
    return cvrp.experiment(methods, instances, **{"store": "runs", "fresh": True, "workers": 1} | options)


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def stored():
    return Path("runs/experiment.jsonl").read_text().count("\n")


def script(source):
    """What a user's script prints."""
    write({"script.py": SCRIPT + source})
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def defined(source):
    """As in a notebook, whose functions have no file."""
    exec(source, namespace := {"__name__": "__main__"})
    return namespace["solve"]


def test_a_function_may_edit_its_instance_and_is_judged_by_the_original():
    def editing(instance, seed):
        assert instance.coordinates.max() == 90 and instance.demands.sum() == 22, "an earlier run's edit shows"
        instance.coordinates[:] /= 90
        instance.demands[:] = 0
        instance.distances[:] = 0
        return ALONE if seed == 1 else [[1, 2, 3, 4, 5]]

    runs = run(editing, runs=2)
    assert runs.cost[0] == 426 and "carries 22, over the capacity" in runs.measures[1]["faults"][0]


def test_an_infeasible_answer_is_counted_with_its_reason(capsys):
    answers = {
        "over the capacity": [range(1, 6)],
        "visited 2 times": [[1], [1]],
        "None, not lists": None,
        "[1, 2], not lists": [1, 2],
        "0 is": [[0, 1, 0]],
    }
    given = list(answers.values())
    runs = run({"mine": lambda instance, seed: given[seed]}, runs=len(given), seed=0)
    assert not runs.feasible.any()
    assert all(reason in measures["faults"][0] for reason, measures in zip(answers, runs.measures, strict=True))
    assert call(capsys, "audit", "--runs", "runs")[0] == 0


def test_a_function_is_given_seconds_if_it_takes_them():
    methods = {
        "timed": lambda instance, seed, seconds: ALONE if seconds == 0.5 else [],
        "untimed": lambda instance, seed: JOINED,
    }
    assert list(run(methods, seconds=0.5).cost) == [426, 286]


GENERATOR = """
import time
clock = [0]
time.perf_counter = lambda: clock[0]
def route(customer, seed):
    clock[0] += 10
    yield customer if seed < 3 else len(None)
def solve(instance, seed):
    for customer in range(1, 6):
        yield route(customer, seed)
"""


def test_a_generator_is_timed_and_its_exception_is_named_and_loses_no_run():
    write({"mine.py": GENERATOR})
    with pytest.raises(cvrp.InputError, match=r"mine\.py:solve on town, seed 3 raised TypeError"):
        run("mine.py:solve", runs=3, workers=2)
    runs = cvrp.load_runs("runs")
    assert list(runs.cost) == [426, 426] and list(runs.seconds) == [50, 50]


@posix
@pytest.mark.parametrize(
    ("crash", "workers", "manner"),
    [
        ("ctypes.string_at(0)", 2, r"crashed the interpreter \(Segmentation fault"),
        ("os._exit(7)", 1, "ended the interpreter with exit status 7"),
    ],
)
def test_a_crash_is_named_and_loses_no_run(crash, workers, manner):
    source = f"""
import concurrent.futures, ctypes, os, resource
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
pool = concurrent.futures.ProcessPoolExecutor(1)  # which must not outlive it
def solve(instance, seed):
    pool.submit(int).result()
    return {ALONE} if seed != 2 else {crash}
"""
    write({"mine.py": source})
    with pytest.raises(cvrp.InputError, match=rf"mine\.py:solve on town, seed 2 {manner}"):
        run("mine.py:solve", runs=2, workers=workers)
    assert list(cvrp.load_runs("runs").seed) == [1]


def test_methods_keep_their_own_helpers(monkeypatch):
    for folder, routes in (("v1", ALONE), ("v2", JOINED), ("callers", [])):
        write({f"{folder}/mine.py": "from utils import solve", f"{folder}/utils.py": f"solve = lambda *_: {routes}"})
    monkeypatch.syspath_prepend("callers")
    assert list(run({"v1": "v1/mine.py:solve", "v2": "v2/mine.py:solve"}).cost) == [426, 286]


@pytest.mark.parametrize(("name", "start"), [("mine.py", "spawn"), ("random.py", "spawn"), ("cvrp.py", None)])
def test_a_method_may_have_a_process_pool_and_any_name(name, start):
    source = f"""
import concurrent.futures, multiprocessing
def trip(customer):
    return [customer]
def solve(instance, seed):
    global left_open
    left_open = concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context({start!r}))
    return left_open.map(trip, range(1, 6))
"""
    write({name: source, "signal.py": "raise SystemExit('not the standard library')"})
    assert list(run(f"{name}:solve").cost) == [426]


def test_a_run_is_served_until_code_that_it_imported_changes_wherever_that_lies():
    source = """
import importlib, sys
sys.path.append("common")
def solve(instance, seed):
    return importlib.import_module("moves." + "start").ROUTES
"""
    write({"method/mine.py": source})
    for routes, cost, count in ((ALONE, 426, 1), (ALONE, 426, 1), (JOINED, 286, 2), (ALONE, 426, 2)):
        write({"common/moves/start.py": f"ROUTES = {routes}"})
        assert (run("method/mine.py:solve").cost[0], stored()) == (cost, count)


def test_an_edit_to_a_package_that_only_another_process_loads_counts_but_not_for_an_audit():
    source = """
import json, subprocess, sys
def solve(instance, seed):
    return json.loads(subprocess.check_output([sys.executable, "-S", "moves/start.py"]))
"""
    write({"mine.py": source, "moves/__init__.py": "", "moves/start.py": f"print({ALONE})"})
    assert run("mine.py:solve").cost[0] == 426
    write({"moves/start.py": f"print({JOINED})"})
    with new_session(Mode.AUDIT):
        assert run("mine.py:solve").cost[0] == 426
    assert run("mine.py:solve").cost[0] == 286


def test_a_run_during_which_its_code_was_edited_is_not_served():
    source = f"""
import pathlib, helper
def solve(instance, seed):
    pathlib.Path("helper.py").write_text("ROUTES = {JOINED}")
    return helper.ROUTES
"""
    write({"mine.py": source, "helper.py": f"ROUTES = {ALONE}"})
    assert [run("mine.py:solve").cost[0] for _ in range(2)] == [426, 286]


WAITING = """
import pathlib, time, helper
def solve(instance, seed):
    pathlib.Path(f"started {len(helper.ROUTES)}").touch()
    while not pathlib.Path(f"go {len(helper.ROUTES)}").exists():
        time.sleep(0.02)
    return helper.ROUTES
"""


def test_two_commands_with_an_edit_between_their_starts_get_their_own_results():
    with ThreadPoolExecutor(2) as pool:
        commands = {}
        for routes in (ALONE, JOINED):
            write({"mine.py": WAITING, "helper.py": f"ROUTES = {routes}"})
            commands[len(routes)] = pool.submit(run, "mine.py:solve")
            wait_until(Path(f"started {len(routes)}").exists)
        for count, command in commands.items():
            Path(f"go {count}").touch()
            command.exception()  # waits for it
    assert [command.result().cost[0] for command in commands.values()] == [426, 286]


def test_the_global_generators_get_the_runs_seed():
    source = """
import random, numpy as np
random.seed(7)
def solve(instance, seed):
    return [random.sample(range(1, 6), 5), np.random.permutation(5) + 1]
"""
    write({"mine.py": source})
    for seed, (first, second) in enumerate(run("mine.py:solve", runs=2).routes, start=1):
        assert first == random.Random(seed).sample(range(1, 6), 5)
        assert second == list(np.random.RandomState(seed).permutation(5) + 1)


def test_a_pools_worker_can_solve_with_a_function(monkeypatch):
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)  # as a pool's workers are
    write({"mine.py": f"solve = lambda *_: {JOINED}"})
    assert cvrp.solve(TOWN, "mine.py:solve").cost == 286 and multiprocessing.current_process().daemon


def test_cached_numba_code_follows_an_edit_to_another_file():
    source = f"""
import numba
from settings import JOIN
@numba.njit(cache=True)
def joins():
    return JOIN
def solve(instance, seed):
    return {JOINED} if joins() else {ALONE}
"""
    for join, cost in ((0, 426), (1, 286)):
        write({"mine.py": source, "settings.py": f"JOIN = {join}"})
        assert run("mine.py:solve").cost[0] == cost


def test_a_notebooks_function_is_served_until_something_that_it_uses_changes():
    source = f"def pick(): return pick.routes\npick.routes = {ALONE}\ndef solve(instance, seed): return pick()"
    solve = defined(source)
    assert [run(solve).cost[0] for _ in range(2)] == [426, 426] and stored() == 1
    solve.__globals__["pick"].routes = JOINED
    assert run(solve).cost[0] == 286


HELPER = """
import functools, multiprocessing, threading
VALUE, OPTIONS, LOCK = 0, {"value": 0}, threading.Lock()
class Settings:
    value = 0
    @staticmethod
    def default(value=0): return value
@functools.cache
def cached(): return CACHED
CACHED = 0
def swapped(): return 0
settings = Settings()
settings.other = 0
def trip(route): return route
def solve(instance, seed):
    import late
    late.state = seed
    assert late.read_state() == seed
    values = [VALUE, OPTIONS["value"], Settings.value, Settings.default(), cached(), swapped(), settings.other]
    with multiprocessing.Pool(1) as pool:
        return pool.map(trip, [[*values, late.VALUE]])
"""


def test_workers_see_what_a_script_changed_in_its_modules():
    write({"helper.py": HELPER, "late.py": "VALUE, state, read_state = 0, None, lambda: state"})
    source = """
import helper, late
def show():
    print(*cvrp.experiment(helper.solve, town, store="runs", fresh=True).routes[0][0], sep="")
show()
helper.VALUE, helper.OPTIONS["value"], helper.Settings.value, helper.Settings.default.__defaults__ = 1, 2, 3, (4,)
helper.CACHED, helper.swapped, helper.settings.other, late.VALUE = 5, lambda: 6, 7, 8
show()
"""
    assert script(source) == ["00000000", "12345678"]


def test_what_has_no_pickle_is_refused_with_the_way_out():
    solve = defined("import threading\nlock = threading.Lock()\ndef solve(instance, seed): return lock")
    with pytest.raises(cvrp.InputError, match=r"solve cannot be sent to a worker: .*lock.*FILE\.py:function"):
        run(solve)


CELLS = f"""
import dataclasses, enum, numba
WORDS = {{"one", "two", "three", "four"}}
Kind = enum.Enum("Kind", "ALONE JOINED")
@dataclasses.dataclass
class Plan:
    kind: Kind = Kind.JOINED
@numba.njit
def joins(): return True
def solve(instance, seed):
    return {JOINED} if Plan().kind is Kind.JOINED and "one" in WORDS and joins.py_func() else []
"""


def test_a_cells_function_is_known_again_in_a_new_kernel():
    source = f"import os\nexec(compile({CELLS!r}, f'ipykernel_{{os.getpid()}}/cell.py', 'exec'))\nprint(cost(solve))"
    assert script(source) + script(source) == ["286", "286"] and stored() == 1


READER = f"""
import json, pathlib, subprocess, sys, tempfile
def solve(instance, seed):
    pathlib.Path("log.txt").write_text("begun")
    with tempfile.TemporaryDirectory() as folder:
        answer = pathlib.Path(folder, "answer")
        subprocess.run([sys.executable, "-S", "-c", f"open({{str(answer)!r}}, 'w')"])
        answer.read_text()
    try:
        return json.loads(pathlib.Path("data/routes.json").read_text())
    except FileNotFoundError:
        return {ALONE}
"""


def test_a_run_is_served_until_a_file_that_it_read_or_missed_changes():
    write({"mine.py": READER})
    for files, cost, count in (
        ({}, 426, 1),
        ({"data/routes.json": str(JOINED)}, 286, 2),
        ({"log.txt": "", "data/unread.json": ""}, 286, 2),
        ({"data/routes.json": str(ALONE)}, 426, 3),
    ):
        write(files)
        assert (run("mine.py:solve").cost[0], stored()) == (cost, count)


def test_a_quick_edit_is_not_hidden_by_bytecode():
    write({"mine.py": "from helper import solve", "helper.py": f"solve = lambda *_: {ALONE}"})
    py_compile.compile("helper.py", invalidation_mode=py_compile.PycInvalidationMode.UNCHECKED_HASH)
    write({"helper.py": f"solve = lambda *_: {JOINED}"})
    assert run("mine.py:solve").cost[0] == 286


@pytest.mark.parametrize("broken", ["mine.py", "helper.py"])
def test_a_syntax_error_is_one_line(broken):
    write({"mine.py": "from helper import solve", broken: "\ndef solve(:"})
    with pytest.raises(cvrp.InputError) as caught:
        run("mine.py:solve")
    (shown,) = caught.value._render_traceback_()
    assert f"({broken}, line 2)" in shown and "\n" not in shown


REPORTING = f"""
import time
clock = [0]
time.perf_counter = lambda: clock[0]
def solve(instance, seed, on_improvement):
    for cost in (426, 500, 300, 286, 1):
        clock[0] += 10
        on_improvement(cost)
    return {JOINED}
def silent(instance, seed, iterations):
    clock[0] += 10
    return {JOINED}
"""


def test_only_a_function_that_reports_its_improvements_has_a_curve(capsys):
    write({"mine.py": REPORTING})
    runs = run({"told": "mine.py:solve", "silent": "mine.py:silent"}, iterations=5)
    assert runs.trace[0] == [[0, 10, 426], [0, 30, 300], [0, 40, 286]] and list(runs.best_seconds) == [40, 10]
    for by, curves in (("seconds", ["told"]), ("iterations", [])):
        cvrp.show.draw_convergence(axes := Figure().subplots(), runs, by)
        assert [line.get_label() for line in axes.lines] == curves
    assert call(capsys, "audit", "--runs", "runs")[0] == 0


def test_a_helper_that_was_not_reloaded_is_not_taken_for_its_new_text():
    write({"helper.py": f"def routes(): return {ALONE}"})
    source = f"""
import multiprocessing, pathlib, helper
def trip(route): return route
def solve(instance, seed):
    with multiprocessing.Pool(1) as pool:
        return pool.map(trip, helper.routes())
if __name__ == "__main__":
    pathlib.Path("helper.py").write_text("def routes(): return {JOINED}")
    print(cost(solve))
"""
    assert script(source) + script(source) == ["426", "286"]


def solutions(files):
    lines = {name: [f"Route #1: {' '.join(map(str, route))}\n" for route in routes] for name, routes in files.items()}
    write({f"theirs/{name}": "".join(text) for name, text in lines.items()})


def test_a_folder_of_solutions_gives_a_run_per_file():
    solutions({"town.sol": JOINED, "town.2.sol": JOINED[1:], "again/town.sol": ALONE, "town2.sol": ALONE})
    solutions({".ipynb_checkpoints/town.2-checkpoint.sol": ALONE, "again/.ipynb_checkpoints/town.sol": ALONE})
    assert list(run("theirs").cost.fillna(0)) == [426, 0, 286]
    with pytest.raises(cvrp.InputError, match="theirs has no solution file for other"):
        run("theirs", dataclasses.replace(TOWN, name="other"))


@pytest.mark.parametrize(
    ("files", "names", "found"),
    [
        (["week", "week-2"], ["week"], [("week", "week.sol")]),
        (["week", "week.2"], ["week", "week.2"], [("week", "week.sol"), ("week.2", "week.2.sol")]),
        (["week_a", "week-2_a"], ["week", "week-2"], [("week", "week_a.sol"), ("week-2", "week-2_a.sol")]),
        (["week-1", "week-2"], ["week"], [("week", "week-1.sol"), ("week", "week-2.sol")]),
    ],
)
def test_a_solution_file_is_of_one_instance(files, names, found):
    solutions({f"{name}.sol": ALONE for name in files})
    runs = run("theirs", [dataclasses.replace(TOWN, name=name) for name in names])
    assert [(row.instance, row.parameters["name"]) for row in runs.itertuples()] == found
