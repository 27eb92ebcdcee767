"""The annealers of one run, one to a thread, and what they share."""

import math
import random
from concurrent.futures import Executor

import numpy as np

from cvrp.algorithms.search import Search
from cvrp.algorithms.yardsticks.sisr.annealer import Annealer, AnnealTask, Outcome, Prices, Schedule
from cvrp.algorithms.yardsticks.sisr.network import Network
from cvrp.algorithms.yardsticks.sisr.settings import Sisr
from cvrp.algorithms.yardsticks.sisr.start import Start, offer
from cvrp.kernels.clock import ITERATION, LIMIT
from cvrp.kernels.jit import Array
from cvrp.kernels.rng import new_rng
from cvrp.model.instance import Instance

_USUAL_RATE = 500_000  # iterations a second, where a time limit has to be planned for
_FEW_BROKEN = 0.25  # routes over a limit, on average, at the end of an anneal


class AnnealerPool:
    """Tasks are handed out and taken back in a fixed order, so no result depends on which thread was quicker."""

    def __init__(self, instance: Instance, settings: Sisr, search: Search, start: Start, executor: Executor) -> None:
        self.instance, self.settings, self.search, self.start = instance, settings, search, start
        self._executor = executor
        mean_demand = float(instance.demands[1:].mean()) or 1.0
        self.usual = Prices(load=4 * start.mean_edge / mean_demand, time=2.0)
        self.draw = random.Random(search.seed).random
        timed = self.seconds_left * settings.threads * _USUAL_RATE
        self.budget_per_customer = min(self.iterations_left, timed) / instance.customers  # in iterations
        gives_up = start.longest_ordinary is None
        self._annealers = [
            (Annealer(start.network, settings, self.usual, start.fleet, gives_up), new_rng(search.seed, thread))
            for thread in range(settings.threads)
        ]

    @property
    def iterations_left(self) -> int:
        return int(self.search.clock[LIMIT]) - self.search.iteration

    @property
    def seconds_left(self) -> float:
        return max((self.search.seconds or math.inf) - self.search.elapsed, 1e-6)

    def draw_below(self, bound: int) -> int:
        return int(self.draw() * bound)

    def schedule(self, hot: float, excess: float, parts: int = 1) -> Schedule:
        """For one of `parts` of a solution. Until something is feasible, the prices only rise."""
        edge, routes = self.start.mean_edge, int(np.count_nonzero(self.start.tour == 0)) - 1
        hot, cold = edge * hot, edge * self.settings.cold
        if self.search.best is None:
            return Schedule(hot, cold, 0.0, 0.0)
        return Schedule(hot, cold, (_FEW_BROKEN + excess * routes) / parts, _FEW_BROKEN / parts)

    def cool(self, network: Network, tasks: list[AnnealTask]) -> list[Outcome]:
        """Anneal these tasks side by side."""

        def do(thread: int) -> Outcome:
            annealer, rng = self._annealers[thread]
            return annealer.cool(network, tasks[thread], rng, self.search)

        outcomes = list((self._executor.map if len(tasks) > 1 else map)(do, range(len(tasks))))
        self.search.clock[ITERATION] += sum(outcome.iterations for outcome in outcomes)
        return outcomes

    def offer(self, tour: Array) -> None:
        offer(self.instance, self.search, self.start.nodes[tour])
