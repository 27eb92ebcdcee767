"""What a user's settings or edits did: the same runs with the book's setting, and the differences from them."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import pandas as pd

from cvrp import show
from cvrp.algorithms import code
from cvrp.evidence.agreement import Agreement
from cvrp.evidence.effect import effect
from cvrp.evidence.estimate import TOO_FEW_RUNS, Estimate
from cvrp.runs.experiment import stored
from cvrp.runs.labelling import Batch
from cvrp.runs.method import Method, planner
from cvrp.runs.records import FIRST_DEFAULTS
from cvrp.show.prose import Text

BOOKS = "the book's setting"
_OF_COUNTERPARTS = f", with {BOOKS}"  # ends their title

_Group = tuple[str, str, str]  # an experiment's title, a method's label and an instance's name


class Changed(Method):
    """A method with the user's settings, which remembers the book's through all further changes."""

    def __init__(self, ours: Method, books: Method) -> None:
        vars(self).update(vars(ours))
        self.books = books

    def changed(self, **changes: Any) -> Method:
        return Changed(super().changed(**changes), self.books.changed(**changes))


class Changes:
    def __init__(self) -> None:
        self._reached: set[_Group] = set()
        self._ours: list[pd.DataFrame] = []
        self._books: list[pd.DataFrame] = []

    def counterparts(
        self, method: Method, asked: Iterable[Batch], iterations: Any = None, seconds: Any = None
    ) -> list[Batch]:
        """`method` with the book's code, wherever that gives other runs than those asked for.

        An edited engine cannot make the book's runs, so then there are only those that are stored.
        """
        first_defaults = FIRST_DEFAULTS.get(method.algorithm, {})  # the edit may be of a default
        jobs_on, plan = planner(method.changed(**first_defaults | method.parameters), iterations, seconds), []
        for batch in asked:
            ids = {job.run.seed: job.run.id for job in batch.jobs}
            jobs = [job._replace(run=replace(job.run, code="")) for job in jobs_on(batch.instance, ids)]
            if any(job.run.id != ids[job.run.seed] for job in jobs):
                self._reached.add((batch.title, batch.method, batch.instance.name))
                plan.append(batch._replace(jobs=jobs, title=batch.title + _OF_COUNTERPARTS))
        if code.edit_of(method.algorithm):
            available = stored(job.run for batch in plan for job in batch.jobs)
            plan = [batch._replace(jobs=[job for job in batch.jobs if job.run.id in available]) for batch in plan]
        return [batch for batch in plan if batch.jobs]

    def note(self, runs: pd.DataFrame) -> None:
        """Those of some experiments and of their counterparts."""
        titles = runs["experiment"].astype(str).str.replace(_OF_COUNTERPARTS, "")
        is_books = titles != runs["experiment"]
        self._ours.append(runs[~is_books])
        self._books.append(runs.assign(experiment=titles)[is_books])

    def books_value(self, setting: str) -> Any:
        values = (its[setting] for books in self._books for its in books["parameters"] if setting in its)
        return next(values, "the book's")

    def effects(self) -> Text:
        """On every method that the change reaches."""
        if not self._reached:
            return Text("")
        ours, books = pd.concat(self._ours), pd.concat(self._books)
        if books.empty:
            return show.text(
                """The effect of the edit is not given: edited code cannot make the book's runs, and none is stored for
                these instances, seeds and budget. Make this page once without the edit, and then again with it."""
            )
        items = []
        for (title, label), theirs in books.groupby(["experiment", "method"], sort=False):
            both = pd.concat(
                [ours[(ours["experiment"] == title) & (ours["method"] == label)], theirs.assign(method=BOOKS)]
            )
            if (found := effect(both, label, BOOKS)).verdict == TOO_FEW_RUNS:
                found = effect(both, label, BOOKS, over="instance")
            name = f"{label}, in “{title}”" if title else label
            items.append(show.text("- {name}: {found}: **{found.verdict}**", name=name, found=found).markdown)
        return show.text(
            f"Against {BOOKS} at the same budget, the gap of each method changes by:", Text("\n".join(items))
        )

    def remark(self, found: Estimate) -> Text:
        """The same number with the book's setting, at this page's design."""
        groups = {(one["experiment"], one["method"], one["instance"]) for one in found.origin.groups}
        if not self._reached or not groups or math.isnan(found.estimate):
            return Text("")
        if not (reached := groups & self._reached):
            return Text("This answer does not use what you changed.")
        books = _among(pd.concat(self._books), reached)
        if len(books.drop_duplicates(["experiment", "method", "instance"])) < len(reached):
            return Text("")
        again = found.again(pd.concat([_among(pd.concat(self._ours), groups - reached), books]))
        figure = f"an error of {again.absolute:.2f} %" if isinstance(again, Agreement) else again
        return show.text("With {books} and this design, it is {figure}.", books=Text(BOOKS), figure=figure)


def _among(runs: pd.DataFrame, groups: set[_Group]) -> pd.DataFrame:
    return (
        runs[pd.MultiIndex.from_frame(runs[["experiment", "method", "instance"]]).isin(groups)] if groups else runs[:0]
    )
