"""The user's files that a worker opens, as Python's audit events tell. Each is hashed before it is first read."""

import os
import sys
import threading
import time
from pathlib import Path
from typing import Any

from cvrp import project
from cvrp.runs.own import digests

# Which of an event's arguments names the file. An `import` names only a compiled module's.
EVENTS = {"open": 0, "import": 1, "ctypes.dlopen": 0, "sqlite3.connect": 0, "subprocess.Popen": 0}
_SYSTEM = ("/proc/", "/sys/")
_NUMBAS_CACHE = (".nbi", ".nbc")


class OpenedFiles:
    def __init__(self, home: Path) -> None:
        self.run_began = time.time()
        self._home = home
        self._seen: set[str] = set()
        self._noted: dict[str, str] = {}
        self._hashing: set[int] = set()  # the threads that do, whose opening of files is not the user's

    def versions(self) -> dict[str, str]:
        """Those of this worker's earlier runs too, since the function may have kept what it read."""
        if "cvrp.algorithms" in sys.modules or "cvrp.kernels" in sys.modules:
            self._noted[digests.ENGINES] = digests.digest(*project.LOADED_SOURCES.values())
        return dict(sorted(self._noted.items()))

    def hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        name = arguments[EVENTS[event]]
        if not isinstance(name, str | bytes | os.PathLike) or threading.get_ident() in self._hashing:
            return
        file = os.path.abspath(os.fsdecode(name))
        if file in self._seen or file.startswith(_SYSTEM) or file.endswith(_NUMBAS_CACHE) or digests.is_library(file):
            return
        if file.endswith(".pyc") and "__pycache__" in file:
            raise FileNotFoundError(file)  # bytecode can miss a quick edit; Python now reads the source
        self._seen.add(file)
        is_written = event == "open" and arguments[2] & (os.O_CREAT | os.O_WRONLY)
        is_missed = event == "open" and not os.path.exists(file)  # it would be read, once it exists
        if not is_written and (is_missed or self._is_input(file)):
            self.note(Path(file))

    def _is_input(self, file: str) -> bool:
        """What has appeared during the run is its own work, such as the answer of a program that it called."""
        return os.path.isfile(file) and not self.run_began < os.path.getmtime(file) <= time.time()

    def note(self, path: Path) -> None:
        """Code brings its whole folder, since we do not hear what the function's own processes load."""
        self._hashing.add(threading.get_ident())
        try:
            self._noted[f"{digests.FILE} {digests.relative(path, self._home)}"] = digests.of_file(path)
            folder = f"{digests.FOLDER} {digests.relative(path.parent, self._home)}"
            if path.suffix in digests.CODE and folder not in self._noted:
                self._noted[folder] = digests.of_folder(path.parent)
        finally:
            self._hashing.remove(threading.get_ident())
