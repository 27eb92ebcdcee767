"""Measures speed and memory into `data/measured/speed-*.csv`. Run it on an idle machine with two cores or more."""

import json
import os
import platform
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numba
import pandas as pd

import cvrp
from cvrp import project
from cvrp.algorithms.dsaco.vectorised.lanes import FEATURES
from cvrp.model.generator import generate
from cvrp.runs.own.plain_programs import module_of
from cvrp.runs.records import processor

Rows = Iterator[dict[str, Any]]

_TURNS = 3
_MAIN = ("sisr", "dsn", "dsaco", "r-abc-oc", "dacs3", "e2aca")
_LARGE = """
import cvrp, json, resource, sys
from cvrp.model.generator import generate
result = cvrp.solve(generate(int(sys.argv[2])), sys.argv[1], seconds=4)
print(json.dumps({
    "seconds to a first solution": result.trace[0][1] if result.trace else None,
    "seconds taken": result.seconds,
    "iterations": result.iterations,
    "peak MB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024,
}))
"""


def machine() -> Rows:
    versions = {"Python": platform.python_version(), "numba": numba.__version__}
    yield {"processor": processor(), "AVX-512": "+avx512bw" in FEATURES, "load": os.getloadavg()[0], **versions}


def colonies() -> Rows:
    """The colonies take turns, and each one's fastest turn counts: a virtual machine's speed drifts."""
    for name, iterations in (("CMT1", 600), ("CMT3", 200), ("CMT5", 60)):
        instance = cvrp.read(name)
        seconds: dict[str, list[float]] = {"code": [], "october": [], "paper": []}
        for _ in range(_TURNS):
            for reading in ("code", "october", "paper"):
                seconds[reading].append(cvrp.solve(instance, "aco-p", reading=reading, iterations=iterations).seconds)
        rates = {colony: iterations / min(turns) for colony, turns in seconds.items()}
        yield {"instance": name} | rates


def plain() -> Rows:
    """The plain programs beside their engines, after a first run that compiles both."""
    instance = cvrp.read("CMT3")
    planned: list[tuple[str, str, dict[str, Any]]] = [
        ("sweep", "dsn", {}),
        ("dsaco", "dsaco", {"iterations": 2}),
        ("bees", "r-abc-oc", {"iterations": 5000, "routes": 9}),
        ("dacs3", "dacs3", {"iterations": 1000}),
        ("e2aca", "e2aca", {}),
    ]
    for file, algorithm, options in planned:
        reading: dict[str, Any] = {"reading": "paper"} if file == "dsaco" else {}
        sides = {
            "plain": partial(module_of(file).solve, instance, 1, **options),
            "engine": partial(cvrp.solve, instance, algorithm, **options, **reading),
        }
        turns = [{side: _processor_seconds(run) for side, run in sides.items()} for _ in range(1 + _TURNS)]
        fastest = pd.DataFrame(turns[1:]).min()
        yield {"algorithm": algorithm} | (1000 * fastest).to_dict()


def _processor_seconds(run: Callable[[], object]) -> float:
    started = time.process_time()
    run()
    return time.process_time() - started


def annealing() -> Rows:
    for customers in (50, 200, 800):
        result = cvrp.solve(generate(customers), "saco", ants=0, iterations=8000 // customers)
        yield {"customers": customers, "ns a move": 1e9 * result.seconds / result.measures["moves"]}


def runs() -> Rows:
    planned: list[tuple[str, str, dict[str, Any]]] = [
        ("r-abc-oc", "CMT5", {"iterations": 100_000, "routes": 17}),
        ("dacs3", "P-n101-k4", {"iterations": 10_000}),
        ("e2aca", "Golden_12", {}),
        ("sisr", "X-n101-k25", {"iterations": 500_000}),
        ("sisr", "X-n1001-k43", {"iterations": 500_000}),
    ]
    for algorithm, name, options in planned:
        result = cvrp.solve(cvrp.read(name), algorithm, **options)
        yield {"algorithm": algorithm, "instance": name, "iterations": result.iterations, "seconds": result.seconds}


def _apart(program: str, *arguments: str) -> dict[str, Any]:
    """In a process of its own, for its peak memory."""
    return json.loads(subprocess.check_output([sys.executable, "-c", program, *arguments]))


def memory() -> Rows:
    """Kernels cannot allocate, so Python sees all that a run takes."""
    instance = cvrp.read("CMT5")
    tracemalloc.start()
    cvrp.solve(instance, "dsaco", reading="october", iterations=3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    yield {"instance": instance.name, "peak MB": peak / 2**20}


def large() -> Rows:
    for algorithm, customers in [*((algorithm, 5000) for algorithm in _MAIN), ("sisr", 10_000)]:
        yield {"algorithm": algorithm, "customers": customers} | _apart(_LARGE, algorithm, str(customers))


def threads() -> Rows:
    """On instances that the yardstick was not tuned on. The three budgets take turns, for each of five seeds."""
    for name in ("X-n219-k73", "X-n401-k29", "X-n670-k130", "X-n957-k87"):
        instance = cvrp.read(name)
        assert instance.best_known
        for seed in range(1, 6):
            for count, seconds in ((1, 2), (2, 2), (1, 4)):
                result = cvrp.solve(instance, seed=seed, threads=count, seconds=seconds)
                run = {"instance": name, "seed": seed, "threads": count, "seconds": seconds}
                yield run | {"iterations": result.iterations, "gap": 100 * (result.cost / instance.best_known - 1)}


def _command_seconds(cache: str, *arguments: str) -> float:
    command = [sys.executable, "-c", "import cvrp.cli; cvrp.cli.main()", *arguments]
    started = time.perf_counter()
    subprocess.run(command, env=os.environ | {"CVRP_CACHE": cache}, check=True, capture_output=True)
    return time.perf_counter() - started


def _solve_seconds(cache: str, algorithm: str) -> float:
    return _command_seconds(cache, "solve", "sample", "--algorithm", algorithm, "--iterations", "1000")


def _two_at_a_time(cache: str) -> float:
    started = time.perf_counter()
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda algorithm: _solve_seconds(cache, algorithm), _MAIN))
    return time.perf_counter() - started


def start() -> Rows:
    """The first call of a command finds in the cache only what the commands before it left there."""
    with tempfile.TemporaryDirectory() as cache:
        first, later = _command_seconds(cache, "--help"), _command_seconds(cache, "--help")
        yield {"command": "cvrp --help", "first": first, "later": later}
        for algorithm in _MAIN:
            first, later = _solve_seconds(cache, algorithm), _solve_seconds(cache, algorithm)
            yield {"command": algorithm, "first": first, "later": later}
    with tempfile.TemporaryDirectory() as cache:
        yield {"command": "all six, two at a time", "first": _two_at_a_time(cache), "later": _two_at_a_time(cache)}


if __name__ == "__main__":
    # Linux hands a process's peak memory down to its children, so those are started while this one is small.
    for name in _MAIN:  # compiling would raise the peaks too
        _apart(f"import cvrp; cvrp.solve(cvrp.read('sample'), {name!r}, iterations=2); print('{{}}')")
    for benchmark in (machine, large, colonies, plain, annealing, memory, runs, threads, start):
        table = pd.DataFrame(benchmark()).round(2)
        table.to_csv(project.MEASURED / f"speed-{benchmark.__name__}.csv", index=False, lineterminator="\n")
        print(table.to_string(index=False), end="\n\n")
