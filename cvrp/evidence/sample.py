"""What a sample of readings says: how far each is from the paper, and which choice decides that."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from cvrp.evidence.agreement import error_of_quoting
from cvrp.evidence.choices import Choice
from cvrp.model.rule import error_limit

WITH, WITHOUT = "with", "without"


@dataclass(frozen=True, eq=False)
class Sample:
    """What `sample_readings` gives. It has its `choices`, its `runs`, and `commands` that repeat some."""

    choices: Sequence[Choice]
    readings: pd.DataFrame = field(repr=False)
    runs: pd.DataFrame = field(repr=False)
    paper: pd.Series = field(repr=False)
    commands: Mapping[str, str] = field(repr=False)

    @cached_property
    def limit(self) -> float:
        """The largest error with which a reading reproduces the paper's column."""
        return error_limit(error_of_quoting(self.runs, self.paper))

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row per reading, with its options.

        Then come whether the text has `allowed` them; the method's mean `difference` from the paper and its `error`,
        in percent; the share of its runs that were `infeasible`; whether it `reproduces` the paper's column; and the
        idea's `effect`, if it also ran `without` that.
        """
        costs, table = self._means(WITH, "cost"), self.readings.copy()
        differences = 100 * (costs / self.paper.reindex(costs.columns).astype(float) - 1)
        table["allowed"] = np.all([table[choice.name].isin(choice.allowed) for choice in self.choices], axis=0)
        table["difference"], table["error"] = differences.mean(axis=1), differences.abs().mean(axis=1)
        table["infeasible"] = 1 - self.runs[self.runs["method"] == WITH].groupby("reading")["feasible"].mean()
        table["reproduces"] = costs.notna().all(axis=1) & (table["error"] <= self.limit)
        if (self.runs["method"] == WITHOUT).any():
            table["effect"] = (self._means(WITH, "gap") - self._means(WITHOUT, "gap")).mean(axis=1)
        return table

    @property
    def deciding(self) -> str:
        """The choice that best sorts the readings by their error. Those with an infeasible run count as the worst."""
        ranks = self.table["error"].mask(self.table["infeasible"] > 0, np.inf).rank()

        def unexplained(choice: Choice) -> float:
            """The variance within its options, which does not shrink just because a choice has many."""
            groups = ranks.groupby(self.table[choice.name].map(str))
            return float(((ranks - groups.transform("mean")) ** 2).sum() / max(len(ranks) - groups.ngroups, 1))

        return min(self.choices, key=unexplained).name

    def _means(self, side: str, column: str) -> pd.DataFrame:
        """A row per reading, and a column per instance."""
        return self.runs[self.runs["method"] == side].groupby(["reading", "instance"])[column].mean().unstack()
