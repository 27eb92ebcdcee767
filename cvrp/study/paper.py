"""What every paper's chapter shows: its verdict, comparisons, readings and ablations."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from cvrp.algorithms import registry
from cvrp.model.errors import InputError
from cvrp.study import claims, comparison, notebooks, project
from cvrp.study.claims import Claim, Contest
from cvrp.study.display import Table, Tables, Text
from cvrp.study.experiment import Experiment

_IDEA = {
    claims.CONFIRMED: "yes",
    claims.CONTRADICTED: "no, it hurts",
    claims.INCONCLUSIVE: "not shown",
    claims.NOT_TESTABLE: "not tested",
}


@dataclass(kw_only=True)
class Paper(Experiment):
    method: ClassVar[str]  # the label of the proposed method's variant
    idea: ClassVar[str]  # the paper's own contribution
    ablations: ClassVar[Sequence[str]]  # variants without a part of it; the first lacks `idea`

    settings: dict[str, Any]

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.settings, dict) or not all(map(pd.api.types.is_scalar, self.settings.values())):
            raise InputError(f"settings must map parameter names to values, as in {{beta: 3}}, not {self.settings!r}")

    # What a chapter supplies.

    def headline(self) -> pd.DataFrame:
        """The comparison that the paper is graded on."""
        raise NotImplementedError

    def claims(self) -> list[Claim]:
        raise NotImplementedError

    def reason(self) -> str:
        """The main finding, in a sentence or two."""
        raise NotImplementedError

    @property
    def ablation_baseline(self) -> str:
        return self.method

    # What follows from it.

    def settings_for(self, algorithm: str) -> dict[str, Any]:
        """The user's settings that a simpler sibling of the paper's method has too."""
        names = {item.name for item in fields(registry.find(algorithm).parameters)}
        return {name: value for name, value in self.settings.items() if name in names}

    def compare(self, label: str, printed: pd.Series, statistic: str) -> pd.DataFrame:
        compared = comparison.side_by_side(printed, self.by_instance(label, statistic))
        if statistic == "mean":
            compared.insert(2, "±", self.by_instance(label, comparison.half_interval))
        return compared

    def published_gap(self, printed: pd.Series) -> float:
        """The mean gap of a paper's column to today's best known costs, over this page's instances."""
        known = pd.Series({subject.name: subject.best_known for subject in self.subjects}, dtype=float)
        return float(comparison.percent(comparison.numbers(printed), known).mean())

    def shared_gap(self, label: str, printed: pd.Series, statistic: str = "mean") -> float:
        """Our mean gap on the instances that the paper ran too."""
        return float(self.by_instance(label, statistic, "gap").reindex(printed.index).mean())

    def beats(self, first: str, second: str, column: str = "gap") -> Contest:
        return claims.contest(self.of(first), self.of(second), column)

    @cached_property
    def judged(self) -> pd.DataFrame:
        return claims.judge(self.claims())

    def summary(self) -> dict[str, str]:
        """The paper's row of the scoreboard."""
        grade, verdicts = str(comparison.column_summary(self.headline())["grade"]), self.judged["verdict"]
        tested = (verdicts != claims.NOT_TESTABLE).sum()
        return {
            "replication": claims.replication(grade, verdicts),
            "grade": grade,
            "claims confirmed": f"{(verdicts == claims.CONFIRMED).sum()} of {tested}",
            "new idea matters": self._ablations()["part matters"].iloc[1],
        }

    def departures(self) -> list[str]:
        book = notebooks.parameters(self.name)
        return [item.name for item in fields(self) if getattr(self, item.name) != book[item.name]]

    def verdict(self) -> Text:
        row, parts = self.summary(), []
        if changed := self.departures():
            parts.append(
                f"**This page departs from the paper's protocol** in {', '.join(f'`{name}`' for name in changed)}. "
                "Its verdicts are about these runs, not about the paper."
            )
        if row["grade"] == "not graded":
            parts.append(
                "The paper ran none of these instances, so there is nothing to grade. "
                f"Here {self.method} has a mean gap of {self.mean_gap(self.method):.2f} %."
            )
        else:
            grade = "earns no grade" if row["grade"] == "none" else f"earns grade {row['grade']}"
            parts.append(f"**{row['replication'].capitalize()} replication.** The main column {grade}. {self.reason()}")
        parts.append(
            f"Claims confirmed: {row['claims confirmed']}. "
            f"Does {self.idea} matter? **{row['new idea matters'].capitalize()}.**"
        )
        if failed := int(self.of(self.method)["cost"].isna().sum()):
            parts.append(f"{failed} of the {len(self.of(self.method))} runs of {self.method} saw no feasible solution.")
        return Text("\n\n".join(parts))

    def claims_table(self) -> Table:
        return self.table("The paper's claims. Negative differences favour the claim.", self.judged)

    def grades_table(self, columns: dict[str, pd.DataFrame]) -> Table:
        rows = {name: comparison.column_summary(compared) for name, compared in columns.items()}
        frame = pd.DataFrame.from_dict(rows, "index").rename_axis("column")
        return self.table("Each column against the paper's, with the number of cells of each kind.", frame)

    def overview(self, labels: Iterable[str]) -> pd.DataFrame:
        """Variants side by side, on the instances and seeds that all of them have."""
        runs = {label: self.of(label).set_index(["instance", "seed"]) for label in labels}
        shared = set.intersection(*(set(frame.index) for frame in runs.values()))
        rows = {}
        for label, every in runs.items():
            frame = every[every.index.isin(shared)]
            rows[label] = {
                "runs": len(frame),
                "no solution": int(frame["cost"].isna().sum()),
                "mean gap %": frame["gap"].groupby("instance").mean().mean(),
                "s per run": frame["seconds"].mean(),
            }
        return pd.DataFrame.from_dict(rows, "index").rename_axis("variant")

    def readings_table(self, caption: str, labels: Sequence[str], printed: pd.Series, statistic: str = "mean") -> Table:
        frame = self.overview(labels).rename_axis("reading")
        frame.insert(3, "Δ % to paper", [self.compare(label, printed, statistic)["Δ %"].mean() for label in labels])
        names = self.of(labels[0])["instance"].unique()
        instances = ", ".join(names) if len(names) <= 6 else f"{len(names)} instances"
        return self.table(f"{caption} Pilot seeds, on {instances}.", frame)

    def tested_against_first(self, frame: pd.DataFrame, question: str, answers: dict[str, str]) -> pd.DataFrame:
        """An overview, with a test of whether its first variant beats each of the others."""
        baseline, *others = frame.index
        tests = [self.beats(baseline, label) for label in others]
        adjusted = claims.holm([test.p for test in tests])
        columns = {
            "r": [None, *(test.effect for test in tests)],
            "p": ["", *map(claims.format_p, adjusted)],
            question: ["", *(answers[test.verdict(p)] for test, p in zip(tests, adjusted, strict=True))],
        }
        return frame.assign(**columns)

    def _ablations(self) -> pd.DataFrame:
        return self.tested_against_first(
            self.overview([self.ablation_baseline, *self.ablations]), "part matters", _IDEA
        )

    def ablation_table(self) -> Table:
        caption = "The method with one part changed. Means are over the seeds that all rows share; "
        caption += "each test uses all the seeds of its pair. Negative r favours the whole method."
        return self.table(caption, self._ablations())

    def slips_table(self, slips: Sequence[tuple[str, object, object]]) -> Table:
        frame = pd.DataFrame(
            [map(str, slip) for slip in slips], columns=["where", "the paper says", "its own data give"]
        )
        return Table("Statements that the paper's own numbers do not bear out.", frame.set_index("where"))

    def sources(self) -> Tables:
        names = sorted(path.stem for path in project.PUBLISHED.glob(f"{self.name}-*.csv"))
        tables = [Table(f"data/published/{name}.csv", comparison.published(name)) for name in names]
        return Tables(tables, fold="The paper's numbers, as printed")


def progress_frame(runs: pd.DataFrame, by_time: bool = False) -> pd.DataFrame:
    """The stored traces of `runs`, for `charts.lines`."""
    rows = []
    for variant, seed, record in runs[["variant", "seed", "record"]].itertuples(index=False):
        points = [*record.trace, *([record.iterations, record.seconds, cost] for *_, cost in record.trace[-1:])]
        rows += [(variant, max(at, 1e-3) if by_time else max(step, 1), cost, seed) for step, at, cost in points]
    return pd.DataFrame(rows, columns=["variant", "seconds" if by_time else "iteration", "best cost so far", "seed"])
