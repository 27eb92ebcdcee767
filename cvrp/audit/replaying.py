"""Doing stored runs again, to see whether today's code gives their routes."""

import json
import random
import sys
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

from cvrp.algorithms import code
from cvrp.runs.instances import instance_of
from cvrp.runs.own.functions import replay_of
from cvrp.runs.records import Record
from cvrp.runs.runner import available_cores, execute

Item = TypeVar("Item")
Stored = tuple[Record, Path]  # a record, and the folder that has its instance if the catalogue does not


@dataclass
class Replays:
    """What has come of them so far. It outlasts an interruption."""

    workers: int | None
    scheduler: str | None
    done: set[str] = field(default_factory=set)  # the stored runs' ids
    faults: list[str] = field(default_factory=list)

    def do(self, queue: list[Stored], deadline: float | None = None) -> None:
        # Whatever code made them, today's must give them again.
        runs = [
            (replace(record.run, code=code.edit_of(record.run.algorithm)), record, store) for record, store in queue
        ]
        stored = defaultdict(list)
        for run, record, _ in runs:
            stored[run.id].append(record)
        jobs = [replay_of(run, instance_of(run, store)) for run, _, store in runs]
        title = "replays" if deadline is None else ""  # a bar would count toward runs that there is no time for
        execute(jobs, lambda new: self._compare(stored[new.run.id], new), self.workers, self.scheduler, title, deadline)

    def _compare(self, records: list[Record], replayed: Record) -> None:
        for record in records:
            if how := difference(record, replayed):
                self.faults.append(f"{record}: the replay {how}")
            self.done.add(record.run.id)


def difference(record: Record, replayed: Record) -> str:
    """In the routes, or in the work, on which comparisons at equal budgets rest. Measures may come and go."""
    if replayed.routes != record.routes:
        return f"gives other routes, of cost {replayed.cost} for {record.cost}"
    if replayed.best_iteration != record.best_iteration:
        return f"finds them in iteration {replayed.best_iteration}"
    if replayed.iterations != record.iterations:
        return f"does {replayed.iterations:,} iterations, not {record.iterations:,}"
    for name, value in json.loads(json.dumps(replayed.measures)).items():
        if record.measures.get(name, value) != value:
            return f"measures {name} as {value!s:.60}, not {record.measures[name]!s:.60}"
    return ""


def no_longer_than(seconds: float, candidates: list[Stored]) -> list[Stored]:
    short = [(record, store) for record, store in candidates if record.seconds <= seconds]
    if left_out := len(candidates) - len(short):
        print(f"Not replaying the {left_out:,} run(s) that took more than {seconds:g} s", file=sys.stderr)
    return short


def sample(candidates: list[Stored], count: int | None) -> list[Stored]:
    """Random runs, taken from each algorithm in turn. Every audit draws others."""
    return in_turns(candidates, lambda pair: pair[0].run.name)[:count]


def in_turns(items: list[Item], kind_of: Callable[[Item], str]) -> list[Item]:
    """In a random order, in which the kinds take turns."""
    turns: Counter[str] = Counter()

    def turn(item: Item) -> int:
        turns[kind_of(item)] += 1
        return turns[kind_of(item)]

    return sorted(random.sample(items, len(items)), key=turn)


def replay(chosen: list[Stored], workers: int | None, scheduler: str | None) -> list[str]:
    if not chosen:
        return []
    stored = {record.run.id: record for record, _ in chosen}
    minutes = sum(record.seconds for record in stored.values()) / 60 / (workers or available_cores())
    algorithms = ", ".join(sorted({record.run.name for record in stored.values()}))
    print(f"Replaying {len(chosen):,} runs of {algorithms}: about {minutes:.1f} minutes", file=sys.stderr)
    replays = Replays(workers, scheduler)
    replays.do(sorted(chosen, key=lambda pair: -pair[0].seconds))  # so that no worker ends long after the others
    undone = len(stored.keys() - replays.done)
    return replays.faults + [f"{undone:,} of the {len(stored):,} replays were not done"] * bool(undone)
