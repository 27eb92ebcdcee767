"""The part of a `Chapter` that gives its answers, and keeps them for the pages that quote them."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from importlib import import_module
from typing import Any

import pandas as pd

from cvrp import show
from cvrp.chapter import answers, conclusions, notebooks
from cvrp.chapter.conclusions import (
    ALLOWED,
    CLOSEST,
    DEPARTING,
    IDEA,
    IDEA_CHECK,
    LEAD,
    LEAD_CHECK,
    PRINTED,
    TABLE,
    row,
)
from cvrp.evidence.agreement import Agreement
from cvrp.evidence.effect import Effect
from cvrp.evidence.estimate import NO_DATA, TOO_FEW_RUNS
from cvrp.evidence.sample import BASELINE, WITHOUT, Sample
from cvrp.model.errors import InputError, unknown
from cvrp.model.rule import REPRODUCED
from cvrp.show.prose import Text

_TESTED = {"the lead over the baseline": (LEAD, LEAD_CHECK), "the idea's effect": (IDEA, *conclusions.IDEA_CHECKS)}
_CONDITIONS = {"table": TABLE, "lead": LEAD, "idea": IDEA}


class Answering:
    name: str
    instances: list[Any]
    departs: Any
    notice: Callable[..., Text]
    concluded: pd.DataFrame | None
    surveyed: pd.DataFrame | None

    def answer(
        self,
        method: str,
        *,
        literal: Agreement,
        allowed: Mapping[str, Agreement] | None = None,
        departing: Mapping[str, Agreement] | None = None,
        closest: Agreement | None = None,
        fitted: bool = False,
        baseline: str = "its baseline",
        lead: Effect | None = None,
        papers_lead: float = math.nan,
        idea: str,
        effect: Effect,
        conditions: Mapping[str, str] | None = None,
        withheld: bool = False,
    ) -> Text:
        """The three answers as sentences, by the rule of the method page. The front page quotes them.

        Args:
            method: The paper's method.
            literal: Its agreement with the paper's main column, under the literal reading.
            allowed: The same under other readings that the text allows, by what we supplied: "our local search".
            departing: The same under readings that depart from the text, by their departure.
            closest: Which of those agreements is the closest reading's; by default the literal one.
            fitted: Whether that reading was chosen for its nearness to the paper's numbers.
            baseline: The name of the paper's baseline.
            lead: The method against that baseline, if it has one.
            papers_lead: The same difference in the paper, in points of gap.
            idea: The new idea's name, as in "the crossover".
            effect: The method against the control that lacks it.
            conditions: For `table`, `lead` or `idea`, words that go on from the answer, as in ", if the routes are
                few". They are left out on a page that departs from the book.
            withheld: The budget is too small to judge the paper's table.
        """
        readings = [(PRINTED, "", literal)]
        readings += [(ALLOWED, *one) for one in (allowed or {}).items()]
        readings += [(DEPARTING, *one) for one in (departing or {}).items()]
        closest = closest or literal
        if not (described := [about for _, about, found in readings if found is closest]):
            raise InputError("closest must be the literal agreement, or one of those in allowed or departing")
        rows = [row(kind, about, None if withheld else found) for kind, about, found in readings]

        verdict, about, *_ = answers.grade(conclusions.frame("", "", rows))
        if closest.verdict in (NO_DATA, TOO_FEW_RUNS) and not closest.left_out:
            verdict = closest.verdict
        deciding = next((found for _, its, found in readings if its == about), literal)
        main = [row(TABLE, about, None) if withheld else row(TABLE, about, deciding, verdict=verdict)]
        if lead is None:
            main.append(row(LEAD, "", None, verdict=answers.NO_BASELINE))
        else:
            main.append(row(LEAD, baseline, lead, paper=papers_lead))
        main.append(row(IDEA, idea, effect))
        stated = self._conditions(conditions or {})
        for one in main:
            one["words"] = answers.headline(one["verdict"], one["about"], stated.get(one["question"], ""))

        fitted = fitted and "settings" not in self.departs
        rows += [row(CLOSEST, described[0], None if withheld else closest, fitted=fitted), *main]
        if not withheld:
            rows += self._gaps(conclusions.PRINTED_GAP, literal) + self._gaps(conclusions.CLOSEST_GAP, closest)
        self._keep(method, rows)
        books = conclusions.of_page(self.name) if self.departs else None
        return show.text(self.notice(), answers.brief(self._all_on(method), books))

    def check(
        self,
        method: str,
        *,
        lead: Mapping[str, Effect] | None = None,
        idea: Mapping[str, Effect] | None = None,
        new_instances: Effect | None = None,
        sample: Sample | None = None,
        by: str | None = None,
    ) -> pd.DataFrame:
        """Keep some attempts to overturn the answers, and give all of a method's as a table, for `show.checks`.

        On the book's own page, that includes those of its other pages.

        Args:
            method: The paper's method.
            lead: Its lead over the baseline, measured in other ways, by their description.
            idea: Likewise for the idea's effect.
            new_instances: The idea's effect on instances that the paper never ran.
            sample: Both are also taken over these readings.
            by: And over those with each option of this choice; by default the one that decides their error.
        """
        rows = [row(LEAD_CHECK, *one) for one in (lead or {}).items()]
        rows += [row(IDEA_CHECK, *one) for one in (idea or {}).items()]
        if new_instances is not None:
            rows.append(row(conclusions.NEW, f"on {len(new_instances.instances)} new instances", new_instances))
        if sample is not None:
            rows += _over_readings(sample, by or sample.deciding)
            figures = sample.table.rename(columns={"reproduces": "plausible"})[conclusions.SURVEY_COLUMNS]
            self.surveyed = figures.reset_index().assign(chapter=notebooks.paper_of(self.name), method=method)
        self._keep(method, rows)

        known = self._all_on(method)
        parts = [known[known["question"] == kind].assign(of=of) for of, kinds in _TESTED.items() for kind in kinds]
        found = pd.concat(parts).dropna(subset="estimate")
        found = found.sort_values("runs", key=lambda runs: runs.str.contains("readings="), kind="stable")  # sample last
        found.index = pd.Index(found["about"].mask(found["question"].isin([LEAD, IDEA]), "the answer"), name="check")
        return found[["of", "estimate", "low", "high", "verdict"]]

    def _conditions(self, conditions: Mapping[str, str]) -> dict[str, str]:
        for name in conditions.keys() - _CONDITIONS.keys():
            raise unknown("condition", name, _CONDITIONS)
        return {} if self.departs else {_CONDITIONS[name]: words for name, words in conditions.items()}

    def _gaps(self, question: str, found: Agreement) -> list[conclusions.Row]:
        best_known = pd.Series({one.name: one.best_known for one in self.instances}, dtype=float)
        gaps = 100 * (found.table[["ours", "paper"]].astype(float).div(best_known, axis=0) - 1)
        return [
            {"question": question, "about": name, "estimate": ours, "paper": paper}
            for name, ours, paper in gaps.reindex(found.table.index).itertuples()
        ]

    def _keep(self, method: str, rows: list[conclusions.Row]) -> None:
        """A cell that is run again replaces its rows."""
        new = conclusions.frame(notebooks.paper_of(self.name), method, rows)
        if (old := self.concluded) is not None:
            new = pd.concat([old[(old["method"] != method) | ~old["question"].isin(new["question"])], new])
        self.concluded = new.reset_index(drop=True)

    def _all_on(self, method: str) -> pd.DataFrame:
        """This page's rows, and on a page of the book those of the others."""
        assert self.concluded is not None
        pages = [self.concluded]
        if self.name in notebooks.chapters() and not self.departs:
            pages += [conclusions.of_page(name) for name in notebooks.chapters() if name != self.name]
        return pd.concat([rows[rows["method"] == method] for rows in pages if len(rows)], ignore_index=True)

    def __getattr__(self, name: str) -> Any:
        if home := {"conclude": "concluding", "conclude_readings": "concluding", "scaled": "scaling"}.get(name):
            return partial(getattr(import_module(f"cvrp.legacy.{home}"), name), self)
        raise AttributeError(f"a Chapter has no attribute {name!r}")


def _over_readings(sample: Sample, by: str) -> list[conclusions.Row]:
    if by not in (names := [choice.name for choice in sample.choices]):
        raise unknown("choice", by, names)
    overall, *splits = sample.effects(WITHOUT, by).items()
    rows = [row(conclusions.OVER_READINGS, *overall), *(row(conclusions.SPLIT, *one) for one in splits)]
    if (sample.runs["method"] == BASELINE).any():
        rows += [row(LEAD_CHECK, *one) for one in sample.effects(BASELINE, by).items()]
    if sample.table["error"].notna().any():
        allowed = sample.table[sample.table["allowed"]]
        deciding = next(choice for choice in sample.choices if choice.name == sample.deciding)
        within = "all" if allowed["reproduces"].all() else allowed["reproduces"].sum() or "none"
        words = (
            f"We also tried {len(sample.table)} ways to read the paper, in fewer runs. Its text "
            f"allows {len(allowed)} of them, and of those, {within} solved every instance and came within "
            f"{REPRODUCED} %. The error depends most on the choice that we call “{deciding.name}”"
        )
        words += f": {deciding.source}" if deciding.source else "."
        rows.append({"question": conclusions.SAMPLE, "words": words})
    return rows
