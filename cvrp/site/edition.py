"""A hash of all that decides what a page says about given runs. Comments and line ends do not count."""

import hashlib
from pathlib import Path

from cvrp import project
from cvrp.algorithms import code, registry
from cvrp.chapter import notebooks


def edition(chapter: str) -> str:
    parts: list[object] = [(name, item.revision, code.edit_of(name)) for name, item in registry.ALGORITHMS.items()]
    cells = notebooks.code_of(notebooks.read(notebooks.path_of(chapter)))
    parts += [code.meaning_of(cell.encode()) for cell in cells]
    package = Path(__file__).parents[1]
    for folder in (package / "evidence", package / "show", package / "chapter", project.PLAIN):
        parts += [code.meaning_of(path.read_bytes()) for path in sorted(folder.glob("*.py"))]
    data = [*project.PUBLISHED.glob("*.csv"), *project.MEASURED.glob("*.csv"), *project.RUNS.glob(f"{chapter}.*")]
    data += project.RUNS.glob("*.conclusions.csv")
    texts = (path for path in sorted(data) if path.suffix in (".csv", ".json"))
    parts += [path.read_bytes().replace(b"\r\n", b"\n") for path in texts]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]
