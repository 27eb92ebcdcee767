"""Savings with a shape parameter (Paessens 1988). Put your own method in its place."""

import numpy as np


def savings(instance, seed, g=1.0, f=0.0, ties="closer", join_at_a_loss=False):
    """Join routes, the largest saving first. The defaults give Clarke and Wright's."""
    d = instance.distances
    i, j = (stops + 1 for stops in np.triu_indices(instance.customers, 1))
    saved = d[0, i] + d[0, j] - g * d[i, j] + f * abs(d[0, i] - d[0, j])
    order = np.lexsort((d[i, j] if ties == "closer" else -d[i, j], -saved))
    if not join_at_a_loss:
        order = order[saved[order] > 0]

    route_of = {stop: [stop] for stop in range(1, instance.customers + 1)}
    for a, b in zip(i[order].tolist(), j[order].tolist(), strict=True):
        left, right = route_of[a], route_of[b]
        if (
            left is right
            or a not in (left[0], left[-1])
            or b not in (right[0], right[-1])
        ):
            continue
        joined = (left if left[-1] == a else left[::-1]) + (
            right if right[0] == b else right[::-1]
        )
        if fits(instance, joined):
            route_of.update(dict.fromkeys(joined, joined))
    return [route for stop, route in route_of.items() if route[0] == stop]


def fits(instance, route):
    if instance.demands[route].sum() > instance.capacity:
        return False
    limit = instance.route_limit
    return (
        limit is None
        or length(instance, [route]) + instance.service_time * len(route) <= limit
    )


def length(instance, routes):
    return sum(instance.distances[[0, *route], [*route, 0]].sum() for route in routes)


def m4(instance, seed, shape=True, asymmetry=True, ties="closer", join_at_a_loss=False):
    """The best of four pairs (g, f) and four more around it.

    Without `shape`, g is 1, and without `asymmetry`, f is 0.
    """

    def cost(pair):
        return length(instance, solution(pair))

    def solution(pair):
        g, f = pair[0] if shape else 1.0, pair[1] if asymmetry else 0.0
        return savings(instance, seed, g, f, ties, join_at_a_loss)

    g, f = min([(1.0, 0.1), (1.0, 0.5), (1.4, 0.0), (1.4, 0.5)], key=cost)
    return solution(
        min([(g, f), (g - 0.1, f), (g + 0.1, f), (g, f - 0.1), (g, f + 0.1)], key=cost)
    )
