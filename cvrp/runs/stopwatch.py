"""Timing code that keeps to a time limit by a clock of its own: a user's function, or an outside solver."""

import os
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

import psutil

from cvrp.model.errors import InputError

Outcome = TypeVar("Outcome")

_ATTEMPTS = 8
_TOLERANCE = 0.1  # of a time limit, or of a second if that is more
_IDLE = 0.05  # code that uses less of a core waits for something else, such as a server

_compiler_timers: list[Any] = []  # numba's one, once it is loaded


class Timing(NamedTuple):
    wall: float
    compiling: float
    share: float  # of a core

    @property
    def seconds(self) -> float:
        return (self.wall - self.compiling) * self.share


class Stopwatch:
    def __init__(self) -> None:
        self._worked = _childrens_time() + time.process_time()
        self._compiled, self._started = _compiling_time(), time.perf_counter()

    def by_the_wall(self) -> Timing:
        return Timing(time.perf_counter() - self._started, _compiling_time() - self._compiled, 1.0)

    def by_the_processor(self) -> Timing:
        timing = self.by_the_wall()
        worked = time.process_time() + _childrens_time() - self._worked
        return timing._replace(share=worked / timing.wall) if _IDLE * timing.wall < worked < timing.wall else timing


def follow_compiler() -> None:
    """Call this as modules are loaded. Most functions never load numba, which is too slow to load for nothing."""
    events: Any = sys.modules.get("numba.core.event")
    if not _compiler_timers and hasattr(events, "TimingListener"):
        _compiler_timers.append(events.TimingListener())
        events.register("numba:compiler_lock", _compiler_timers[0])


def _compiling_time() -> float:
    return sum(timer.duration for timer in _compiler_timers if timer.done)


def _childrens_time() -> float:
    """The processor time of the processes that this one has started, whether they have ended or not."""
    total = sum(os.times()[2:4])
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            total += sum(child.cpu_times()[:4])
    return total


def in_full(attempt: Callable[[float], tuple[Outcome, Timing]], limit: float, name: str) -> tuple[Outcome, Timing]:
    """Repeat an attempt that lost time to the compiler or to other processes, with a limit that makes up for it."""
    allowed, tolerance = limit, _TOLERANCE * max(limit, 1)
    for earlier in range(_ATTEMPTS):
        outcome, timing = attempt(allowed)
        offered = (allowed - timing.compiling) * timing.share
        ended_by_itself = timing.wall < allowed / 2
        if not ended_by_itself and max(timing.seconds, offered) < limit - tolerance:
            allowed = limit / timing.share + (timing.compiling if earlier else 0)  # most code is compiled only once
        elif allowed > limit and timing.seconds > limit + tolerance:
            allowed = max(limit, allowed * limit / timing.seconds)
        else:
            return outcome, timing
    raise InputError(
        f"{name} could not be given {limit:g} s of a core in {_ATTEMPTS} attempts, as the machine's load keeps changing"
    )
