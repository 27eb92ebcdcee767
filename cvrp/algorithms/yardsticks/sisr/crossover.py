"""A child of two solutions: the donor's routes around a random customer, and the receiver's elsewhere."""

from typing import NamedTuple

import numpy as np

from cvrp.algorithms.yardsticks.sisr.network import Network
from cvrp.kernels.jit import Array

_LEAST_ROUTES = 2  # that a donor gives, if both parents have more


class Child(NamedTuple):
    tour: Array
    missing: Array  # the customers who are in none of its routes
    region: Array  # the customers of those routes of the receiver that it does not have whole


def joined(tours: list[Array]) -> Array:
    return np.concatenate([tours[0], *(tour[1:] for tour in tours[1:])])


def route_numbers(tour: Array) -> Array:
    """The route of each stop of `tour[1:]`, so a route ends with its depot."""
    return np.cumsum(tour[:-1] == 0) - 1


def routes_by_distance(network: Network, tour: Array, centre: int) -> Array:
    """The routes' numbers, by the mean distance of their customers from `centre`."""
    route, stops = route_numbers(tour), tour[1:]
    total = np.bincount(route, network.distance[centre][stops] * (stops > 0))
    return np.argsort(total / np.bincount(route, stops > 0), kind="stable")


def cross(network: Network, receiver: Array, donor: Array, centre: int, share: float) -> Child:
    """The donor gives `share` of its routes. As many of the receiver's, those most like them, are dissolved."""
    stops, route = receiver[1:], route_numbers(receiver)
    nearest_first = routes_by_distance(network, donor, centre)
    wanted = max(_LEAST_ROUTES, round(share * len(nearest_first)))
    count = max(1, min(wanted, len(nearest_first) - 1, route[-1]))
    given = donor[1:][np.isin(route_numbers(donor), nearest_first[:count])]

    is_given = np.isin(stops, given) & (stops > 0)
    sizes, lost = np.bincount(route, stops > 0), np.bincount(route, is_given)
    dissolved = lost == sizes
    dissolved[np.argsort(-lost / sizes, kind="stable")[:count]] = True
    return Child(
        tour=np.concatenate([receiver[:1], given, stops[~dissolved[route] & ~is_given]]),
        missing=stops[dissolved[route] & ~is_given & (stops > 0)],
        region=stops[(dissolved | (lost > 0))[route] & (stops > 0)],
    )
