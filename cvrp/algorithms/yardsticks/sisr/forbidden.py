"""The price of arcs that a matrix forbids, by `inf` or by a cost far above all others.

At their real cost such arcs wall the search in. So it starts with them no dearer than the longest ordinary arc, and
their price rises in stages.
"""

DEAREST = 1000
_PRICES = (1, 1, 1, 1, 1.5, 2, 4, 10, 100, DEAREST)  # for each tenth of the budget


def price_at(progress: float) -> float:
    """In longest ordinary arcs."""
    return _PRICES[min(int(progress * len(_PRICES)), len(_PRICES) - 1)]
