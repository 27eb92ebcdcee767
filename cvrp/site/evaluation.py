"""Runs a page's cells in this process and keeps their values: to price the page, or to audit it."""

import ast
import contextlib
import io
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import matplotlib as mpl
from nbformat import NotebookNode

from cvrp.chapter import conclusions, notebooks
from cvrp.chapter.chapter import Chapter
from cvrp.model.errors import InputError
from cvrp.runs.experiment import MissingRuns
from cvrp.runs.labels import labels_path, labels_text, write_whole
from cvrp.runs.ledger import Ledger, Mode, Session, new_session, session
from cvrp.site.page import Page

CELL = "<cell>"


@dataclass
class Output:
    cell: NotebookNode
    printed: str
    value: Any  # of the cell's last expression


@dataclass
class Evaluation:
    """What a page's cells have left behind."""

    session: Session
    chapter: Chapter | None
    outputs: list[Output] = field(default_factory=list)

    @classmethod
    def of(cls, variables: Mapping[str, Any], outputs: list[Output]) -> "Evaluation":
        chapter = next((value for value in variables.values() if isinstance(value, Chapter)), None)
        return cls(Session(**vars(session)), chapter, outputs)

    def omits(self, cell: NotebookNode) -> bool:
        return self.chapter is not None and notebooks.tagged(cell, *self.chapter.omitted_tags)

    def derived_files(self, store: Path) -> dict[Path, str]:
        """What is kept beside a page's runs: their labels, and its conclusions."""
        ledger, chapter = self.session.ledger, self.chapter
        if ledger is None or not ledger.labels:
            return {}
        files = {labels_path(store, ledger.name): labels_text(ledger.labels)}
        for by_reading, rows in ((False, chapter.concluded), (True, chapter.surveyed)) if chapter else ():
            if rows is not None:
                files[conclusions.path_of(store, ledger.name, by_reading)] = conclusions.as_text(rows)
        return files

    def save(self, store: Path) -> None:
        for path, content in self.derived_files(store).items():
            write_whole(path, content)


@contextlib.contextmanager
def in_session(page: Page, mode: Mode) -> Iterator[None]:
    """In the page's folder. A user's notebook may import the files beside it, which must not hide a library."""
    paths = sys.path.copy()
    sys.path += [] if page.is_books else [str(page.folder)]
    try:
        with contextlib.chdir(page.folder), new_session(mode, page.path, Ledger(page.name, **page.where)):
            yield
    finally:
        sys.path[:] = paths


def evaluate(
    page: Page | str, given: Mapping[str, Any] | None = None, mode: Mode = Mode.RUN, live: bool = False
) -> Evaluation:
    """Run a page, or the book's notebook of that name with the `given` values.

    Cells tagged `live` solve something on the spot and stand on no stored run, so they are left out unless asked for.
    """
    import matplotlib.pyplot as plt

    page = page if isinstance(page, Page) else Page.of(page, given)
    cells, outputs = page.notebook().cells, []
    variables: dict[str, Any] = {"__name__": "__main__", "In": [], "display": lambda *_: None}
    with in_session(page, mode), mpl.rc_context(), plt.ioff():
        for cell in cells:
            if cell.cell_type == "code" and (live or not notebooks.tagged(cell, "live")):
                try:
                    outputs.append(_run(cell, variables))
                except MissingRuns:
                    raise
                except Exception as error:
                    if isinstance(error, InputError) or not session.missing:  # made-up results need not suit a cell
                        raise page.failure(cells, cell, type(error).__name__, str(error)) from error
        return Evaluation.of(variables, outputs)


def _run(cell: NotebookNode, variables: dict[str, Any]) -> Output:
    variables["In"].append(cell.source)
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        value = None
        # One by one, as in IPython, or a cell's function would have other bytecode and so other runs.
        for statement in ast.parse(notebooks.as_python(cell.source)).body:
            if isinstance(statement, ast.Expr):
                value = eval(compile(ast.Expression(statement.value), CELL, "eval"), variables)
            else:
                exec(compile(ast.Module([statement], []), CELL, "exec"), variables)
                value = None
    return Output(cell, printed.getvalue(), value)
