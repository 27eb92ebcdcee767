"""Hashes of the files that a run of a user's function stood on, and whether they still hold."""

import hashlib
import os
import site
import sysconfig
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path

from cvrp import project

CODE = (".py", ".so", ".pyd", ".dll", ".dylib")
FILE, FOLDER, ENGINES = "file", "folder", "engines"  # the first word of a key among a record's versions

_LIBRARIES = [
    Path(folder).resolve() for folder in (sysconfig.get_path("stdlib"), *site.getsitepackages(), str(project.PACKAGE))
]


@cache
def is_library(file: str) -> bool:
    path = Path(file).resolve()
    return "site-packages" in path.parts or any(path.is_relative_to(folder) for folder in _LIBRARIES)


def digest(*parts: bytes) -> str:
    whole = hashlib.sha256()
    for part in parts:
        whole.update(hashlib.sha256(part).digest())
    return whole.hexdigest()[:16]


def relative(path: Path, home: Path) -> str:
    """So that the two may be moved together."""
    return Path(os.path.relpath(path, home) if path.anchor == home.anchor else path).as_posix()


def unchanged(versions: Iterable[Mapping[str, str]], home: Path) -> bool:
    """Whether all that these records note is still as it was."""
    for key, then in {item for noted in versions for item in noted.items()}:
        kind, _, place = key.partition(" ")
        if kind == ENGINES and digest(*project.engine_sources().values()) != then:
            return False
        if kind in (FILE, FOLDER) and (of_file if kind == FILE else of_folder)(home / place) != then:
            return False
    return True


def of_file(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    except OSError:
        return "unreadable"


def of_folder(folder: Path) -> str:
    return digest(*(os.fsencode(f"{relative(path, folder)} {of_file(path)}") for path in _code_in(folder)))


def _code_in(folder: Path) -> Iterator[Path]:
    """With that of its packages. Other subfolders may be vast, and count once something is imported from them."""
    for path in sorted(folder.glob("*")):
        if path.suffix in CODE and os.path.isfile(path):
            yield path
        elif os.path.isfile(path / "__init__.py"):
            yield from _code_in(path)
