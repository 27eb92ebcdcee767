"""The book's notebooks, and what can be read from any notebook without executing it."""

import ast
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import nbformat
import yaml
from nbformat import NotebookNode

from cvrp import project

# These say how and where to compute, and change no result.
OPERATIONAL = ("store", "fresh", "workers", "scheduler")
READINGS = "-readings"  # ends the name of a paper's second page
PROTOCOL = "protocol"  # the tag of the cells that ask for runs, and do nothing else
INJECTED = "injected-parameters"  # papermill's tag for the cell with the values that the user gave


def path_of(name: str) -> Path:
    return project.BOOK / f"{name}.ipynb"


def page_name(path: Path) -> str:
    """Of a notebook's files and its runs."""
    return re.sub(r"[^\w-]+", "-", path.name.removesuffix(".ipynb"))


def read(path: Path) -> NotebookNode:
    return nbformat.v4.reads(path.read_text(encoding="utf-8"))  # skips the slow validation


def tagged(cell: NotebookNode, *tags: str) -> bool:
    return any(tag in cell.metadata.get("tags", ()) for tag in tags)


@cache
def names() -> tuple[str, ...]:
    """The book's notebooks, in the order of its contents."""
    files = _files_in(yaml.safe_load((project.ROOT / "_toc.yml").read_text(encoding="utf-8")))
    return tuple(Path(file).name for file in files if path_of(Path(file).name).is_file())


def _files_in(entry: dict[str, Any]) -> Iterator[str]:
    yield from (entry[key] for key in ("root", "file") if key in entry)
    for key in ("parts", "chapters", "sections"):
        for inner in entry.get(key, ()):
            yield from _files_in(inner)


@cache
def chapters() -> tuple[str, ...]:
    """The notebooks that make runs of their own."""
    return tuple(name for name in names() if "instances" in parameters(name))


def replications() -> list[str]:
    """The papers' first pages."""
    return [name for name in chapters() if name + READINGS in chapters()]


def paper_of(name: str) -> str:
    return name.removesuffix(READINGS)


def parameters(name: str) -> dict[str, Any]:
    """The defaults of one of the book's notebooks."""
    return literals(source_of(read(path_of(name)), "parameters"))


def source_of(notebook: NotebookNode, tag: str) -> str:
    return "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code" and tagged(cell, tag))


def code_of(notebook: NotebookNode) -> list[str]:
    """Its code cells, without the parameters."""
    cells = (cell for cell in notebook.cells if cell.cell_type == "code")
    return [cell.source for cell in cells if cell.source.strip() and not tagged(cell, "parameters", INJECTED)]


def as_python(source: str) -> str:
    """A cell without IPython's lines, which start with % or !."""
    try:
        ast.parse(source)
    except SyntaxError:
        return re.sub(r"(?m)^(\s*)[%!].*", r"\1pass", source)
    return source


def assigned(source: str) -> list[str]:
    """The names that a cell gives values to."""
    nodes = ast.walk(ast.parse(as_python(source)))
    return [node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)]


def literals(source: str) -> dict[str, Any]:
    """The values of a cell that holds nothing but lines such as `runs = 3`."""
    statements: list[Any] = ast.parse(re.sub(r"float\('(-?)inf'\)", r"\g<1>1e999", source)).body  # papermill's infinity
    return {ast.unparse(one.targets[0]): ast.literal_eval(one.value) for one in statements}
