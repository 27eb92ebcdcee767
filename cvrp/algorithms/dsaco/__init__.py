"""ACO-P, SACO and DSACO (Sun, Fu and Liu): ants, then annealing, then decomposition."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from cvrp.algorithms.dsaco.annealing import new_tabu_list
from cvrp.algorithms.dsaco.colony import STATE, Colony, iterate
from cvrp.algorithms.dsaco.settings import AcoP, Dsaco
from cvrp.algorithms.search import UNLIMITED, Search
from cvrp.kernels.clock import ITERATION, LIMIT
from cvrp.kernels.fleet import new_fleet
from cvrp.kernels.jit import NODE, Array
from cvrp.kernels.problem import Problem, as_problem, nearest_customers, polar_angles, subproblem
from cvrp.kernels.rng import new_rng
from cvrp.kernels.squad import new_squad
from cvrp.kernels.tours import empty_tours, length, to_routes, to_tour
from cvrp.model.feasibility import Routes
from cvrp.model.instance import Instance

_VISIBILITY_OFFSET = 0.1  # from the authors' program


class _Solver:
    """One colony on the master problem or on a subproblem."""

    def __init__(self, problem: Problem, settings: AcoP, rng: Array, is_subproblem: bool = False) -> None:
        customers = problem.customers
        self.problem, self.rng = problem, rng
        self.rules = settings.rules(customers + 1, is_subproblem)
        self.colony = Colony(
            pheromone=np.ones_like(problem.distance),
            squad=new_squad(problem, settings.beta, _VISIBILITY_OFFSET),
            fleet=new_fleet(problem),
            nearest=nearest_customers(problem.distance, customers if self.rules.swaps else 0),
            scratch=np.zeros(customers + 1),
            elite=empty_tours(settings.elite - 1, customers),
            elite_size=np.zeros(settings.elite - 1, np.int64),
            elite_cost=np.zeros(settings.elite - 1),
            best=empty_tours(1, customers)[0],
            tabu=new_tabu_list(),
            state=np.zeros(1, STATE),
        )
        self.state = self.colony.state[0]
        self.state["best_cost"] = math.inf

    @property
    def cost(self) -> float:
        return float(self.state["best_cost"])

    @property
    def tour(self) -> Array:
        return self.colony.best[: self.state["best_size"]]

    def adopt(self, tour: Array) -> None:
        self.colony.best[: len(tour)] = tour
        self.state["best_cost"] = length(self.problem.distance, tour)
        self.state["best_size"], self.state["unimproved"] = len(tour), 0
        if not self.rules.perturb_on_repeats:
            self.state["unchanged"] = 0

    def advance(self, search: Search, until: int, work: int = UNLIMITED) -> None:
        count = until - int(self.state["iterations"])
        iterate(self.problem, self.colony, self.rules, self.rng, search.clock, count, work)


def run(instance: Instance, settings: AcoP, search: Search) -> None:
    master = _Solver(as_problem(instance), settings, new_rng(search.seed))
    nodes, state = instance.customers + 1, master.state
    work = settings.effort * nodes * instance.customers if settings.effort else UNLIMITED
    parts = nodes // settings.subproblem_nodes if isinstance(settings, Dsaco) else 1
    while True:
        master.advance(search, search.iteration + 1 if parts > 1 else int(search.clock[LIMIT]), work)
        search.clock[ITERATION] = state["iterations"]
        search.offer(master.cost, master.tour)
        if isinstance(settings, Dsaco) and parts > 1:
            _solve_subproblems(instance, master, parts, settings, search)
            search.offer(master.cost, master.tour)
        search.measures = {"ant_steps": int(state["ant_steps"]), "moves": int(state["moves"])}
        if not search.going or state["ant_steps"] + state["moves"] >= work or master.cost <= (settings.target or 0):
            return


def _sectors(instance: Instance, routes: Routes, parts: int, draw: float) -> list[Routes]:
    """Runs of routes by the angle of their centres, from a random first route."""
    assert instance.coordinates is not None
    centres = np.array([instance.coordinates[route].mean(axis=0) for route in routes])
    order = np.argsort(polar_angles(centres - instance.coordinates[0]), kind="stable")
    groups = np.array_split(np.roll(order, int(draw * len(routes))), min(parts, len(routes)))
    return [[routes[index] for index in group] for group in groups]


def _solve_subproblems(instance: Instance, master: _Solver, parts: int, settings: Dsaco, search: Search) -> None:
    """Solve each sector with fresh trails, and write the results back if their sum is better."""
    draw = int(new_rng(search.seed, search.iteration)[0] >> 11) / 2**53
    sectors = _sectors(instance, to_routes(master.tour), parts, draw)

    def solve_sector(index: int) -> tuple[Array, _Solver]:
        tour = to_tour(sectors[index])
        nodes = np.unique(tour)
        rng = new_rng(search.seed, search.iteration, index)  # its own stream, so threads change nothing
        solver = _Solver(subproblem(master.problem, nodes), settings, rng, is_subproblem=True)
        solver.adopt(np.searchsorted(nodes, tour).astype(NODE))
        while solver.state["iterations"] < settings.subproblem_iterations and not search.halted:
            solver.advance(search, settings.subproblem_iterations)
        return nodes, solver

    with ThreadPoolExecutor(settings.threads) as pool:
        solved = list((pool.map if settings.threads > 1 else map)(solve_sector, range(len(sectors))))
    for counter in ("ant_steps", "moves"):
        master.state[counter] += sum(solver.state[counter] for _, solver in solved)
    if math.fsum(solver.cost for _, solver in solved) < master.cost - master.problem.epsilon:
        for nodes, solver in solved:
            gain = settings.reinforcement * solver.colony.pheromone * (solver.cost / master.cost)
            master.colony.pheromone[np.ix_(nodes, nodes)] += gain  # eq. (5)
        master.adopt(to_tour(route for nodes, solver in solved for route in to_routes(nodes[solver.tour])))
