"""The tables in Markdown files that are made from the chapters: the README's findings, and each page's cost."""

import re
from pathlib import Path

from cvrp import project
from cvrp.chapter import notebooks
from cvrp.chapter.conclusions import scorecard
from cvrp.runs.frames import labelled_records
from cvrp.runs.price import duration

README = project.ROOT / "README.md"
MANUAL = project.BOOK / "reexecuting.md"


def renewed() -> dict[Path, str]:
    """The files as they should be."""
    return {README: _with_table(README, "findings", _findings()), MANUAL: _with_table(MANUAL, "costs", _costs())}


def _with_table(path: Path, name: str, table: str) -> str:
    marks = re.compile(rf"(<!-- {name}: made by `make update` -->\n).*?(<!-- end of {name} -->)", re.DOTALL)
    text, found = marks.subn(lambda match: f"{match[1]}{table}\n{match[2]}", path.read_text(encoding="utf-8"))
    return text if found else f"{text}\n{table}\n"


def _costs() -> str:
    seconds = {}
    for name in notebooks.chapters():
        seconds[name] = {run_id: record.seconds for run_id, record in labelled_records(project.RUNS, name)[1].items()}
    seconds["all, with shared runs once"] = {run_id: took for its in seconds.values() for run_id, took in its.items()}
    rows = [f"| {name} | {len(its):,} | {duration(sum(its.values()))} |" for name, its in seconds.items()]
    return "\n".join(["| Page | Runs | Processor time |", "|---|--:|--:|", *rows])


def _findings() -> str:
    card = scorecard()
    names = [f"[{method}](book/{chapter}.ipynb)" for method, chapter in card.pop("chapter").items()]
    rows = [
        ["Method", *card],
        ["---"] * (1 + card.shape[1]),
        *([name, *its] for name, its in zip(names, card.values, strict=True)),
    ]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in rows)
