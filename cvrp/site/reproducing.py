"""Pages with a user's parameters: resolve, price, execute, build."""

import json
import re
import sys
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import nbformat
from filelock import FileLock, Timeout

from cvrp.chapter import notebooks
from cvrp.model.errors import InputError, unknown
from cvrp.site.kernel import Kernel, new_kernel
from cvrp.site.page import Page, is_path
from cvrp.site.rendering import render_alone

ALL = "all"


def reproduce(source: str, given: Mapping[str, Any], out: Path, dry_run: bool = False) -> str:
    """Execute a chapter or any other notebook as `out/NAME.ipynb`, and build its page. Returns what to print."""
    pages = _pages(source, given, out)
    if dry_run:
        from cvrp.site import costs  # what a real execution loads only in its kernel

        return costs.dry_run(pages)
    out.mkdir(parents=True, exist_ok=True)
    with ExitStack() as held:
        for page in pages:
            _lock(held, page.name, out)
        kernel = held.enter_context(new_kernel())
        if not kernel.call("agree", pages):
            return "Nothing was run."
        summary = "\n\n".join(filter(None, [_make(kernel, page, out.resolve()) for page in pages]))
    addresses = "\n".join(str(out / page.name / "index.html") for page in pages)
    if source == ALL or given.get("quick"):
        return f"{addresses}\n\n{summary}"
    if summary:
        print(summary, file=sys.stderr)  # programs take the output for the page's path
    return addresses


def _pages(source: str, given: Mapping[str, Any], out: Path) -> list[Page]:
    if not is_path(source) and source not in (known := [*notebooks.chapters(), ALL]):
        raise unknown("chapter", source, [*known, "or a notebook's path"])
    if not isinstance(store := given.get("store", str(out / "runs")), str):
        raise InputError(f"store must be a folder's path, not {store!r}")
    given = {**given, "store": str(Path(store).expanduser().resolve())}  # so that the saved notebook runs anywhere
    pages = [Page.of(one, given) for one in (notebooks.replications() if source == ALL else [source])]
    if pages[0].name == "runs":
        raise InputError(f"the page of {source} would take the place of {out / 'runs'}; rename the notebook")
    if not pages[0].is_books:
        _guard_earlier_work(pages[0], out / f"{pages[0].name}.ipynb")
    return pages


def _guard_earlier_work(page: Page, saved: Path) -> None:
    made = notebooks.read(saved).metadata.get("cvrp", {}) if saved.is_file() else {}
    if made.get("own") and (folder := Path(made["folder"])) != page.folder and folder.is_dir():
        raise InputError(f"{saved} is the page of a notebook in {folder}; give another --out, or rename yours")
    injected = notebooks.assigned(notebooks.source_of(notebooks.read(page.path), notebooks.INJECTED))
    if kept := [name for name in injected if name not in (*page.given, *notebooks.OPERATIONAL)]:
        print(f"{page.path.name} keeps its saved {', '.join(kept)}: see its cell # Parameters.", file=sys.stderr)


def _lock(held: ExitStack, name: str, out: Path) -> None:
    try:
        held.enter_context(FileLock(out / f"{name}.lock", timeout=0))
    except Timeout:
        raise InputError(
            f"another cvrp reproduce is making the page of {name} in {out}; wait for it, or give another --out"
        ) from None


def _make(kernel: Kernel, page: Page, out: Path) -> str:
    """Gives the page's summary."""
    print(f"Executing {page.path.name}", file=sys.stderr)
    notebook = kernel.execute(page)
    links = set(re.findall(r"runs/[\w-]+/[\w-]+\.html[^\s\\\")]*", json.dumps(notebook.cells).replace("&amp;", "&")))
    outcome = kernel.call("end", page, out / page.name, links, out)
    # An audit of this folder holds the runs against these parameters, from the folder that they are relative to.
    made = {"parameters": page.given, "folder": str(page.folder), "edition": outcome.edition}
    notebook.metadata["cvrp"] = made | {"own": not page.is_books}
    for cell in notebook.cells:
        if notebooks.tagged(cell, notebooks.INJECTED):
            cell.metadata["tags"] = [notebooks.INJECTED, "hide-cell"]
            cell.metadata["mystnb"] = {"code_prompt_show": "Show your changes to them"}
        if notebooks.tagged(cell, *outcome.omitted_tags):  # folded in JupyterLab, since later cells may need it
            cell.metadata["jupyter"] = {"source_hidden": True, "outputs_hidden": True}
    nbformat.write(notebook, out / f"{page.name}.ipynb")
    render_alone(out / page.name, page, notebook, outcome.omitted_tags)
    return str(outcome.summary)
