"""The book's stored runs that are most like a given one, and what they suggest about it."""

import math
import re
from collections import defaultdict
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from cvrp.algorithms.dsaco.budget import ENDLESS
from cvrp.runs import store
from cvrp.runs.records import Record, Run
from cvrp.runs.runner import Job

_GROWTH = 1.5  # an iteration's time grows about as the customers to this power
_SECONDS = re.compile(rb'"feasible":\w+,"iterations":\d+,"seconds":([^,]+)')

_Changes = frozenset[tuple[str, Any]]  # of parameters from their defaults


class _Setting(NamedTuple):
    run: Run  # one of its runs
    seconds: float  # their mean
    customers: int


def expected_seconds(job: Job) -> float | None:
    """Those of the most similar setting, scaled to the job's size and budget. None for a user's method.

    Parameters count first: one switch can change an iteration's time tenfold, while size can be allowed for.
    """
    run, customers = job.run, job.instance.customers
    if run.is_outside and not run.is_plain:
        return None
    by_budget = _settings_of(run.name, tuple(store.book_files("", retired=False)))
    if not (settings := by_budget.get(_kind_of_budget(run))):
        return None
    ours = frozenset(run.changed.items())
    differing = {changes: len(changes ^ ours) for changes in settings}
    fewest = min(differing.values())
    alike = [one for changes, count in differing.items() if count == fewest for one in settings[changes]]
    similar = min(alike, key=lambda one: _distance(job, one))
    growth = 0 if run.parameters.get("evaluations") else _GROWTH
    return similar.seconds * _budget(run) / _budget(similar.run) * (customers / similar.customers) ** growth


@cache
def _settings_of(name: str, files: tuple[Path, ...]) -> dict[str, dict[_Changes, list[_Setting]]]:
    """By their kind of budget. Only one line of each is parsed, since every experiment with a missing run asks."""
    lines = defaultdict(list)
    for line, _ in store.lines_with([f'"name":"{name}"' if ":" in name else f'"algorithm":"{name}"'], files):
        lines[re.sub(rb'"seed":\d+', b"", line.partition(b',"routes":')[0])].append(line)
    settings: dict[str, dict[_Changes, list[_Setting]]] = defaultdict(lambda: defaultdict(list))
    for same in lines.values():
        record = Record.from_line(same[0], "")
        if record.routes and not (run := record.run).seconds:
            seconds = fmean(float(_SECONDS.findall(line)[0]) for line in same)
            setting = _Setting(run, seconds, sum(map(len, record.routes)))
            settings[_kind_of_budget(run)][frozenset(run.changed.items())].append(setting)
    return settings


def _kind_of_budget(run: Run) -> str:
    """A run with one kind is no measure for a run with another."""
    if run.iterations is None:
        return "a plain program's own"
    return "work" if run.iterations == ENDLESS else "iterations"


def _budget(run: Run) -> float:
    if run.iterations == ENDLESS:
        return run.parameters.get("effort") or run.parameters.get("evaluations") or ENDLESS
    return run.iterations or 1


def _distance(job: Job, other: _Setting) -> tuple[bool, float, float]:
    in_size = abs(math.log(job.instance.customers / other.customers))
    return job.run.fingerprint != other.run.fingerprint, in_size, abs(math.log(_budget(job.run) / _budget(other.run)))
