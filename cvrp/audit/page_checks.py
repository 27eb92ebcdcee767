"""Whether a page, and the files that are made with it, show what its cells give today."""

import difflib
import re
from collections.abc import Iterator
from pathlib import Path

from nbformat import NotebookNode

from cvrp.audit.audit_scope import Audited
from cvrp.chapter import notebooks, protocol
from cvrp.formats.catalogue import Unavailable
from cvrp.model.errors import InputError
from cvrp.runs.ledger import MissingRuns, Mode
from cvrp.site import summaries
from cvrp.site.execution import BuildError, execute

_TIMINGS = re.compile(r"(?m)^(CPU times: |Wall time: |.* per loop \(mean ± ).*\n?")  # of %%time and %timeit


def faults_of(page: Audited) -> Iterator[str]:
    """Execute it afresh from its stored runs, and compare what its cells show with the page."""
    assert page.notebook is not None and page.source is not None
    try:
        again = execute(page.source, Mode.AUDIT)
    except MissingRuns as missing:
        yield from str(missing).splitlines()
    except Unavailable:
        raise
    except (InputError, BuildError) as error:
        yield f"{page.name}: the page cannot be recomputed: {error}"
    else:
        shown, given = (_outputs(notebook) for notebook in (page.notebook, again.notebook))
        for cell in dict.fromkeys([*given, *shown]):
            then, now = shown.get(cell, ""), given.get(cell, "")
            # A listing has our comments, which may have changed since a user's page was made.
            if then != now and not (page.is_users and page.source.is_books and "```python" in now):
                yield f"{page.name}: the cell `{cell}` differs from the page{_first_difference(then, now)}"
        yield from _stale_files(again.files, page)


def _outputs(notebook: NotebookNode) -> dict[str, str]:
    """Each cell's as text, the plainest kind first. Of a picture, only its kind counts."""
    texts = {}
    for cell in notebook.cells:
        parts = []
        for output in cell.get("outputs", ()):
            data = output.get("data") or {"text/plain": _TIMINGS.sub("", output.get("text", ""))}
            kinds = sorted(data, key=lambda kind: (kind != "text/plain", kind))
            parts += [data[kind] if kind.startswith("text/") else kind for kind in kinds]
        texts[cell.id] = "\n".join(filter(None, parts))
    return texts


def _stale_files(given: dict[str, str], page: Audited) -> Iterator[str]:
    files = {page.derived / name: now for name, now in given.items()}
    files |= {page.store / name: now for name, now in given.items() if (page.store / name).is_file()}
    if page.name in notebooks.chapters() and not page.is_users:
        files[protocol.path_of(page.name)] = protocol.as_text(page.name)
    for path, now in files.items():
        if (then := _text_of(path)) != now:
            yield f"{path} differs from what its notebook gives{_first_difference(then, now)}"


def _text_of(path: Path) -> str:
    return path.read_bytes().decode(errors="replace").replace("\r\n", "\n") if path.is_file() else ""


def faults_of_summaries() -> Iterator[str]:
    """The tables in the README and the manual."""
    for path, now in summaries.renewed().items():
        if (then := path.read_text(encoding="utf-8")) != now:
            yield f"the table in {path.name} differs from what the chapters give{_first_difference(then, now)}"


def _first_difference(then: str, now: str) -> str:
    old, new = then.splitlines(), now.splitlines()
    for change, i, k, j, m in difflib.SequenceMatcher(None, old, new, autojunk=False).get_opcodes():
        if change != "equal":
            source = next((f" in {line}" for line in reversed(new[:j]) if line.startswith("data/")), "")
            shown, found = ("".join(lines[:1])[:200] for lines in (old[i:k], new[j:m]))
            return f"{source}: it shows {shown!r}, the data give {found!r}"
    return " in its line ends"
