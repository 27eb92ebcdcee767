"""`cvrp.experiment`: methods on instances, doing only the runs that no store has."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from cvrp.algorithms.parameters import checked_number
from cvrp.model.errors import InputError
from cvrp.model.instance import Instance
from cvrp.runs import pricing, store
from cvrp.runs.frames import frame_of, labelled_records
from cvrp.runs.instances import keep_beside, read_all
from cvrp.runs.labelling import Batch, labels_of, save_labels, told_apart
from cvrp.runs.ledger import Declined, Ledger, MissingRuns, Mode, session
from cvrp.runs.method import Method, planner, refuse_unsuited, value_on
from cvrp.runs.own import functions
from cvrp.runs.own.solution_files import Folder, folder_at
from cvrp.runs.records import FUNCTION, Record, Run
from cvrp.runs.runner import Job, execute, stopping_in_a_line

Source = str | os.PathLike[str] | Instance

_MOST_RUNS = 1_000_000
_LAST_SEED = 2**31 - 1 - _MOST_RUNS  # outside solvers take 32-bit seeds


def experiment(
    methods: Mapping[str, Any] | Iterable[Any] | Any,
    instances: Source | Iterable[Source],
    runs: int | Callable[[Instance], int] = 1,
    seed: int = 1,
    *,
    iterations: int | Callable[[Instance], int] | None = None,
    seconds: float | Callable[[Instance], float] | None = None,
    skip_unsuited: bool = False,
    title: str = "",
    name: str | None = None,
    store: str | os.PathLike[str] | None = None,
    fresh: bool | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """Run every method on every instance, and give a DataFrame with a row per run.

    Only runs that neither your store nor the book's has are done, in parallel. It first says what they will cost,
    and above ten minutes it asks, in a terminal or in JupyterLab. Each is stored as it ends, so after Ctrl-C or a
    crash the same call finishes the rest. Once a `Chapter` is open, it supplies the defaults of the last five
    arguments.

    Args:
        methods: A mapping from labels to methods, or a list of methods. A method is a `Method`, an algorithm's
            name, a function `(instance, seed) -> routes` or its address `"mine.py:function"`, or a folder of
            `NAME.sol` files.
        instances: Catalogue names, paths or instances.
        runs: How many on each instance. Like a budget, it may be a function of the instance.
        seed: The first seed; runs count up from it.
        iterations: The budget of methods that have none of their own; by default the algorithm's.
        seconds: Their limit of processor time. A function is given either budget if it has an argument of that name.
        skip_unsuited: Leave out a method where it cannot run, and list why in `.attrs["left_out"]`.
        title: Tells this experiment's rows from others in `load_runs`, as the column `experiment`.
        name: Runs go into `NAME.jsonl`; by default `experiment.jsonl`.
        store: The folder of that file; by default `cvrp-results/runs`.
        fresh: Ignore the book's stored runs, though not your own.
        workers: The number of processes; by default one per core, within a container's quota.
        scheduler: The address of a Dask scheduler, to use in their place.
    """
    given = {"name": name, "store": store, "fresh": fresh, "workers": workers, "scheduler": scheduler}
    ledger = _ledger({key: value for key, value in given.items() if value is not None})
    plan = planned(methods, read_all(instances), runs, seed, iterations, seconds)
    return carry_out([batch._replace(title=str(title)) for batch in plan], ledger, skip_unsuited)


def planned(
    methods: Any, problems: list[Instance], runs: Any, seed: int, iterations: Any = None, seconds: Any = None
) -> list[Batch]:
    seed = checked_number("seed", seed, int, 0, _LAST_SEED)
    plan = []
    for label, method in _labelled(methods).items():
        jobs = (
            planner(method, iterations, seconds) if isinstance(method, Method) else partial(method.jobs, among=problems)
        )
        for instance in problems:
            seeds = range(seed, seed + checked_number("runs", value_on(instance, runs), int, 1, _MOST_RUNS))
            plan.append(Batch(label, instance, jobs(instance, seeds)))
    return plan


@stopping_in_a_line()
def carry_out(plan: list[Batch], ledger: Ledger | None = None, skip_unsuited: bool = False) -> pd.DataFrame:
    ledger = ledger or _ledger({})
    session.stores[ledger.name] = ledger.store
    renewed = functions.renewer(ledger.store)

    def of_todays_code(batches: list[Batch]) -> list[Batch]:
        return [batch._replace(jobs=list(map(renewed, batch.jobs))) for batch in batches]

    current, waiting = told_apart(of_todays_code(plan), ledger), of_todays_code(ledger.planned)
    if session.mode is Mode.AUDIT:
        current, waiting = _as_labelled(current, ledger), []
    try:
        records, left_out = _collect(current + waiting, ledger, skip_unsuited)
    except store.Overtaken:  # the store now tells which ids are those of today's code
        return carry_out(plan, ledger, skip_unsuited)
    labels = [] if session.mode is Mode.PLAN else labels_of(current, records, ledger)
    problems = {batch.instance.name: f"{batch.instance.fingerprint} {batch.instance.rounding}" for batch in plan}
    frame = frame_of(labels, records, ledger.name)
    frame["problem"] = frame["instance"].map(problems)
    frame.attrs["left_out"] = left_out
    save_labels(labels, ledger)
    return frame


def _as_labelled(plan: list[Batch], ledger: Ledger) -> list[Batch]:
    """An audit is of the runs that a user's function gave, whatever its code is today."""

    def key(title: str, reading: str, method: str, run: Run) -> str:
        return repr([title, reading, method, run.name, run.fingerprint, run.seed, run.seconds, run.arguments])

    if not any(job.run.algorithm == FUNCTION and not job.run.is_plain for batch in plan for job in batch.jobs):
        return plan
    labels, records = labelled_records(ledger.store, ledger.name)
    made = {key(one.experiment, one.reading, one.method, records[one.id].run): records[one.id].run for one in labels}

    def as_made(batch: Batch, job: Job) -> Job:
        run = made.get(key(batch.title, batch.reading, batch.method, job.run))
        return job._replace(run=run) if run and run.algorithm == FUNCTION and not run.is_plain else job

    return [batch._replace(jobs=[as_made(batch, job) for job in batch.jobs]) for batch in plan]


