"""Swaps after an ant's tour: one pass, as in the October program, or a descent, as printed."""

import math
from typing import NamedTuple

import numpy as np

from cvrp.algorithms.dsaco.vectorised import lanes
from cvrp.algorithms.dsaco.vectorised.lanes import SHORTS
from cvrp.algorithms.dsaco.vectorised.sieve import (
    Sieve,
    might_fit,
    might_pay,
    might_pay_with_next,
    note_place,
    placed_after,
    placed_before,
    spare,
)
from cvrp.kernels.jit import NODE, Array, helper, kernel, narrow, widen
from cvrp.kernels.problem import Problem, nearest_customers


class RouteTable(NamedTuple):
    """The routes of a tour. Swaps leave the depots where they are."""

    start: Array  # per route, and once more: the position of the depot before it
    room: Array
    time_left: Array
    route_at: Array  # per position


class Ranking(NamedTuple):
    rank: Array  # [stop, customer]: its place among the stop's nearest customers
    nearer: Array  # [stop, customer]: how many are strictly nearer


def new_route_table(problem: Problem) -> RouteTable:
    stops = problem.customers + 1
    return RouteTable(np.zeros(stops, NODE), np.zeros(stops), np.zeros(stops), np.zeros(2 * stops, NODE))


def new_ranking(problem: Problem, needed: bool = True) -> Ranking:
    stops = problem.customers + 1 if needed else 0
    ranking = Ranking(np.zeros((stops, stops), NODE), np.zeros((stops, stops), NODE))
    if needed:
        _fill_ranking(problem, nearest_customers(problem.distance, problem.customers), ranking)
    return ranking


@kernel
def _fill_ranking(problem: Problem, nearest: Array, ranking: Ranking) -> None:
    for stop in range(len(nearest)):
        nearer = 0
        for rank in range(nearest.shape[1]):
            customer = nearest[stop, rank]
            if problem.distance[stop, customer] > problem.distance[stop, nearest[stop, nearer]]:
                nearer = rank
            ranking.rank[stop, customer], ranking.nearer[stop, customer] = rank, nearer


@kernel
def swap_pass(problem: Problem, sieve: Sieve, table: RouteTable, tour: Array, size: int) -> None:
    """Swap each position with the first later one that pays, again and again until none does; then move on."""
    for route in range(_fill_table(problem, sieve, table, tour, size)):
        place, end = widen(table.start[route]) + 1, widen(table.start[route + 1])
        while place < end:
            partner = _first_partner(problem, sieve, table, tour, place, end)
            if partner < len(tour):
                _swap_places(problem, sieve, table, tour, place, partner)
            else:
                place += 1


@helper
def _fill_table(problem: Problem, sieve: Sieve, table: RouteTable, tour: Array, size: int) -> int:
    route, room, time_left = 0, problem.capacity, problem.limit
    for place in range(1, size):
        before, stop = tour[narrow(place - 1)], tour[narrow(place)]
        if problem.limit < math.inf:
            time_left -= problem.distance[before, stop]
        if stop:
            room, time_left = room - problem.demand[stop], time_left - problem.service
            table.route_at[narrow(place)] = route
            note_place(sieve, before, stop, tour[narrow(place + 1)], place)
        else:
            table.room[route], table.time_left[route], table.start[route + 1] = room, time_left, place
            _note_room(sieve, table, tour, route)
            route, room, time_left = route + 1, problem.capacity, problem.limit
    return route


@helper
def _note_room(sieve: Sieve, table: RouteTable, tour: Array, route: int) -> None:
    free = spare(sieve, table.room[route])
    for place in range(widen(table.start[route]) + 1, widen(table.start[route + 1])):
        customer = tour[narrow(place)]
        sieve.bearable[customer] = sieve.demand[customer] + free


@helper
def _first_partner(problem: Problem, sieve: Sieve, table: RouteTable, tour: Array, place: int, end: int) -> int:
    """The first later position whose swap is feasible and pays, or one beyond the tour."""
    before, customer, after = tour[narrow(place - 1)], tour[narrow(place)], tour[narrow(place + 1)]
    worth_pricing = after != 0 and might_pay_with_next(sieve, before, customer, after, tour[narrow(place + 2)])
    if worth_pricing and _change_with_next(problem, tour, place) < -problem.epsilon:
        return place + 1
    first = len(tour)
    for block in range(len(sieve.place) >> 5):
        allowed = placed_before(sieve, end, block) | might_fit(sieve, customer, block)
        left = might_pay(sieve, before, customer, after, block) & placed_after(sieve, place + 1, block) & allowed
        while left:
            partner = widen(sieve.place[narrow(block * SHORTS + lanes.lowest_bit(left))])
            left &= left - 1
            if _pays(problem, table, tour, place, partner):
                first = min(first, partner)
    return first


