"""Pages with a user's parameters: price them, or execute and build them."""

import hashlib
import json
import re
import sys
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import nbformat
from filelock import SoftFileLease, Timeout
from nbformat import NotebookNode

from cvrp import project
from cvrp.chapter import notebooks
from cvrp.model.errors import InputError, unknown
from cvrp.runs.ledger import Declined, Mode
from cvrp.runs.price import Price, statement
from cvrp.site.execution import Executed, execute, side_by_side
from cvrp.site.page import Page, is_path, relative

ALL = "all"


def reproduce(source: str, given: Mapping[str, Any], out: Path, dry_run: bool = False) -> str:
    """Execute a chapter or any other notebook as `out/NAME.ipynb`, and build its page. Returns what to print."""
    pages = _pages(source, given, out)
    if dry_run:
        return statement(side_by_side(_price_of, pages, None))
    out.mkdir(parents=True, exist_ok=True)
    with ExitStack() as held:
        for page in pages:
            _lock(held, page.name, out)
            _guard_earlier_work(page, out.resolve() / f"{page.name}.ipynb")
        try:
            summary = "\n\n".join(filter(None, [_make(page, out.resolve()) for page in pages]))
        except Declined as answer:
            return str(answer)
    addresses = "\n".join(str(out / page.name / "index.html") for page in pages)
    if source == ALL or given.get("quick"):
        return f"{addresses}\n\n{summary}"
    if summary:
        print(summary, file=sys.stderr)  # programs take the output for the page's path
    return addresses


def _pages(source: str, given: Mapping[str, Any], out: Path) -> list[Page]:
    if not is_path(source) and source not in (known := [*notebooks.chapters(), ALL]):
        raise unknown("chapter", source, [*known, "or a notebook's path"])
    given = dict(given)
    if not isinstance(store := given.pop("store", str(out / "runs")), str):
        raise InputError(f"store must be a folder's path, not {store!r}")
    pages = [Page.of(one, given) for one in (notebooks.replications() if source == ALL else [source])]
    first = pages[0]
    if first.name == "runs":
        raise InputError(f"the page of {source} would take the place of {out / 'runs'}; rename the notebook")
    injected = notebooks.assigned(notebooks.source_of(notebooks.read(first.path), notebooks.INJECTED))
    if kept := [name for name in injected if name not in (*first.given, *notebooks.OPERATIONAL)]:
        print(f"{first.path.name} keeps its saved {', '.join(kept)}: see its cell # Parameters.", file=sys.stderr)
    where = {"store": relative(Path(store).expanduser().resolve(), first.folder)}
    return [replace(page, given=page.given | where) for page in pages]


def _price_of(page: Page) -> Price:
    if not notebooks.source_of(notebooks.read(page.path), notebooks.PROTOCOL):
        raise InputError(
            f"{page.path.name} has no cell with the tag protocol, and a dry run executes no other. "
            "Tag the cells that ask for runs and do nothing else, with the imports that they need"
        )
    return Price(*execute(page, Mode.PLAN, protocol_only=True).price)


def _lock(held: ExitStack, name: str, out: Path) -> None:
    try:
        held.enter_context(SoftFileLease(out / f"{name}.lease", timeout=0))
    except Timeout:
        raise InputError(
            f"another cvrp reproduce is making the page of {name} in {out}; wait for it, or give another --out"
        ) from None


def _guard_earlier_work(page: Page, saved: Path) -> None:
    """We replace only a page that we made from the same notebook, and that nobody has edited."""
    if not saved.is_file():
        if (index := saved.with_suffix("") / "index.html").exists():
            raise InputError(f"{index} is there already, without its notebook; move it, or give another --out")
        return
    try:
        notebook = notebooks.read(saved)
        made = notebook.metadata["cvrp"]
    except (ValueError, AttributeError, TypeError, KeyError):
        raise InputError(f"{saved} is not a page of ours, and would be lost; give another --out") from None
    if saved == page.path:  # which keeps its cells
        return
    if "cells" not in made:  # an earlier release did not note them
        print(f"The earlier page is now {saved.rename(saved.with_suffix('.earlier.ipynb'))}.", file=sys.stderr)
    elif made["cells"] != _digest(notebook):
        raise InputError(f"{saved} has been edited; rename it, or give another --out")
    elif made["own"] and (folder := (saved.parent / made["folder"]).resolve()) != page.folder and folder.is_dir():
        raise InputError(f"{saved} is the page of a notebook in {folder}; give another --out, or rename yours")


def _digest(notebook: NotebookNode) -> str:
    """Of what a user may have typed. Executing it again is no edit."""
    return hashlib.sha256(repr([cell.source for cell in notebook.cells]).encode()).hexdigest()[:16]


def _make(page: Page, out: Path) -> str:
    """Gives the page's summary."""
    print(f"Executing {page.path.name}", file=sys.stderr)
    done = execute(page, html=out / page.name, results=out)
    from cvrp.site.rendering import render_alone  # a dry run does without

    notebook, saved = done.notebook, out / f"{page.name}.ipynb"
    for cell in notebook.cells:
        if notebooks.tagged(cell, notebooks.INJECTED):
            cell.metadata["tags"] = [notebooks.INJECTED, "hide-cell"]
            cell.metadata["mystnb"] = {"code_prompt_show": "Show your changes to them"}
        if notebooks.tagged(cell, *done.omitted_tags):  # folded in JupyterLab, since later cells may need it
            cell.metadata["jupyter"] = {"source_hidden": True, "outputs_hidden": True}
    # An audit executes it again from that folder. A page that was its own source stays the user's work.
    made = {
        "folder": relative(page.folder, out),
        "parameters": {"store": page.given["store"]},
        "own": not page.is_books,
    }
    notebook.metadata["cvrp"] = made | {
        "edition": done.edition,
        "cells": "" if saved == page.path else _digest(notebook),
    }
    nbformat.write(notebook, saved)
    _add_books_runs(done, page, out / page.name)
    render_alone(out / page.name, page, notebook, done.omitted_tags)
    return done.summary


def _add_books_runs(done: Executed, page: Page, html: Path) -> None:
    """A page may link to runs that it took from `load_runs`."""
    text = json.dumps(done.notebook.cells).replace("&amp;", "&")
    for name in set(notebooks.chapters()) - set(done.stores):
        if links := set(re.findall(rf"runs/{name}/[\w-]+\.html[^\s\\\")]*", text)):
            from cvrp.site import run_pages  # slow to load

            run_pages.write(project.RUNS, name, html / "book" / "runs" / name, False, back=page.name, links=links)
