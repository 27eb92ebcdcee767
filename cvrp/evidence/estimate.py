"""What both questions share: an estimate, Welch's interval, and the samples that they are made from."""

import math
import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from cvrp.model.errors import InputError

UNDECIDED, TOO_FEW_RUNS, NO_DATA = "undecided", "too few runs", "no data"
OTHER_PROCESSOR = "timed on different processors"
_NOISE = 1e-9  # the same routes, summed in another order, are the same result
_TRUTHS = dict.fromkeys(["true", "yes", "1", "1.0"], True) | dict.fromkeys(["false", "no", "0", "0.0"], False)


class Origin(NamedTuple):
    """Which of a chapter's runs an estimate stands on, and what its page of runs needs to compute it again."""

    chapter: str
    groups: list[dict[str, str]]  # the distinct experiments, methods, readings and instances
    recipe: dict[str, Any]


def origin_of(runs: pd.DataFrame, **recipe: Any) -> Origin:
    names = ["chapter", "experiment", "method", "reading", "instance"]
    rows = dict.fromkeys(zip(*(_values(runs, name, "") for name in names), strict=True))
    groups = [dict(zip(names, map(str, row), strict=True)) for row in rows]
    return Origin(next((group["chapter"] for group in groups if group["chapter"]), ""), groups, recipe)


def _values(runs: pd.DataFrame, column: str, missing: Any) -> list[Any]:
    """Rows from elsewhere may have no value in a column, or lack it."""
    return runs[column].to_numpy(object, na_value=missing).tolist() if column in runs else [missing] * len(runs)


@dataclass(frozen=True, kw_only=True, eq=False)
class Estimate:
    """A mean over instances, with its 95 % interval. `str` gives both in words.

    Attributes:
        estimate: The mean; NaN if no instance can be compared.
        low: The interval's lower end; NaN if the runs are too few to give one.
        high: Its upper end.
        verdict: The rule's answer, or `too few runs`, `no data` or `timed on different processors`.
        instances: The names of those that the mean covers.
        left_out: Instances without a feasible run of some method, which the mean cannot cover.
        infeasible: How many of the runs found no feasible solution.
        table: The figures by instance, each with its own interval.
    """

    unit: ClassVar[str]
    margin: ClassVar[float]

    estimate: float
    low: float
    high: float
    verdict: str
    instances: list[str] = field(repr=False)
    left_out: list[str] = field(repr=False)
    infeasible: int = field(repr=False)
    table: pd.DataFrame = field(repr=False)
    origin: Origin = field(default=Origin("", [], {}), repr=False)

    @property
    def interval(self) -> str:
        """The interval as text for a table's cell; empty if there is none."""
        return "" if math.isnan(self.low) else f"{signed(self.low)} to {signed(self.high)}".replace("+", "")

    def again(self, runs: pd.DataFrame) -> "Estimate":
        """The same estimate from other runs under the same labels."""
        raise NotImplementedError

    def __str__(self) -> str:
        return self._in_words(self.unit, "95 % interval")

    def _in_words(self, unit: str, interval: str) -> str:
        if math.isnan(self.estimate):
            return "nothing to compare"
        if math.isnan(self.low):
            spread = "too few runs for an interval"
        elif self.low == self.high:
            spread = "with no spread between runs"
        else:
            spread = f"{interval} {signed(self.low)} to {signed(self.high)}"
        return f"{signed(self.estimate)} {unit} ({spread})"


def signed(value: float) -> str:
    rounded = round(value, 2)
    return f"{rounded:+.2f}".replace("-", "−") if rounded else "0.00"


class Term(NamedTuple):
    """One sample's share of an estimate's variance, and the degrees of freedom behind it."""

    variance: float
    freedom: float


UNKNOWN = Term(math.nan, 1)


def half_width(terms: Sequence[Term]) -> float:
    """Half the 95 % interval of a sum of independent terms, with Welch and Satterthwaite's degrees of freedom.

    A term without variance adds no freedom, so repeating a deterministic run gains nothing.
    """
    total = sum(term.variance for term in terms)
    if not total > 0:
        return total if terms else math.nan
    freedom = total**2 / sum(term.variance**2 / term.freedom for term in terms)
    return float(special.stdtrit(freedom, 0.975)) * math.sqrt(total)