def _ledger(given: dict[str, Any]) -> Ledger:
    if session.ledger is None or "name" in given or "store" in given:
        apart: dict[str, Any] = {"groups": {}, "references": {}, "settings": {}, "planned": [], "edited": set()}
        return replace(session.ledger or Ledger(), **apart, **given)
    return replace(session.ledger, **given)  # shares the chapter's groups


def _labelled(methods: Any) -> dict[str, Method | Folder]:
    if not isinstance(methods, Mapping):
        listed = methods if isinstance(methods, list | tuple) else [methods]
        methods = {}
        for method in listed:
            named = method.algorithm if isinstance(method, Method) else method
            label = getattr(named, "__name__", str(named))
            if methods.setdefault(label, method) != method:
                raise InputError(f"two methods would be labelled {label}; give a mapping from labels to methods")
    resolved = {}
    for label, method in methods.items():
        resolved[str(label)] = method if isinstance(method, Method) else folder_at(method) or Method(method)
    return resolved


def stored(runs: Iterable[Run], ledger: Ledger | None = None) -> dict[str, Record]:
    ledger = ledger or _ledger({})
    books = [] if ledger.fresh else store.book_files(ledger.name)
    return store.find_runs(runs, [*store.files_in(ledger.store, ledger.name), *books])


def _collect(plan: list[Batch], ledger: Ledger, skip_unsuited: bool) -> tuple[dict[str, Record], list[str]]:
    """The planned runs' records by id, and the reasons for those that cannot be had."""
    runs = [job.run for batch in plan for job in batch.jobs]
    ledger.edited.update(run.algorithm for run in runs if run.code)
    records = stored(runs, ledger)

    missing, left_out = [], []
    for batch in plan:
        label, instance, jobs = batch[:3]
        lacking = [job for job in jobs if job.run.id not in records]
        try:
            if not jobs:
                raise InputError(f"{label} has no solution file for {instance.name}")
            if lacking:
                refuse_unsuited(lacking[0])
            missing += [(batch, job) for job in lacking]
        except InputError as error:
            if not skip_unsuited:
                raise
            left_out.append(str(error))
    if missing and session.mode is Mode.AUDIT:
        lines = [f"{ledger.name}.jsonl lacks {job.run} ({batch.method})" for batch, job in missing]
        raise MissingRuns("\n".join(dict.fromkeys(lines)))
    if missing and session.mode is Mode.PLAN:
        session.missing |= {job.run.id: job for _, job in missing}
    elif missing:
        records |= _perform([job for _, job in missing], ledger)
    return records, list(dict.fromkeys(left_out))


def _perform(jobs: list[Job], ledger: Ledger) -> dict[str, Record]:
    if not pricing.agreed(pricing.price_of(jobs, ledger)):
        raise Declined(f"Nothing was run. {ledger.advice}")
    for instance in {job.instance.fingerprint: job.instance for job in jobs}.values():
        keep_beside(instance, ledger.store)
    target, records = store.Appender(ledger.store / f"{ledger.name}.jsonl"), {}
    by_seed = sorted(jobs, key=lambda job: job.run.seed)  # so an interrupted experiment has whole tables of fewer runs

    def finished(record: Record) -> None:
        records[record.run.id] = target.add(record)

    execute(by_seed, finished, ledger.workers, ledger.scheduler, ledger.name)
    return records
