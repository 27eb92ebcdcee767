"""What happens inside a worker process. It imports neither numba nor pandas, so a user's function starts quickly."""

import multiprocessing.util
import os
import shutil
import signal
import sys
import tempfile
import threading
import time
import uuid
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

import psutil

from cvrp.collector import collect_seldom
from cvrp.runs.own.calling import Answer, Call, answer_of
from cvrp.runs.own.loading import UsersCode
from cvrp.runs.own.opened_files import EVENTS, OpenedFiles
from cvrp.runs.stopwatch import follow_compiler

_code: UsersCode  # the one method that this process serves
_opened: OpenedFiles


def start(parent: int, environment: dict[str, str], cores: Any, code: UsersCode | None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    os.environ.clear()  # of what was set for this process's start alone
    os.environ.update({"PYTHONFAULTHANDLER": ""} | environment)  # or loky has a crash print its stack
    if cores is not None and hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {cores.get()})  # a timed run gets one core, however many threads its solver starts
    _end_with(parent)
    if code is None:
        collect_seldom()
    else:
        _serve(code)


def _end_with(parent: int) -> None:
    """Loky's workers would outlive a parent that was killed, and so would a solver's own process, such as Java."""

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                child.kill()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _serve(code: UsersCode) -> None:
    global _code, _opened
    _code, _opened = code, OpenedFiles(code.home or Path.cwd())
    # Its own pools start as they would in a script, and their orphans must not hide this process's death.
    sys.modules["__main__"] = ModuleType("__main__")
    multiprocessing.set_start_method(None, force=True)
    multiprocessing.util.register_after_fork(code, lambda _: _end_with(os.getppid()))
    # Numba's cache misses an edit to any file but a function's own.
    compiled = os.environ["NUMBA_CACHE_DIR"] = str(Path(tempfile.gettempdir()) / f"cvrp-{uuid.uuid4().hex}")
    multiprocessing.util.Finalize(None, _clean_up, (compiled,), exitpriority=0)
    sys.pycache_prefix = None  # so that the user's bytecode is known by its place
    code.prepare(_opened)
    sys.addaudithook(_hear)


def _hear(event: str, arguments: tuple[Any, ...]) -> None:
    if event in EVENTS:
        follow_compiler()
        _opened.hear(event, arguments)


def _clean_up(compiled: str) -> None:
    for child in multiprocessing.active_children():  # a pool that was left open would be awaited for ever
        child.terminate()
    shutil.rmtree(compiled, ignore_errors=True)


def answer(call: Call) -> Answer:
    _opened.run_began = time.time()
    found = answer_of(_code, call)
    return found._replace(files=_opened.versions()) if _code.home else found
