"""Calling a user's function for one run."""

import math
import random
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from cvrp.model.distances import Floats
from cvrp.model.errors import InputError
from cvrp.model.feasibility import Routes, check
from cvrp.model.instance import Instance
from cvrp.runs.own.arguments import keywords_of
from cvrp.runs.own.loading import UsersCode
from cvrp.runs.stopwatch import Stopwatch, Timing, in_full

NOTHING_LOST = ". Finished runs are stored"  # ends the message of a failed run


class Call(NamedTuple):
    name: str  # the run's
    instance: Instance
    seed: int
    arguments: dict[str, Any]
    iterations: int | None
    seconds: float | None
    is_evidence: bool


class Answer(NamedTuple):
    routes: Routes
    seconds: float = 0.0
    fault: str = ""  # why what the function gave is no list of routes
    improvements: tuple[tuple[float, float], ...] = ()  # the seconds and costs that it reported
    files: dict[str, str] | None = None  # the digests of those that it stood on
    iterations: int = 0  # those that it was asked to do, if no time limit could end it sooner


class _EditableInstance(Instance):
    @cached_property
    def distances(self) -> Floats:
        matrix = super().distances
        matrix.flags.writeable = True
        return matrix


class SyntaxInputError(InputError):
    def _render_traceback_(self) -> list[str]:
        """The message has the file and line."""
        return [f"InputError: {self}"]


def answer_of(code: UsersCode, call: Call) -> Answer:
    """The function gets those of the budgets that it names."""
    with _blaming(call.name):
        function = code.load()
    keywords = keywords_of(function)
    arguments = keywords.taken(call.name, call.arguments)
    budgets = {"iterations": call.iterations, "seconds": call.seconds}
    arguments |= {name: budget for name, budget in budgets.items() if budget and name in keywords.named}

    def with_seed(seed: int) -> Answer:
        attempt = partial(_attempt, function, call._replace(seed=seed, arguments=arguments))
        found, _ = in_full(attempt, call.seconds, call.name) if call.seconds and "seconds" in arguments else attempt()
        return found

    found = with_seed(call.seed)
    if call.is_evidence and call.arguments.get("deterministic") is True:
        _refuse_chance(call, found, with_seed(call.seed + 1))
    done = call.iterations if "iterations" in arguments and "seconds" not in arguments else 0
    return found._replace(iterations=done or 0)


def _attempt(function: Callable[..., Any], call: Call, seconds: float | None = None) -> tuple[Answer, Timing]:
    """On a copy of the instance, which the function may edit."""
    copy = _EditableInstance(**call.instance.__getstate__())
    for value in vars(copy).values():
        if isinstance(value, np.ndarray):
            value.flags.writeable = True
    reported: list[tuple[float, float]] = []

    def on_improvement(cost: float) -> None:
        if float(cost) < (reported[-1][1] if reported else math.inf):
            reported.append((stopwatch.by_the_wall().seconds, float(cost)))

    arguments = call.arguments | ({"seconds": seconds} if seconds else {})
    if "on_improvement" in keywords_of(function).named:
        arguments["on_improvement"] = on_improvement
    # Or a function that draws from the global generators would depend on which runs this worker did before.
    random.seed(call.seed)
    np.random.seed(call.seed % 2**32)
    stopwatch = Stopwatch()
    with _blaming(call.name):
        given = function(copy, call.seed, **arguments)
        given = _listed(getattr(given, "routes", given))  # a generator does its work only now
    timing = stopwatch.by_the_processor() if call.is_evidence else stopwatch.by_the_wall()
    if not _are_routes(given):
        return Answer([], timing.seconds, f"it gave {given!r:.60}, not lists of customer numbers"), timing
    improvements = tuple((at * timing.share, cost) for at, cost in reported)
    return Answer([[int(stop) for stop in route] for route in given], timing.seconds, "", improvements), timing


def _refuse_chance(call: Call, *answers: Answer) -> None:
    """One run of a deterministic method gives a verdict, so the claim is put to a second seed."""
    first, second = (check(call.instance, [route for route in one.routes if route]).cost for one in answers)
    if not np.isclose(first, second, rtol=1e-9, atol=0, equal_nan=True):
        raise InputError(
            f"{call.name} costs {first:.10g}, but {second:.10g} with the next seed; "
            "drop deterministic=True, and ask for several runs"
        )


@contextmanager
def _blaming(run_name: str) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        kind = SyntaxInputError if isinstance(error, SyntaxError) else InputError
        raise kind(f"{run_name} raised {type(error).__name__}: {error}{NOTHING_LOST}") from error
    finally:
        sys.stdout.flush()  # a later crash must not take its prints along


def _listed(routes: Any) -> Any:
    if isinstance(routes, str) or not np.iterable(routes):
        return routes
    return [list(route) if np.iterable(route) else route for route in routes]


def _are_routes(given: Any) -> bool:
    if not isinstance(given, list) or not all(isinstance(route, list) for route in given):
        return False
    return all(isinstance(stop, Integral) for route in given for stop in route)