class Sample(NamedTuple):
    """One method's runs on one instance."""

    values: np.ndarray  # of the feasible runs, ascending
    runs: int
    deterministic: bool

    @property
    def failed(self) -> int:
        return self.runs - len(self.values)

    @property
    def constant(self) -> bool:
        if len(self.values) < 2:
            return self.deterministic
        return bool(np.ptp(self.values) <= _NOISE * max(1.0, abs(self.values[0])))


def require_columns(runs: pd.DataFrame, *columns: str) -> None:
    if not isinstance(runs, pd.DataFrame):
        raise InputError(f"runs must be a DataFrame, as cvrp.experiment gives, not {type(runs).__name__}")
    if lacking := [column for column in columns if column not in runs]:
        raise InputError(f"the runs lack the column(s) {', '.join(lacking)}")


def refuse_namesakes(runs: pd.DataFrame) -> None:
    """A file keeps its name when it is edited, or read with another capacity or rounding."""
    if "problem" in runs:
        problems = runs.groupby("instance")["problem"].nunique()
        for name in problems.index[problems > 1][:1]:
            raise InputError(f"the runs on {name} are on two problems, whose data, capacity or rounding differ")


def warn_of_pooling(runs: pd.DataFrame, *also_by: str) -> None:
    """One label on an instance should stand for one setting. A cell that is edited and run again can break that."""
    if {"setting", "method"} <= set(runs):
        settings = runs.groupby(list(dict.fromkeys(["method", "instance", *also_by])))["setting"].nunique()
        for method, instance, *_ in settings.index[settings > 1][:1]:
            message = f"the label {method!r} pools runs of different settings on {instance}; give each its own label"
            warnings.warn(message, stacklevel=3)


def timed_apart(runs: pd.DataFrame) -> bool:
    """Whether runs on one instance had their seconds on different processors. Those that ended early do not count."""
    if not {"time_limit", "seconds", "processor"} <= set(runs):
        return False
    timed = runs[runs["seconds"] >= runs["time_limit"].astype(float) / 2]
    return bool((timed.groupby("instance")["processor"].nunique() > 1).any())


def samples(runs: pd.DataFrame, column: str) -> dict[str, Sample]:
    """By instance."""
    return samples_by_method(runs.assign(method=""), column)[""]


def samples_by_method(runs: pd.DataFrame, column: str) -> dict[str, dict[str, Sample]]:
    """And then by instance. A run that stands in the table twice counts once."""
    counted = np.where(_truths(runs, "feasible", missing=True), runs[column].to_numpy(float, na_value=np.nan), np.nan)
    deterministic = _truths(runs, "deterministic", missing=False)
    rows_of: dict[tuple[str, str], dict[Any, int]] = defaultdict(dict)
    names = zip(runs["method"].tolist(), _values(runs, "instance", None), _values(runs, "id", ""), strict=True)
    for row, (method, instance, run_id) in enumerate(names):
        if instance is not None:
            rows_of[method, instance].setdefault(run_id or (row,), row)
    found: dict[str, dict[str, Sample]] = defaultdict(dict)
    for (method, instance), by_id in rows_of.items():
        values = counted[rows := list(by_id.values())]
        sample = Sample(np.sort(values[~np.isnan(values)]), len(rows), bool(deterministic[rows].all()))
        # The runs know best whether they are deterministic.
        found[method][instance] = sample._replace(deterministic=sample.deterministic and sample.constant)
    return found


def _truths(runs: pd.DataFrame, column: str, missing: bool) -> np.ndarray:
    """A column of true and false as people write them."""
    words = [str(value).strip().lower() for value in _values(runs, column, missing)]
    if odd := [word for word in words if word not in _TRUTHS]:
        raise InputError(f"the column {column} must hold true or false, yes or no, or 1 or 0, not {odd[0]!r}")
    return np.array([_TRUTHS[word] for word in words], bool)


def run_variances(by_instance: dict[str, Sample]) -> dict[str, Term]:
    """The variance of a single run, by instance.

    Where several runs were made but only one was feasible, the largest variance on another instance stands in.
    """
    known = {}
    for instance, sample in by_instance.items():
        if sample.constant:
            known[instance] = Term(0.0, 1)
        elif len(sample.values) > 1:
            known[instance] = Term(float(sample.values.var(ddof=1)), len(sample.values) - 1)
    widest = max(known.values(), default=UNKNOWN)
    return {name: known.get(name, widest if sample.runs > 1 else UNKNOWN) for name, sample in by_instance.items()}
