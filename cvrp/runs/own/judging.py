"""The record of somebody else's routes, which face our check."""

import math

import numpy as np

from cvrp.model.feasibility import check
from cvrp.model.instance import Instance
from cvrp.runs.own.calling import Answer
from cvrp.runs.records import TRACE_POINTS, Record, Run, processor, versions

_MOST_FAULTS = 3


def own_run(kind: str, name: str, digest: str, instance: Instance, seed: int, seconds: float | None) -> Run:
    parameters = {"name": name, "digest": digest}
    return Run(instance.name, instance.fingerprint, instance.rounding, kind, 1, parameters, seed, None, seconds)


def record_of(run: Run, instance: Instance, answer: Answer) -> Record:
    routes = [route for route in answer.routes if route]
    if answer.fault:
        cost, faults = math.nan, [answer.fault]
    else:
        verdict = check(instance, routes)
        cost, faults = verdict.cost, list(verdict.faults[:_MOST_FAULTS])
    seconds = round(answer.seconds, 4)
    trace = [] if faults else _trace(answer, cost)
    return Record(
        run=run,
        routes=routes,
        cost=cost if routes and math.isfinite(cost) else None,
        feasible=not faults,
        iterations=answer.iterations,
        seconds=seconds,
        best_iteration=answer.iterations,
        best_seconds=trace[-1][1] if trace else seconds,
        trace=trace,
        measures={"faults": faults} if faults else {},
        versions=versions() | (answer.files or {}),
        cpu=processor(),
    )


def _trace(answer: Answer, cost: float) -> list[list[float]]:
    """What the function reported, down to the cost that we checked. It tells no iteration, so all get the last."""
    reported, hair = answer.improvements, 1e-6 * cost  # it may add up in single precision
    reached = next((at for at, claimed in reported if abs(claimed - cost) <= hair), answer.seconds)
    points = [*(point for point in reported if point[1] > cost + hair), (reached, cost)]
    kept = np.linspace(0, len(points) - 1, min(len(points), TRACE_POINTS)).round().astype(int)
    return [[answer.iterations, round(points[index][0], 4), round(points[index][1], 4)] for index in kept]
