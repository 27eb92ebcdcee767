"""What happens inside a worker process. It imports neither numba nor pandas, so a user's function starts quickly."""

import math
import multiprocessing.util
import os
import random
import shutil
import signal
import sys
import tempfile
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property, partial
from numbers import Integral
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
import psutil

from cvrp.model.distances import Floats
from cvrp.model.errors import InputError
from cvrp.model.feasibility import Routes, check
from cvrp.model.instance import Instance
from cvrp.runs.own.arguments import keywords_of
from cvrp.runs.own.loading import UsersCode
from cvrp.runs.own.opened_files import EVENTS, OpenedFiles
from cvrp.runs.stopwatch import Stopwatch, Timing, follow_compiler, in_full

NOTHING_LOST = ". Finished runs are stored"  # ends the message of a failed run

_code: UsersCode  # the one method that this process serves
_opened: OpenedFiles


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


def start(parent: int, environment: dict[str, str], cores: Any, code: UsersCode | None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    os.environ.clear()  # of what was set for this process's start alone
    os.environ.update({"PYTHONFAULTHANDLER": ""} | environment)  # or loky has a crash print its stack
    if cores is not None and hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {cores.get()})  # a timed run gets one core, however many threads its solver starts
    _end_with(parent)
    if code is not None:
        _serve(code)


def _end_with(parent: int) -> None:
    """Loky's workers would outlive a parent that was killed, and so would a solver's own process, such as Java."""

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                child.kill()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _serve(code: UsersCode) -> None:
    global _code, _opened
    _code, _opened = code, OpenedFiles(code.home or Path.cwd())
    # Its own pools start as they would in a script, and their orphans must not hide this process's death.
    sys.modules["__main__"] = ModuleType("__main__")
    multiprocessing.set_start_method(None, force=True)
    multiprocessing.util.register_after_fork(code, lambda _: _end_with(os.getppid()))
    # Numba's cache misses an edit to any file but a function's own.
    compiled = os.environ["NUMBA_CACHE_DIR"] = str(Path(tempfile.gettempdir()) / f"cvrp-{uuid.uuid4().hex}")
    multiprocessing.util.Finalize(None, _clean_up, (compiled,), exitpriority=0)
    sys.pycache_prefix = None  # so that the user's bytecode is known by its place
    code.prepare(_opened)
    sys.addaudithook(_hear)


def _hear(event: str, arguments: tuple[Any, ...]) -> None:
    if event in EVENTS:
        follow_compiler()
        _opened.hear(event, arguments)


def _clean_up(compiled: str) -> None:
    for child in multiprocessing.active_children():  # a pool that was left open would be awaited for ever
        child.terminate()
    shutil.rmtree(compiled, ignore_errors=True)


def answer(call: Call) -> Answer:
    """Call the user's function. It gets those of the budgets that it names."""
    _opened.run_began = time.time()
    with _blaming(call.name):
        function = _code.load()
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
    return found._replace(files=_opened.versions() if _code.home else {}, iterations=done or 0)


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
