"""From notebooks to HTML: the whole book, or one chapter with a user's parameters."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from cvrp.formats.catalogue import Unavailable
from cvrp.model.errors import InputError
from cvrp.study import chapters, notebooks, project, run_pages
from cvrp.study.experiment import Experiment
from cvrp.study.runner import available_cores
from cvrp.study.store import Store

NOT_VERIFIED = (
    "The benchmark files were not available, so the notebooks were not executed: "
    "this book shows their stored outputs and did not re-verify them."
)


class BuildError(RuntimeError):
    """Sphinx reported a warning or an error."""


def build_book(out: Path, update: bool = False, workers: int | None = None, scheduler: str | None = None) -> Path:
    """Build `out/html`. `update` also writes new runs and outputs back into the project."""
    if update and not project.IS_CLONE:
        raise InputError("--update changes the project's sources, so it needs a clone, not an installed wheel")
    out.mkdir(parents=True, exist_ok=True)
    experiments = [chapters.define(name) for name in chapters.CHAPTERS]
    pages: dict[str, NotebookNode] = {}
    try:
        for experiment in experiments:
            for planned in experiment.plan:
                planned.subject.load()
    except Unavailable as error:
        if update:
            raise
        print(f"{error}.\n{NOT_VERIFIED}", file=sys.stderr)
        for experiment in experiments:
            experiment.collect(project.RUNS)
    else:
        pages = _execute_all(experiments, project.RUNS if update else out / "runs", workers, scheduler)
    if update:
        for experiment in experiments:
            Store(project.RUNS / f"{experiment.name}.jsonl").keep_only(planned.run for planned in experiment.plan)
        for name, notebook in pages.items():
            nbformat.write(notebook, notebooks.path_of(name))
    _render(out / "html", pages, notice="" if pages else NOT_VERIFIED)
    for experiment in experiments:
        run_pages.write(experiment, out / "html" / "book" / "runs" / experiment.name, with_maps=bool(pages))
    return out / "html" / "index.html"


def _execute_all(
    experiments: list[Experiment], store: Path, workers: int | None, scheduler: str | None
) -> dict[str, NotebookNode]:
    for experiment in experiments:  # here, where the progress bar can be seen
        experiment.run(store, False, workers, scheduler)

    def execute(name: str) -> NotebookNode:
        print(f"Executing {name}.ipynb", file=sys.stderr)
        notebook = notebooks.execute(name, {"store": str(store)} if "store" in notebooks.parameters(name) else {})
        notebook.cells = [cell for cell in notebook.cells if not notebooks.tagged(cell, "injected-parameters")]
        return notebook

    names = sorted(path.stem for path in project.BOOK.glob("*.ipynb"))
    with ThreadPoolExecutor(workers or available_cores()) as pool:
        return dict(zip(names, pool.map(execute, names), strict=True))


def reproduce(name: str, given: Mapping[str, Any], out: Path) -> Path:
    """Do a chapter's missing runs, execute it as `out/NAME.ipynb`, and build its page."""
    given = {"store": str(out / "runs"), **given}
    experiment, values = chapters.define(name, given), notebooks.parameters(name, given)
    out.mkdir(parents=True, exist_ok=True)
    experiment.run(**{key: values[key] for key in notebooks.OPERATIONAL})
    print(f"All {len(experiment.records):,} runs are stored. Executing {name}.ipynb", file=sys.stderr)
    notebook = notebooks.execute(name, given)
    # An audit of this folder holds the runs against these parameters, from whatever folder it is started.
    sources = [str(Path(source).resolve()) if Path(source).is_file() else source for source in experiment.instances]
    notebook.metadata["cvrp"] = {"parameters": given | {"instances": sources}, "revisions": experiment.revisions}
    for cell in notebook.cells:
        if notebooks.tagged(cell, "injected-parameters"):
            cell.metadata["tags"].append("hide-cell")
            cell.metadata["mystnb"] = {"code_prompt_show": "Show your changes to them"}
    nbformat.write(notebook, out / f"{name}.ipynb")
    contents = f"format: jb-book\nroot: book/{name}\nchapters:\n  - file: book/method\n"
    _render(out / name, {name: notebook}, contents=contents)
    run_pages.write(experiment, out / name / "book" / "runs" / name, with_maps=True, store=out.resolve())
    return out / name / "index.html"


def _render(target: Path, pages: dict[str, NotebookNode], notice: str = "", contents: str = "") -> None:
    """Build a copy of the sources, so that nothing is written into the project. Warnings are errors."""
    print("Building the HTML", file=sys.stderr)
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch)
        shutil.copytree(project.BOOK, source / "book", copy_function=shutil.copyfile)
        for folder in (source / "book", *(path for path in source.rglob("*") if path.is_dir())):
            folder.chmod(0o755)  # an installation may be read-only
        for name, notebook in pages.items():
            nbformat.write(notebook, source / "book" / f"{name}.ipynb")
        config = (project.ROOT / "_config.yml").read_text(encoding="utf-8")
        (source / "_config.yml").write_text(config.replace('announcement: ""', f'announcement: "{notice}"'), "utf-8")
        (source / "_toc.yml").write_text(contents or (project.ROOT / "_toc.yml").read_text("utf-8"), "utf-8")
        command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build", scratch]
        built = subprocess.run([*command, "-W", "-n", "--keep-going", "-q"], capture_output=True, text=True)
        if built.returncode or not (source / "_build" / "html" / "index.html").is_file():
            raise BuildError(f"the HTML build failed:\n{built.stderr or built.stdout}")
        shutil.copytree(source / "_build" / "html", target, dirs_exist_ok=True)
