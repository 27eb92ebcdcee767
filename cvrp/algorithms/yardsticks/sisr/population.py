"""Several short anneals, and then children of their results, each annealed where its parents meet."""

import itertools
import math
import statistics
from typing import NamedTuple

import numpy as np

from cvrp.algorithms.yardsticks.sisr.annealer import AnnealTask, Outcome, Prices
from cvrp.algorithms.yardsticks.sisr.crossover import cross
from cvrp.algorithms.yardsticks.sisr.pool import AnnealerPool
from cvrp.kernels.jit import Array

_SMALLEST, _LARGEST = 3, 24
_FOUNDER_EFFORT = 20  # the root of the budget per customer, for each member
_SMALL_INSTANCE = 400  # customers; beyond that, a population takes longer to share out its members' good parts
_FOUNDING_SHARE = 0.4  # of the budget
_LEAST_GIVEN, _MOST_GIVEN = 0.2, 0.5  # the donor's share of a child
_NEIGHBOURHOOD = 250  # in a larger instance, those shares are of this many customers
_CHILD_HEAT = 0.3  # as a share of `hot`
_CHILD_EFFORT = 0.8  # a child's iterations per customer of its region, over the root of the budget per customer
_FIRST_SPACING = 0.4  # as a share of the founders' mean difference


class Member(NamedTuple):
    travel: int
    tour: Array
    prices: Prices
    edges: frozenset[int]


def size_for(budget_per_customer: float, customers: int) -> int:
    """The budget goes evenly into more members and longer anneals. 1 stands for one long anneal."""
    size = round(math.sqrt(budget_per_customer) / _FOUNDER_EFFORT * min(1, _SMALL_INSTANCE / customers))
    return min(size, _LARGEST) if size >= _SMALLEST else 1


def found(pool: AnnealerPool, size: int) -> list[Member]:
    """The feasible results of about `size` anneals from the first solution."""
    start, settings = pool.start, pool.settings
    batches = math.ceil(size / settings.threads)
    founder = AnnealTask(
        tour=start.tour,
        centres=start.tour[start.tour > 0],
        fleet=start.fleet,
        prices=pool.usual,
        schedule=pool.schedule(settings.hot, settings.excess),
        iterations=math.ceil(_FOUNDING_SHARE * pool.iterations_left / (batches * settings.threads)),
        seconds=_FOUNDING_SHARE * pool.seconds_left / batches,
    )
    members: list[Member] = []
    for _ in range(batches):
        members += _feasible(pool, pool.cool(start.network, [founder] * settings.threads))
    return members


def breed(pool: AnnealerPool, members: list[Member]) -> None:
    """Until the budget ends. Members must differ by a number of edges that falls to 0, or they would soon be alike."""
    search, founded = pool.search, pool.search.progress
    spread = statistics.fmean(_difference(one, other) for one, other in itertools.combinations(members, 2))
    effort = math.ceil(_CHILD_EFFORT * math.sqrt(pool.budget_per_customer))
    while search.going and search.progress < 1:
        spacing = _FIRST_SPACING * spread * (1 - search.progress) / (1 - founded)
        for child in _feasible(pool, pool.cool(pool.start.network, _conceive(pool, members, effort))):
            members = survivors([*members, child], spacing)


def survivors(members: list[Member], spacing: float) -> list[Member]:
    """All but one, the best first. The worse of the two most alike goes if they are too close, and else the worst."""
    ranked = sorted(members, key=lambda member: member.travel)
    pairs = itertools.combinations(range(len(ranked)), 2)
    difference, twin = min((_difference(ranked[worse], ranked[better]), worse) for better, worse in pairs)
    del ranked[twin if difference <= spacing else -1]
    return ranked


def _conceive(pool: AnnealerPool, members: list[Member], effort: int) -> list[AnnealTask]:
    """A child for each thread. They get equal iterations, so that no thread waits for long."""
    network = pool.start.network
    share = _LEAST_GIVEN + pool.draw() * (_MOST_GIVEN - _LEAST_GIVEN)
    share *= min(1, _NEIGHBOURHOOD / network.customers)
    children = []
    for _ in range(min(pool.settings.threads, pool.iterations_left)):
        others = list(members)
        receiver = others.pop(pool.draw_below(len(others)))
        donor = others.pop(pool.draw_below(len(others)))
        centre = 1 + pool.draw_below(network.customers)
        children.append((cross(network, receiver.tour, donor.tour, centre, share), receiver.prices))

    regions = sum(len(child.region) for child, _ in children)
    iterations = min(effort * regions, pool.iterations_left) // len(children)
    schedule = pool.schedule(_CHILD_HEAT * pool.settings.hot, excess=0)
    return [
        AnnealTask(child.tour, child.region, pool.start.fleet, prices, schedule, iterations, missing=child.missing)
        for child, prices in children
    ]


def _feasible(pool: AnnealerPool, outcomes: list[Outcome]) -> list[Member]:
    members = []
    for outcome in outcomes:
        if outcome.best is not None:
            pool.offer(outcome.best.tour)
            members.append(Member(*outcome.best, outcome.prices, edges_of(outcome.best.tour)))
    return members


def edges_of(tour: Array) -> frozenset[int]:
    """Each as one number, whichever way it is travelled."""
    tails, heads = tour[:-1].astype(int), tour[1:].astype(int)
    return frozenset((np.minimum(tails, heads) << 16 | np.maximum(tails, heads)).tolist())


def _difference(one: Member, other: Member) -> int:
    return len(one.edges - other.edges)
