"""A run that is stored with so many seconds has had them. The clocks here are made up, so load changes nothing."""

import os
from itertools import cycle
from types import SimpleNamespace

import pandas as pd
import pytest
from test_own_methods import JOINED, TOWN, elsewhere, run, write  # noqa: F401

import cvrp
from cvrp.algorithms import registry, solver
from cvrp.algorithms.search import Search
from cvrp.runs import records, stopwatch
from cvrp.runs.experiment import planned
from cvrp.runs.stopwatch import Timing, in_full


def test_a_stored_run_of_an_engine_goes_by_processor_time(monkeypatch):
    worked = [0.0]

    def count_a_second(search):
        search.clock[0] += 1
        worked[0] += 1
        if search.progress == 1:
            search.halt()

    def engine(instance, settings, search):
        savings.run(instance, settings, search)
        while search.going:
            count_a_second(search)

    savings = registry.find("savings")
    (job,) = planned("savings", [TOWN], 1, 1, seconds=500)[0].jobs
    stand_in = SimpleNamespace(**vars(savings) | {"run": engine}, configure=savings.configure, refuse_unsuited=id)
    monkeypatch.setattr(solver, "registry", SimpleNamespace(find=lambda _: stand_in))
    monkeypatch.setattr(records, "processor_time", lambda: worked[0])
    assert records.perform(job.run, TOWN).seconds == 500


@pytest.mark.parametrize(
    ("behaviour", "limits", "seconds"),
    [
        (lambda limit, turn: Timing(limit, 0, 0.97), [10], 9.7),
        (lambda limit, turn: Timing(limit, 0, 0.25), [10, 40], 10),
        (lambda limit, turn: Timing(limit, 0, 1 if turn else 0.25), [10, 40, 10], 10),
        (lambda limit, turn: Timing(4 * limit, 0, 0.25), [10], 10),
        (lambda limit, turn: Timing(2, 0, 0.25), [10], 0.5),
        (lambda limit, turn: Timing(limit, 0 if turn else 6, 1), [10, 10], 10),
        (lambda limit, turn: Timing(limit, 6, 1), [10, 10, 16], 10),
    ],
    ids=["idle", "busy", "busy at first", "own processor clock", "ends early", "compiles once", "always compiles"],
)
def test_lost_time_is_made_up_for(behaviour, limits, seconds):
    given = []

    def attempt(limit):
        given.append(limit)
        return None, behaviour(limit, len(given) - 1)

    assert in_full(attempt, 10, "mine")[1].seconds == pytest.approx(seconds) and given == limits


def test_a_load_that_keeps_changing_is_refused():
    shares = cycle([0.25, 1])
    with pytest.raises(cvrp.InputError, match="mine could not be given 10 s of a core"):
        in_full(lambda limit: (None, Timing(limit, 0, next(shares))), 10, "mine")


STARVED = f"""
import os, time
clock = [0, 0]
time.perf_counter, time.process_time = lambda: clock[0], lambda: clock[1]
def solve(instance, seed, seconds):
    assert not hasattr(os, "sched_getaffinity") or len(os.sched_getaffinity(0)) == 1
    clock[:] = clock[0] + seconds, clock[1] + seconds / 4
    return {JOINED} if seconds == 400 else []
"""


def test_a_starved_function_is_given_longer_but_not_when_it_only_solves():
    write({"mine.py": STARVED})
    runs = run("mine.py:solve", runs=3, seconds=100, workers=2 * os.cpu_count())
    assert list(runs.cost) == [286] * 3 and list(runs.seconds) == list(runs.time_limit) == [100] * 3
    assert cvrp.solve(TOWN, "mine.py:solve", seconds=100).seconds == 100


def test_code_that_only_waits_is_timed_by_the_wall(monkeypatch):
    watch = stopwatch.Stopwatch()
    monkeypatch.setattr(watch, "by_the_wall", lambda: Timing(1e6, 0, 1))
    assert watch.by_the_processor().seconds == 1e6


COMPILING = f"""
import time, timeit
clock, compiled = [0], []
time.perf_counter = timeit.default_timer = lambda: clock[0]
def solve(instance, seed, seconds):
    from numba.core.compiler_lock import global_compiler_lock
    started = clock[0]
    if not compiled:
        with global_compiler_lock:
            clock[0] += 70
        compiled.append(True)
    searched, clock[0] = started + seconds - clock[0], started + seconds
    return {JOINED} if searched == 100 else []
"""


def test_a_functions_compilation_is_off_the_clock():
    write({"mine.py": COMPILING})
    result = cvrp.solve(TOWN, "mine.py:solve", seconds=100)
    assert (result.cost, result.seconds) == (286, 100)


@pytest.mark.parametrize(("halted", "iterations"), [(False, 7), (True, 0)])
def test_sweep_counts_the_iterations_that_every_cluster_had(halted, iterations):
    sweep, search = registry.find("sweep"), Search(1, 7, None, None)
    if halted:
        search.halt()
    sweep.run(TOWN, sweep.configure({}), search)
    assert search.iteration == search.trace[-1][0] == iterations


@pytest.mark.parametrize(
    ("processor", "seconds", "verdict"),
    [("ours", 5, "hurts"), ("theirs", 5, "timed on different processors"), ("theirs", 0.1, "hurts")],
)
def test_seconds_on_another_processor_give_no_verdict(processor, seconds, verdict):
    alike = {"instance": "a", "feasible": True, "time_limit": 5}
    book = pd.DataFrame({"method": "book", "gap": [1, 1.1, 1.2], "processor": "ours", "seconds": 5} | alike)
    mine = book.assign(method="mine", gap=book.gap + 2, processor=processor, seconds=seconds)
    assert cvrp.effect(pd.concat([book, mine]), "mine", "book").verdict == verdict
