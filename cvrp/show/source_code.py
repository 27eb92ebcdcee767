"""Source code on a page."""

import ast
import textwrap
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType

from cvrp.model.errors import InputError
from cvrp.show.links import download_link
from cvrp.show.prose import Text

_PACKAGE = Path(__file__).parents[1]


def source(file: str, *functions: str, title: str = "") -> Text:
    """Functions from one of the package's files, such as `"algorithms/sweep/exact.py"`, folded under a title.

    A method is named with its class, as in `"Colony.generation"`.
    """
    if not (path := _PACKAGE / file).is_file():
        raise InputError(f"the package has no file {file}")
    return Text(_folded(f"{title or 'The source'}, from <code>cvrp/{file}</code>", _excerpts(path, functions)))


def program(module: ModuleType, *functions: str, whole: bool = True) -> Text:
    """Some functions of a chapter's plain program. With `whole`, the file follows, folded and as a download."""
    path = Path(str(module.__file__))
    parts = [_fenced(_excerpts(path, functions))]
    if whole:
        text = path.read_text(encoding="utf-8")
        parts.append(_folded(f"The whole program, in {len(text.splitlines())} lines", text.rstrip()))
        parts.append(f"Download {download_link(text, path.name, path.name)}, or find it in <code>book/plain</code>.")
    return Text("\n\n".join(parts))


def _excerpts(path: Path, functions: Iterable[str]) -> str:
    lines = path.read_text(encoding="utf-8").splitlines()
    defined = {}
    for top in ast.parse("\n".join(lines)).body:
        if isinstance(top, ast.FunctionDef):
            defined[top.name] = top
        elif isinstance(top, ast.ClassDef):
            defined |= {f"{top.name}.{item.name}": item for item in top.body if isinstance(item, ast.FunctionDef)}
    pieces = []
    for name in functions:
        if (node := defined.get(name)) is None:
            raise InputError(f"{path.name} has no function {name}")
        first = (node.decorator_list[0] if node.decorator_list else node).lineno
        pieces.append(textwrap.dedent("\n".join(lines[first - 1 : node.end_lineno])))
    return "\n\n\n".join(pieces)


def _fenced(code: str) -> str:
    return f"```python\n{code}\n```"


def _folded(summary: str, code: str) -> str:
    return f'<details class="cvrp-fold"><summary>{summary}</summary>\n\n{_fenced(code)}\n\n</details>'
