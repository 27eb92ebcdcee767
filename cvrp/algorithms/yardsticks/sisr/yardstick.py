"""The yardstick: slack induction by string removals (Christiaens and Vanden Berghe, 2020), with a population.

The chapter "All on one scale" lists where it departs from the published method.
"""

from concurrent.futures import ThreadPoolExecutor

from cvrp.algorithms.search import Search
from cvrp.algorithms.yardsticks.sisr import population
from cvrp.algorithms.yardsticks.sisr.long_anneal import anneal_at_length
from cvrp.algorithms.yardsticks.sisr.pool import AnnealerPool
from cvrp.algorithms.yardsticks.sisr.settings import Sisr
from cvrp.algorithms.yardsticks.sisr.start import begin, offer
from cvrp.model.instance import Instance


def run(instance: Instance, settings: Sisr, search: Search) -> None:
    start = begin(instance, search)
    with ThreadPoolExecutor(settings.threads) as executor:
        pool = AnnealerPool(instance, settings, search, start, executor)
        size = population.size_for(pool.budget_per_customer, instance.customers)
        # Where arcs are forbidden their price rises over the whole run, so it takes one anneal.
        members = population.found(pool, size) if size > 1 and start.longest_ordinary is None else []
        if len(members) > 1:
            population.breed(pool, members)
        else:
            anneal_at_length(pool, start.tour, pool.usual)
    if search.best is None and len(start.fallback) > len(start.tour):
        offer(instance, search, start.fallback)  # reported as breaking the fleet limit
