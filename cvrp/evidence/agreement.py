"""Do the numbers come back?"""

import math
from dataclasses import dataclass, field
from numbers import Integral

import numpy as np
import pandas as pd

from cvrp.evidence.estimate import (
    NO_DATA,
    TOO_FEW_RUNS,
    UNDECIDED,
    UNKNOWN,
    Estimate,
    Sample,
    Term,
    half_width,
    origin_of,
    require_columns,
    run_variances,
    samples,
    warn_of_pooling,
)
from cvrp.evidence.plausibility import refuse_impossible_costs
from cvrp.model.errors import InputError, unknown
from cvrp.model.rule import LARGEST_ERROR, error_limit

_MOST_NAMED = 6
_ROUNDING = 1e-4  # of a cost: what cutting off its decimals can take away
_STATISTICS = {"mean": "mean", "average": "mean", "best": "best", "min": "best", "worst": "worst", "max": "worst"}
_COLUMNS = ["paper", "ours", "difference", "low", "high", "runs", "infeasible", "cell"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Agreement(Estimate):
    """What `agreement` gives: an estimate in percent of the paper's costs, negative where ours are lower.

    Attributes:
        far: The instances that are more than 2 % off, which a mean can hide.
        absolute: The mean of the differences' sizes, in which errors cannot cancel.
        limit: The largest such error that reproduces the column: 2 %, or less if simply quoting the best known costs
            would come nearer than that.
        not_run: The paper's instances on which we have no runs.
        below_best_known: Those on which the paper's cost, or ours, lies below the best known one. That is a record
            or, more likely, another problem, so the verdict cannot be `matches`.
    """

    unit = "%"
    margin = 0.5

    far: list[str]
    absolute: float = field(default=math.nan, repr=False)
    limit: float = field(default=LARGEST_ERROR, repr=False)
    not_run: list[str] = field(default_factory=list, repr=False)
    below_best_known: list[str] = field(default_factory=list, repr=False)

    @property
    def reached(self) -> bool:
        """Whether we solved every instance, and the interval rules out that we are worse."""
        return self.high <= self.margin and not self.left_out and not self.below_best_known

    @property
    def reproduces(self) -> bool:
        """Whether we solved every instance, with an error within the `limit`."""
        return self.absolute <= self.limit and not self.left_out

    def again(self, runs: pd.DataFrame) -> "Agreement":
        recipe = self.origin.recipe
        return agreement(runs, self.table["paper"].astype(float), recipe["statistic"], recipe["of_runs"] or None)

    def __str__(self) -> str:
        remarks = {"no runs on": self.not_run, "below the best known cost on": self.below_best_known}
        named = [f"{words} {_named(names)}" for words, names in remarks.items() if names and self.instances]
        return "; ".join([super().__str__(), *named])


def agreement(
    runs: pd.DataFrame, paper: pd.Series, statistic: str = "mean", paper_runs: int | None = None
) -> Agreement:
    """The mean over instances of our cost's difference from the paper's, in percent, with a 95 % interval.

    The interval includes the paper's own sampling noise, taken to be like ours. The verdict is `matches` if
    it lies within ±0.5 %, `better` or `worse` if it lies wholly outside, and else `undecided`. It is
    `too few runs` for one run of a random method, or for a best of fewer runs than the paper's.

    Args:
        runs: One method's runs, with the columns `instance` and `cost`, and perhaps `best_known`.
        paper: The paper's costs by instance, as a column of `published`.
        statistic: What those costs are of the paper's runs: their `mean`, `best` or `worst`. With more runs than
            the paper's, ours is the best, or worst, to be expected from as many as it had.
        paper_runs: How many runs the paper made on an instance; by default as many as ours.
    """
    _refuse_bad_input(runs, paper, statistic, paper_runs)
    refuse_impossible_costs(runs, paper)
    warn_of_pooling(runs)
    statistic, paper = _STATISTICS[statistic], paper.dropna()
    in_percent = runs[runs["instance"].isin(paper.index)]
    in_percent = in_percent.assign(cost=100 * in_percent["cost"] / in_percent["instance"].map(paper).astype(float))
    by_instance = samples(in_percent, "cost")
    variances, decimals = run_variances(by_instance), _decimals(paper)

    rows, terms = [], []
    for name, sample in by_instance.items():
        found, theirs = len(sample.values), paper_runs or sample.runs
        percent, half = math.nan, math.nan
        if found:
            percent, term = _like_the_papers(sample, variances[name], statistic, theirs)
            half = half_width([term])
            terms.append(term)
        ours, difference = percent * paper[name] / 100, percent - 100
        figures = (paper[name], ours, difference, difference - half, difference + half)
        rows.append((*figures, sample.runs, sample.runs - found, _mark(paper[name], ours, decimals)))
    table = pd.DataFrame(rows, pd.Index(list(by_instance), name="instance"), _COLUMNS)

    differences = table["difference"].astype(float).dropna()
    estimate, half = float(differences.mean()), half_width(terms) / max(len(terms), 1)
    below = _below_best_known(runs, table)
    verdict = _verdict(estimate - half, estimate + half) if terms else NO_DATA
    recipe = {"statistic": statistic, "of_runs": paper_runs or 0, "paper": table["paper"].tolist()}
    return Agreement(
        estimate=estimate,
        low=estimate - half,
        high=estimate + half,
        verdict=UNDECIDED if below and verdict == "matches" else verdict,
        instances=list(differences.index),
        left_out=[name for name in table.index if name not in differences],
        infeasible=int(table["infeasible"].sum()),
        table=table,
        origin=origin_of(in_percent, figure=estimate, **recipe),
        far=list(differences.index[differences.abs() > LARGEST_ERROR]),
        absolute=float(differences.abs().mean()),
        limit=error_limit(error_of_quoting(runs, paper)),
        not_run=[name for name in paper.index if name not in table.index],
        below_best_known=below,
    )


def error_of_quoting(runs: pd.DataFrame, paper: pd.Series) -> float:
    """The error of giving the best known costs as ours, on the instances of `runs`. NaN if none is known."""
    best_known = runs.reindex(columns=["instance", "best_known"]).groupby("instance")["best_known"].first()
    return float((100 * (best_known / paper.reindex(best_known.index).astype(float) - 1)).abs().mean())


def _named(instances: list[str]) -> str:
    return ", ".join(map(str, instances)) if len(instances) <= _MOST_NAMED else f"{len(instances)} instances"


def _below_best_known(runs: pd.DataFrame, table: pd.DataFrame) -> list[str]:
    if "best_known" not in runs or table.empty:
        return []
    floor = runs.groupby("instance")["best_known"].first().reindex(table.index) * (1 - _ROUNDING)
    ours = runs.groupby("instance")["cost"].min().reindex(table.index)
    return list(table.index[(ours < floor) | (table["paper"].astype(float) < floor)])


def _refuse_bad_input(runs: pd.DataFrame, paper: pd.Series, statistic: str, paper_runs: int | None) -> None:
    require_columns(runs, "instance", "cost")
    if "method" in runs and runs["method"].nunique() > 1:
        raise InputError(f"agreement takes one method's runs, not those of {', '.join(runs['method'].unique())}")
    if not isinstance(paper, pd.Series) or not pd.api.types.is_numeric_dtype(paper) or not paper.index.is_unique:
        raise InputError("paper must be one column of numbers, with a row for each instance")
    if statistic not in _STATISTICS:
        raise unknown("statistic", statistic, ("mean", "best", "worst"))
    if paper_runs is not None and (not isinstance(paper_runs, Integral) or paper_runs < 1):
        raise InputError(f"paper_runs must be a whole number of 1 or more, not {paper_runs!r}")


def _like_the_papers(sample: Sample, single: Term, statistic: str, paper_runs: int) -> tuple[float, Term]:
    """Our counterpart of the paper's figure, and the variance of their difference."""
    found = len(sample.values)
    if statistic == "mean":
        return sample.values.mean(), Term(single.variance * (1 / found + 1 / paper_runs), single.freedom)
    ordered = sample.values if statistic == "best" else sample.values[::-1]
    if sample.runs < paper_runs and not sample.deterministic:
        return ordered[0], UNKNOWN
    if sample.constant or found < 2:
        return ordered[0], Term(2 * single.variance, single.freedom)
    drawn = max(1, round(paper_runs * found / sample.runs))  # the paper would have had our share of failures
    size = min(drawn, found // 2)
    variance = _variance_of_first(ordered, size) * (1 + drawn / found)
    return expected_first(ordered, drawn), Term(variance, found / size)


def expected_first(ordered: np.ndarray, drawn: int) -> float:
    """The mean, over all ways to draw so many of these values, of the one that stands first."""
    count = len(ordered)
    chances = [math.comb(count - 1 - rank, drawn - 1) / math.comb(count, drawn) for rank in range(count)]
    return float(np.dot(chances, ordered))


def _variance_of_first(ordered: np.ndarray, size: int) -> float:
    """The variance of the best of `size` runs: half the mean squared difference between two disjoint groups' best.

    Resampling would understate it, as it cannot see beyond the sample's best. Where the groups must be
    smaller than the paper's number of runs, this errs on the wide side.
    """
    count, total = len(ordered), 0.0
    splits = math.comb(count, size) * math.comb(count - size, size)
    for second in range(1, count):
        for first in range(min(second, count - size)):
            ways = math.comb(count - 1 - second, size - 1) * math.comb(count - 1 - first - size, size - 1)
            total += ways / splits * (ordered[second] - ordered[first]) ** 2
    return total


def _verdict(low: float, high: float) -> str:
    if math.isnan(low):
        return TOO_FEW_RUNS
    if -Agreement.margin <= low and high <= Agreement.margin:
        return "matches"
    if high < -Agreement.margin:
        return "better"
    return "worse" if low > Agreement.margin else UNDECIDED


def _decimals(paper: pd.Series) -> int:
    return next((places for places in range(6) if np.allclose(paper, paper.round(places), 0, 1e-9)), 6)


def _mark(printed: float, ours: float, decimals: int) -> str:
    """Papers both round and cut off decimals, so either counts as equal at the printed precision."""
    if math.isnan(ours):
        return "no solution"
    if -0.5 <= round((ours - printed) * 10**decimals, 6) < 1:  # a whole unit more may come out as 0.999...
        return "exact"
    if abs(ours / printed - 1) * 100 <= Agreement.margin:
        return "close"
    return "better" if ours < printed else "worse"
