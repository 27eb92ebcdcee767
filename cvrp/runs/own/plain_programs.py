"""The book's plain programs, which are named as in `plain:dacs3`.

Each stands on no other file, so what its text means says all about its runs, wherever the book lies.
"""

import ast
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType

from cvrp import project
from cvrp.algorithms import code
from cvrp.model.errors import InputError, unknown
from cvrp.runs.own import digests
from cvrp.runs.own.by_value import executed
from cvrp.runs.own.loading import InFile

PREFIX, ENTRY = "plain:", "solve"
_LIBRARIES = {"numpy", "numba", *sys.stdlib_module_names}


def path_of(name: str) -> Path:
    paths = {PREFIX + path.stem: path for path in sorted(project.PLAIN.glob("*.py"))}
    if name not in paths:
        raise unknown("plain program", name, paths)
    return paths[name]


def module_of(paper: str) -> ModuleType:
    path = path_of(PREFIX + paper)
    return executed(f"plain_{paper}", path, path.read_bytes())


def program_at(path: Path, function: str = ENTRY) -> InFile | None:
    """None for any other function, and for a program that was edited to import more: that is a user's."""
    if function != ENTRY or path.resolve().parent != project.PLAIN.resolve():
        return None
    return _program(path.resolve(), path.read_bytes())


def current(name: str, digest: str) -> InFile | None:
    """The program that a run names, if it still means what it did."""
    with suppress(InputError):
        if (program := program_at(path_of(name))) and digest_of(program.source) == digest:
            return program
    return None


@cache
def digest_of(source: bytes) -> str:
    return digests.digest(code.meaning_of(source).encode())


@cache
def _program(path: Path, source: bytes) -> InFile | None:
    """One object for one text, so that its methods share their workers, which compile it once."""
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):
        return None
    modules = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    modules += ["." * node.level + (node.module or "") for node in nodes if isinstance(node, ast.ImportFrom)]
    stands_alone = all(module.partition(".")[0] in _LIBRARIES for module in modules)
    return InFile(path, ENTRY, source, home=None) if stands_alone else None
