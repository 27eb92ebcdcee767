"""The book's stored runs that are most like a given one, and what they suggest about it."""

import math
import re
from collections import defaultdict
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cvrp.algorithms.dsaco.budget import ENDLESS
from cvrp.runs import store
from cvrp.runs.records import Record, Run
from cvrp.runs.runner import Job

_GROWTH = 1.5  # an iteration's time grows about as the customers to this power
_WORK = re.compile(rb'"feasible":\w+,"iterations":(\d+),"seconds":([^,]+)')


class Similar(NamedTuple):
    """One of a setting's records, and their means, scaled to the size and budget of the run in question."""

    record: Record
    iterations: float
    seconds: float


def similar_to(job: Job) -> Similar | None:
    """None for a user's method, of which we know nothing."""
    run, customers = job.run, job.instance.customers
    if run.is_outside and not run.is_plain:
        return None
    settings = _settings_of(run.name, tuple(store.book_files("")))
    # A plain program's default budget is not known to us, so such a run is no measure for one with a count.
    kinds = [kind for kind in settings if (kind.budget is None) == (run.iterations is None)]
    if not kinds:
        return None
    kind = min(kinds, key=lambda one: _kinds_distance(job, one))
    record, iterations, seconds = min(settings[kind], key=lambda one: _settings_distance(run, one.record.run))
    more = _budget(run) / _budget(record.run)
    seconds *= more * (customers / kind.customers) ** _GROWTH
    return Similar(record, min(iterations * more, run.iterations or math.inf), seconds)


class _Kind(NamedTuple):
    fingerprint: str
    customers: int
    budget: bool | None  # whether it is endless


@cache
def _settings_of(name: str, files: tuple[Path, ...]) -> dict[_Kind, list[Similar]]:
    """Only one line of each setting is parsed, since every experiment with a missing run asks."""
    lines = defaultdict(list)
    for line, _ in store.lines_with([f'"name":"{name}"' if ":" in name else f'"algorithm":"{name}"'], files):
        lines[re.sub(rb'"seed":\d+', b"", line.partition(b',"routes":')[0])].append(line)
    settings = defaultdict(list)
    for same in lines.values():
        record = Record.from_line(same[0], "")
        if record.routes and not (run := record.run).seconds:
            means = np.array([_WORK.findall(line)[0] for line in same], dtype=float).mean(axis=0)
            is_endless = None if run.iterations is None else run.iterations == ENDLESS
            settings[_Kind(run.fingerprint, sum(map(len, record.routes)), is_endless)].append(
                Similar(record, *means.tolist())
            )
    return settings


def _budget(run: Run) -> float:
    return (run.parameters.get("effort") or ENDLESS) if run.iterations == ENDLESS else run.iterations or 1


def _kinds_distance(job: Job, kind: _Kind) -> tuple[bool, bool, float]:
    other_budget = bool(kind.budget) != (job.run.iterations == ENDLESS)
    return other_budget, kind.fingerprint != job.run.fingerprint, abs(math.log(job.instance.customers / kind.customers))


def _settings_distance(ours: Run, theirs: Run) -> float:
    differing = len(ours.changed.items() ^ theirs.changed.items())
    return differing + abs(math.log(_budget(ours) / _budget(theirs))) / 10
