"""`cvrp.solve`: one run of an algorithm or of a user's function, which is not stored."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from cvrp.algorithms import solver
from cvrp.algorithms.parameters import checked_number
from cvrp.algorithms.search import checked_budget
from cvrp.algorithms.solver import Result
from cvrp.model.errors import InputError
from cvrp.model.instance import Instance
from cvrp.runs.own import functions
from cvrp.runs.own.calling import NOTHING_LOST
from cvrp.runs.records import Record
from cvrp.runs.runner import Job, execute


def solve(
    instance: Instance,
    algorithm: str | Callable[..., Any] = "sisr",
    *,
    seed: int = 1,
    iterations: int | None = None,
    seconds: float | None = None,
    threads: int = 1,
    start: Sequence[Sequence[int]] | None = None,
    progress: Callable[[float, float], None] | None = None,
    **parameters: Any,
) -> Result:
    """Solve `instance`. On Ctrl-C, the `KeyboardInterrupt` carries the best so far as `.result`.

    Args:
        instance: From `read`, or made directly.
        algorithm: A name from the algorithm reference, or a function as for `Method`. A function runs in a process
            of its own and keeps to its budget by itself; it shows no progress, and has no best so far.
        seed: The same seed, `iterations` and `threads` give the same routes.
        iterations: The budget. With neither budget, the algorithm's default count applies.
        seconds: A time limit from this call, compilation aside. The first budget to run out ends the run.
        threads: Cores to use (`sisr` and `dsaco` only). `iterations` are counted over all of them.
        start: Feasible routes to improve (`sisr` only).
        progress: Called ten times a second with the share of the budget spent and the best cost.
        parameters: The algorithm's own, such as `router="pso"`.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"solve needs an Instance, not {type(instance).__name__}; get one from cvrp.read")
    seed, (iterations, seconds) = checked_number("seed", seed, int, 0), checked_budget(iterations, seconds)
    budget: dict[str, Any] = {"iterations": iterations, "seconds": seconds}
    if not functions.is_function(algorithm):
        options: dict[str, Any] = {"seed": seed, "threads": threads, "start": start, "progress": progress}
        return solver.solve(instance, str(algorithm), **options, **budget, **parameters)
    function = functions.function_of(algorithm)
    if threads != 1 or start is not None:
        raise InputError(f"{function.name} can be given neither threads nor starting routes; use sisr")
    parameters |= {name: value for name, value in budget.items() if value is not None}
    job = function.first_job(instance, parameters, iterations, seconds)
    return _result_of(job._replace(run=replace(job.run, seed=seed), is_evidence=False))


def _result_of(job: Job) -> Result:
    records: list[Record] = []
    try:
        execute([job], records.append, workers=1, title="")
    except KeyboardInterrupt:
        raise solver.Interrupted(Result([], math.inf, 0, 0.0, [], ("the function had given no routes",))) from None
    except InputError as error:
        raise InputError(str(error).removesuffix(NOTHING_LOST)) from error.__cause__
    record = records[0]
    # Routes without a cost may name customers that do not exist.
    routes, cost = ([], math.inf) if record.cost is None else (record.routes, record.cost)
    trace = [(record.iterations, seconds, best) for _, seconds, best in record.trace]
    return Result(routes, cost, record.iterations, record.seconds, trace, tuple(record.measures.get("faults", ())))
