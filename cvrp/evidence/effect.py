"""Does the idea help?"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from statistics import fmean

import pandas as pd

from cvrp.evidence.estimate import (
    NO_DATA,
    OTHER_PROCESSOR,
    TOO_FEW_RUNS,
    UNDECIDED,
    Estimate,
    Term,
    half_width,
    origin_of,
    refuse_namesakes,
    require_columns,
    run_variances,
    samples_by_method,
    timed_apart,
    warn_of_pooling,
)
from cvrp.evidence.gaps import derived_values, on_one_reference
from cvrp.model.errors import unknown
from cvrp.model.rule import NEGLIGIBLE

HELPS, HURTS = "helps", "hurts"
Side = Mapping[str, float]  # labels, with weights that add up to 1

_COLUMNS = ["method", "control", "difference", "low", "high"]
_UNITS = {"gap": "points", "best_seconds": "seconds", "best_iteration": "iterations"}  # else the column's name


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
    terms: dict[str, list[Term]] = field(default_factory=dict, repr=False)  # of the seeds' variance, by instance

    @property
    def tied(self) -> bool:
        """Whether the sides are equal in every row, as on too easy an instance, or with the idea switched off."""
        return len(self.table) > 0 and bool((self.table["difference"].abs() < 1e-9).all())

    def again(self, runs: pd.DataFrame) -> "Effect":
        ours, theirs = self.origin.recipe["sides"]
        return contrast(runs, {self.method: ours}, {self.control: theirs}, self.over, self.of)

    def __str__(self) -> str:
        interval = f"95 % interval over {len(self.table)} {self.over}s," if self.over else "95 % interval"
        return self._in_words(_UNITS.get(self.of, self.of), interval)


def effect(runs: pd.DataFrame, method: str, control: str, over: str | None = None, of: str = "gap") -> Effect:
    """The mean over instances of `method`'s mean gap minus `control`'s, with a 95 % interval.

    The verdict is `negligible` if the interval lies within ±0.25 points; else `helps` or `hurts` if it excludes 0,
    unless the better side is the one that fails more often; else `undecided`. It covers the instances on which both
    have a feasible run. Where runs from several experiments have different values of `reference` on an instance,
    gaps are measured from the lowest.

    Args:
        runs: A row per run, with the columns `method`, `instance`, `gap` and `feasible`. Where a column
            `deterministic` is true, one run is enough.
        method: The label of the method with the idea.
        control: The label of the one without it.
        over: By default the interval is Welch's, and covers the luck of the seeds alone; one run of a random method
            gives `too few runs`. With a column's name, such as `"instance"`, its values are taken as a sample of
            all such: each gives one difference, and the interval is Student's across them.
        of: Another column to compare in place of the gap, such as `"seconds"`. No difference in it is negligible.
    """
    return contrast(runs, {method: {method: 1}}, {control: {control: 1}}, over, of)


def contrast(
    runs: pd.DataFrame, method: Mapping[str, Side], control: Mapping[str, Side], over: str | None, of: str = "gap"
) -> Effect:
    """As `effect`, between two weighted means of methods. Each is given under its name."""
    names, sides = [*method, *control], [*method.values(), *control.values()]
    sampled, labels = [over] if over else [], [label for side in sides for label in side]
    require_columns(runs, "method", "instance", of, "feasible", *sampled)
    present = runs["method"].unique().tolist()
    for label in labels:
        if present and label not in present:
            raise unknown("method", label, present)
    runs = runs[runs["method"].isin(labels)].reset_index(drop=True)
    refuse_namesakes(runs)
    runs = on_one_reference(runs, runs.groupby(list({"instance", *sampled})).ngroup())
    warn_of_pooling(runs, *sampled)
    if over in (None, "instance"):
        parts = {"": _by_instance(runs, sides, of)}
        table = parts[""].table
    else:
        parts = {value: _by_instance(its, sides, of) for value, its in runs.groupby(over, sort=False)}
        rows = {value: part.summary() for value, part in parts.items() if len(part.table)}
        table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name=over), _COLUMNS, dtype=float)

    differences = table["difference"]
    half = student(differences) if over else parts[""].half_width
    estimate, margin = float(differences.mean()), Effect.margin if of == "gap" else 0
    extra_failures = round(sum(part.extra_failures for part in parts.values()), 9)
    verdict = verdict_on(estimate - half, estimate + half, margin, extra_failures) if len(table) else NO_DATA
    recipe = {"method": names[0], "control": names[1], "of": of, "over": over or "", "sides": sides}
    return Effect(
        estimate=estimate,
        low=estimate - half,
        high=estimate + half,
        verdict=OTHER_PROCESSOR if timed_apart(runs) else verdict,
        instances=list(dict.fromkeys(name for part in parts.values() for name in part.table.index)),
        left_out=list(dict.fromkeys(name for part in parts.values() for name in part.left_out)),
        infeasible=sum(part.infeasible for part in parts.values()),
        table=table,
        origin=origin_of(runs, figure=estimate, values=derived_values(runs, of), **recipe),
        method=names[0],
        control=names[1],
        over=over,
        of=of,
        terms=parts[""].terms if "" in parts else {},
    )


@dataclass(frozen=True)
class _ByInstance:
    table: pd.DataFrame
    terms: dict[str, list[Term]]
    left_out: list[str]
    infeasible: int
    extra_failures: float  # the share of the method's runs that fail, less the control's

    @property
    def half_width(self) -> float:
        return welch(list(self.terms.values()))

    def summary(self) -> tuple[float, ...]:
        with_idea, without, difference = self.table[_COLUMNS[:3]].mean()
        half = self.half_width
        return with_idea, without, difference, difference - half, difference + half


def _by_instance(runs: pd.DataFrame, sides: list[Side], column: str) -> _ByInstance:
    by_method = samples_by_method(runs, column)
    of = {label: by_method[label] for side in sides for label in side}
    variances = {label: run_variances(its) for label, its in of.items()}
    tried = [name for name in next(iter(of.values())) if all(name in its for its in of.values())]
    solved = [name for name in tried if all(len(its[name].values) for its in of.values())]

    rows, terms = [], {}
    for name in solved:
        here = []
        for label, weight in (pair for side in sides for pair in side.items()):
            variance, freedom = variances[label][name]
            here.append(Term(weight**2 * variance / len(of[label][name].values), freedom))
        with_idea, without = (sum(side[label] * of[label][name].values.mean() for label in side) for side in sides)
        difference, half = with_idea - without, half_width(here)
        rows.append((with_idea, without, difference, difference - half, difference + half))
        terms[name] = here

    def failures(side: Side) -> float:
        shares = [sum(side[label] * of[label][name].failed / of[label][name].runs for label in side) for name in tried]
        return fmean(shares or [0])

    return _ByInstance(
        pd.DataFrame(rows, pd.Index(solved, name="instance"), _COLUMNS, dtype=float),
        terms,
        [name for name in tried if name not in solved],
        sum(its[name].failed for its in of.values() for name in tried),
        failures(sides[0]) - failures(sides[1]),
    )


def welch(by_instance: list[list[Term]]) -> float:
    """Half the 95 % interval of a mean over these instances, for the luck of the seeds."""
    return half_width([term for terms in by_instance for term in terms]) / max(len(by_instance), 1)


def student(differences: pd.Series) -> float:
    """Half the 95 % interval of their mean."""
    return half_width([Term(differences.var() / max(len(differences), 1), len(differences) - 1)])


def verdict_on(low: float, high: float, margin: float, extra_failures: float = 0) -> str:
    if math.isnan(low):
        return TOO_FEW_RUNS
    if -margin <= low and high <= margin:
        return "negligible"
    if high < 0 and extra_failures <= 0:
        return HELPS
    return HURTS if low > 0 and extra_failures >= 0 else UNDECIDED
