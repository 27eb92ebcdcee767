"""A page: any notebook, and the values that the user gave. The book's chapters are such notebooks."""

import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from nbformat import NotebookNode

from cvrp.chapter import notebooks
from cvrp.formats import catalogue
from cvrp.model.errors import InputError, unknown


@dataclass(frozen=True)
class Page:
    path: Path
    given: dict[str, Any] = field(default_factory=dict)
    folder: Path = field(default_factory=Path.cwd)  # where it is executed, and where its paths start

    @classmethod
    def of(cls, source: str | Path, given: Mapping[str, Any] | None = None) -> Self:
        """From the name of one of the book's notebooks, or a path. A parameter that it lacks is refused.

        The book's are executed in the caller's folder, and others in their own.
        """
        path = Path(source).expanduser().resolve() if is_path(source) else notebooks.path_of(str(source))
        try:
            notebook = notebooks.read(path)
            names = notebooks.assigned(notebooks.source_of(notebook, "parameters"))
        except SyntaxError as error:
            raise InputError(f"{path.name}, the cell tagged parameters: SyntaxError: {error.msg}") from None
        except (ValueError, AttributeError, TypeError):
            raise InputError(f"{source} is not a Jupyter notebook") from None
        tagged = sum(notebooks.tagged(cell, "parameters") for cell in notebook.cells)
        if is_path(source) and not tagged:
            raise InputError(f"{source} has no cell with the tag parameters; tag the one that sets its values")
        given = _with_settings(dict(given or {}), names)
        if tagged > 1 and given.keys() & names:
            raise InputError(f"{source} has {tagged} cells tagged parameters, and a later one would undo -p; join them")
        for name, value in given.items():
            if name not in names and name not in notebooks.OPERATIONAL:
                raise InputError(f"{path.name}, the cell tagged parameters: {unknown('parameter', name, names)}")
            if isinstance(value, float) and math.isnan(value):
                raise InputError(f"{name} must be a number, not nan")
        folder = Path.cwd() if path == notebooks.path_of(path.stem) else _folder_of(path, notebook)
        if folder != Path.cwd():
            given = {name: _seen_from(folder, value) for name, value in given.items()}
        return cls(path, given, folder)

    @property
    def name(self) -> str:
        """Of its files and its runs."""
        return notebooks.page_name(self.path)

    @property
    def is_books(self) -> bool:
        return self.path == notebooks.path_of(self.name)

    @property
    def changes(self) -> dict[str, Any]:
        """The given values that can change a result."""
        return {name: value for name, value in self.given.items() if name not in notebooks.OPERATIONAL}

    @property
    def where(self) -> dict[str, Any]:
        """The others, which say how and where to compute. Any notebook takes them."""
        return {name: value for name, value in self.given.items() if name in notebooks.OPERATIONAL}

    def parameters(self, notebook: NotebookNode) -> dict[str, Any]:
        """For papermill: the given values that the notebook has, after those that a saved page has from before."""
        names = notebooks.assigned(notebooks.source_of(notebook, "parameters"))
        if not (given := {name: value for name, value in self.given.items() if name in names}):
            return {}
        earlier = saved_parameters(notebook, self.path)
        if isinstance(earlier.get("settings"), dict) and isinstance(given.get("settings"), dict):
            given["settings"] = earlier["settings"] | given["settings"]
        return earlier | given


def is_path(source: str | Path) -> bool:
    return str(source).endswith(".ipynb")


def relative(path: Path, start: Path) -> str:
    """So that the two can be moved together. On Windows, another drive has no such path."""
    return Path(os.path.relpath(path, start) if path.anchor == start.anchor else path).as_posix()


def saved_parameters(notebook: NotebookNode, path: Path) -> dict[str, Any]:
    try:
        return notebooks.literals(notebooks.source_of(notebook, notebooks.INJECTED))
    except (SyntaxError, ValueError, AttributeError):
        raise InputError(f"{path.name}, the cell tagged {notebooks.INJECTED}: give plain values only") from None


def _folder_of(path: Path, notebook: NotebookNode) -> Path:
    """A saved page stands for its source, as long as it lies beside its HTML. A copy elsewhere is on its own."""
    made_in = (path.parent / notebook.metadata.get("cvrp", {}).get("folder", ".")).resolve()
    return made_in if made_in.is_dir() and path.with_suffix("").joinpath("index.html").is_file() else path.parent


def _with_settings(given: dict[str, Any], names: list[str]) -> dict[str, Any]:
    """Any other name goes into the notebook's `settings`, whose method refuses it if it is misspelt."""
    others = [name for name in given if name not in names and name not in notebooks.OPERATIONAL]
    if not others or "settings" not in names or not isinstance(settings := given.get("settings", {}), dict):
        return given
    moved = {name: given.pop(name) for name in others}
    return given | {"settings": settings | moved}


def _seen_from(folder: Path, value: Any) -> Any:
    """The user names files, also as in `mine.py:solve`, from the folder that they are in."""
    if isinstance(value, dict):
        return {key: _seen_from(folder, item) for key, item in value.items()}
    if isinstance(value, list):
        return [_seen_from(folder, item) for item in value]
    if not isinstance(value, str) or "://" in value or value in ("sample", *catalogue.entries()):
        return value
    if re.search(r"^[.~]*[/\\]|\.[A-Za-z]\w{1,4}(:\w+)?$", value) or ("/" in value and os.path.exists(value)):
        return relative(Path(value).expanduser().absolute(), folder)
    if value and os.path.exists(value):
        raise InputError(f"{value} could be a word, or the path here; write ./{value}, or run this in {folder}")
    return value
