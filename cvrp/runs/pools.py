"""Pools of worker processes, from loky."""

import multiprocessing.util
import os
import re
import signal
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

import loky

from cvrp.runs import worker
from cvrp.runs.own.loading import UsersCode

Submit = Callable[..., Future[Any]]

_AT_LAUNCH = {
    "PYTHONSAFEPATH": "1",  # or a `random.py` in the working folder is taken for Python's
    "PYTHONWARNINGS": "ignore:resource_tracker",  # it would report its tidying up after a kill
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e18",  # a larger instance is no leak, and a new worker would have no core
}
_IDLE_SECONDS = 60
_SIGKILL = 9  # Windows has no name for it
_launch_lock = threading.RLock()
_kept: dict[tuple[int, int], list[Any]] = defaultdict(list)  # by process and size, as a fork cannot use its parent's


class WorkerDied(Exception):
    """Its text says how."""


@contextmanager
def pool_of(size: int, code: UsersCode | None, pinned: bool = False, kept: bool = False) -> Iterator[Submit]:
    """A pool that is `kept` serves the next caller too, who is spared its start. Any exception kills the workers."""
    waiting = _kept[os.getpid(), size]
    with _launch_lock:
        pool = waiting.pop() if kept and waiting else _new_pool(size, code, pinned, kept)
    try:
        yield partial(_submit, pool)
        if kept:
            waiting.append(pool)
        else:
            pool.shutdown()
    except BaseException as error:
        pool.shutdown(kill_workers=True)  # a thread of loky's does it, out of reach of a second Ctrl-C
        if isinstance(error, BrokenExecutor):
            raise WorkerDied(_manner_of_death(error)) from None
        raise


def _new_pool(size: int, code: UsersCode | None, pinned: bool, kept: bool) -> Any:
    environment, cores = dict(os.environ), None
    with _launching():
        if pinned and hasattr(os, "sched_getaffinity"):
            cores = loky.backend.get_context().SimpleQueue()
            for core in sorted(os.sched_getaffinity(0))[:size]:
                cores.put(core)
        given = (os.getpid(), environment, cores, code)
        timeout = _IDLE_SECONDS if kept else None
        pool = loky.ProcessPoolExecutor(size, timeout=timeout, initializer=worker.start, initargs=given, env=_AT_LAUNCH)
    if kept:  # a process of `multiprocessing` would wait for them at its end
        multiprocessing.util.Finalize(None, pool.shutdown, exitpriority=20)
    return pool


def _submit(pool: Any, *call: Any) -> Future[Any]:
    with _launching():
        return pool.submit(*call)


@contextmanager
def _launching() -> Iterator[None]:
    """Loky's own helper processes get no `env`. A daemon may start none for fear of orphans; ours end with it."""
    with _launch_lock, ExitStack() as undo:
        process = multiprocessing.current_process()
        undo.callback(setattr, process, "daemon", process.daemon)
        process.daemon = False
        for name in _AT_LAUNCH.keys() - os.environ.keys():
            undo.callback(os.environ.pop, name, None)
            os.environ[name] = _AT_LAUNCH[name]
        yield


def _manner_of_death(error: BrokenExecutor) -> str:
    if not (found := re.search(r"\((-?\d+)\)", str(error))):  # as in SIGSEGV(-11); on Windows there is none
        return "ended the interpreter"
    if (status := int(found[1])) >= 0:
        return f"ended the interpreter with exit status {status}"
    if -status == _SIGKILL:
        return "was killed, perhaps for lack of memory"
    return f"crashed the interpreter ({signal.strsignal(-status)})"
