"""The whole book. What needs the rest of the package is imported late, since a plain build leaves it to the kernels."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from cvrp import project
from cvrp.chapter import notebooks
from cvrp.formats.catalogue import Unavailable
from cvrp.model.errors import InputError
from cvrp.site.execution import execute, side_by_side
from cvrp.site.page import Page
from cvrp.site.rendering import render_book

NOT_VERIFIED = (
    "The benchmark files were not available, so the notebooks were not executed: "
    "this book shows their stored outputs and did not re-verify them."
)


def build_book(out: Path, update: bool = False, workers: int | None = None, scheduler: str | None = None) -> Path:
    """Build `out/html`. `update` also writes new runs and outputs back into the project."""
    from cvrp.algorithms import code

    if code.edited():
        raise InputError(code.advice())
    out.mkdir(parents=True, exist_ok=True)
    html, where = out.resolve() / "html", {"workers": workers, "scheduler": scheduler}
    if update:
        write_site(html, _update(where | {"store": str(project.RUNS)}))
        return out / "html" / "index.html"
    try:
        where["store"] = str(out.resolve() / "runs")
        executed = _execute_all(notebooks.chapters(), where, workers, html)
        executed |= _execute_all(_quoting_pages(), where, workers)
    except Unavailable as error:
        print(f"{error}.\n{NOT_VERIFIED}", file=sys.stderr)
        write_site(html, {})
    else:
        render_book(html, executed)
    return out / "html" / "index.html"


def _update(where: dict[str, Any]) -> dict[str, NotebookNode]:
    """Make the notebooks' protocols the book's: do their runs, and store their labels, conclusions and outputs."""
    from cvrp.chapter import protocol
    from cvrp.runs.labels import write_whole
    from cvrp.site import retiring, summaries

    if not project.IS_CLONE:
        raise InputError("--update changes the project's sources, so it needs a clone, not an installed wheel")
    for name in notebooks.chapters():
        write_whole(protocol.path_of(name), protocol.as_text(name))
    executed = _execute_all(notebooks.chapters(), where, 1)  # their runs take every core
    for name in notebooks.replications():
        execute(Page.of(name, where | {"quick": True, "store": str(project.QUICK)}), protocol_only=True)
    retiring.tidy()
    executed |= _execute_all(_quoting_pages(), where, where["workers"])
    for name, notebook in executed.items():
        nbformat.write(notebook, notebooks.path_of(name))
    for path, text in summaries.renewed().items():
        path.write_text(text, encoding="utf-8")
    return executed


def write_site(html: Path, executed: Mapping[str, NotebookNode]) -> None:
    """The book on its stored runs. Without `executed`, it has the stored outputs, a notice and no maps."""
    from cvrp.site import run_pages

    for name in notebooks.chapters():
        run_pages.write(project.RUNS, name, html / "book" / "runs" / name, with_maps=bool(executed))
    render_book(html, executed, notice="" if executed else NOT_VERIFIED)


def _quoting_pages() -> list[str]:
    """They read the chapters' runs and conclusions, and so come after them."""
    return [name for name in notebooks.names() if name not in notebooks.chapters()]


def _execute_all(
    names: tuple[str, ...] | list[str], where: dict[str, Any], at_once: int | None, html: Path | None = None
) -> dict[str, NotebookNode]:
    def executed(name: str) -> NotebookNode:
        sys.stderr.write(f"Executing {name}.ipynb\n")
        notebook = execute(Page.of(name, where), html=html).notebook
        notebook.cells = [cell for cell in notebook.cells if not notebooks.tagged(cell, notebooks.INJECTED)]
        return notebook

    return dict(
        zip(names, side_by_side(executed, names, at_once) if at_once != 1 else map(executed, names), strict=True)
    )
