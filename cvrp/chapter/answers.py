"""The three answers in words."""

import math
from typing import Any

import numpy as np
import pandas as pd

from cvrp import show
from cvrp.chapter.conclusions import ALLOWED, CLOSEST, DEPARTING, IDEA, LEAD, NEW, PRINTED, SAMPLE, TABLE, TOO_SMALL
from cvrp.evidence.agreement import Agreement
from cvrp.evidence.effect import Effect
from cvrp.evidence.estimate import NO_DATA, OTHER_PROCESSOR, TOO_FEW_RUNS, UNDECIDED, Estimate, signed
from cvrp.model.rule import REPRODUCED
from cvrp.show.prose import Text

QUESTIONS = {
    TABLE: "Does its table come back?",
    LEAD: "Does it beat its own baseline?",
    IDEA: "Is its new idea the cause?",
}
GRADES = {PRINTED: "as printed", ALLOWED: "only with our additions", DEPARTING: "only against its text"}
NOT_AT_ALL, NO_BASELINE = "not at all", "no baseline"

_MOST_NAMED = 4
_HEADLINES = {
    GRADES[PRINTED]: "Yes, as printed",
    GRADES[ALLOWED]: "Only with {about}",
    GRADES[DEPARTING]: "Only if we go against its text, with {about}",
    NOT_AT_ALL: "No",
    NO_BASELINE: "The paper runs no baseline",
    "helps": "Yes",
    "negligible": "No",
    "hurts": "No",
    UNDECIDED: "Not shown",
    TOO_FEW_RUNS: "There are too few runs to tell",
    OTHER_PROCESSOR: "The runs were timed on different processors",
    TOO_SMALL: "This page's runs are too short to tell",
    NO_DATA: "There is nothing to compare on these instances",
}


def headline(verdict: str, about: str, condition: str = "") -> str:
    return _HEADLINES[verdict].format(about=about) + condition


def grade(readings: pd.DataFrame) -> tuple[str, str, float, float]:
    """What it takes to reproduce the paper, which reading does it, and between which limits that answer holds."""
    nearest_so_far = math.inf
    for kind, words in GRADES.items():
        solving = readings[readings["question"] == kind].dropna(subset="error")
        for one in solving[solving["error"] <= REPRODUCED].itertuples():
            return words, one.about, one.error, nearest_so_far
        nearest_so_far = min([nearest_so_far, *solving["error"]])
    return NOT_AT_ALL, "", 0.0, nearest_so_far


def brief(rows: pd.DataFrame, book: pd.DataFrame | None) -> Text:
    """A paragraph for each question. With `book`, each ends with the book's own answer."""
    paragraphs = []
    for question, asked in QUESTIONS.items():
        answer = next(rows[rows["question"] == question].itertuples())
        evidence = _on_the_table(answer, rows) if question == TABLE else _on_an_effect(answer, rows)
        sentences = [show.text("**{asked} {words}.**", asked=Text(asked), words=answer.words), *evidence]
        if book is not None:
            theirs = book["words"][book["question"] == question]
            sentences += [show.text("*The book's answer: {words}.*", words=words) for words in theirs]
        paragraphs.append(Text(" ".join(sentence.markdown for sentence in sentences)))
    return show.text(*paragraphs)


