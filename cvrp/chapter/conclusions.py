"""What the papers' pages conclude, as data. The front page, the closing chapter and the README are made from it."""

import csv
import os
from pathlib import Path
from typing import Any

import pandas as pd

from cvrp import project
from cvrp.chapter import grades, notebooks
from cvrp.evidence.agreement import Agreement
from cvrp.evidence.effect import Effect
from cvrp.evidence.estimate import Estimate
from cvrp.runs.labels import Label, as_text_cell, from_text_cell
from cvrp.show.links import address_of, shown_at

TABLE, LEAD, IDEA = "from the text", "lead", "idea"
QUESTIONS = {
    TABLE: "Does its table come back?",
    LEAD: "Does it beat its baseline?",
    IDEA: "Is its new idea the cause?",
}
READINGS = {
    grades.AS_PRINTED: "as printed",
    grades.WITH_ADDITIONS: "allowed reading",
    grades.AGAINST_TEXT: "departing reading",
}
CLOSEST, SHARE, LEAD_CHECK, IDEA_CHECK = "closest reading", "share", "lead check", "detail"
DOES = "what it does"
AT_HOME = {LEAD: "lead at home", IDEA: "idea at home"}  # on the page's own instances, if others decide the grade
_MARKS = {grades.YES: "●", grades.PARTLY: "◐", grades.NO: "○", grades.NOT_SHOWN: "?", "": "–"}

_ESTIMATES = ["chapter", "method", "question", "about", "fitted", "estimate", "low", "high", "verdict"]
_ESTIMATES += ["instances", "runs"]
COLUMNS = [*_ESTIMATES, "words", "error", "paper", "won", "grade", "limit"]
SURVEY_COLUMNS = ["allowed", "plausible", "difference", "infeasible", "effect"]
_TEXTS = ["method", "about", "verdict", "runs", "words", "grade"]
_EMPTY = dict.fromkeys(_TEXTS, "") | {"fitted": False, "instances": 0}

Row = dict[str, Any]


def path_of(store: Path, name: str, by_reading: bool = False) -> Path:
    return store / f"{name}.{'survey' if by_reading else 'conclusions'}.csv"


def as_text(concluded: pd.DataFrame) -> str:
    """Summaries round these figures again; eight decimals keep them equal to the chapter's."""
    return concluded.map(as_text_cell).to_csv(index=False, lineterminator="\n", float_format="%.8f")


def answers(store: str | os.PathLike[str] | None = None) -> pd.DataFrame:
    """All that the papers' pages conclude, a row each, in the book's order.

    The rows whose `question` is `from the text`, `lead` or `idea` are the three answers. `grade` is `Yes`, `Partly`,
    `No` or `Not shown`, and `words` adds its clause. The other rows are the readings, each part's `share`, the
    lead and the idea `at home`, on the paper's instances, and the checks.

    Beside the columns of `conclusions`, a row may have a reading's `error` and its `limit`, the `paper`'s own
    figure, and the number of instances that the method `won`.

    Args:
        store: A folder of runs whose pages' answers take the place of the book's.
    """
    return pd.concat([of_page(name, store) for name in notebooks.replications()], ignore_index=True)


def scorecard(store: str | os.PathLike[str] | None = None) -> pd.DataFrame:
    """The `answers` as a row for each paper's method: its `chapter`, what it does, and its three grades in words."""
    rows = {}
    for (chapter, method), its in answers(store).groupby(["chapter", "method"], sort=False):
        said = its.drop_duplicates("question").set_index("question")
        graded = {asked: f"{_MARKS[said['grade'][key]]} {said['words'][key]}." for key, asked in QUESTIONS.items()}
        rows[method] = {"chapter": chapter, "What it does": said["words"].get(DOES, ""), **graded}
    return pd.DataFrame.from_dict(rows, "index").rename_axis("Method")


