"""Records in a JSON Lines file that several processes can append to safely."""

import lzma
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from filelock import SoftFileLease

from cvrp import project
from cvrp.model.errors import InputError
from cvrp.runs.records import FUNCTION, Record, Run, id_in

PACKED = ".xz"
_LEASE_SECONDS = 30


class Overtaken(InputError):
    """Two commands ran a function at once, with an edit between their starts, and so chose one id for two runs."""


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Keeps other processes and threads from writing this file.

    A lease needs no `flock`, which a cluster's file system may lack, and lapses when its holder is killed on any node.
    """
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with SoftFileLease(path.with_suffix(".lease"), lease_duration=_LEASE_SECONDS):
            yield
    except OSError as error:
        raise InputError(
            f"cannot write to {error.filename or path}: {error.strerror}. "
            "The runs stored so far are safe; run the command again to finish"
        ) from None


class Appender:
    """Adds records to a file. It follows what others add meanwhile, so that no run is stored twice."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._lines: dict[str, tuple[bytes, str]] = {}  # with their origins, by id
        self._bytes_read = self._lines_read = 0
        if path.exists():  # a faulty line must be refused before a run is made, or that run would be lost
            with writing(path), path.open("a+b") as file:
                self._catch_up(file)

    def add(self, record: Record) -> Record:
        """Append `record` durably, unless its run is stored already. Gives the stored one."""
        with writing(self._path), self._path.open("a+b") as file:
            self._catch_up(file)
            if record.run.id not in self._lines:
                file.write(record.to_line())
                file.flush()
                os.fsync(file.fileno())
                self._catch_up(file)
        stored = Record.from_line(*self._lines[record.run.id])
        if record.run.algorithm == FUNCTION and stored.versions != record.versions:
            raise Overtaken(f"another command has just stored {record.run} from other code; ask again")
        return stored

    def _catch_up(self, file: BinaryIO) -> None:
        """Under the lock nobody is writing, so an unfinished line is what a crash left behind."""
        file.seek(self._bytes_read)
        for line in file.readlines():
            if not _is_whole(line):
                file.truncate(self._bytes_read)
                return
            if not line.endswith(b"\n"):
                self._bytes_read += file.write(b"\n")
            self._bytes_read, self._lines_read = self._bytes_read + len(line), self._lines_read + 1
            if line.strip():
                origin = f"{self._path.name}:{self._lines_read}"
                self._lines.setdefault(id_in(line, origin), (line, origin))


def records_in(files: Iterable[Path], word: str = "") -> list[Record]:
    """All whose run has this word in it."""
    return [Record.from_line(line, origin) for line, origin in lines_with([word], files)]


def find(ids: Iterable[str], files: Iterable[Path]) -> dict[str, Record]:
    """The records with these ids, each from the first file that has it. Later files are read only if needed."""
    return _find(set(ids), files, [""])


def find_runs(runs: Iterable[Run], files: Iterable[Path]) -> dict[str, Record]:
    """As `find`, and faster, since only the lines about these runs' instances are looked at."""
    fingerprints = {run.id: run.fingerprint for run in runs}
    return _find(set(fingerprints), files, set(fingerprints.values()))


def _find(wanted: set[str], files: Iterable[Path], words: Iterable[str]) -> dict[str, Record]:
    found: dict[str, Record] = {}
    worth_reading = (path for path in files if path.suffix != PACKED or not wanted.isdisjoint(ids_in_pack(path)))
    for line, origin in lines_with(words, worth_reading) if wanted else ():
        if (run_id := id_in(line, origin)) in wanted:
            found[run_id] = Record.from_line(line, origin)
            wanted.remove(run_id)
            if not wanted:
                break
    return found


def lines_with(words: Iterable[str], files: Iterable[Path]) -> Iterator[tuple[bytes, str]]:
    """The whole lines that have any of `words` in their first part, the run. Each comes with its file and number."""
    pattern = re.compile("|".join(map(re.escape, words)).encode())
    for path in filter(Path.is_file, files):
        with lzma.open(path) if path.suffix == PACKED else path.open("rb") as file:
            for number, line in enumerate(file, start=1):
                is_wanted = pattern.search(line.partition(b',"routes":[')[0])
                if is_wanted and line.strip() and _is_whole(line):
                    yield line, f"{path.name}:{number}"


def _is_whole(line: bytes) -> bool:
    """A last line may lack nothing but its line end."""
    try:
        return line.endswith(b"\n") or bool(Record.from_line(line, ""))
    except InputError:
        return False


def files_in(folder: Path, first: str) -> list[Path]:
    """A folder's stores, led by the one named `first` and then its paper's other one, from which it borrows most."""
    paper = first.partition("-")[0]
    return sorted(folder.glob("*.jsonl"), key=lambda path: (path.stem != first, not path.stem.startswith(paper), path))


def book_files(first: str, retired: bool = True) -> list[Path]:
    """The book's stores, led by the one named `first`; then those of the quick designs; and then the retired ones."""
    packs = sorted(project.RETIRED.glob(f"*{PACKED}")) if retired else []
    return [*files_in(project.RUNS, first), *files_in(project.QUICK, first), *packs]


def ids_in_pack(path: Path) -> list[str]:
    """They are listed beside it, since unpacking is slow."""
    return path.with_suffix(".ids").read_text(encoding="ascii").split()
