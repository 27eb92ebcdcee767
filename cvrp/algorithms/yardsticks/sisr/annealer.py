"""One thread's anneal, as Python sees it: the schedule, the prices, and slices of the kernel."""

import math
from typing import NamedTuple

import numpy as np

from cvrp.algorithms.search import Search
from cvrp.algorithms.yardsticks.sisr.annealing import anneal
from cvrp.algorithms.yardsticks.sisr.network import NO_LIMIT, Network
from cvrp.algorithms.yardsticks.sisr.plan import load, new_plan, write_tour
from cvrp.algorithms.yardsticks.sisr.recreate import Recreate
from cvrp.algorithms.yardsticks.sisr.ruin import Ruin
from cvrp.algorithms.yardsticks.sisr.settings import Sisr
from cvrp.kernels.jit import Array

_FEWEST_SLICES, _LONGEST_SLICE = 50, 300  # temperature and prices change between slices
_PRICE_STEP = 1.1
_PRICE_RANGE = 1e6


class Prices(NamedTuple):
    """What a route pays for each unit over the capacity, and over the route limit."""

    load: float
    time: float


class Solution(NamedTuple):
    travel: int
    tour: Array


class Schedule(NamedTuple):
    hot: float
    cold: float
    broken_first: float  # how many routes may break a limit, on average
    broken_last: float

    def temperature(self, progress: float) -> float:
        return float(self.hot * (self.cold / self.hot) ** progress)

    def tolerated(self, progress: float) -> float:
        return self.broken_last + (self.broken_first - self.broken_last) * max(0.0, 1 - progress / 0.8)


class AnnealTask(NamedTuple):
    """An anneal, or a stretch of one. The first budget to run out ends it."""

    tour: Array
    centres: Array  # the customers around whom it ruins
    fleet: int
    prices: Prices
    schedule: Schedule
    iterations: int
    seconds: float = math.inf
    stretch: tuple[float, float] = (0.0, 1.0)  # of the schedule
    missing: Array | None = None  # customers to be put into the tour first


class Outcome(NamedTuple):
    best: Solution | None  # None if nothing was feasible
    last: Array
    prices: Prices
    iterations: int


class Annealer:
    def __init__(self, network: Network, settings: Sisr, usual: Prices, fleet: int, gives_up: bool) -> None:
        self.settings, self.usual, self.plan = settings, usual, new_plan(network, fleet)
        near_count = min(settings.near_count, network.nearest.shape[1])
        self.recreate = Recreate(near_count, settings.blink_rate, gives_up)

    def cool(self, network: Network, task: AnnealTask, rng: Array, search: Search) -> Outcome:
        plan, state, prices = self.plan, self.plan.state[0], task.prices
        ruin = self._begin(network, task)
        first, last = task.stretch
        size = int(min(max(task.iterations / (last - first) / _FEWEST_SLICES, 1), _LONGEST_SLICE))
        done, started, spent = 0, search.elapsed, 0.0
        while spent < 1 and not search.halted:
            count, progress = min(size, task.iterations - done), first + spent * (last - first)
            state["load_price"], state["time_price"] = prices if self.settings.excess else self._dearest
            temperature = task.schedule.temperature(progress)
            broken = anneal(network, plan, task.centres, ruin, self.recreate, temperature, count, rng)
            prices = self._steered(prices, broken, task.schedule.tolerated(progress))
            done += count
            spent = max(done / task.iterations, (search.elapsed - started) / task.seconds)
        best = Solution(int(state["best_travel"]), plan.best[: state["best_size"]].copy())
        tour = np.zeros_like(plan.best)
        return Outcome(best if len(best.tour) else None, tour[: write_tour(plan, tour)], prices, done)

    @property
    def _dearest(self) -> Prices:
        return Prices(*(price * _PRICE_RANGE for price in self.usual))

    def _begin(self, network: Network, task: AnnealTask) -> Ruin:
        plan, state, settings = self.plan, self.plan.state[0], self.settings
        load(network, plan, task.tour, task.fleet)
        state["best_travel"], state["best_size"], state["removed"] = NO_LIMIT, 0, 0
        if task.missing is not None:
            plan.removed[: len(task.missing)], state["removed"] = task.missing, len(task.missing)
        route_size = (np.count_nonzero(task.tour) + state["removed"]) / state["used"]
        return Ruin(settings.average_removed, min(settings.longest_string, float(route_size)), settings.split_rate)

    def _steered(self, prices: Prices, broken: tuple[float, float], tolerated: float) -> Prices:
        """Prices under which a few routes, but not more, break each limit."""
        steered = []
        for price, usual, routes in zip(prices, self.usual, broken, strict=True):
            moved = price * _PRICE_STEP if routes > tolerated else price / _PRICE_STEP
            steered.append(min(max(moved, usual / 100), usual * _PRICE_RANGE))
        return Prices(*steered)
