"""The three answers in words, each with the one number that it rests on."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from cvrp import show
from cvrp.chapter import grades
from cvrp.chapter.conclusions import AT_HOME, IDEA, LEAD, QUESTIONS, TABLE
from cvrp.evidence.estimate import signed
from cvrp.show.prose import Text


def brief(rows: pd.DataFrame, where: str, remarks: Mapping[str, Text], book: pd.DataFrame | None) -> Text:
    """A paragraph for each question, which ends with its remark. With `book`, it gives the book's own answer too."""
    paragraphs = []
    for question, asked in QUESTIONS.items():
        answer = next(rows[rows["question"] == question].itertuples())
        sentences = [show.text("**{asked} {words}.**", asked=Text(asked), words=answer.words)]
        sentences.append(_evidence(answer, where))
        if answer.words == grades.AT_HOME_ONLY:
            at_home = _points(next(rows[rows["question"] == AT_HOME[question]].itertuples()))
            sentences.append(show.text("That is on unseen instances; on the paper's it is {figure}.", figure=at_home))
        sentences.append(remarks.get(question, Text("")))
        if book is not None:
            theirs = book["words"][book["question"] == question]
            sentences += [show.text("*The book's answer: {words}.*", words=words) for words in theirs]
        paragraphs.append(Text(" ".join(filter(None, (sentence.markdown for sentence in sentences)))))
    return show.text(*paragraphs)


def _evidence(answer: Any, where: str) -> Text:
    if answer.question == TABLE and answer.grade:
        starts = {grades.WITH_ADDITIONS: "Then ", grades.AGAINST_TEXT: "With {row.about}, "}
        said = starts.get(answer.verdict, "Read literally, ")
        if math.isnan(answer.error):
            return show.text(f"{said}it leaves some instances without any feasible solution.", row=answer)
        said += "its costs are on average {error} off the paper's, where our limit is {row.limit:.2f} %."
        return show.text(said, row=answer, error=show.link(f"{answer.error:.2f} %", answer.runs))
    if answer.question == TABLE or math.isnan(answer.estimate):
        return Text("")
    templates = {
        LEAD: "Against {row.about}{where}, the gap to the best known costs changes by {figure}.",
        IDEA: "The change in gap that is due to {row.about} is {figure}.",
    }
    where_text = show.text(", {where}", where=where) if where else Text("")
    return show.text(templates[answer.question], row=answer, where=where_text, figure=_points(answer))


def _points(row: Any) -> Text:
    return Text(show.link(f"{signed(row.estimate)} points", row.runs).markdown + _interval(row).markdown)


def _interval(row: Any) -> Text:
    return Text(f" (95 % interval {signed(row.low)} to {signed(row.high)})" if row.low < row.high else "")


def figure_of(row: Any) -> str:
    """The number that an answer rests on, if it has one."""
    if row.question == TABLE:
        return "" if math.isnan(row.error) or row.verdict == grades.TOO_SMALL else f"an error of {row.error:.2f} %"
    return "" if math.isnan(row.estimate) else f"{signed(row.estimate)} points{_interval(row).markdown}"


def as_lines(concluded: pd.DataFrame, remarks: Mapping[str, Text]) -> list[str]:
    """A page's three answers for the terminal."""
    lines = []
    for row in concluded[concluded["question"].isin(QUESTIONS)].itertuples():
        measured = f" We measure {figure}." if (figure := figure_of(row)) else ""
        remark = plain(remarks.get(row.question, Text("")))
        lines.append(f"{row.method}: {QUESTIONS[row.question]} {row.words}.{measured} {remark}".strip())
    return lines


def plain(text: Text) -> str:
    return text.markdown.replace("**", "").replace("\\", "").replace("\n\n", "\n")
