"""The chapter on ACO-P, SACO and DSACO."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import pandas as pd

from cvrp.algorithms.parameters import checked_number
from cvrp.model.errors import InputError
from cvrp.plots import charts, maps
from cvrp.plots.style import Picture
from cvrp.study import claims
from cvrp.study.claims import Claim, Contest
from cvrp.study.comparison import half_interval, numbers, percent, published
from cvrp.study.display import Table, Tables, Text
from cvrp.study.experiment import Variant
from cvrp.study.paper import Paper, progress_frame
from cvrp.study.subjects import Subject

ALGORITHMS = ("DSACO", "SACO", "ACO-P")
_ANNEALED = ALGORITHMS[:2]
_STATISTICS = {"best": "min", "average": "mean", "worst": "max"}
_DIFFERENCES = ("perturbation", "weighting", "evaporation", "local_search", "trigger", "annealing", "moves")
_TEMPERATURES = (2.5, 7.5)
_PILOT_INSTANCES = ("CMT3", "CMT4", "CMT8")
_PAPER_SECONDS = 600
_NO_CAP = 10**9  # iterations; the steps run out first
# ACO-P iterations a second by the authors' program (g++ -O2, one core of the study's kind of machine).
PROGRAM_RATES = {"CMT1": 1060, "CMT3": 140, "CMT5": 19}
_LONGER = 8  # times the budget: about what the authors' program does in its 600 s
# The four instances on which the paper's DSACO has its largest gaps. On CMT2, DSACO is SACO.
_LONGER_ON = {"DSACO": ("CMT2", "CMT4", "CMT5", "CMT10"), "ACO-P": ("CMT2",)}
_LONGER_RUNS, _TIMED_RUNS = 5, 10
_RIVALS = ("SbAS", "IACS", "IACO", "PACO")
_EFFECTS = {
    claims.CONFIRMED: "worse",
    claims.CONTRADICTED: "better",
    claims.INCONCLUSIVE: "not shown",
    claims.NOT_TESTABLE: "not tested",
}


@dataclass(kw_only=True)
class Dsaco(Paper):
    name = "dsaco"
    method = "DSACO"
    idea = "adding annealing and decomposition to the ants"
    ablations = (
        "ACO-P",
        "SACO",
        "annealing alone",
        "annealing alone, moves as printed",
        "no pheromone",
        "no pheromone, moves as printed",
    )

    reading: str
    effort: int | None
    other_runs: int
    timed_seconds: float | None
    steps: int = 120_000_000  # a default, because users' notebooks may lack this parameter

    def __post_init__(self) -> None:
        super().__post_init__()
        if "reading" in self.settings:
            raise InputError("reading is a parameter of the chapter itself, not one of its settings")
        self.steps = checked_number("steps", self.steps, int, 1)
        if self.effort is not None:
            checked_number("effort", self.effort, int, 1)
        if self.timed_seconds is not None:
            checked_number("timed_seconds", self.timed_seconds, float, 0.001)
        self.other = "paper" if self.reading == "code" else "code"

    def _effort(self, subject: Subject) -> int:
        """The budget in iterations of ACO-P, in which one ant per node adds every customer."""
        return self.effort or max(1, self.steps // (subject.customers * (subject.customers + 1)))

    def _stops(self, subject: Subject, times: int = 1) -> dict[str, Any]:
        """The authors' program also stops at the best known cost; the margin is the printed precision."""
        target = round(subject.best_known + 0.005, 3) if subject.best_known else None
        return {"effort": times * self._effort(subject), "target": target}

    def _variant(self, label: str, algorithm: str, change: dict[str, Any] | None = None, **rest: Any) -> Variant:
        settings = self.settings if algorithm == self.method else self.settings_for(algorithm.lower())
        parameters = {"reading": self.reading} | settings | (change or {})
        budget: dict[str, Any] = {"iterations": _NO_CAP, "per_instance": self._stops}
        return Variant(label, algorithm.lower(), parameters, **budget | rest)

    def variants(self) -> Iterable[Variant]:
        few, pilot = ({"runs": self.other_runs}, {"runs": 3, "pilot": True, "subjects": self.among(*_PILOT_INSTANCES)})
        for algorithm in ALGORITHMS:
            yield self._variant(algorithm, algorithm)
            yield self._variant(f"{algorithm}, {self.other} reading", algorithm, {"reading": self.other}, **few)
            for reading in ("code", "paper"):
                yield self._variant(f"pilot: {algorithm}, {reading}", algorithm, {"reading": reading}, **pilot)
        for algorithm, aspect in product(_ANNEALED, _DIFFERENCES):
            one_rule = {"reading": "code", aspect: "paper"}
            yield self._variant(f"{algorithm}, {aspect} as printed", algorithm, one_rule, **pilot)
        eight = self.among(*(f"CMT{number}" for number in (2, 3, 4, 5, 8, 9, 10, 11)))
        for t0 in _TEMPERATURES:
            yield self._variant(f"T0 = {t0}", "DSACO", {"t0": t0}, subjects=eight, runs=5)
        for label, algorithm, change in (
            ("annealing alone", "SACO", {"ants": 0}),
            ("no pheromone", "DSACO", {"alpha": 0}),
        ):
            yield self._variant(label, algorithm, change, runs=3)
            yield self._variant(f"{label}, moves as printed", algorithm, change | {"moves": "paper"}, runs=3)
        longer = partial(self._stops, times=_LONGER)
        for algorithm, names in _LONGER_ON.items():
            some = self.among(*names)
            yield self._variant(
                f"{algorithm}, longer", algorithm, per_instance=longer, subjects=some, runs=_LONGER_RUNS
            )
        if seconds := self.timed_seconds:
            four = self.among("CMT3", "CMT4", "CMT5", "CMT10")
            timed = {"iterations": None, "seconds": lambda _: float(seconds), "subjects": four, "runs": _TIMED_RUNS}
            yield self._variant("DSACO, timed", "DSACO", {"effort": None}, **timed)

    def _column(self, algorithm: str, statistic: str, label: str = "") -> pd.DataFrame:
        printed = published("dsaco-table-1")[f"{algorithm} {statistic}"]
        return self.compare(label or algorithm, printed, _STATISTICS[statistic])

    def headline(self) -> pd.DataFrame:
        return self._column("DSACO", "average")

    def _margins(self, rival: str) -> pd.Series:
        """Our best runs against a quoted column, in percent; 0 where they agree at the printed precision."""
        cells = self.compare("DSACO", published("dsaco-table-2")[rival], "min")
        return cells["Δ %"].mask(cells["cell"] == "exact", 0)

    def _decomposed(self, label: str) -> pd.DataFrame:
        """Runs on the instances that are large enough for DSACO to differ from SACO."""
        runs = self.of(label)
        return runs[runs["instance"].isin([subject.name for subject in self.subjects if subject.customers >= 99])]

    def _seconds_to_saco(self, label: str) -> pd.DataFrame:
        """When each run first reached the cost at which SACO ends with that seed; its whole time if never."""
        runs = self._decomposed(label).merge(self.of("SACO")[["instance", "seed", "cost"]], on=["instance", "seed"])
        reached = [
            next((at for _, at, cost in record.trace if cost <= goal + 1e-4), record.seconds)
            for record, goal in zip(runs["record"], runs["cost_y"], strict=True)
        ]
        return runs.assign(reached=pd.Series(reached, dtype=float))

    def claims(self) -> list[Claim]:
        shared = self.by_instance("DSACO", "min", "gap").reindex(published("dsaco-table-1").index).dropna()
        stated = published("dsaco-table-1").loc[shared.index, "DSACO best"].str.endswith("*").sum()
        quoted = published("dsaco-table-2").apply(numbers).loc[shared.index]
        stated_wins, wins = (quoted["DSACO"] < quoted["IACO"]).sum(), (self._margins("IACO") < 0).sum()
        speed = claims.contest(self._seconds_to_saco("DSACO"), self._seconds_to_saco("SACO"), "reached")
        return [
            Claim("Annealing helps: SACO beats ACO-P", self.beats("SACO", "ACO-P")),
            Claim("Decomposition helps: DSACO beats SACO", claims.contest(self._decomposed("DSACO"), self.of("SACO"))),
            Claim("DSACO reaches SACO's final cost sooner", speed, unit="s"),
            *(Claim(f"T0 = 5 beats T0 = {t0}", self.beats("DSACO", f"T0 = {t0}")) for t0 in _TEMPERATURES),
            claims.stated_count(
                "DSACO finds ten best known solutions", stated, (shared < 0.001).sum(), len(shared), full_budget=False
            ),
            *(Claim(f"DSACO beats {rival}", Contest.of(self._margins(rival))) for rival in ("SbAS", "IACS", "PACO")),
            claims.stated_count(
                "DSACO beats IACO on three instances", stated_wins, wins, len(shared), full_budget=False
            ),
        ]

    def reason(self) -> str:
        printed, shares = published("dsaco-table-1")["DSACO average"], self._work()["ours, in %"].dropna()
        differences = self._column("DSACO", "average", "DSACO, longer")["Δ %"].dropna()
        usual, longer = self.headline()["Δ %"][differences.index].mean(), differences.mean()
        found = (
            f"DSACO's average run ends {self.shared_gap('DSACO', printed):.2f} % above the best known costs, against "
            f"the published {self.published_gap(printed):.2f} %."
        )
        if len(shares):
            span = " to ".join(dict.fromkeys(f"{share:.0f}" for share in (shares.min(), shares.max())))
            found += f" Our budget is {span} % of what the authors' program does on one core in its {_PAPER_SECONDS} s."
        if len(differences):
            found += (
                f" Where we tried {_LONGER} times the budget ({', '.join(differences.index)}), our difference "
                f"from the paper's averages went from {usual:+.1f} % to {longer:+.1f} %."
            )
        return found

    def picture(self) -> Picture:
        subject = self.among("CMT4")[0]
        records = {name: self.best_record(name, subject.name) for name in ("ACO-P", "DSACO")}
        shown = [(f"{name}: cost {record.cost:.2f}", subject.load(), record.routes) for name, record in records.items()]
        return maps.route_maps(f"the best routes of ACO-P and DSACO on {subject.name}", shown)

    def _work(self) -> pd.DataFrame:
        ours = pd.Series({subject.name: self._effort(subject) for subject in self.among(*PROGRAM_RATES)})
        rates = pd.Series(PROGRAM_RATES).reindex(ours.index)
        theirs = _PAPER_SECONDS * rates
        columns = {
            "program, a second": rates,
            "program, in 600 s": theirs,
            "ours": ours,
            "ours, in %": 100 * ours / theirs,
        }
        return pd.DataFrame(columns).rename_axis("instance")

    def budget(self) -> Table:
        return self.table("Iterations of ACO-P.", frame := self._work(), dict.fromkeys(frame.columns, 0))

    def table_1(self, algorithm: str) -> Table:
        frame = pd.concat({statistic: self._column(algorithm, statistic) for statistic in _STATISTICS}, axis=1)
        return self.table(f"Table I, {algorithm}: {self.runs} runs. The paper stars best known costs.", frame)

    def times(self) -> Table:
        printed = published("dsaco-table-1")
        columns = {
            name: pd.DataFrame({"ours": self.by_instance(name, "mean", "best_seconds")}).assign(
                paper=printed[f"{name} seconds"]
            )
            for name in ALGORITHMS
        }
        caption = f"Table I, mean seconds to the best solution. Ours: {self.hardware()}. The paper: Xeon, 2.3 GHz."
        return self.table(caption, pd.concat(columns, axis=1))

    def grades(self) -> Table:
        return self.grades_table({f"{a}, {s}": self._column(a, s) for a in ALGORITHMS for s in _STATISTICS})

    def table_2(self) -> Table:
        ours = self.by_instance("DSACO", "min")
        frame = pd.concat({"quoted by the paper": published("dsaco-table-2").reindex(ours.index)}, axis=1)
        frame["ours", "DSACO"] = ours
        return self.table("Table II: best costs.", frame)

    def standing(self) -> Table:
        rows = {}
        for rival in _RIVALS:
            signs = self._margins(rival)
            rows[rival] = {"wins": (signs < 0).sum(), "draws": (signs == 0).sum(), "losses": (signs > 0).sum()}
            rows[rival]["mean Δ %"] = signs.mean()
        return self.table(
            "Our DSACO against the quoted columns.", pd.DataFrame.from_dict(rows, "index").rename_axis("against")
        )

    def figure_1(self) -> Picture:
        labels = {"T0 = 2.5": "T0 = 2.5", "T0 = 5": "DSACO", "T0 = 7.5": "T0 = 7.5"}
        shared = self.of("T0 = 2.5")[["instance", "seed"]]
        gaps = {
            name: shared.merge(self.of(label)).groupby("instance", sort=False)["gap"].mean()
            for name, label in labels.items()
        }
        return charts.bars("the mean gap at three initial temperatures", pd.DataFrame(gaps), "mean gap (%)")

    def figure_2(self) -> Picture:
        name, runs = self.among("CMT4")[0].name, self.frame
        runs = runs[(runs["instance"] == name) & runs["variant"].isin(ALGORITHMS) & (runs["seed"] < self.seed + 5)]
        return charts.lines(f"convergence on {name}", [(name, progress_frame(runs, by_time=True))], log="x", steps=True)

    def longer(self) -> Tables:
        tables = []
        for algorithm in _LONGER_ON:
            longer = self._column(algorithm, "average", f"{algorithm}, longer")
            usual = self._column(algorithm, "average").loc[longer.index]
            columns = {
                "": usual[["paper"]],
                "the budget": usual[["ours", "Δ %"]],
                f"{_LONGER} times as much": longer.iloc[:, 1:],
            }
            caption = f"{algorithm}'s average on a larger budget, from {min(self.runs, _LONGER_RUNS)} runs."
            tables.append(self.table(caption, pd.concat(columns, axis=1)))
        return Tables(tables)

    def timed(self) -> Table | Text:
        if not self.timed_seconds:
            return Text("This page has no timed runs.")
        frame = pd.DataFrame({name: self.by_instance("DSACO, timed", how, "gap") for name, how in _STATISTICS.items()})
        frame.insert(2, "±", self.by_instance("DSACO, timed", half_interval, "gap"))
        known = self.by_instance("DSACO, timed", "first", "reference")
        frame["the paper's average, 600 s"] = percent(numbers(published("dsaco-table-1")["DSACO average"]), known)
        caption = f"DSACO's gap in % after {self.timed_seconds} s on one core of {self.hardware()}"
        return self.table(f"{caption}, from {min(self.runs, _TIMED_RUNS)} runs.", frame)

    def readings(self) -> Tables:
        printed = published("dsaco-table-1")
        pilots = [
            self.readings_table(
                "", [f"pilot: {name}, {reading}" for reading in ("code", "paper")], printed[f"{name} average"]
            )
            for name in ALGORITHMS
        ]
        both = self.table(f"The two readings.{pilots[0].caption}", pd.concat(table.frame for table in pilots))
        return Tables([both, *map(self._rule_by_rule, _ANNEALED)])

    def _rule_by_rule(self, algorithm: str) -> Table:
        labels = [f"pilot: {algorithm}, code", *(f"{algorithm}, {aspect} as printed" for aspect in _DIFFERENCES)]
        caption = f"The program's {algorithm}, with one rule at a time as printed."
        table = self.readings_table(caption, labels, published("dsaco-table-1")[f"{algorithm} average"])
        return self.table(table.caption, self.tested_against_first(table.frame, "makes it", _EFFECTS))

    def other_reading(self) -> Tables:
        columns = {name: self._column(name, "average", f"{name}, {self.other} reading") for name in ALGORITHMS}
        frame = pd.concat(columns, axis=1).drop(columns="±", level=1)
        caption = f"Table I's averages under the {self.other} reading, from {min(self.runs, self.other_runs)} runs."
        grades = self.grades_table({f"{name}, {self.other} reading": column for name, column in columns.items()})
        return Tables([self.table(caption, frame), grades])

    def slips(self) -> Table:
        first, second = published("dsaco-table-1").apply(numbers), published("dsaco-table-2").apply(numbers)
        worse = first.index[first["SACO average"] > first["ACO-P average"]]
        slips: list[tuple[str, object, object]] = [("SACO's average is worse than ACO-P's on", "C10", ", ".join(worse))]
        for rival in ("SbAS", "IACS", "PACO"):
            wins, draws = (second["DSACO"] < second[rival]).sum(), (second["DSACO"] == second[rival]).sum()
            slips.append((f"DSACO is better than {rival} on", f"all {len(second)}", f"{wins}, and equal on {draws}"))
        return self.slips_table(slips)
