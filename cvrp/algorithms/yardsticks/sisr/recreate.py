"""Recreate: put each removed customer where it costs least, now and then blinking past a place.

Only the places beside some *sites* are priced: the customer's nearest neighbours, the gaps that this iteration
made, the depots of the routes that it touched, and those of a few other routes with room.
"""

import math
from typing import NamedTuple

import numpy as np

from cvrp.algorithms.yardsticks.sisr.loops import opaque
from cvrp.algorithms.yardsticks.sisr.network import NO_LIMIT, Network
from cvrp.algorithms.yardsticks.sisr.plan import Plan, insert
from cvrp.kernels.jit import Array, helper, narrow, widen
from cvrp.kernels.rng import below, uniform

# A price and its site share one whole number, so that the cheapest is found without a branch.
_SITE_BITS = 16
_DEAREST_FINE = 2.0**45
_CHEAPEST = -(2**31)
_MOST_ROUTES_SEEN = 64  # in looking for routes with room
_FAR_ROUTES = 4  # of those are tried


class Recreate(NamedTuple):
    near_count: int
    blink_rate: float
    gives_up: bool  # not where arcs are forbidden: an insertion that breaks one up gains much


@helper
def _sort_removed(network: Network, plan: Plan, rng: Array) -> None:
    """At random, by demand, far first or close first, in the ratio 4:4:2:1."""
    order, count, keys = below(rng, 11), plan.state[0].removed, plan.sort_key
    for index in range(count):
        customer = plan.removed[index]
        if order < 4:
            keys[index] = uniform(rng)
        elif order < 8:
            keys[index] = -network.demand[customer] * (1 + 1e-9 * uniform(rng))  # equal demands come at random
        else:
            keys[index] = network.distance[0, customer] * (-1 if order < 10 else 1)
    for index in range(count):
        rank = 0
        for other in range(count):
            rank += (keys[other] < keys[index]) | ((keys[other] == keys[index]) & (other < index))
        plan.in_order[narrow(rank)] = plan.removed[index]


@helper
def _list_roomy(network: Network, plan: Plan, rng: Array) -> int:
    """Untouched routes that could take one of the removed customers; returns how many."""
    state, lightest, count = plan.state[0], math.inf, 0
    for index in range(state.removed):
        lightest = min(lightest, network.demand[plan.removed[index]])
    number = 1 + below(rng, state.highest)
    for _ in range(min(state.highest, _MOST_ROUTES_SEEN)):
        route = plan.routes[narrow(number)]
        plan.roomy[narrow(count)] = number
        count += (route.free_load >= lightest) & (route.size > 0) & (not plan.is_touched[narrow(number)])
        number = number + 1 if number < state.highest else 1
    return count


@helper
def _list_sites(network: Network, plan: Plan, rules: Recreate, customer: int, roomy: int, to_beat: float) -> int:
    """Add the customer's own sites to the iteration's; returns how many there are in all."""
    state, demand = plan.state[0], network.demand[customer]
    least_room = demand - to_beat / state.load_price  # with less, the fine alone is too dear
    count, nearest = state.sites, network.nearest[customer]
    for rank in range(rules.near_count):
        plan.sites[np.uint64(count)] = site = nearest[rank]
        count += plan.routes[plan.links[site].route].free_load > least_room
    most = count + _FAR_ROUTES
    for index in range(roomy):
        route = plan.roomy[index]
        plan.sites[np.uint64(count)] = len(plan.removed) + route
        count += plan.routes[route].free_load >= demand
    return min(count, most)


@helper
def _detours(network: Network, customer: int, link: Array) -> tuple[int, int]:
    """The added travel if `customer` comes before this node, and if it comes after."""
    to_customer, from_customer = network.incoming[customer], network.distance[customer]
    before = widen(to_customer[link["previous_stop"]]) + from_customer[link["stop"]] - link["arriving"]
    after = widen(to_customer[link["stop"]]) + from_customer[link["next_stop"]] - link["leaving"]
    return before, after


@helper
def _cheapest(
    network: Network, plan: Plan, customer: int, first: int, last: int, least: int, limited: bool
) -> np.uint64:
    """The lowest bid from these sites: how far its price is above `least`, and its site. Lower prices come last."""
    demand, load_price, time_price = network.demand[customer], plan.state[0].load_price, plan.state[0].time_price
    best = np.uint64(2**64 - 1)
    for index in range(first, last):
        site = plan.sites[np.uint64(index)]
        link = plan.links[site]
        route = plan.routes[link.route]
        before, after = _detours(network, customer, link)
        detour = min(before, after)
        fine = load_price * max(demand - route.free_load, 0.0)
        if limited:
            fine += time_price * max(detour + network.service - route.free_time, 0)
        price = opaque(detour + widen(fine if fine < _DEAREST_FINE else _DEAREST_FINE))
        best = min(best, np.uint64((price - least) << _SITE_BITS | site))
    return best


@helper
def _bid(network: Network, plan: Plan, customer: int, first: int, last: int, least: int) -> np.uint64:
    if network.limit == NO_LIMIT:
        return _cheapest(network, plan, customer, first, last, least, False)
    return _cheapest(network, plan, customer, first, last, least, True)


@helper
def _price(bid: np.uint64, least: int) -> int:
    return (widen(bid) >> _SITE_BITS) + least


@helper
def recreate(network: Network, plan: Plan, rules: Recreate, allowance: float, rng: Array) -> bool:
    """Reinsert everybody. May give up, and return False, once that has cost more than `allowance`."""
    _sort_removed(network, plan, rng)
    roomy = _list_roomy(network, plan, rng)
    for index in range(plan.state[0].removed):
        customer, shared, least = plan.in_order[index], plan.state[0].sites, _CHEAPEST
        bid = _bid(network, plan, customer, 0, shared, least)
        to_beat = min(_price(bid, least), allowance) if rules.gives_up else math.inf
        sites = _list_sites(network, plan, rules, customer, roomy, to_beat)
        bid = min(bid, _bid(network, plan, customer, shared, sites, least))
        while uniform(rng) < rules.blink_rate:  # only a place that would win needs its blink drawn
            least = _price(bid, least) + 1
            bid = _cheapest(network, plan, customer, 0, sites, least, True)
        allowance -= _price(bid, least)
        if allowance < 0 and rules.gives_up:
            return False
        site = narrow(bid)
        before, after = _detours(network, customer, plan.links[site])
        insert(network, plan, customer, plan.links[site].previous if before < after else site)
    return True
