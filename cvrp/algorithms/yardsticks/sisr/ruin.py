"""Ruin: remove strings of customers from routes that lie near a random customer."""

from typing import NamedTuple

from cvrp.algorithms.yardsticks.sisr.network import Network
from cvrp.algorithms.yardsticks.sisr.plan import UNROUTED, Plan, add_site, remove, touch
from cvrp.kernels.jit import Array, helper, narrow, widen
from cvrp.kernels.rng import below, uniform

_ENDS_RATE = 0.4  # how often a split string takes the two ends of its route
_MOST_SPARED = 10  # by any other split string


class Ruin(NamedTuple):
    average_removed: float
    longest_string: float  # at most the mean size of a route
    split_rate: float


@helper
def _span(plan: Plan, customer: int, length: int, rng: Array) -> tuple[int, int]:
    """The first and last of `length` consecutive customers that include `customer`."""
    links, first, last = plan.links, narrow(customer), narrow(customer)
    before, found = below(rng, length), 1
    while found <= before and links[first].previous_stop:
        first, found = links[first].previous, found + 1
    while found < length and links[last].next_stop:
        last, found = links[last].next, found + 1
    while found < length:
        first, found = links[first].previous, found + 1
    return first, last


@helper
def _remove_string(network: Network, plan: Plan, customer: int, rules: Ruin, rng: Array) -> None:
    """Remove a string that includes `customer`, perhaps sparing its middle."""
    route = plan.links[customer].route
    size = plan.routes[route].size
    count = leading = min(size, 1 + widen(uniform(rng) * min(size, rules.longest_string)))
    spared = 0
    if 1 < count < size and uniform(rng) < rules.split_rate:
        leading = 1 + below(rng, count - 1)
        spared = size - count if uniform(rng) < _ENDS_RATE else 1 + below(rng, min(size - count, _MOST_SPARED))
    if count + spared == size:
        depot = plan.links[narrow(len(plan.removed) + route)]
        first, last = depot.next, depot.previous
    else:
        first, last = _span(plan, customer, count + spared, rng)
    touch(plan, route)
    for _ in range(leading):
        following = plan.links[first].next
        remove(network, plan, first)
        first = following
    if plan.links[first].previous_stop and plan.links[first].stop:
        add_site(plan, first)
    for _ in range(count - leading):
        preceding = plan.links[last].previous
        remove(network, plan, last)
        last = preceding
    if spared and plan.links[last].next_stop:
        add_site(plan, last)


@helper
def ruin(network: Network, plan: Plan, centre: int, rules: Ruin, rng: Array) -> None:
    strings = 1 + widen(uniform(rng) * max(4 * rules.average_removed / (1 + rules.longest_string) - 1, 0.0))
    nearest = network.nearest[centre]
    for rank in range(-1, len(nearest)):
        customer = nearest[narrow(rank)] if rank >= 0 else narrow(centre)
        route = plan.links[customer].route
        if route != UNROUTED and not plan.is_touched[route]:
            _remove_string(network, plan, customer, rules, rng)
            if plan.state[0].touched == strings:
                return