def _on_the_table(answer: Any, rows: pd.DataFrame) -> list[Text]:
    if answer.verdict not in (*GRADES.values(), NOT_AT_ALL):
        return []
    closest, sentences = next(rows[rows["question"] == CLOSEST].itertuples()), []
    for one in rows[rows["question"].isin(GRADES)].itertuples():
        said = "Read literally, " if one.question == PRINTED else "With {about}, "
        if math.isnan(one.error):
            said += "it leaves some instances without any feasible solution"
        else:
            said += "its costs are on average {error:.2f} % off the paper's"
        said += "{link}."
        if one.about == closest.about and closest.fitted:
            said += " We chose that version as the nearest in trial runs, and use it for the other answers."
        elif one.about == closest.about and one.question != PRINTED:
            said += " We use that version for the other answers."
        sentences.append(show.text(said, about=one.about, error=one.error, link=_link(one)))
    *_, low, high = grade(rows)
    limits = "between {low:.1f} and {high:.1f} %" if high < math.inf else "of {low:.1f} % or more"
    said = f"We count a table as reproduced within {REPRODUCED} %. The answer is the same for any limit {limits}."
    sentences.append(show.text(said, low=np.ceil(10 * low) / 10, high=np.floor(10 * high) / 10))
    return sentences + [show.text("{words}", words=words) for words in rows["words"][rows["question"] == SAMPLE]]


def _on_an_effect(answer: Any, rows: pd.DataFrame) -> list[Text]:
    if math.isnan(answer.estimate):
        return []
    if answer.question == IDEA:
        said = "With {row.about}, the gap to the best known costs changes by {figure}"
    elif math.isnan(answer.paper):
        said = "Against {row.about}, the gap to the best known costs changes by {figure}"
    else:
        said = "In the paper, using the method in place of {row.about} changes the gap to the best known costs by "
        said += "{row.paper:+.2f} percentage points. In our runs the mean gap changes by {figure}"
    said += ", and falls on {row.won:.0f} of {row.instances} instances{link}."
    sentences = [show.text(said, row=answer, figure=figure(answer), link=_link(answer))]
    for new in rows[(rows["question"] == NEW) & (answer.question == IDEA)].itertuples():
        said = "On {row.instances} instances of another set, which the paper never ran, it changes by {figure}{link}."
        sentences.append(show.text(said, row=new, figure=figure(new, "over instances"), link=_link(new)))
    return sentences


def figure(row: Any, over: str = "over seeds") -> str:
    interval = f" (95 % interval {over}, {signed(row.low)} to {signed(row.high)})" if row.low < row.high else ""
    return f"{signed(row.estimate)} points{interval}"


def _link(row: Any) -> Text:
    return Text(f' (<a href="{row.runs.replace("&", "&amp;")}">runs</a>)' if row.runs else "")


def as_lines(concluded: pd.DataFrame) -> list[str]:
    """A page's three answers for the terminal."""
    lines = []
    for row in concluded[concluded["question"].isin(QUESTIONS)].itertuples():
        if row.question == TABLE:
            errors = concluded.drop_duplicates("question").set_index("question")["error"]
            kinds = {PRINTED: "as printed", CLOSEST: "in the main runs"}
            figures = [f"{errors[kind]:.2f} % off {words}" for kind, words in kinds.items() if errors[kind] >= 0]
        else:
            figures = [] if math.isnan(row.estimate) else [figure(row)]
        measured = f" We measure {', and '.join(figures)}." if figures else ""
        lines.append(f"{row.method}: {QUESTIONS[row.question]} {row.words}.{measured}")
    return lines


def remark(found: Estimate | None) -> Text:
    """What an estimate covers, and what it leaves out."""
    if found is None or not (found.instances or found.left_out):
        return Text("")
    parts = [show.text(", on {names}", names=_named(found.instances))] if found.instances else []
    if isinstance(found, Effect) and found.tied:
        parts.append(Text("; the two sides tie everywhere"))
    lists = {"no feasible run on": found.left_out}
    if isinstance(found, Agreement):
        lists[f"more than {REPRODUCED} % off on"] = found.far
        lists["a cost below the best known on"] = found.below_best_known
        if found.infeasible:
            parts.append(Text(f"; {found.infeasible:,} of {found.table['runs'].sum():,} runs were infeasible"))
    parts += [show.text(f"; {words} {{names}}", names=_named(names)) for words, names in lists.items() if names]
    return Text("".join(part.markdown for part in parts))


def _named(instances: list[str]) -> list[str] | str:
    return instances if len(instances) <= _MOST_NAMED else f"{len(instances)} instances"
