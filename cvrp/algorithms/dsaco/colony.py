"""The paper's Algorithm 1: a rank-based ant system with perturbation and annealing."""

import math
from typing import NamedTuple

import numpy as np

from cvrp.algorithms.dsaco.annealing import Schedule, anneal
from cvrp.kernels.clock import halted
from cvrp.kernels.fleet import Fleet, read_tour, write_tour
from cvrp.kernels.jit import Array, helper, kernel, widen
from cvrp.kernels.moves import swap_descent, two_opt
from cvrp.kernels.pheromone import FAINTEST, blend_with_mean, deposit, evaporate, fill
from cvrp.kernels.problem import Problem
from cvrp.kernels.squad import SQUAD, Squad, construct, weigh
from cvrp.kernels.tours import copy, tour_cost

_SWAPS_PER_STEP = 10  # considering this many takes about as long as an ant's step

STATE = np.dtype(
    [
        ("best_cost", "f8"),
        ("best_size", "i8"),
        ("last_cost", "f8"),  # of the previous iteration's best ant
        ("unchanged", "i8"),  # t_cnt
        ("unimproved", "i8"),  # b_cnt
        ("iterations", "i8"),
        ("ant_steps", "i8"),
        ("moves", "i8"),
    ],
    align=True,
)


class Rules(NamedTuple):
    ants: int
    alpha: float
    rho: float
    swaps: bool
    lasting_returns: bool  # trails into the depot never fade: no ant reads them, but they raise the mean of eq. (3)
    perturb_after: int  # K_t
    perturb_on_repeats: bool  # count repeats of the iteration's best cost, and skip the deposit
    mean_share: float  # the weight of the mean in eq. (3)
    anneal_after: int  # K_b; negative for never
    schedule: Schedule


class Colony(NamedTuple):
    pheromone: Array
    squad: Squad
    fleet: Fleet
    nearest: Array
    scratch: Array  # a number per stop
    elite: Array  # the n_e - 1 best tours of this iteration, best first
    elite_size: Array
    elite_cost: Array
    best: Array
    tabu: Array
    state: Array  # one STATE record


@kernel
def iterate(problem: Problem, colony: Colony, rules: Rules, rng: Array, clock: Array, count: int, work: int) -> None:
    """Do up to `count` iterations; return early at a new best solution, or once `work` is spent."""
    state = colony.state[0]
    cost_before = state.best_cost
    for _ in range(count):
        if rules.ants or not state.iterations:
            _send_ants(problem, colony, rules, rng, clock)
            _keep_best(problem, colony, rules)
            _update_pheromone(problem, colony, rules)
        if 0 <= rules.anneal_after <= state.unimproved or not rules.ants:
            _anneal(problem, colony, rules, rng, clock)
        state.iterations += 1
        if state.best_cost < cost_before or state.ant_steps + state.moves >= work or halted(clock):
            return


@helper
def _send_ants(problem: Problem, colony: Colony, rules: Rules, rng: Array, clock: Array) -> None:
    """Steps 1 and 2, keeping the elite."""
    weigh(colony.squad, colony.pheromone, rules.alpha)
    for rank in range(len(colony.elite)):
        colony.elite_cost[rank], colony.elite_size[rank] = math.inf, 0
    for waiting in range(max(rules.ants, 1), 0, -SQUAD):
        ants = min(waiting, SQUAD)
        construct(problem, colony.squad, ants, rng)  # eq. (1)
        colony.state[0].ant_steps += ants * (len(problem.demand) - 1)
        for ant in range(ants):
            tour, size = colony.squad.tours[ant], widen(colony.squad.walkers[ant].size)
            _polish(problem, colony, rules, tour, size)
            _rank(colony, tour, size, tour_cost(problem.distance, tour, size))
            if halted(clock):
                return


@helper
def _polish(problem: Problem, colony: Colony, rules: Rules, tour: Array, size: int) -> None:
    if rules.swaps:
        routes = read_tour(problem, colony.fleet, tour, size)
        colony.state[0].moves += swap_descent(problem, colony.fleet, colony.nearest) // _SWAPS_PER_STEP
        write_tour(colony.fleet, routes, tour)
    two_opt(problem, tour, size, colony.scratch)


@helper
def _rank(colony: Colony, tour: Array, size: int, cost: float) -> None:
    rank = len(colony.elite) - 1
    if cost >= colony.elite_cost[rank]:
        return
    while rank > 0 and cost < colony.elite_cost[rank - 1]:
        copy(colony.elite[rank - 1], colony.elite[rank], colony.elite_size[rank - 1])
        colony.elite_size[rank] = colony.elite_size[rank - 1]
        colony.elite_cost[rank] = colony.elite_cost[rank - 1]
        rank -= 1
    copy(tour, colony.elite[rank], size)
    colony.elite_size[rank], colony.elite_cost[rank] = size, cost


@helper
def _keep_best(problem: Problem, colony: Colony, rules: Rules) -> None:
    state, cost = colony.state[0], colony.elite_cost[0]
    if cost < state.best_cost - problem.epsilon:
        state.best_cost, state.best_size = cost, colony.elite_size[0]
        copy(colony.elite[0], colony.best, state.best_size)
        state.unimproved = state.unchanged = 0
    else:
        state.unimproved += 1
        moved_on = rules.perturb_on_repeats and abs(cost - state.last_cost) > problem.epsilon
        state.unchanged = 0 if moved_on else state.unchanged + 1
    state.last_cost = cost


@helper
def _update_pheromone(problem: Problem, colony: Colony, rules: Rules) -> None:
    """Steps 3 and 4."""
    state, pheromone, elite_ants = colony.state[0], colony.pheromone, len(colony.elite) + 1
    best_cost = max(state.best_cost, problem.epsilon)
    if state.iterations == 0:  # the first ants only set the scale of the trails
        fill(pheromone, 1 / (rules.rho * best_cost))
        return
    perturb = state.unchanged >= rules.perturb_after
    _evaporate(colony, rules)  # eq. (2), with the next lines
    if not (perturb and rules.perturb_on_repeats):
        for rank in range(1, elite_ants):
            amount = (elite_ants - rank) / max(colony.elite_cost[rank - 1], problem.epsilon)
            deposit(pheromone, colony.elite[rank - 1], colony.elite_size[rank - 1], amount)
        deposit(pheromone, colony.best, state.best_size, elite_ants / best_cost)
    if perturb:
        blend_with_mean(pheromone, rules.mean_share)  # eq. (3)
        state.unchanged -= 2


@helper
def _evaporate(colony: Colony, rules: Rules) -> None:
    returns = colony.pheromone[:, 0]
    copy(returns, colony.scratch, len(returns))
    evaporate(colony.pheromone, 1 - rules.rho, FAINTEST)
    if rules.lasting_returns:
        copy(colony.scratch, returns, len(returns))


@helper
def _anneal(problem: Problem, colony: Colony, rules: Rules, rng: Array, clock: Array) -> None:
    """Step 5."""
    state, best, trails = colony.state[0], colony.best, colony.pheromone
    size, tried = anneal(problem, colony.fleet, best, state.best_size, rules.schedule, colony.tabu, trails, rng, clock)
    cost = tour_cost(problem.distance, best, size)
    if cost < state.best_cost - problem.epsilon and not rules.perturb_on_repeats:
        state.unchanged = 0
    state.best_cost, state.best_size = min(cost, state.best_cost), size
    state.unimproved = 0
    state.moves += tried
