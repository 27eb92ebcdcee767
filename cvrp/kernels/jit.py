"""The decorator that every kernel wears, and the types that kernels pass around.

Kernels are compiled without numba's runtime, so they cannot allocate and pay no reference counts:
Python makes every array, and kernels change them in place. They release the interpreter lock, and
they never use fastmath, which would break replays.
"""

import gc
import hashlib
import inspect
import os
import sys
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any, NoReturn, TypeVar, cast

import numba
import numpy as np
import platformdirs
from filelock import SoftFileLease
from numba.core.compiler_lock import global_compiler_lock
from numpy.typing import NDArray

from cvrp.kernels import linking
from cvrp.model.errors import InputError

Array = NDArray[Any]
NODE = np.uint16  # unsigned, so that indexing by a node skips the test for a negative index
widen: Callable[[Any], int] = cast(Any, np.int64)  # a stored node as a plain integer, inside kernels
narrow: Callable[[Any], int] = cast(Any, NODE)  # the reverse, for the same saving on any small index
Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_CACHE = Path(os.environ.get("CVRP_CACHE") or platformdirs.user_cache_dir("cvrp-replication")) / "kernels"
_ENGINES = Path(__file__).parents[1] / "algorithms"


class _Stopwatch:
    """Time that stands still while kernels are compiled or loaded."""

    def __init__(self, source: Callable[[], float]) -> None:
        self._source = source
        self._state: tuple[float, float | None] = (0.0, None)  # seconds paused, start of this pause

    def __call__(self) -> float:
        paused, since = self._state
        return (self._source() if since is None else since) - paused

    def pause(self) -> None:
        self._state = (self._state[0], self._source())

    def resume(self) -> None:
        self._state = (self._source() - self(), None)

    @property
    def paused(self) -> bool:
        return self._state[1] is not None


now = _Stopwatch(time.perf_counter)
processor_time = _Stopwatch(time.process_time)


def helper(function: Function) -> Function:
    """A small step that is inlined into the kernels that call it."""
    if numba.config.DISABLE_JIT:
        return _refusing(function)
    return _in_two_forms(function, numba.njit(**_OPTIONS)(function), inlined=True)


def kernel(function: Function) -> Function:
    """A compiled function, cached in the user's cache folder."""
    if numba.config.DISABLE_JIT:
        return _refusing(function)
    folder = _cache_folder(Path(inspect.getfile(function)).parent)
    users_setting, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        dispatcher = numba.njit(cache=folder is not None, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = users_setting
    lock_file = folder / f"{function.__module__}.{function.__name__}.lease" if folder else None
    return _in_two_forms(function, _supervise(dispatcher, lock_file), inlined=False)


def _in_two_forms(function: Function, for_python: Any, inlined: bool) -> Function:
    """Kernels call a form without the glue for Python and without machine code, which cost most of the compile time."""
    for_kernels = numba.njit(forceinline=inlined, no_cpython_wrapper=True, **linking.OPTIONS, **_OPTIONS)(function)

    @wraps(function)
    def either(*arguments: Any, **keywords: Any) -> Any:
        return for_python(*arguments, **keywords)

    # Numba's type holds its dispatcher by a weak reference only.
    vars(either).update(_numba_type_=numba.typeof(for_kernels), for_kernels=for_kernels)
    vars(either).update(for_python=for_python, py_func=function)
    return cast(Function, either)


def _refusing(function: Function) -> Function:
    """Kernels use machine instructions and wrapping integers, so they cannot fall back on plain Python."""

    @wraps(function)
    def refuse(*_arguments: Any, **_keywords: Any) -> NoReturn:
        raise InputError("the algorithms run only when compiled; unset NUMBA_DISABLE_JIT")

    return cast(Function, refuse)


@cache
def _cache_folder(source_folder: Path) -> Path | None:
    """A folder named after all the code that a kernel can call, or None if none can be made.

    Numba itself notices changes to a function's own file only.
    """
    digest = hashlib.sha256()
    for path in sorted({*Path(__file__).parent.glob("*.py"), *_files_beside(source_folder)}):
        digest.update(path.read_bytes())
    folder = _CACHE / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None


def _files_beside(source_folder: Path) -> Iterable[Path]:
    """An engine's whole package, as calls go into its subpackages and out of them; elsewhere the folder alone."""
    for folder in (source_folder, *source_folder.parents):
        if folder.parent == _ENGINES:
            return folder.rglob("*.py")
    return source_folder.glob("*.py")


def _supervise(dispatcher: Any, lock_file: Path | None) -> Any:
    """Stop the clock during compilation, let one process at a time compile this kernel, and mend its cache.

    Other kernels compile side by side.
    """
    load_or_compile, compile_anew = dispatcher.compile, dispatcher._compiler.compile
    load, save = dispatcher._cache.load_overload, dispatcher._cache.save_overload

    def locked(signature: Any) -> Any:
        with ExitStack() as held:
            if lock_file:
                with suppress(OSError):  # a cache that cannot be written
                    held.enter_context(SoftFileLease(lock_file, lease_duration=60))  # which lapses if we are killed
            return load_or_compile(signature)

    def supervised(signature: Any) -> Any:
        with global_compiler_lock:
            now.pause()
            processor_time.pause()
            was_collecting = gc.isenabled()
            gc.disable()  # the compiler makes millions of objects, and searching them for garbage is slow
            try:
                return locked(signature)
            finally:
                if was_collecting:
                    gc.enable()
                    gc.collect(1)  # now, or the search's clock would pay for it
                processor_time.resume()
                now.resume()

    def load_if_whole(*arguments: Any) -> Any:
        try:
            return load(*arguments)
        except Exception:  # a file that a crash or a full disk cut off; unpickling fails in many ways
            dispatcher._cache.flush()
            return None

    def save_if_possible(*arguments: Any) -> None:
        try:
            save(*arguments)
        except OSError as error:
            _say_once(f"Compiled code cannot be kept in {_CACHE}: {error.strerror}. The next run compiles it again.")
            with suppress(OSError):
                dispatcher._cache.flush()  # its index may name a file that was not written

    def announced(*arguments: Any) -> Any:
        _say_once("Compiling the algorithm for this machine; later runs skip this.")
        return compile_anew(*arguments)

    dispatcher.compile, dispatcher._compiler.compile = supervised, announced
    dispatcher._cache.load_overload, dispatcher._cache.save_overload = load_if_whole, save_if_possible
    return dispatcher


@cache
def _say_once(notice: str) -> None:
    if not os.environ.get("CVRP_QUIET"):
        print(notice, file=sys.stderr)
