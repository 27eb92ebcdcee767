"""Loading a user's function into a worker that serves no other method."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

from cvrp.model.errors import InputError
from cvrp.runs.own.by_value import executed, unpickled
from cvrp.runs.own.digests import is_library
from cvrp.runs.own.opened_files import OpenedFiles


@dataclass(frozen=True, eq=False)
class InFile:
    """A function that was named by its address."""

    path: Path
    name: str
    source: bytes  # as it was when its digest was taken
    home: Path | None  # its folder; None for a plain program, which stands on no other file

    def prepare(self, opened: OpenedFiles) -> None:
        # Its neighbours come before the caller's own modules, but a `random.py` must hide no library.
        sys.path[:] = dict.fromkeys([*filter(is_library, sys.path), str(self.path.parent), *sys.path])
        opened.note(self.path)  # its text was sent, so it is never opened

    def load(self) -> Callable[..., Any]:
        if not callable(function := getattr(self._module, self.name, None)):
            raise InputError(f"{self.path.name} has no function {self.name}")
        return function

    @cached_property
    def _module(self) -> ModuleType:
        """Under the name by which the processes that it starts can import it too."""
        stem = self.path.stem
        found = None if "." in stem or stem in sys.modules else find_spec(stem)
        if found and found.origin == str(self.path):
            return executed(stem, self.path, self.source)
        sys.modules["__main__"].__file__ = str(self.path)
        return executed("__mp_main__", self.path, self.source)  # what multiprocessing calls a script


@dataclass(frozen=True, eq=False)
class InMemory:
    """A function that was passed as an object, with what its interpreter held."""

    pickle: bytes
    home: Path

    def prepare(self, opened: OpenedFiles) -> None:
        """Nothing: it opens whatever it needs."""

    def load(self) -> Callable[..., Any]:
        function = unpickled(self.pickle)
        if getattr(function, "__module__", None) == "__main__":  # a process pool looks for a script's functions there
            vars(sys.modules["__main__"]).update(getattr(function, "__globals__", {}))
        return function


UsersCode = InFile | InMemory
