"""The annealing's three random moves, drawn as the paper says or as the authors' program does."""

import math
from typing import NamedTuple

from cvrp.kernels import moves
from cvrp.kernels.fleet import Fleet
from cvrp.kernels.jit import Array, helper, narrow, widen
from cvrp.kernels.problem import Problem
from cvrp.kernels.rng import below, two_below

_SWAP, _INSERTION, _INVERSION = range(3)


class Proposal(NamedTuple):
    change: float  # in cost; infinite if the move is infeasible
    kind: int
    arguments: tuple[int, int, int]


@helper
def by_customer(problem: Problem, fleet: Fleet, routes: int, rng: Array) -> Proposal:
    """Every customer and every place is as likely as any other."""
    customers, kind = len(problem.demand) - 1, below(rng, 3)
    if kind == _INSERTION:
        customer, place = 1 + below(rng, customers), 1 + below(rng, customers + routes)
        route, gap = place - customers - 1, 0  # the head of a route, or else behind a customer
        if place <= customers:
            route, gap = widen(fleet.route_of[place]), fleet.position_of[place]
        return _insertion(problem, fleet, customer, route, gap)
    if kind == _SWAP and customers > 1:
        first, second = two_below(rng, customers)
        return _swap(problem, fleet, first + 1, second + 1)
    route = below(rng, routes)
    if fleet.size[route] < 2:
        return Proposal(math.inf, _INVERSION, (0, 0, 0))
    first, last = two_below(rng, fleet.size[route])
    return _inversion(problem, fleet, route, first + 1, last + 1)


@helper
def by_route(problem: Problem, fleet: Fleet, routes: int, rng: Array) -> Proposal:
    """Routes are drawn first, so short ones get more moves, but none is emptied. Needs a route of two or more."""
    kind = below(rng, 3)
    if kind == _INVERSION:
        route = _route_of_several(fleet, routes, rng)
        first, last = two_below(rng, fleet.size[route])
        if last - first == fleet.size[route] - 1:
            return Proposal(math.inf, _INVERSION, (0, 0, 0))  # the same route, backwards
        return _inversion(problem, fleet, route, first + 1, last + 1)

    one = below(rng, routes) if kind == _SWAP else _route_of_several(fleet, routes, rng)
    other = below(rng, routes)
    if one == other and fleet.size[one] < 2:
        one = other = _route_of_several(fleet, routes, rng)
    same = one == other
    here, there = 1 + below(rng, fleet.size[one]), 1 + below(rng, fleet.size[other] - same)
    there += same & (there >= here)
    customer = widen(fleet.stops[narrow(one), narrow(here)])
    if kind == _SWAP:
        return _swap(problem, fleet, customer, widen(fleet.stops[narrow(other), narrow(there)]))
    forward = (other > one) | (same & (there > here))  # in the whole tour: behind the other customer, else before
    return _insertion(problem, fleet, customer, other, there - 1 + forward)


@helper
def apply(problem: Problem, fleet: Fleet, proposal: Proposal) -> None:
    first, second, third = proposal.arguments
    if proposal.kind == _SWAP:
        moves.swap(problem, fleet, first, second)
    elif proposal.kind == _INSERTION:
        moves.insert(problem, fleet, first, second, third)
    else:
        moves.invert(problem, fleet, first, second, third)


@helper
def _route_of_several(fleet: Fleet, routes: int, rng: Array) -> int:
    route = below(rng, routes)
    while fleet.size[route] < 2:
        route = below(rng, routes)
    return route


@helper
def _swap(problem: Problem, fleet: Fleet, first: int, second: int) -> Proposal:
    return Proposal(moves.swap_change(problem, fleet, first, second), _SWAP, (first, second, 0))


@helper
def _insertion(problem: Problem, fleet: Fleet, customer: int, route: int, gap: int) -> Proposal:
    return Proposal(moves.insertion_change(problem, fleet, customer, route, gap), _INSERTION, (customer, route, gap))


@helper
def _inversion(problem: Problem, fleet: Fleet, route: int, first: int, last: int) -> Proposal:
    return Proposal(moves.inversion_change(problem, fleet, route, first, last), _INVERSION, (route, first, last))
