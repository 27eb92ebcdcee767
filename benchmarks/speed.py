"""Prints the kernels' speed on one core. Run it on an idle machine."""

import subprocess
import sys
import time
from typing import Any

import plain_colony

import cvrp
from cvrp.model.generator import generate
from cvrp.study.records import processor

_MEMORY = """
import cvrp, resource
instance = cvrp.read("CMT5")
cvrp.solve(cvrp.read("sample"), "dsaco", iterations=1)
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
cvrp.solve(instance, "dsaco", iterations=10)
print(before / 1024, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""
_LARGE = """
import cvrp, resource, sys
from cvrp.model.generator import generate
result = cvrp.solve(generate(5000), sys.argv[1], seconds=4)
first = f"{result.trace[0][1]:.1f}" if result.trace else "none"
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
print(f"{sys.argv[1]}, 5,000: {first}, {result.seconds:.2f}, {result.iterations:,}, {peak:,.0f}")
"""


def colonies() -> None:
    """The two colonies take turns, and each one's fastest turn counts: a virtual machine's speed drifts."""
    for name, iterations in (("CMT1", 1000), ("CMT3", 300), ("CMT5", 200)):
        instance = cvrp.read(name)
        arguments = (instance.distances, instance.demands, instance.capacity)
        plain_colony.run(*arguments, 1)
        plain = ours = 0.0
        for _ in range(5):
            started = time.perf_counter()
            plain_colony.run(*arguments, iterations)
            plain = max(plain, iterations / (time.perf_counter() - started))
            ours = max(ours, iterations / cvrp.solve(instance, "aco-p", iterations=iterations).seconds)
        print(f"aco-p on {name}: {ours:,.0f} iterations/s; a full-scan colony: {plain:,.0f}; ratio {ours / plain:.1f}")


def annealing() -> None:
    for customers in (50, 200, 800):
        result = cvrp.solve(generate(customers), "saco", ants=0, seconds=1)
        print(f"annealing, {customers} customers: {1e9 * result.seconds / result.measures['moves']:.0f} ns a move")


def whole_runs() -> None:
    runs: list[tuple[str, str, dict[str, Any]]] = [
        ("r-abc-oc", "CMT5", {"iterations": 100_000, "routes": 17}),
        ("dacs3", "P-n101-k4", {"iterations": 10_000}),
        ("e2aca", "Golden_12", {}),
        ("sisr", "X-n101-k25", {"iterations": 500_000}),
        ("sisr", "X-n1001-k43", {"iterations": 500_000}),
    ]
    for algorithm, name, options in runs:
        result = cvrp.solve(cvrp.read(name), algorithm, **options)
        print(f"{algorithm} on {name}: {result.iterations:,} iterations in {result.seconds:.2f} s")


def memory() -> None:
    before, after = map(float, subprocess.check_output([sys.executable, "-c", _MEMORY]).split())
    print(f"dsaco on CMT5: {after - before:.0f} MB above the {before:.0f} MB of Python with numba and the kernels")


def large() -> None:
    """Each in a process of its own, for its peak memory."""
    print("algorithm, customers: seconds to a first solution, seconds taken of 4, iterations, peak MB")
    for algorithm in ("sisr", "dsn", "dsaco", "r-abc-oc", "dacs3", "e2aca"):
        subprocess.run([sys.executable, "-c", _LARGE, algorithm], check=True)


if __name__ == "__main__":
    print(processor())
    for benchmark in (memory, colonies, annealing, whole_runs, large):
        benchmark()
