"""The part of a `Chapter` that gives its answers, and keeps them for the pages that quote them."""

import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from cvrp import show
from cvrp.chapter import briefing, conclusions, grades, notebooks
from cvrp.chapter.changes import Changes
from cvrp.chapter.conclusions import CLOSEST, IDEA, IDEA_CHECK, LEAD, LEAD_CHECK, READINGS, SHARE, TABLE, row
from cvrp.chapter.contest import Contest, Result
from cvrp.evidence.agreement import Agreement
from cvrp.evidence.effect import Effect
from cvrp.evidence.sample import Sample
from cvrp.model.errors import InputError, unknown
from cvrp.model.instance import Instance
from cvrp.runs.designs import Parts
from cvrp.runs.labels import write_whole
from cvrp.runs.ledger import Ledger, Mode, session
from cvrp.show.prose import Text


class Answering:
    name: str
    ledger: Ledger
    instances: list[Instance]
    in_paper: list[Instance]
    departs: Any
    notice: Callable[..., Text]
    concluded: pd.DataFrame | None = None
    surveyed: pd.DataFrame | None = None
    _changes: Changes
    _remarks: Mapping[str, Text] = {}

    def contest(self, parts: Parts, runs: pd.DataFrame, against: str | None = None) -> Contest:
        """The lead and the parts' shares, for `answer`, `show.contest` and `show.shares`.

        Args:
            parts: The method's.
            runs: Those of `parts.methods`. Those on instances that are not the page's own decide the grades.
            against: The label of the baseline among `runs`, if it has settings of its own.
        """
        runs = runs[runs["method"].isin([*parts.methods, against])]
        is_own = runs["instance"].isin([one.name for one in self.instances])
        own = "of the paper's" if len(self.in_paper) == len(self.instances) else "of this page's"
        sets = {"unseen": runs[~is_own], own: runs[is_own]}
        results = [Result(parts, its, kind, against) for kind, its in sets.items() if len(its)]
        return Contest(parts, results or [Result(parts, runs, own, against)])

    def check(
        self,
        method: str,
        *,
        lead: Mapping[str, Effect] | None = None,
        idea: Mapping[str, Effect] | None = None,
        sample: Sample | None = None,
    ) -> pd.DataFrame:
        """Keep some attempts to overturn the grades, and give them as a table, for `show.checks`.

        In a later `answer`, the first check that would change a grade becomes its clause.

        Args:
            method: The paper's method.
            lead: Its lead over the baseline, measured in other ways, by words such as "at equal seconds".
            idea: Likewise for the idea's share.
            sample: Its readings are kept for `conclusions(by_reading=True)`.
        """
        if sample is not None:
            figures = sample.table.rename(columns={"reproduces": "plausible"}).reindex(
                columns=conclusions.SURVEY_COLUMNS
            )
            self.surveyed = figures.reset_index().assign(chapter=notebooks.paper_of(self.name), method=method)
        rows = [row(LEAD_CHECK, *one) for one in (lead or {}).items()]
        rows += [row(IDEA_CHECK, *one) for one in (idea or {}).items()]
        found = self._keep(method, rows).dropna(subset="estimate")
        found = found.assign(of=found["question"].map({LEAD_CHECK: "the lead", IDEA_CHECK: "the idea"}))
        return found.set_index("about").rename_axis("check")[["of", "estimate", "low", "high", "verdict", "runs"]]

    def answer(
        self,
        method: str,
        *,
        literal: Agreement,
        allowed: Mapping[str, Agreement] | None = None,
        departing: Mapping[str, Agreement] | None = None,
        closest: Agreement | None = None,
        fitted: bool = False,
        baseline: str | None = "its baseline",
        contest: Contest | None = None,
        idea: str,
        lead: Effect | None = None,
        effect: Effect | None = None,
        papers_lead: float = math.nan,
        withheld: bool = False,
        does: str = "",
    ) -> Text:
        """The three grades, by the rule of the method page, each with its number. The front page quotes them.

        Args:
            method: The paper's method.
            literal: Its agreement with the paper's main column, under the literal reading.
            allowed: The same under other readings that the text allows, by what we supplied: "our local search".
            departing: The same under readings that depart from the text, by their departure.
            closest: Which of those agreements is the closest reading's; by default the literal one.
            fitted: Whether that reading was chosen for its nearness to the paper's numbers.
            baseline: The name of the paper's baseline, or None if it runs none.
            contest: What `contest` gave.
            idea: The name of the part that is the paper's new idea.
            lead: For a method that cannot be taken apart, in place of a contest: its effect against the baseline.
            effect: Likewise, its effect against a control that lacks the idea.
            papers_lead: The lead in the paper, in points of gap.
            withheld: The budget is too small to judge the paper's table.
            does: What the method does, in about ten words, for the `scorecard`.
        """
        readings = [grades.Reading(grades.AS_PRINTED, "", literal)]
        readings += [grades.Reading(grades.WITH_ADDITIONS, *one) for one in (allowed or {}).items()]
        readings += [grades.Reading(grades.AGAINST_TEXT, *one) for one in (departing or {}).items()]
        closest = closest or literal
        if not (described := [one.about for one in readings if one.found is closest]):
            raise InputError("closest must be the literal agreement, or one of those in allowed or departing")
        table, deciding = grades.of_table(readings, closest)
        rows = [row(READINGS[verdict], about, None if withheld else found) for verdict, about, found in readings]
        fitted = fitted and "settings" not in self.departs
        rows.append(row(CLOSEST, described[0], None if withheld else closest, fitted=fitted))
        if withheld:
            rows.append(row(TABLE, "", None, **grades.ungraded(grades.TOO_SMALL)._asdict()))
        else:
            rows.append(row(TABLE, deciding.about, deciding.found, **table._asdict()))

        rivals, lead_at_home, effect_at_home = {}, None, None
        if contest is not None:
            if idea not in contest.shares:
                raise unknown("part", idea, contest.shares)
            lead, effect = contest.lead, contest.shares[idea]
            rivals = {name: share for name, share in contest.shares.items() if name != idea}
            for at_home in contest.results[1:]:
                lead_at_home, effect_at_home = at_home.lead, at_home.shares[idea]
            rows += [row(SHARE, *one) for one in contest.shares.items()]
        if effect is None:
            raise InputError("an answer needs a contest, or else the idea's effect")
        if lead is None or baseline is None:
            lead = None
            rows.append(row(LEAD, "", None, **grades.ungraded(grades.NO_BASELINE)._asdict()))
        else:
            grade = grades.of_effect(lead, lead_at_home, self._checks(method, LEAD_CHECK))
            rows.append(row(LEAD, baseline, lead, paper=papers_lead, **grade._asdict()))
        grade = grades.of_effect(effect, effect_at_home, self._checks(method, IDEA_CHECK), rivals)
        rows.append(row(IDEA, idea, effect, **grade._asdict()))
        if effect_at_home is not None:
            rows += [row(conclusions.AT_HOME[LEAD], baseline, lead_at_home)] if baseline else []
            rows.append(row(conclusions.AT_HOME[IDEA], idea, effect_at_home))
        rows.append({"question": conclusions.DOES, "words": does})

        behind = {TABLE: None if withheld else deciding.found, LEAD: lead, IDEA: effect}
        self._remarks = {question: self._changes.remark(found) for question, found in behind.items() if found}
        books = conclusions.of_page(self.name) if self.departs else None
        where = contest.deciding.where if contest else ""
        return show.text(self.notice(), briefing.brief(self._keep(method, rows), where, self._remarks, books))

    def _checks(self, method: str, question: str) -> dict[str, str]:
        rows = conclusions.frame("", "", []) if self.concluded is None else self.concluded
        rows = rows[(rows["method"] == method) & (rows["question"] == question)]
        return dict(zip(rows["about"], rows["verdict"], strict=True))

    def _keep(self, method: str, rows: list[conclusions.Row]) -> pd.DataFrame:
        """A cell that is run again replaces its rows."""
        new = conclusions.frame(notebooks.paper_of(self.name), method, rows)
        if rows and (old := self.concluded) is not None:
            kept = old[(old["method"] != method) | ~old["question"].isin(new["question"])]
            self.concluded = pd.concat([kept, new], ignore_index=True)
        elif rows:
            self.concluded = new
        if session.mode is Mode.RUN and self.ledger.store.is_dir():  # a page that only reads leaves no folder behind
            for path, text in self._files().items():
                write_whole(path, text)
        return new

    def _files(self) -> dict[Path, str]:
        tables = {False: self.concluded, True: self.surveyed}
        return {
            conclusions.path_of(self.ledger.store, self.ledger.name, by_reading): conclusions.as_text(rows)
            for by_reading, rows in tables.items()
            if rows is not None
        }
