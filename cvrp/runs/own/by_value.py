"""A function as this interpreter holds it: pickled by value, with all of the user's that it reaches."""

import dis
import inspect
import io
import pickle
import sys
import threading
from collections.abc import Callable
from contextlib import ExitStack
from functools import cache, lru_cache
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

from cvrp.runs.own import digests

_CACHED_FUNCTION = type(cache(len))
_registry_lock = threading.Lock()


def pickled(function: Any) -> tuple[bytes, str]:
    """Its pickle, and a digest by which another interpreter knows it again."""
    modules = _users_modules()
    with _registry_lock, ExitStack() as undo:
        for name in modules.keys() - cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(modules[name])
            undo.callback(cloudpickle.unregister_pickle_by_value, modules[name])
        return _Sender(modules).dumps(function), digests.digest(_Describer(modules).dumps(function))


def unpickled(data: bytes) -> Any:
    function, *_modules = iter(pickle.Unpickler(io.BytesIO(data)).load, None)
    return function


@cache
def executed(name: str, path: Path, source: bytes) -> ModuleType:
    spec = spec_from_file_location(name, path)
    assert spec is not None
    module = sys.modules[name] = module_from_spec(spec)
    exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    return module


def _file_of(module: Any) -> str:
    return str(inspect.getattr_static(module, "__file__", ""))  # which wakes no lazy module


def _users_modules() -> dict[str, ModuleType]:
    """Those that are neither the running script nor an installed library."""
    return {
        name: module
        for name, module in list(sys.modules.items())
        if _file_of(module).endswith(".py") and not digests.is_library(_file_of(module))
        if module is not sys.modules["__main__"] and module.__name__ == name
    }


def _imported(name: str, file: str) -> ModuleType:
    if "." in name or name in sys.modules:
        return import_module(name)
    return executed(name, Path(file), Path(file).read_bytes())  # its folder may have left `sys.path`


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    return lru_cache(**options)(function)


class _Call:
    """Is unpickled as what this call gives."""

    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self._call = function, arguments

    def __reduce__(self) -> Any:
        return self._call


class _Sender(cloudpickle.Pickler):
    """The values are put into the modules that the worker imports.

    Cloudpickle alone gives functions a copy of their module's variables, so they would miss a `helper.NOISE = noise`
    during the run, and a process pool would not find them by name.
    """

    def __init__(self, modules: dict[str, ModuleType]) -> None:
        self._buffer, self._modules = io.BytesIO(), modules
        self._imported_late: list[ModuleType] = []
        super().__init__(self._buffer)
        for name, module in modules.items():
            self.globals_ref[id(vars(module))] = _Call(vars, _Call(_imported, name, _file_of(module)))

    def dumps(self, function: Any) -> bytes:
        self.dump(function)
        while self._imported_late:
            self.dump(self._imported_late.pop())
        self.dump(None)
        return self._buffer.getvalue()

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, ModuleType) and self._modules.get(value.__name__) is value:
            variables = {name: held for name, held in vars(value).items() if not name.startswith("__")}
            return _imported, (value.__name__, _file_of(value)), variables
        if isinstance(value, ModuleType) and sys.modules.get(value.__name__) is value and _file_of(value):
            return import_module, (value.__name__,)  # also a compiled one in a package of the user's
        if isinstance(value, _CACHED_FUNCTION) and value.__module__ in ("__main__", *self._modules):
            return _cached, (value.__wrapped__, value.cache_parameters())  # it would travel by its name
        if isinstance(value, CodeType):
            names = [step.argval for step in dis.get_instructions(value) if step.opname == "IMPORT_NAME"]
            self._imported_late += [self._modules[name] for name in names if name in self._modules]
        return super().reducer_override(value)


class _Describer(_Sender):
    """Leaves out what differs from one interpreter to the next. Its pickle is never loaded."""

    def persistent_id(self, value: Any) -> bytes | None:
        if type(value) in (set, frozenset) and all(type(item) is str for item in value):
            return ascii(sorted(value)).encode()
        return ascii(value).encode() if type(value) is str else None  # equal texts may be one object, or two

    def reducer_override(self, value: Any) -> Any:
        reduced = super().reducer_override(value)
        if isinstance(value, CodeType):  # every kernel gives its cells other names
            return self.dispatch_table[CodeType](value.replace(co_filename=""))
        if isinstance(value, type) and reduced is not NotImplemented and len(reduced) > 2:
            return reduced[0], reduced[1][:-2], *reduced[2:]  # without cloudpickle's random id for the class
        if type(value).__module__ == "numba.core.registry" and hasattr(value, "py_func"):
            return dict, (), value._reduce_states() | {"uuid": None}
        return reduced