@helper
def _change_with_next(problem: Problem, tour: Array, place: int) -> float:
    before, first = tour[narrow(place - 1)], tour[narrow(place)]
    second, after = tour[narrow(place + 1)], tour[narrow(place + 2)]
    distance = problem.distance
    return distance[before, second] + distance[first, after] - distance[before, first] - distance[second, after]


@helper
def _replacement(problem: Problem, tour: Array, place: int, new: int) -> float:
    before, old, after = tour[narrow(place - 1)], tour[narrow(place)], tour[narrow(place + 1)]
    distance = problem.distance
    return distance[new, before] + distance[new, after] - distance[old, before] - distance[old, after]


@helper
def _pays(problem: Problem, table: RouteTable, tour: Array, place: int, partner: int) -> bool:
    first, second = tour[narrow(place)], tour[narrow(partner)]
    here, there = _replacement(problem, tour, place, second), _replacement(problem, tour, partner, first)
    if here + there >= -problem.epsilon:
        return False
    one, other = table.route_at[narrow(place)], table.route_at[narrow(partner)]
    shift = problem.demand[second] - problem.demand[first]
    light = (shift <= table.room[one]) & (-shift <= table.room[other])
    short = (here <= table.time_left[one]) & (there <= table.time_left[other])
    return (one == other) | (light & short)


@helper
def _swap_places(problem: Problem, sieve: Sieve, table: RouteTable, tour: Array, place: int, partner: int) -> None:
    first, second = tour[place], tour[partner]
    one, other = table.route_at[place], table.route_at[partner]
    if partner == place + 1:
        table.time_left[one] -= _change_with_next(problem, tour, place)
    else:
        table.time_left[one] -= _replacement(problem, tour, place, second)
        table.time_left[other] -= _replacement(problem, tour, partner, first)
    tour[place], tour[partner] = second, first
    if one != other:
        shift = problem.demand[second] - problem.demand[first]
        table.room[one] -= shift
        table.room[other] += shift
        _note_room(sieve, table, tour, one)
        _note_room(sieve, table, tour, other)
    for centre in (place, partner):
        for near in range(centre - 1, centre + 2):
            if tour[narrow(near)]:
                note_place(sieve, tour[narrow(near - 1)], tour[narrow(near)], tour[narrow(near + 1)], near)


@kernel
def swap_descent(problem: Problem, sieve: Sieve, ranking: Ranking, table: RouteTable, tour: Array, size: int) -> int:
    """Swap customers of different routes until none pays.

    A useful swap shortens an edge, so a customer need only give way to those nearer to one of its neighbours,
    the nearest first. Returns how many swaps a search in that order considers, without the sieve.
    """
    _fill_table(problem, sieve, table, tour, size)
    improved, considered = True, 0
    while improved:
        improved = False
        for customer in range(1, len(problem.demand)):
            possible = True
            for side in (-1, 1):
                place, partner = widen(sieve.place[customer]), 0
                beside = tour[narrow(place + side)]
                if possible:
                    partner, possible = _nearest_partner(problem, sieve, ranking, table, tour, place, beside)
                if partner:
                    considered += widen(ranking.rank[beside, partner]) + 1
                    _swap_places(problem, sieve, table, tour, place, widen(sieve.place[partner]))
                    improved = True
                else:
                    considered += widen(ranking.nearer[beside, customer])
    return considered


@helper
def _nearest_partner(
    problem: Problem, sieve: Sieve, ranking: Ranking, table: RouteTable, tour: Array, place: int, beside: int
) -> tuple[int, bool]:
    """Of the paying partners nearer to `beside`, the nearest, or 0; and whether any partner pays at all."""
    before, customer, after = tour[narrow(place - 1)], tour[narrow(place)], tour[narrow(place + 1)]
    route, partner, rank, possible = table.route_at[narrow(place)], 0, ranking.nearer[beside, customer], False
    for block in range(len(sieve.place) >> 5):
        apart = placed_before(sieve, table.start[route], block) | placed_after(sieve, table.start[route + 1], block)
        left = might_pay(sieve, before, customer, after, block) & might_fit(sieve, customer, block) & apart
        while left:
            other = narrow(block * SHORTS + lanes.lowest_bit(left))
            left &= left - 1
            if _pays(problem, table, tour, place, sieve.place[other]):
                possible = True
                if ranking.rank[beside, other] < rank:
                    partner, rank = widen(other), ranking.rank[beside, other]
    return partner, possible
