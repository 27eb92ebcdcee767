"""What an algorithm is, and what it is handed while it runs."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from importlib.util import find_spec
from typing import Any

import numpy as np

from cvrp.algorithms.parameters import Parameters, checked_number
from cvrp.kernels.clock import HALT, ITERATION, LIMIT
from cvrp.kernels.jit import NODE, Array, now, processor_time
from cvrp.model.errors import InputError, unknown
from cvrp.model.feasibility import Routes
from cvrp.model.instance import Instance

UNLIMITED = 2**62
_NOISE = 1e-12  # the same routes, summed in another order, are no improvement
_DRIFT = 1e-10  # how far an algorithm's own sum may stray from the real cost


def checked_budget(iterations: Any, seconds: Any) -> tuple[int | None, float | None]:
    return (
        None if iterations is None else checked_number("iterations", iterations, int, 1, UNLIMITED),
        None if seconds is None else checked_number("seconds", seconds, float, 0.001),
    )


class Search:
    """One run's budget and best solution so far.

    An algorithm loops while `going`, hands `clock` to its kernels, and calls `offer` with each
    solution that might be the best. It runs on its own thread, so the caller can halt it.
    """

    def __init__(
        self,
        seed: int,
        iterations: int | None,
        seconds: float | None,
        start: Routes | None,
        instance: Instance | None = None,
        timer: Callable[[], float] = now,
    ) -> None:
        self.seed, self.iterations, self.seconds, self.start = seed, iterations, seconds, start
        self._instance, self._timer = instance, timer
        self.clock = np.array([0, iterations or UNLIMITED, 0], np.int64)
        self.best: Array | None = None
        self.cost = math.inf
        self.trace: list[tuple[int, float, float]] = []
        self.measures: dict[str, Any] = {}  # counts and series that a chapter shows
        self._started, self._worked_before = timer(), processor_time()

    @property
    def elapsed(self) -> float:
        """By the timer, under a time limit. Without one, waiting for a busy processor does not count."""
        passed = self._timer() - self._started
        return passed if self.seconds else min(passed, processor_time() - self._worked_before)

    @property
    def iteration(self) -> int:
        return int(self.clock[ITERATION])

    @property
    def halted(self) -> bool:
        return bool(self.clock[HALT])

    @property
    def going(self) -> bool:
        return self.iteration < self.clock[LIMIT] and not self.halted

    @property
    def progress(self) -> float:
        """The share of the budget that is spent. Without `seconds` it is the same in every replay."""
        by_count = self.iteration / self.iterations if self.iterations else 0.0
        return min(1.0, max(by_count, self.elapsed / self.seconds if self.seconds else 0.0))

    def count_iteration(self) -> None:
        self.clock[ITERATION] += 1

    def halt(self) -> None:
        self.clock[HALT] = 1

    def offer(self, cost: float, tour: Array) -> None:
        """Keep `tour` if it is the best yet. It lists the routes with a 0 between them."""
        to_beat = self.cost * (1 - _NOISE)
        if cost < to_beat and (cost := self._confirmed(cost, tour)) < to_beat:
            self.trace.append((self.iteration, self.elapsed, float(cost)))
            self.best, self.cost = tour.astype(NODE), float(cost)

    def _confirmed(self, cost: float, tour: Array) -> float:
        """The real cost, where a very dear arc was capped or has left its rounding in a running sum."""
        if self._instance is None or self._instance.matrix is None:
            return cost
        real = math.fsum(self._instance.between(tour[:-1], tour[1:]))
        return cost if math.isclose(cost, real, rel_tol=_DRIFT) else real


@dataclass(frozen=True)
class Algorithm:
    """One line of the registry."""

    name: str
    revision: int  # raised by every change that alters a seeded run
    run: Callable[[Instance, Any, Search], None]
    parameters: type[Parameters]
    iterations: Callable[[int], int]  # the default budget, from the number of customers
    summary: str
    needs_coordinates: bool = False
    needs_symmetry: bool = True
    takes_start: bool = False
    takes_detours: bool = False  # can serve a customer whose own round trip breaks the route limit
    takes_forbidden_arcs: bool = False
    packages: tuple[str, ...] = field(default=())  # outside solvers that it calls

    @property
    def installed(self) -> bool:
        return all(map(find_spec, self.packages))

    def configure(self, settings: Mapping[str, Any]) -> Parameters:
        names = [item.name for item in fields(self.parameters)]
        for name in settings:
            if name not in names:
                raise unknown(f"{self.name} parameter", name, names)
        return self.parameters(**settings)

    def refuse_unsuited(self, instance: Instance) -> None:
        if not self.installed:
            raise InputError(f"{self.name} is not installed; it comes with the optional extra 'peers'")
        if self.needs_symmetry and not instance.symmetric:
            raise InputError(f"{self.name} cannot handle an asymmetric distance matrix; use sisr")
        if self.needs_coordinates and instance.coordinates is None:
            raise InputError(f"{self.name} needs coordinates, and {instance.name} has only a matrix; use sisr")
        if instance.forbids_arcs and not self.takes_forbidden_arcs:
            raise InputError(f"{self.name} cannot handle an infinite distance; use sisr")
        if not self.takes_detours and (far := instance.beyond_direct_reach()):
            raise InputError(
                f"{self.name} cannot handle {instance.label(far[0])}, who is within the route limit only by a detour; "
                "use sisr"
            )