def of_page(name: str, store: str | os.PathLike[str] | None = None) -> pd.DataFrame:
    """A file without all three answers is passed over: its page is unfinished, or answered other questions."""
    for rows in _read(name, store):
        if "words" in rows and QUESTIONS.keys() <= set(rows["question"]):
            return _with_columns(rows, COLUMNS)
    return frame("", "", [])


def conclusions(store: str | os.PathLike[str] | None = None, by_reading: bool = False) -> pd.DataFrame:
    """The estimates among the `answers`, without their words.

    The columns are `chapter`, `method`, `question`, `about`, `fitted`, `estimate`, `low`, `high`, `verdict`, the
    number of `instances`, and the address of the `runs` in the built book.

    Args:
        store: A folder of runs whose pages' answers take the place of the book's.
        by_reading: Give a row for each sampled reading instead. `plausible` says whether it reproduces the paper.
    """
    pages = [rows for name in notebooks.chapters() for rows in _read(name, store, by_reading)[:1]]
    columns = ["chapter", "method", "reading", *SURVEY_COLUMNS] if by_reading else _ESTIMATES
    found = _with_columns(pd.concat(pages, ignore_index=True), columns)
    return found if by_reading else found[found["question"] != DOES].reset_index(drop=True)


def _with_columns(rows: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """An earlier release's file lacks some."""
    lacking = {name: empty for name, empty in _EMPTY.items() if name not in rows}
    texts = rows.assign(**lacking).astype(dict.fromkeys(_TEXTS, "str"))
    return texts.fillna(_EMPTY).reindex(columns=columns)


def _read(name: str, store: str | os.PathLike[str] | None, by_reading: bool = False) -> list[pd.DataFrame]:
    """A page's rows in `store`, and then the book's."""
    paths = [path_of(Path(folder), name, by_reading) for folder in (store, project.RUNS) if folder]
    return [pd.read_csv(path, dtype=dict.fromkeys(_TEXTS, str)).map(from_text_cell) for path in paths if path.is_file()]


def behind_headlines(folder: Path, name: str, labels: list[Label]) -> set[str]:
    """The ids of the runs that a page's main answers link to."""
    if not (path := path_of(folder, name)).is_file():
        return set()
    ids: set[str] = set()
    for row in csv.DictReader(path.read_text(encoding="utf-8", errors="replace").splitlines()):
        # A file without addresses narrows nothing, while an empty address is of an answer that was withheld.
        if row.get("question") not in (LEAD_CHECK, IDEA_CHECK) and (address := row.get("runs", "all")):
            ids |= {label.id for label in shown_at(address, labels)}
    return ids


def row(question: str, about: str, found: Estimate | None, **more: Any) -> Row:
    """An estimate of None is one that the page is too small to give."""
    cells: Row = {"question": question, "about": about, "verdict": grades.TOO_SMALL}
    if found is not None:
        cells |= {"estimate": found.estimate, "low": found.low, "high": found.high, "verdict": found.verdict}
        cells |= {"instances": len(found.instances), "runs": address_of(found, about=_title(cells, found))}
    if isinstance(found, Agreement) and not found.left_out:  # a mean over the solved instances would flatter it
        cells |= {"error": found.absolute, "limit": found.limit}
    if isinstance(found, Effect):
        cells |= {"won": (found.table["difference"] < -1e-9).sum(), "verdict": grades.verdict_of(found)}
    return cells | more


def _title(cells: Row, found: Estimate) -> str:
    if isinstance(found, Agreement):
        return f"the paper's table, with {cells['about'] or 'the literal reading'}"
    starts = {LEAD: "the lead over", AT_HOME[LEAD]: "the lead over", LEAD_CHECK: "the lead,", IDEA_CHECK: "the idea,"}
    return f"{starts.get(cells['question'], 'the share of')} {cells['about']}"


def frame(chapter: str, method: str, rows: list[Row]) -> pd.DataFrame:
    named = [_EMPTY | one | {"chapter": chapter, "method": method} for one in rows]
    return pd.DataFrame(named, columns=COLUMNS).astype(dict.fromkeys(["won", "error", "limit", "paper"], float))
