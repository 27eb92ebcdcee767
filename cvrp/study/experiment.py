"""An experiment: which runs a page needs, and their records once they exist."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self

import pandas as pd

from cvrp.algorithms import registry
from cvrp.algorithms.parameters import checked_number
from cvrp.model.errors import InputError
from cvrp.study import project
from cvrp.study.display import Table, slug
from cvrp.study.records import Record, Run
from cvrp.study.runner import execute
from cvrp.study.store import Store
from cvrp.study.subjects import Subject

PILOT_OFFSET = 1000  # pilot seeds lie this far above those of the tables
_COLUMNS = ["variant", "instance", "seed", "cost", "vehicles", "seconds", "best_seconds", "best_iteration", "record"]


@dataclass(frozen=True)
class Variant:
    """One algorithm with one setting, to be run on several instances and seeds."""

    label: str
    algorithm: str
    parameters: dict[str, Any] = field(default_factory=dict)
    runs: int | None = None  # at most this many; by default the experiment's number
    subjects: list[Subject] | None = None  # by default the experiment's
    pilot: bool = False
    iterations: int | Callable[[Subject], int] | None = None  # by default the algorithm's
    seconds: Callable[[Subject], float] | None = None
    rounding: str | None = None
    per_instance: Callable[[Subject], dict[str, Any]] | None = None  # facts such as a fleet size; never tuning


class Planned(NamedTuple):
    label: str
    subject: Subject
    run: Run


@dataclass(kw_only=True)
class Experiment:
    """Its fields are the parameters of its notebook."""

    name: ClassVar[str]

    instances: list[str]
    runs: int
    seed: int

    def __post_init__(self) -> None:
        self.instances = self.names_in("instances", self.instances)
        self.runs = checked_number("runs", self.runs, int, 1, PILOT_OFFSET)
        self.seed = checked_number("seed", self.seed, int, 0, 2**31 - 2 * PILOT_OFFSET)
        self.records: dict[tuple[Any, ...], Record] = {}

    @staticmethod
    def names_in(parameter: str, given: Any, empty_allowed: bool = False) -> list[str]:
        names = [given] if isinstance(given, str | Path) else given
        if not isinstance(names, list | tuple) or not (names or empty_allowed):
            raise InputError(f"{parameter} must be a name or a list of names, not {given!r}")
        return list(dict.fromkeys(map(str, names)))

    def variants(self) -> Iterable[Variant]:
        raise NotImplementedError

    def subject(self, source: str) -> Subject:
        return Subject.of(source)

    @cached_property
    def subjects(self) -> list[Subject]:
        subjects = [self.subject(source) for source in self.instances]
        if len({subject.name for subject in subjects}) < len(subjects):
            raise InputError("two of the instances have the same name; change the NAME line of one")
        return subjects

    def among(self, *names: str) -> list[Subject]:
        """Those of `names` that this page has, or else its first instance."""
        return [subject for subject in self.subjects if subject.name in names] or self.subjects[:1]

    @cached_property
    def plan(self) -> list[Planned]:
        return [
            Planned(variant.label, subject, run)
            for variant in self.variants()
            for subject in (self.subjects if variant.subjects is None else variant.subjects)
            for run in self._runs_of(variant, subject)
        ]

    def _runs_of(self, variant: Variant, subject: Subject) -> Iterable[Run]:
        iterations = variant.iterations(subject) if callable(variant.iterations) else variant.iterations
        if iterations is None and variant.seconds is None:
            iterations = registry.find(variant.algorithm).iterations(subject.customers)
        most = self.runs if variant.runs is None else checked_number("a number of runs", variant.runs, int, 1)
        first = self.seed + PILOT_OFFSET * variant.pilot
        for seed in range(first, first + min(self.runs, most)):
            yield Run.plan(
                variant.algorithm,
                (variant.per_instance(subject) if variant.per_instance else {}) | variant.parameters,
                instance=subject.name,
                fingerprint=subject.fingerprint,
                rounding=variant.rounding or subject.rounding,
                seed=seed,
                iterations=None if iterations is None else checked_number("iterations", iterations, int, 1),
                seconds=variant.seconds(subject) if variant.seconds else None,
            )

    @property
    def revisions(self) -> dict[str, int]:
        return {run.algorithm: run.revision for _, _, run in self.plan}

    def collect(self, *folders: Path) -> list[Planned]:
        """Take the planned runs from the stores in `folders`, earlier ones first. Returns those not there."""
        for folder in folders:
            store = Store(folder / f"{self.name}.jsonl")
            found = (record for planned in self.plan if (record := store.get(planned.run)))
            self.records = {record.run.key: record for record in found} | self.records
        self.__dict__.pop("frame", None)
        return [planned for planned in self.plan if planned.run.key not in self.records]

    def run(self, store: str | Path, fresh: bool, workers: int | None, scheduler: str | None) -> Self:
        """Do the runs that are not stored yet, into the folder `store`. `fresh` ignores the book's own."""
        folder = Path(store)
        if not isinstance(fresh, bool):
            raise InputError(f"fresh must be true or false, not {fresh!r}")
        missing = [planned for planned in self.collect(folder, *[project.RUNS] * (not fresh)) if self.can_run(planned)]
        if missing:
            jobs = [(planned.run, planned.subject.rounded(planned.run.rounding)) for planned in missing]
            for subject in {planned.subject.name: planned.subject for planned in missing}.values():
                subject.keep_beside(folder)
            execute(jobs, Store(folder / f"{self.name}.jsonl").add, workers, scheduler, self.name)
            self.collect(folder)
        for record in self.records.values():
            if not record.intact:
                raise InputError(f"{record} does not match its checksum; delete that line to have it redone")
        return self

    def can_run(self, planned: Planned) -> bool:
        """By default, an algorithm that does not suit an instance is an error."""
        registry.find(planned.run.algorithm).refuse_unsuited(planned.subject.load())
        return True

    @cached_property
    def frame(self) -> pd.DataFrame:
        """One row per run. Cost and gap are NaN for a run without a feasible solution."""
        rows = []
        for label, subject, run in self.plan:
            if record := self.records.get(run.key):
                cost = self.cost_of(subject, record) if record.feasible else math.nan
                timing = (record.seconds, record.best_seconds, record.best_iteration)
                rows.append((label, subject.name, run.seed, cost, len(record.routes), *timing, record))
        frame = pd.DataFrame(rows, columns=_COLUMNS)
        known = {subject.name: subject.best_known for _, subject, _ in self.plan}
        best_found = frame.groupby("instance")["cost"].transform("min")
        frame["reference"] = frame["instance"].map(known).astype(float).fillna(best_found)
        frame["gap"] = (100 * (frame["cost"] / frame["reference"] - 1)).mask(frame["cost"] == frame["reference"], 0.0)
        return frame

    def cost_of(self, subject: Subject, record: Record) -> float:
        """The cost that tables show."""
        assert record.cost is not None
        return record.cost

    def of(self, label: str) -> pd.DataFrame:
        return self.frame[self.frame["variant"] == label]

    def by_instance(self, label: str, statistic: Any, column: str = "cost") -> pd.Series:
        return self.of(label).groupby("instance", sort=False)[column].agg(statistic)

    def mean_gap(self, label: str, statistic: str = "mean") -> float:
        return float(self.by_instance(label, statistic, "gap").mean())

    def best_record(self, label: str, instance: str) -> Record:
        runs = self.of(label)
        return runs[runs["instance"] == instance].sort_values("cost", kind="stable")["record"].iloc[0]

    def hardware(self) -> str:
        return ", ".join(sorted({record.cpu for record in self.records.values()}))

    def table(self, caption: str, frame: pd.DataFrame, decimals: dict[str, int] | None = None) -> Table:
        """A table whose rows link to their runs."""
        index = f"runs/{self.name}/index.html"
        links = {label: f"{index}#{slug(label)}" for label in self.frame["variant"].unique()}
        links |= {name: f"runs/{self.name}/{slug(name)}.html" for name in self.frame["instance"].unique()}
        return Table(caption, frame, decimals or {}, links | {"": index})
