"""The paper's Algorithm 1: a rank-based ant system with perturbation and annealing."""

from typing import NamedTuple

import numpy as np

from cvrp.algorithms.dsaco.annealing import Schedule, anneal
from cvrp.algorithms.dsaco.elite import Elite, clear, enter, repeat_first_ant
from cvrp.algorithms.dsaco.vectorised.sieve import Sieve
from cvrp.algorithms.dsaco.vectorised.squad import LAST_RESORT, SQUAD, Squad, construct, weigh
from cvrp.algorithms.dsaco.vectorised.swaps import Ranking, RouteTable, swap_descent, swap_pass
from cvrp.algorithms.dsaco.vectorised.two_opt import TwoOptScratch, two_opt_in_random_order
from cvrp.kernels.clock import halted
from cvrp.kernels.fleet import Fleet
from cvrp.kernels.jit import Array, helper, kernel, widen
from cvrp.kernels.moves import two_opt
from cvrp.kernels.pheromone import FAINTEST, blend_with_mean, deposit, fill
from cvrp.kernels.problem import Problem
from cvrp.kernels.tours import copy, tour_cost

_SWAPS_PER_STEP = 10  # of the descent, in the count that `effort` limits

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
    october: bool  # copy the small habits of the October program
    swap_descent: bool  # before 2-opt
    swap_pass: bool  # after the October program's 2-opt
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
    sieve: Sieve
    ranking: Ranking
    route_table: RouteTable
    two_opt_scratch: TwoOptScratch
    unlisted: int  # the customer that the October program's list for the depot lacks, or 0
    scratch: Array  # a number per stop
    elite: Elite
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
    squad, all_ants = colony.squad, max(rules.ants, 1)
    weigh(squad, colony.pheromone, rules.alpha)
    if rules.october:
        squad.weight[0, colony.unlisted] = LAST_RESORT
    clear(colony.elite)
    for first in range(0, all_ants, SQUAD):
        ants = min(all_ants - first, SQUAD)
        construct(problem, squad, ants, rng)  # eq. (1)
        colony.state[0].ant_steps += ants * (len(problem.demand) - 1)
        for ant in range(ants):
            tour, size = squad.tours[ant], widen(squad.walkers[ant].size)
            _polish(problem, colony, rules, tour, size, rng)
            enter(colony.elite, first + ant, tour, size, tour_cost(problem.distance, tour, size), rules.october)
            if halted(clock):
                return
    if rules.october:
        repeat_first_ant(colony.elite)


@helper
def _polish(problem: Problem, colony: Colony, rules: Rules, tour: Array, size: int, rng: Array) -> None:
    if rules.swap_pass:
        two_opt_in_random_order(problem, colony.two_opt_scratch, tour, size, rng)
        swap_pass(problem, colony.sieve, colony.route_table, tour, size)
        return
    if rules.swap_descent:
        considered = swap_descent(problem, colony.sieve, colony.ranking, colony.route_table, tour, size)
        colony.state[0].moves += considered // _SWAPS_PER_STEP
    two_opt(problem, tour, size, colony.scratch)


@helper
def _keep_best(problem: Problem, colony: Colony, rules: Rules) -> None:
    state, cost = colony.state[0], colony.elite.cost[0]
    if cost < state.best_cost - problem.epsilon:
        state.best_cost, state.best_size = cost, colony.elite.size[0]
        copy(colony.elite.tours[0], colony.best, state.best_size)
        state.unimproved = 0
        if not (rules.october and rules.perturb_on_repeats):
            state.unchanged = 0
    else:
        state.unimproved += 1
        moved_on = rules.perturb_on_repeats and abs(cost - state.last_cost) > problem.epsilon
        state.unchanged = 0 if moved_on else state.unchanged + 1
    state.last_cost = cost


@helper
def _update_pheromone(problem: Problem, colony: Colony, rules: Rules) -> None:
    """Steps 3 and 4."""
    state, pheromone, elite = colony.state[0], colony.pheromone, colony.elite
    elite_ants = len(elite.cost)
    best_cost = max(state.best_cost, problem.epsilon)
    if state.iterations == 0:  # the first ants only set the scale of the trails
        fill(pheromone, 1 / (rules.rho * best_cost))
        return
    perturb = state.unchanged >= rules.perturb_after
    _evaporate(colony, rules)  # eq. (2), with the next lines
    if not (perturb and rules.perturb_on_repeats):
        for rank in range(1, elite_ants):
            amount = (elite_ants - rank) / max(elite.cost[rank], problem.epsilon)
            deposit(pheromone, elite.tours[rank], elite.size[rank], amount)
        deposit(pheromone, colony.best, state.best_size, elite_ants / best_cost)
    if perturb:
        blend_with_mean(pheromone, rules.mean_share)  # eq. (3)
        state.unchanged -= 2


@helper
def _evaporate(colony: Colony, rules: Rules) -> None:
    """The program fades only the trails in its lists of neighbours, which lack the depot and the stop itself."""
    pheromone = colony.pheromone
    for here in range(len(pheromone)):
        trails = pheromone[here]
        home, loop, unlisted = trails[0], trails[here], trails[colony.unlisted]
        for to in range(len(trails)):
            faded = (1 - rules.rho) * trails[to]
            trails[to] = faded if faded > FAINTEST else FAINTEST
        if rules.lasting_returns:
            trails[0] = home
        if rules.lasting_returns and rules.october:
            trails[here] = loop
            if here == 0:
                trails[colony.unlisted] = unlisted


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
