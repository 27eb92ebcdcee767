"""The yardstick's solution: routes as rings of linked nodes, with an undo of what one iteration changed.

Nodes 1 to n are the customers, and node n + r is the depot of route r. Route 0 holds those who are in no route.
"""

import math
from typing import NamedTuple

import numpy as np

from cvrp.algorithms.yardsticks.sisr.network import Network
from cvrp.kernels.jit import NODE, Array, helper, kernel, narrow, widen

UNROUTED = 0
_NO_EDGE = -(2**31)  # makes every place beside an unrouted customer look dearer than any real one

LINK = np.dtype(
    [
        ("route", NODE),
        ("next", NODE),
        ("previous", NODE),
        ("stop", NODE),  # the node's row in the matrix, and likewise its neighbours'
        ("next_stop", NODE),
        ("previous_stop", NODE),
        ("leaving", "i4"),  # the lengths of its two edges
        ("arriving", "i4"),
    ],
    align=True,
)
ROUTE = np.dtype(
    [
        ("load", "f8"),
        ("travel", "i8"),
        ("size", "i8"),
        ("free_load", "f8"),  # what it can still take within the limits; never negative
        ("free_time", "i8"),
    ],
    align=True,
)
STATE = np.dtype(
    [
        ("fleet", "i8"),  # how many routes it may use
        ("highest", "i8"),  # no route after this one is in use
        ("spare", "i8"),  # an empty route, or 0
        ("used", "i8"),
        ("travel", "i8"),
        ("overloaded", "i8"),  # counts of routes
        ("late", "i8"),
        ("changed", "i8"),  # the lengths of the plan's lists
        ("touched", "i8"),
        ("removed", "i8"),
        ("sites", "i8"),
        ("load_price", "f8"),  # per unit over the capacity
        ("time_price", "f8"),  # per unit over the route limit
        ("best_travel", "i8"),
        ("best_size", "i8"),
    ],
    align=True,
)


class Plan(NamedTuple):
    links: Array
    routes: Array
    kept_links: Array  # the last accepted solution
    kept_routes: Array
    changed: Array  # the nodes whose links may differ from those kept
    touched: Array  # likewise the routes
    is_touched: Array
    removed: Array
    sites: Array  # the nodes beside which a removed customer may go
    roomy: Array
    sort_key: Array
    in_order: Array
    best: Array  # the best feasible solution, as a tour
    state: Array  # one STATE record


def new_plan(network: Network, fleet: int) -> Plan:
    customers = network.customers
    nodes = customers + fleet + 1
    return Plan(
        links=np.zeros(nodes, LINK),
        routes=np.zeros(fleet + 1, ROUTE),
        kept_links=np.zeros(nodes, LINK),
        kept_routes=np.zeros(fleet + 1, ROUTE),
        changed=np.zeros(7 * nodes, NODE),
        touched=np.zeros(fleet, NODE),
        is_touched=np.zeros(fleet + 1, bool),
        removed=np.zeros(customers, NODE),
        sites=np.zeros(network.nearest.shape[1] + 3 * nodes, NODE),
        roomy=np.zeros(fleet + 1, NODE),
        sort_key=np.zeros(customers),
        in_order=np.zeros(customers, NODE),
        best=np.zeros(nodes, NODE),
        state=np.zeros(1, STATE),
    )


def load(network: Network, plan: Plan, tour: Array, fleet: int) -> None:
    """Start afresh from `tour`, which need not serve everybody. Up to `fleet` routes may be used."""
    customers, links, routes, state = network.customers, plan.links, plan.routes, plan.state[0]
    route = np.cumsum(tour[:-1] == 0)
    depots = customers + np.arange(1, len(routes))
    tails = np.where(tour[:-1] > 0, tour[:-1], customers + route)
    heads = np.where(tour[1:] > 0, tour[1:], customers + route)
    lengths = network.distance[tour[:-1], tour[1:]]

    links[: customers + 1] = (UNROUTED, 0, 0, 0, 0, 0, _NO_EDGE, _NO_EDGE)
    links["stop"][: customers + 1] = np.arange(customers + 1)
    links[customers + 1 :] = 0
    links["route"][depots], links["next"][depots], links["previous"][depots] = depots - customers, depots, depots
    links["route"][tails], links["next"][tails], links["previous"][heads] = route, heads, tails
    links["next_stop"][tails], links["previous_stop"][heads] = tour[1:], tour[:-1]
    links["leaving"][tails] = links["arriving"][heads] = lengths

    routes["load"] = np.bincount(route, network.demand[tour[:-1]], len(routes))
    routes["travel"] = np.bincount(route, lengths, len(routes))
    routes["size"] = np.bincount(route, tour[:-1] > 0, len(routes))
    free_time = network.limit - routes["travel"] - network.service * routes["size"]
    routes["free_load"], routes["free_time"] = (
        np.maximum(network.capacity - routes["load"], 0),
        np.maximum(free_time, 0),
    )
    routes["free_load"][UNROUTED] = -math.inf
    plan.kept_links[:], plan.kept_routes[:] = links, routes

    state["fleet"], state["highest"], state["used"], state["travel"] = fleet, route[-1], route[-1], lengths.sum()
    state["spare"] = route[-1] + 1 if route[-1] < fleet else 0
    state["overloaded"], state["late"] = (routes["load"] > network.capacity).sum(), (free_time < 0).sum()


