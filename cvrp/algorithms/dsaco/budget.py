"""One budget for ACO-P, SACO and DSACO, whose iterations are very different amounts of work."""

from typing import Any

from cvrp.algorithms.parameters import checked_number
from cvrp.model.instance import Instance

ENDLESS = 10**9  # iterations, in runs that another budget ends


def step_budget(steps: float) -> dict[str, Any]:
    """Keywords for a `Method` of `aco-p`, `saco` or `dsaco`, which end its run after about so many steps.

    A step is an ant's choice of a customer, a move of the annealing, or ten swaps considered. The run also ends at
    the best known cost.
    """
    checked_number("steps", steps, float, 0)

    def effort(instance: Instance) -> int:
        return max(1, int(steps // (instance.customers * (instance.customers + 1))))  # in iterations of ACO-P

    def target(instance: Instance) -> float | None:
        return instance.best_known and round(instance.best_known + 0.005, 3)

    return {"iterations": ENDLESS, "effort": effort, "target": target}
