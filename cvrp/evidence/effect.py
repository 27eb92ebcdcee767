"""Does the idea help?"""

import math
from dataclasses import dataclass

import pandas as pd

from cvrp.evidence.estimate import (
    NO_DATA,
    TOO_FEW_RUNS,
    UNDECIDED,
    Estimate,
    Term,
    half_width,
    origin_of,
    require_columns,
    run_variances,
    samples,
    warn_of_pooling,
)
from cvrp.evidence.gaps import on_one_reference
from cvrp.model.errors import unknown
from cvrp.model.rule import NEGLIGIBLE

_COLUMNS = ["method", "control", "difference", "low", "high"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Effect(Estimate):
    """What `effect` gives: an estimate in points of gap, negative where the method is the better one.

    Attributes:
        method: The method's label.
        control: The control's.
        over: The column whose values are taken as a sample, or None. `table` then has a row for each value.
        of: The column that was compared.
    """

    unit = "points"
    margin = NEGLIGIBLE

    method: str
    control: str
    over: str | None = None
    of: str = "gap"

    @property
    def tied(self) -> bool:
        """Whether the sides are equal in every row, as on too easy an instance, or with the idea switched off."""
        return len(self.table) > 0 and bool((self.table["difference"].abs() < 1e-9).all())

    def __str__(self) -> str:
        interval = f"95 % interval over {len(self.table)} {self.over}s," if self.over else "95 % interval"
        return self._in_words(self.unit if self.of == "gap" else self.of.rpartition("_")[2], interval)


def effect(runs: pd.DataFrame, method: str, control: str, over: str | None = None, of: str = "gap") -> Effect:
    """The mean over instances of `method`'s mean gap minus `control`'s, with a 95 % interval.

    The verdict is `negligible` if the interval lies within ±0.25 points; else `helps` or `hurts` if it
    excludes 0; else `undecided`. It covers the instances on which both have a feasible run. Where runs
    from several experiments have different values of `reference` on an instance, gaps are measured from the lowest.

    Args:
        runs: A row per run, with the columns `method`, `instance`, `gap` and `feasible`. Where a column
            `deterministic` is true, one run is enough.
        method: The label of the method with the idea.
        control: The label of the one without it.
        over: By default the interval is Welch's, and covers the luck of the seeds alone; one run of a random method
            gives `too few runs`. With a column's name, such as `"instance"` or `"reading"`, its values are taken
            as a sample of all such: each gives one difference, and the interval is Student's across them.
        of: Another column to compare in place of the gap, such as `"seconds"`. No difference in it is negligible.
    """
    sampled = [over] if over else []
    require_columns(runs, "method", "instance", of, "feasible", *sampled)
    for label in (method, control):
        if len(runs) and not (runs["method"] == label).any():
            raise unknown("method", label, runs["method"].unique())
    runs = runs[runs["method"].isin([method, control])].reset_index(drop=True)
    runs = on_one_reference(runs, runs.groupby(list({"instance", *sampled})).ngroup())
    warn_of_pooling(runs, *sampled)
    if over in (None, "instance"):
        parts = {"": _by_instance(runs, method, control, of)}
        table = parts[""].table
    else:
        parts = {value: _by_instance(its, method, control, of) for value, its in runs.groupby(over, sort=False)}
        rows = {value: part.summary() for value, part in parts.items() if len(part.table)}
        table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name=over), _COLUMNS, dtype=float)

    differences = table["difference"]
    across = Term(differences.var() / max(len(table), 1), len(table) - 1)
    half = half_width([across]) if over else parts[""].half_width
    estimate, margin = float(differences.mean()), Effect.margin if of == "gap" else 0
    return Effect(
        estimate=estimate,
        low=estimate - half,
        high=estimate + half,
        verdict=_verdict(estimate - half, estimate + half, margin) if len(table) else NO_DATA,
        instances=list(dict.fromkeys(name for part in parts.values() for name in part.table.index)),
        left_out=list(dict.fromkeys(name for part in parts.values() for name in part.left_out)),
        infeasible=sum(part.infeasible for part in parts.values()),
        table=table,
        origin=origin_of(runs, figure=estimate, method=method, control=control, of=of),
        method=method,
        control=control,
        over=over,
        of=of,
    )


@dataclass(frozen=True)
class _ByInstance:
    table: pd.DataFrame
    half_width: float  # of the mean over its rows
    left_out: list[str]
    infeasible: int

    def summary(self) -> tuple[float, ...]:
        with_idea, without, difference = self.table[_COLUMNS[:3]].mean()
        return with_idea, without, difference, difference - self.half_width, difference + self.half_width


def _by_instance(runs: pd.DataFrame, method: str, control: str, column: str) -> _ByInstance:
    sides = [samples(runs[runs["method"] == label], column) for label in (method, control)]
    both = [name for name in sides[0] if name in sides[1]]
    shared = [name for name in both if all(len(side[name].values) for side in sides)]
    variances = [run_variances(side) for side in sides]

    rows, terms = [], []
    for name in shared:
        here = [
            Term(variance[name].variance / len(side[name].values), variance[name].freedom)
            for side, variance in zip(sides, variances, strict=True)
        ]
        with_idea, without = (side[name].values.mean() for side in sides)
        difference, half = with_idea - without, half_width(here)
        rows.append((with_idea, without, difference, difference - half, difference + half))
        terms += here
    return _ByInstance(
        pd.DataFrame(rows, pd.Index(shared, name="instance"), _COLUMNS, dtype=float),
        half_width(terms) / max(len(shared), 1),
        [name for name in both if name not in shared],
        sum(side[name].runs - len(side[name].values) for side in sides for name in both),
    )


def _verdict(low: float, high: float, margin: float) -> str:
    if math.isnan(low):
        return TOO_FEW_RUNS
    if -margin <= low and high <= margin:
        return "negligible"
    if high < 0:
        return "helps"
    return "hurts" if low > 0 else UNDECIDED