@kernel
def write_tour(plan: Plan, tour: Array) -> int:
    """The present routes; returns the tour's size."""
    customers, size = len(plan.removed), 1
    for route in range(1, plan.state[0].highest + 1):
        node = narrow(customers + route)
        for _ in range(plan.routes[route].size):
            node = plan.links[node].next
            tour[size] = node
            size += 1
        if plan.routes[route].size:
            tour[size] = 0
            size += 1
    return size


@helper
def overload(network: Network, route: Array) -> float:
    return max(route["load"] - network.capacity, 0.0)


@helper
def overtime(network: Network, route: Array) -> int:
    return max(route["travel"] + network.service * route["size"] - network.limit, 0)


@helper
def add_site(plan: Plan, node: int) -> None:
    state = plan.state[0]
    plan.sites[narrow(state.sites)] = node
    state.sites += 1


@helper
def touch(plan: Plan, route: int) -> None:
    state = plan.state[0]
    if not plan.is_touched[route]:
        plan.is_touched[route], plan.touched[narrow(state.touched)] = True, route
        state.touched += 1
        add_site(plan, len(plan.removed) + route)


@helper
def _note_change(plan: Plan, node: int) -> None:
    state = plan.state[0]
    plan.changed[np.uint64(state.changed)] = node
    state.changed += 1


@helper
def _join(plan: Plan, tail: int, head: int, length: int) -> None:
    first, second = plan.links[tail], plan.links[head]
    first.next, first.next_stop, first.leaving = head, second.stop, length
    second.previous, second.previous_stop, second.arriving = tail, first.stop, length


@helper
def _account(network: Network, plan: Plan, number: int, load: float, travel: int, size: int) -> None:
    route = plan.routes[number]
    route.load += load
    route.travel += travel
    route.size += size
    route.free_load = max(network.capacity - route.load, 0.0)
    route.free_time = max(network.limit - route.travel - network.service * route.size, 0)


@helper
def remove(network: Network, plan: Plan, customer: int) -> None:
    link, state = plan.links[customer], plan.state[0]
    shortcut = widen(network.distance[link.previous_stop, link.next_stop])
    _account(network, plan, link.route, -network.demand[customer], shortcut - link.arriving - link.leaving, -1)
    _join(plan, link.previous, link.next, shortcut)
    _note_change(plan, link.previous)
    _note_change(plan, link.next)
    _note_change(plan, customer)
    link.route, link.leaving, link.arriving = UNROUTED, _NO_EDGE, _NO_EDGE
    plan.removed[narrow(state.removed)] = customer
    state.removed += 1


@helper
def insert(network: Network, plan: Plan, customer: int, tail: int) -> None:
    """Put `customer` behind the node `tail`."""
    link = plan.links[tail]
    head, route = link.next, link.route
    arriving = widen(network.incoming[customer, link.stop])
    leaving = widen(network.distance[customer, link.next_stop])
    touch(plan, route)
    _account(network, plan, route, network.demand[customer], arriving + leaving - link.leaving, 1)
    _join(plan, tail, customer, arriving)
    _join(plan, customer, head, leaving)
    plan.links[customer].route = route
    _note_change(plan, tail)
    _note_change(plan, head)
    _note_change(plan, customer)


@helper
def undo(plan: Plan) -> None:
    state = plan.state[0]
    for index in range(state.changed):
        plan.links[plan.changed[index]] = plan.kept_links[plan.changed[index]]
    for index in range(state.touched):
        route = plan.touched[index]
        plan.routes[route], plan.is_touched[route] = plan.kept_routes[route], False
    state.changed = state.touched = state.removed = 0


@helper
def keep(network: Network, plan: Plan) -> None:
    """Accept the changes, and bring the totals up to date."""
    state = plan.state[0]
    for index in range(state.changed):
        plan.kept_links[plan.changed[index]] = plan.links[plan.changed[index]]
    used_before = state.used
    for index in range(state.touched):
        route = plan.touched[index]
        new, old = plan.routes[route], plan.kept_routes[route]
        state.travel += new.travel - old.travel
        state.used += widen(new.size > 0) - widen(old.size > 0)
        state.overloaded += widen(overload(network, new) > 0) - widen(overload(network, old) > 0)
        state.late += widen(overtime(network, new) > 0) - widen(overtime(network, old) > 0)
        state.highest = max(state.highest, widen(route))
        plan.kept_routes[route], plan.is_touched[route] = new, False
    state.changed = state.touched = state.removed = 0
    if state.used != used_before or plan.routes[state.spare].size:
        state.spare = 0
        for number in range(state.fleet, 0, -1):
            state.spare = state.spare if plan.routes[number].size else number
