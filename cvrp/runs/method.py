"""A method: an algorithm with its settings."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from cvrp.algorithms import code, registry
from cvrp.algorithms.search import checked_budget
from cvrp.model.instance import Instance
from cvrp.runs.instances import rounded
from cvrp.runs.own import functions
from cvrp.runs.own.arguments import BUDGETS, keywords_of
from cvrp.runs.records import Run
from cvrp.runs.runner import Job


class Method:
    """An algorithm with its settings, for `experiment`. Every value may be a function of the instance.

    Args:
        algorithm: A name from the algorithm reference; a function `(instance, seed, ...) -> routes` or its address
            `"mine.py:solve"`; or one of the book's plain programs, such as `"plain:dacs3"`.
        iterations: Its budget. A method with either budget of its own ignores both of the experiment's.
        seconds: Its time limit, in processor time. Timed runs cannot be replayed.
        rounding: The distances that it searches with, if not the instance's own. Its cost is still
            measured by the instance's rule.
        parameters: The algorithm's own, such as `t0=5`. A function gets them, and its budgets, as keywords.
            `deterministic=True` says that a function's seed has no part in its result, so that one run is enough.
            A second seed puts that to the test. It is passed on only if the function takes it.
    """

    def __init__(
        self, algorithm: Any, /, *, iterations: Any = None, seconds: Any = None, rounding: Any = None, **parameters: Any
    ) -> None:
        self.algorithm, self.parameters = algorithm, parameters
        self.iterations, self.seconds, self.rounding = iterations, seconds, rounding
        self._refuse_misspelt()  # here, before any run

    def _refuse_misspelt(self) -> None:
        settings = {name: value for name, value in self._settings().items() if name != "rounding"}
        if callable(self.algorithm):
            keywords_of(self.algorithm).taken(functions.name_of(self.algorithm), settings)
        elif functions.is_function(self.algorithm):
            function = functions.function_of(self.algorithm)
            function.keywords.taken(function.name, settings)
        else:
            fixed = {name: value for name, value in self.parameters.items() if not callable(value)}
            registry.find(self.algorithm).configure(fixed)

    def changed(self, **changes: Any) -> "Method":
        """A copy with some settings replaced."""
        return Method(self.algorithm, **self._settings() | changes)

    def _settings(self) -> dict[str, Any]:
        general = {"iterations": self.iterations, "seconds": self.seconds, "rounding": self.rounding}
        return {name: value for name, value in general.items() if value is not None} | self.parameters

    def __repr__(self) -> str:
        shown = [f"{name}={'…' if callable(value) else repr(value)}" for name, value in self._settings().items()]
        return f"Method({', '.join([repr(self.algorithm), *shown])})"


def as_method(method: Any) -> Method:
    return method if isinstance(method, Method) else Method(method)


def value_on(instance: Instance, setting: Any) -> Any:
    return setting(instance) if callable(setting) else setting


def planner(method: Method, iterations: Any, seconds: Any) -> Callable[[Instance, Iterable[int]], list[Job]]:
    """What gives the method's jobs on an instance. A function is read once for all, so that they share workers."""
    function = functions.function_of(method.algorithm) if functions.is_function(method.algorithm) else None
    if function is None:
        code.refuse_stale(method.algorithm)
    if own := [name for name in BUDGETS if getattr(method, name) is not None]:
        iterations, seconds = method.iterations, method.seconds

    def jobs(instance: Instance, seeds: Iterable[int]) -> list[Job]:
        count, limit = checked_budget(value_on(instance, iterations), value_on(instance, seconds))
        searched = rounded(instance, value_on(instance, method.rounding) or instance.rounding)
        parameters = {name: value_on(instance, value) for name, value in method.parameters.items()}
        if function:
            budgets = {"iterations": count, "seconds": limit}
            parameters |= {name: budgets[name] for name in own if budgets[name] is not None}
            first = function.first_job(searched, parameters, count, limit)
        else:
            first = _first_job(method.algorithm, searched, parameters, count, limit)
        return [first._replace(run=replace(first.run, seed=seed)) for seed in seeds]

    return jobs


def _first_job(
    algorithm: str, instance: Instance, parameters: dict[str, Any], iterations: int | None, seconds: float | None
) -> Job:
    if iterations is None and seconds is None:
        iterations = registry.find(algorithm).iterations(instance.customers)
    run = Run.plan(
        algorithm,
        parameters,
        instance=instance.name,
        fingerprint=instance.fingerprint,
        rounding=instance.rounding,
        seed=0,
        iterations=iterations,
        seconds=seconds,
    )
    return Job(run, instance)


def refuse_unsuited(job: Job) -> None:
    if not job.run.is_outside:
        registry.find(job.run.algorithm).refuse_unsuited(job.instance)
