"""The whole book, or one chapter with a user's parameters."""

import hashlib
import sys
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import nbformat
from filelock import FileLock, Timeout
from nbformat import NotebookNode

from cvrp import project
from cvrp.algorithms import registry
from cvrp.formats.catalogue import Unavailable
from cvrp.model.errors import InputError, unknown
from cvrp.publish import notebooks, readme, run_pages
from cvrp.publish.evaluation import Evaluation, evaluate
from cvrp.publish.rendering import BuildError, render
from cvrp.runs.ledger import labels_path, write_whole
from cvrp.runs.listings import list_parameters
from cvrp.runs.runner import available_cores
from cvrp.runs.store import Store

NOT_VERIFIED = (
    "The benchmark files were not available, so the notebooks were not executed: "
    "this book shows their stored outputs and did not re-verify them."
)


def build_book(out: Path, update: bool = False, workers: int | None = None, scheduler: str | None = None) -> Path:
    """Build `out/html`. `update` also writes new runs and outputs back into the project."""
    if update and not project.IS_CLONE:
        raise InputError("--update changes the project's sources, so it needs a clone, not an installed wheel")
    out.mkdir(parents=True, exist_ok=True)
    store = project.RUNS if update else out / "runs"
    pages: dict[str, NotebookNode] = {}
    try:
        for name in notebooks.chapters():
            complete_runs(name, store, update, workers, scheduler)
    except Unavailable as error:
        if update:
            raise
        print(f"{error}.\n{NOT_VERIFIED}", file=sys.stderr)
        store = project.RUNS
    else:
        with ThreadPoolExecutor(workers or available_cores()) as pool:
            executed = pool.map(lambda name: execute_page(name, store, update), notebooks.names())
            pages = dict(zip(notebooks.names(), executed, strict=True))
    if update:
        readme.PATH.write_text(readme.renewed(), encoding="utf-8")
    write_site(out / "html", pages, store)
    return out / "html" / "index.html"


def write_site(html: Path, pages: Mapping[str, NotebookNode], store: Path) -> None:
    """The book and its run pages. Without `pages`, the stored outputs are shown, under a notice and with no maps."""
    with ThreadPoolExecutor(1) as pool:  # Sphinx is another process, and leaves a core free
        rendered = pool.submit(render, html, pages, notice="" if pages else NOT_VERIFIED)
        for name in notebooks.chapters():
            run_pages.write(store, name, html / "book" / "runs" / name, with_maps=bool(pages))
        rendered.result()


def complete_runs(name: str, store: Path, prune: bool, workers: int | None, scheduler: str | None) -> None:
    """Do a chapter's missing runs here, where the progress bar can be seen. `prune` drops its unused ones."""
    print(f"Collecting the runs of {name}.ipynb", file=sys.stderr)
    evaluation = _evaluate_into(name, {"store": str(store), "workers": workers, "scheduler": scheduler})
    assert evaluation.chapter is not None
    ledger = evaluation.chapter.ledger
    if ledger.relabelled:
        raise BuildError(f"{name}.ipynb gives one label to different runs: {', '.join(sorted(ledger.relabelled))}")
    if prune and (path := store / f"{name}.jsonl").is_file():
        Store(path).keep_only(label.id for label in ledger.labels)


def _evaluate_into(name: str, given: Mapping[str, Any]) -> Evaluation:
    evaluation = evaluate(name, given)
    for path, content in evaluation.derived_files(Path(given["store"]).expanduser()).items():
        write_whole(path, content)
    return evaluation


def execute_page(name: str, store: Path, keep: bool) -> NotebookNode:
    print(f"Executing {name}.ipynb", file=sys.stderr)
    notebook = notebooks.execute(name, {"store": str(store)} if "store" in notebooks.parameters(name) else {})
    notebook.cells = [cell for cell in notebook.cells if not notebooks.tagged(cell, "injected-parameters")]
    if keep:
        nbformat.write(notebook, notebooks.path_of(name))
    return notebook


def reproduce(name: str, given: Mapping[str, Any], out: Path) -> Path:
    """Do a chapter's missing runs, execute it as `out/NAME.ipynb`, and build its page."""
    if name not in notebooks.chapters():
        raise unknown("chapter", name, notebooks.chapters())
    given = {"store": str(out / "runs"), **_with_settings(name, given)}
    notebooks.parameters(name, given)  # refuses a misspelt name before a folder is made
    out.mkdir(parents=True, exist_ok=True)
    try:
        with FileLock(out / f"{name}.lock", timeout=0):
            return _reproduce(name, given, out)
    except Timeout:
        raise InputError(
            f"another cvrp reproduce is making the page of {name} in {out}; wait for it, or give another --out"
        ) from None


def _with_settings(name: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """An algorithm's parameter that is given as if it were the notebook's goes into `settings`."""
    own = notebooks.parameters(name)
    if "settings" not in own or not isinstance(settings := given.get("settings", {}), dict):
        return dict(given)
    known = {parameter for algorithm in registry.ALGORITHMS for parameter in list_parameters(algorithm).index}
    moved = {key: value for key, value in given.items() if key not in own and key in known}
    kept = {key: value for key, value in given.items() if key not in moved}
    return kept | {"settings": settings | moved} if moved else kept


def _reproduce(name: str, given: dict[str, Any], out: Path) -> Path:
    chapter = _evaluate_into(name, given).chapter
    assert chapter is not None
    for note in (note for instance in chapter.instances for note in instance.notes):
        print(note, file=sys.stderr)
    count = len({label.id for label in chapter.ledger.labels})
    print(f"All {count:,} runs are stored. Executing {name}.ipynb", file=sys.stderr)
    notebook = notebooks.execute(name, given)
    # An audit of this folder holds the runs against these parameters, from the folder that they are relative to.
    notebook.metadata["cvrp"] = {"parameters": given, "folder": str(Path.cwd()), "edition": edition(name)}
    if chapter.departs:
        notebook.cells = [cell for cell in notebook.cells if not notebooks.tagged(cell, "book-only")]
    for cell in notebook.cells:
        if notebooks.tagged(cell, "injected-parameters"):
            cell.metadata["tags"].append("hide-cell")
            cell.metadata["mystnb"] = {"code_prompt_show": "Show your changes to them"}
    nbformat.write(notebook, out / f"{name}.ipynb")
    contents = f"format: jb-book\nroot: book/{name}\nchapters:\n  - file: book/method\n  - file: book/bibliography\n"
    render(out / name, {name: notebook}, contents=contents)
    run_pages.write(chapter.ledger.store, name, out / name / "book" / "runs" / name, True, results=out.resolve())
    return out / name / "index.html"


def edition(name: str) -> str:
    """A hash of all that decides what a chapter's page says about given runs."""
    digest = hashlib.sha256(repr({key: item.revision for key, item in registry.ALGORITHMS.items()}).encode())
    for cell in notebooks.read(notebooks.path_of(name)).cells:
        if cell.cell_type == "code":
            digest.update(cell.source.encode())
    package = Path(__file__).parents[1]
    sources = [path for folder in ("evidence", "show", "publish") for path in (package / folder).glob("*.py")]
    for path in [*sorted(sources), labels_path(project.RUNS, name)]:
        digest.update(path.read_bytes() if path.is_file() else b"")
    return digest.hexdigest()[:16]
