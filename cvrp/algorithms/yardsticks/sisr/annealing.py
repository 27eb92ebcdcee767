"""The yardstick's main loop: ruin, recreate, and accept by annealing."""

import math

from cvrp.algorithms.yardsticks.sisr.loops import compile_without_unrolling
from cvrp.algorithms.yardsticks.sisr.network import Network
from cvrp.algorithms.yardsticks.sisr.plan import Plan, add_site, keep, overload, overtime, undo, write_tour
from cvrp.algorithms.yardsticks.sisr.recreate import Recreate, recreate
from cvrp.algorithms.yardsticks.sisr.ruin import Ruin, ruin
from cvrp.kernels.jit import Array, helper, kernel, narrow
from cvrp.kernels.rng import below, uniform


@helper
def _rise(network: Network, plan: Plan) -> float:
    """How much dearer the routes are than those kept, with the price of their excesses."""
    state, rise = plan.state[0], 0.0
    for index in range(state.touched):
        new, old = plan.routes[plan.touched[index]], plan.kept_routes[plan.touched[index]]
        rise += new.travel - old.travel
        rise += state.load_price * (overload(network, new) - overload(network, old))
        rise += state.time_price * (overtime(network, new) - overtime(network, old))
    return rise


@kernel
def anneal(
    network: Network,
    plan: Plan,
    centres: Array,
    ruin_rules: Ruin,
    recreate_rules: Recreate,
    temperature: float,
    iterations: int,
    rng: Array,
) -> tuple[float, float]:
    """Iterate at one temperature, ruining around `centres`. Returns the mean numbers of overloaded and late routes.

    Customers who are listed as removed at the start are put in first, whatever that costs.
    """
    compile_without_unrolling()
    state, overloaded, late = plan.state[0], 0, 0
    for _ in range(iterations):
        state.sites, tolerated = 0, math.inf
        if state.spare:
            add_site(plan, len(plan.removed) + state.spare)
        if state.removed:
            for route in range(1, state.highest + 1):
                add_site(plan, len(plan.removed) + route)
        else:
            ruin(network, plan, narrow(centres[below(rng, len(centres))]), ruin_rules, rng)
            tolerated = -temperature * math.log(1 - uniform(rng))
        complete = recreate(network, plan, recreate_rules, tolerated - _rise(network, plan), rng)
        if complete and _rise(network, plan) <= tolerated:
            keep(network, plan)
        else:
            undo(plan)
        if state.overloaded + state.late == 0 and state.travel < state.best_travel:
            state.best_travel, state.best_size = state.travel, write_tour(plan, plan.best)
        overloaded += state.overloaded
        late += state.late
    return overloaded / iterations, late / iterations
