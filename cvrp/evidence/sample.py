"""What a sample of readings says: how far each is from the paper, and which choice decides that."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from cvrp.evidence.choices import Choice
from cvrp.evidence.effect import Effect, effect
from cvrp.model.rule import REPRODUCED

WITH, WITHOUT, BASELINE = "with", "without", "baseline"


class Sample:
    """What `sample_readings` gives.

    Attributes:
        table: A row per reading: its options, and whether the text has `allowed` them; the method's mean `difference`
            from the paper and its `error`, in percent; the share of its runs that were `infeasible`; whether it
            `reproduces` the paper's column; and the idea's `effect`.
        choices: As they were given.
        runs: Those that it stands on.
        commands: By reading, the command that repeats its first run.
    """

    def __init__(
        self,
        choices: Sequence[Choice],
        readings: pd.DataFrame,
        runs: pd.DataFrame,
        paper: pd.Series,
        commands: Mapping[str, str],
    ) -> None:
        self.choices, self.runs, self.commands = list(choices), runs, commands
        ours = runs[runs["method"] == WITH]
        costs = means_by_reading(runs, WITH, "cost")
        differences = 100 * (costs / paper.reindex(costs.columns).astype(float) - 1)
        changes = means_by_reading(runs, WITH, "gap") - means_by_reading(runs, WITHOUT, "gap")

        self.table = table = readings.copy()
        table["allowed"] = np.all([readings[choice.name].isin(choice.allowed) for choice in choices], axis=0)
        table["difference"], table["error"] = differences.mean(axis=1), differences.abs().mean(axis=1)
        table["infeasible"] = 1 - ours.groupby("reading")["feasible"].mean()
        table["reproduces"] = costs.notna().all(axis=1) & (table["error"] <= REPRODUCED)
        table["effect"] = changes.mean(axis=1)

    @property
    def deciding(self) -> str:
        """The choice that best sorts the readings by their error. Those with an infeasible run count as the worst."""
        ranks = self.table["error"].mask(self.table["infeasible"] > 0, np.inf).rank()

        def unexplained(choice: Choice) -> float:
            """The variance within its options, which does not shrink just because a choice has many."""
            groups = ranks.groupby(self.table[choice.name].map(str))
            return float(((ranks - groups.transform("mean")) ** 2).sum() / max(len(ranks) - groups.ngroups, 1))

        return min(self.choices, key=unexplained).name

    def effects(self, control: str, by: str) -> dict[str, Effect]:
        """The method against the side `control`: over all readings, and then over those with each option of `by`."""
        found = {"over all readings": effect(self.runs, WITH, control, over="reading")}
        options = self.runs["reading"].map(self.table[by].map(str))
        for option, its_runs in self.runs.groupby(options):
            found[f"over those with {by} = {option}"] = effect(its_runs, WITH, control, over="reading")
        return found


def means_by_reading(runs: pd.DataFrame, side: str, column: str) -> pd.DataFrame:
    """A row per reading, and a column per instance."""
    return runs[runs["method"] == side].groupby(["reading", "instance"])[column].mean().unstack()
