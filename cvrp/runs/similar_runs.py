"""The book's stored runs that are most like a given one, and what they suggest about it."""

import math
import re
from collections import defaultdict
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from cvrp.algorithms.dsaco.budget import ENDLESS
from cvrp.runs import store
from cvrp.runs.records import Record, Run
from cvrp.runs.runner import Job

_GROWTH = 1.5  # an iteration's time grows about as the customers to this power
_SECONDS = re.compile(rb'"feasible":\w+,"iterations":\d+,"seconds":([^,]+)')


class _Setting(NamedTuple):
    run: Run  # one of its runs
    seconds: float  # their mean


class _Kind(NamedTuple):
    fingerprint: str
    customers: int
    budget: bool | None  # whether it is endless


def expected_seconds(job: Job) -> float | None:
    """Those of the most similar setting, scaled to the job's size and budget. None for a user's method."""
    run, customers = job.run, job.instance.customers
    if run.is_outside and not run.is_plain:
        return None
    settings = _settings_of(run.name, tuple(store.book_files("", retired=False)))
    # A plain program's default budget is not known to us, so such a run is no measure for one with a count.
    kinds = [kind for kind in settings if (kind.budget is None) == (run.iterations is None)]
    if not kinds:
        return None
    kind = min(kinds, key=lambda one: _kinds_distance(job, one))
    similar = min(settings[kind], key=lambda one: _settings_distance(run, one.run))
    growth = 0 if run.parameters.get("evaluations") else _GROWTH
    return similar.seconds * _budget(run) / _budget(similar.run) * (customers / kind.customers) ** growth


@cache
def _settings_of(name: str, files: tuple[Path, ...]) -> dict[_Kind, list[_Setting]]:
    """Only one line of each setting is parsed, since every experiment with a missing run asks."""
    lines = defaultdict(list)
    for line, _ in store.lines_with([f'"name":"{name}"' if ":" in name else f'"algorithm":"{name}"'], files):
        lines[re.sub(rb'"seed":\d+', b"", line.partition(b',"routes":')[0])].append(line)
    settings = defaultdict(list)
    for same in lines.values():
        record = Record.from_line(same[0], "")
        if record.routes and not (run := record.run).seconds:
            is_endless = None if run.iterations is None else run.iterations == ENDLESS
            kind = _Kind(run.fingerprint, sum(map(len, record.routes)), is_endless)
            settings[kind].append(_Setting(run, fmean(float(_SECONDS.findall(line)[0]) for line in same)))
    return settings


def _budget(run: Run) -> float:
    if run.iterations == ENDLESS:
        return run.parameters.get("effort") or run.parameters.get("evaluations") or ENDLESS
    return run.iterations or 1


def _kinds_distance(job: Job, kind: _Kind) -> tuple[bool, bool, float]:
    other_budget = bool(kind.budget) != (job.run.iterations == ENDLESS)
    return other_budget, kind.fingerprint != job.run.fingerprint, abs(math.log(job.instance.customers / kind.customers))


def _settings_distance(ours: Run, theirs: Run) -> float:
    differing = len(ours.changed.items() ^ theirs.changed.items())
    return differing + abs(math.log(_budget(ours) / _budget(theirs))) / 10
