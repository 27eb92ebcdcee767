"""Runs one algorithm within its budget and has the result checked."""

import math
import sys
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

from cvrp.algorithms import registry
from cvrp.algorithms.parameters import checked_number
from cvrp.algorithms.search import Search
from cvrp.kernels.jit import now
from cvrp.kernels.tours import to_routes
from cvrp.model.errors import InputError
from cvrp.model.feasibility import Routes, check
from cvrp.model.instance import Instance

SEARCH_THREAD = "cvrp-search"
_POLL_SECONDS = 0.1
_GRACE_SECONDS = 0.1  # how long a halted search may take to hand in its last solution


@dataclass(frozen=True)
class Result:
    """The best solution of one run.

    Attributes:
        routes: Lists of customers 1..n, without the depot. Empty if the run found no solution.
        cost: Total travel, recomputed by `check`. Infinite if there are no routes.
        iterations: Iterations done.
        seconds: Time from the call, without compilation. In a run without a time limit, time spent waiting
            for a busy processor is left out too.
        trace: `(iteration, seconds, cost)` at each improvement.
        faults: Why the result is not feasible: a broken fleet limit, or no solution at all.
        measures: Counts and series particular to the algorithm. Their keys may change.
    """

    routes: Routes
    cost: float
    iterations: int
    seconds: float
    trace: list[tuple[int, float, float]] = field(repr=False)
    faults: tuple[str, ...] = ()
    measures: dict[str, Any] = field(default_factory=dict, repr=False)

    @property
    def feasible(self) -> bool:
        """True when the routes keep every rule of the instance."""
        return not self.faults


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during `solve`; `result` holds the best solution so far."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result


def solve(
    instance: Instance,
    algorithm: str = "sisr",
    *,
    seed: int = 1,
    iterations: int | None = None,
    seconds: float | None = None,
    threads: int = 1,
    start: Sequence[Sequence[int]] | None = None,
    progress: Callable[[float, float], None] | None = None,
    timer: Callable[[], float] = now,
    **parameters: Any,
) -> Result:
    """As `cvrp.solve`, which has checked the seed and the budget. `timer` measures the seconds."""
    method = registry.find(algorithm)
    if checked_number("threads", threads, int, 1) > 1:
        if "threads" not in {item.name for item in fields(method.parameters)}:
            raise InputError(f"{algorithm} runs on one thread; use sisr")
        parameters["threads"] = threads
    settings = method.configure(parameters)
    if iterations is None and seconds is None:
        iterations = method.iterations(instance.customers)
    if start is not None and not method.takes_start:
        raise InputError(f"{algorithm} cannot start from given routes; use sisr")
    search = Search(seed, iterations, seconds, _checked_start(instance, start), instance, timer)
    method.refuse_unsuited(instance)
    try:
        _supervise(lambda: method.run(instance, settings, search), search, progress)
    except KeyboardInterrupt:
        raise Interrupted(_result(instance, algorithm, search)) from None
    except OverflowError:
        if instance.distances.max() < sys.float_info.max / (2 * instance.customers):
            raise
        raise InputError("the distances are too large to add up; for 'no road', write 999999999 or inf") from None
    except MemoryError:
        megabytes = 8 * (instance.customers + 1) ** 2 / 1e6
        raise MemoryError(
            f"{algorithm} could not allocate what it needs for {instance.customers:,} customers; "
            f"each matrix of that size takes {megabytes:,.0f} MB, and an algorithm holds up to five"
        ) from None
    return _result(instance, algorithm, search)


def _checked_start(instance: Instance, start: Sequence[Sequence[int]] | None) -> Routes | None:
    if start is None:
        return None
    if faults := check(instance, start).faults:
        raise InputError(f"the starting routes are not feasible: {faults[0]}")
    return [[int(customer) for customer in route] for route in start if len(route)]


def _supervise(work: Callable[[], None], search: Search, progress: Callable[[float, float], None] | None) -> None:
    """Run `work` on a thread, leaving this one free for the deadline, progress and Ctrl-C."""
    errors: list[BaseException] = []
    finished = threading.Event()

    def guarded() -> None:
        try:
            work()
        except BaseException as error:
            errors.append(error)
        finally:
            finished.set()

    threading.Thread(target=guarded, daemon=True, name=SEARCH_THREAD).start()
    try:
        while (left := (search.seconds or math.inf) - search.elapsed) > 0:
            if finished.wait(min(left, _POLL_SECONDS)):
                break
            if progress:
                progress(search.progress, search.cost)
        search.halt()
        while search.best is None and not finished.wait(0.01):
            pass  # a first solution is worth more than punctuality
    finally:
        search.halt()
        finished.wait(_GRACE_SECONDS)
    if errors:
        raise errors[0]


def _result(instance: Instance, algorithm: str, search: Search) -> Result:
    best, trace, seconds = search.best, list(search.trace), search.elapsed
    found_nothing = Result([], math.inf, search.iteration, seconds, [], measures=search.measures)
    if best is None:
        return replace(found_nothing, faults=("the run saw no feasible solution",))
    routes = to_routes(best)
    verdict = check(instance, routes)
    # An algorithm may need more vehicles than there are; any other fault is a bug.
    over_fleet = instance.vehicles is not None and len(routes) > instance.vehicles
    if len(verdict.faults) > over_fleet:
        raise RuntimeError(f"{algorithm} returned an infeasible solution: {'; '.join(verdict.faults[:3])}")
    return replace(found_nothing, routes=routes, cost=verdict.cost, trace=trace, faults=verdict.faults)
