"""From executed notebooks to HTML."""

import base64
import copy
import gc
import json
import logging
import mimetypes
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from urllib.parse import unquote

import nbformat
from nbformat import NotebookNode

from cvrp import project
from cvrp.chapter import notebooks
from cvrp.site.execution import BuildError
from cvrp.site.page import Page
from cvrp.site.postprocessing import postprocess


def render_book(target: Path, executed: Mapping[str, NotebookNode], notice: str = "") -> None:
    """`executed` take the place of the stored notebooks. Warnings are errors."""
    pages = {name: executed.get(name) or notebooks.read(notebooks.path_of(name)) for name in notebooks.names()}
    config = _read("_config.yml").replace('announcement: ""', f'announcement: "{notice}"')
    texts = [path.name for path in project.BOOK.glob("*.md")]
    _render(target, pages, texts, config, _read("_toc.yml"), strict=True)


def render_alone(target: Path, page: Page, notebook: NotebookNode, omitted_tags: Sequence[str]) -> None:
    """One page, without its cells of these tags. The rest of the book is not there to link to."""
    config = _read("_config.yml") + "    suppress_warnings: [myst.xref_missing]\n"
    others = [name for name in ("method", "bibliography") if name != page.name]
    contents = {"format": "jb-book", "root": f"book/{page.name}", "chapters": [{"file": f"book/{n}"} for n in others]}
    texts = [f"{name}.md" for name in others]
    notebook = copy.deepcopy(notebook)
    for cell in (cell for cell in notebook.cells if cell.cell_type == "markdown"):
        cell.source = _with_pictures(cell, page.folder)
    _render(target, {page.name: notebook}, texts, config, json.dumps(contents), page.is_books, omitted_tags)


def _with_pictures(cell: NotebookNode, folder: Path) -> str:
    """A Markdown cell's text, with its pasted pictures and those from files written into it."""

    def inline(match: re.Match[str]) -> str:
        address = unquote(match[2].strip("<>"))
        pictures = cell.get("attachments", {}).get(address.removeprefix("attachment:"), {})
        if not pictures and os.path.isfile(path := folder / address):
            pictures = {mimetypes.guess_type(path)[0]: base64.b64encode(path.read_bytes()).decode()}
        return next(
            (f"{match[1]}data:{kind};base64,{''.join(data.split())}" for kind, data in pictures.items()), match[0]
        )

    return re.sub(r"""(!\[[^\]]*\]\(|<img\b[^>]*?src=["'])(<[^>]+>|[^\s)"']+)""", inline, cell.source)


def _read(name: str) -> str:
    return (project.ROOT / name).read_text(encoding="utf-8")


def _render(
    target: Path,
    pages: Mapping[str, NotebookNode],
    texts: list[str],
    config: str,
    contents: str,
    strict: bool,
    omitted_tags: Sequence[str] = (),
) -> None:
    """Build a copy of the sources, so that nothing is written into the project."""
    logging.basicConfig()  # or a theme of Pygments does it, and turns on every library's chatter
    from jupyter_book.sphinx import build_sphinx  # slow to load

    print("Building the HTML", file=sys.stderr)
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch).resolve()
        source, html = root / "book", root / "_build" / "html"
        (source / "_static").mkdir(parents=True)
        static = [f"_static/{path.name}" for path in (project.BOOK / "_static").iterdir()]
        for name in (*texts, "references.bib", *static):
            shutil.copyfile(project.BOOK / name, source / name)
        for name, notebook in pages.items():
            (source / f"{name}.ipynb").write_text(nbformat.v4.writes(_for_readers(notebook, omitted_tags)), "utf-8")
        (root / "_config.yml").write_text(config, "utf-8")
        (root / "_toc.yml").write_text(contents, "utf-8")
        overrides = {"external_toc_path": str(root / "_toc.yml"), "latex_individualpages": False, "nitpicky": strict}
        options = {"noconfig": True, "quiet": True, "warningiserror": strict, "keep_going": True}
        gc.freeze()  # sphinx_external_toc inspects every object that gc lists, and fails on a dead weak proxy
        try:
            status = build_sphinx(root, html, path_config=root / "_config.yml", confoverrides=overrides, **options)
        finally:
            gc.unfreeze()
        if isinstance(status, KeyboardInterrupt):
            raise status
        if status:
            raise BuildError("the HTML build failed, as Sphinx says above")
        for name, notebook in pages.items():  # a downloaded notebook must run from top to bottom
            (html / "_sources" / "book" / f"{name}.ipynb").write_text(nbformat.v4.writes(notebook), "utf-8")
        postprocess(html, pages.values())
        shutil.copytree(html, target, copy_function=shutil.move, dirs_exist_ok=True)


def _for_readers(notebook: NotebookNode, omitted_tags: Sequence[str]) -> NotebookNode:
    """A notebook computes its answers last, but its page shows them first."""
    page = copy.deepcopy(notebook)
    page.cells = [cell for cell in page.cells if not notebooks.tagged(cell, *omitted_tags)]
    moves = any(notebooks.tagged(cell, "answers-here") for cell in page.cells)
    answers = [cell for cell in page.cells if notebooks.tagged(cell, "answers")]
    cells = []
    for cell in page.cells:
        if notebooks.tagged(cell, "answers-here"):
            cells += answers
        elif not (moves and notebooks.tagged(cell, "answers")):
            cells.append(cell)
    for cell in cells:
        for output in list(cell.get("outputs", [])):
            data = output.get("data", {})
            if data and not any(data.values()):  # a sentence that had nothing to say
                cell.outputs.remove(output)
    page.cells = _with_folds_joined(cells)
    return page


def _with_folds_joined(cells: list[NotebookNode]) -> list[NotebookNode]:
    """Folded code that shows nothing shares its "Show the code" with the folded cell after it."""
    joined: list[NotebookNode] = []
    for cell in cells:
        pair = (*joined[-1:], cell)
        folded = [one for one in pair if one.cell_type == "code" and notebooks.tagged(one, "hide-input")]
        if len(folded) == 2 and not joined[-1].outputs:
            cell.source = f"{joined.pop().source}\n\n{cell.source}"
        if cell in folded and re.fullmatch(r"[a-z]+(-\w+)*", cell.id):  # an id in words tells the folds apart
            words = {"code_prompt_show": f"Show the code: {cell.id.replace('-', ' ')}"}
            cell.metadata["mystnb"] = words | cell.metadata.get("mystnb", {})
        joined.append(cell)
    return joined
