"""A page's parameters: how they are resolved, and how they differ from the book's."""

import difflib
import json
import re
from collections.abc import Callable, Mapping, MutableMapping
from pathlib import Path
from typing import Any

import pandas as pd

from cvrp import project, show
from cvrp.algorithms import registry
from cvrp.algorithms.parameters import checked_number
from cvrp.chapter import notebooks
from cvrp.chapter.symbols import parameter_for
from cvrp.model.errors import InputError, unknown
from cvrp.model.values import typed
from cvrp.show.prose import Text

_MOST_LISTED = 6
_LEAST_AMOUNT = 0.001
_CHECKED_LATER = ("runs", "seed", "from_all", "capacity", "vehicles")
_ALWAYS_TEXT = {"instances", "store", "scheduler", "file_options", "encoding", "challengers", "algorithms"}
_INJECTED = "# Parameters\n"  # how papermill's cell begins


def path_of(name: str) -> Path:
    return project.RUNS / f"{name}.parameters.json"


def as_text(name: str) -> str:
    return json.dumps(notebooks.parameters(name), ensure_ascii=False) + "\n"


def books_parameters(name: str) -> dict[str, Any]:
    """Those that the stored runs were made with, even after someone has edited the notebook's cell and saved it."""
    if path_of(name).is_file():
        return dict(json.loads(path_of(name).read_text(encoding="utf-8")))
    return notebooks.parameters(name) if notebooks.path_of(name).is_file() else {}


def resolve(
    variables: MutableMapping[str, Any], book: Mapping[str, Any], quick_design: Mapping[Any, Any], algorithm: str | None
) -> list[str]:
    """Leave in a notebook's variables its defaults, then the quick design, then what the user gave. Gives those names.

    The user gave what papermill's cell holds, which IPython keeps in `In`, and what they edited in the notebook.
    """
    cells = [source for source in variables.get("In", ()) if source.startswith(_INJECTED) or _are_defaults(source)]
    injected = _assigned_in_last([source for source in cells if source.startswith(_INJECTED)])
    written = _assigned_in_last([source for source in cells if not source.startswith(_INJECTED)])
    for name in (name for name in dict.fromkeys([*book, *injected]) if name in variables):
        variables[name] = _understood(name, variables[name], book)
    settings = variables.get("settings", {})
    if not isinstance(settings, dict) or not all(map(pd.api.types.is_scalar, settings.values())):
        raise InputError(f"settings must map parameter names to values, as in {{beta: 3}}, not {settings!r}")

    known = [*book, *written, *notebooks.OPERATIONAL]
    strangers = {name: typed(variables[name]) for name in injected if name not in known and book}
    if algorithm:
        names = list(vars(registry.find(algorithm).configure({})))
        lines = {
            name: variables[name] for name in written if name not in book and parameter_for(name, algorithm, names)
        }
        variables["settings"] = {}
        for name, value in (settings | lines | strangers).items():
            if (parameter := parameter_for(str(name), algorithm, names)) is None:
                raise _misspelt(str(name), [*book, *names])
            variables["settings"][parameter] = value
    elif strangers:
        raise _misspelt(next(iter(strangers)), list(book))

    given = injected + [name for name in book if variables.get(name, book[name]) != book[name]]
    for key, value in quick_design.items() if variables.get("quick") else ():
        names = [key] if isinstance(key, str) else key
        if not any(name in given for name in names):
            variables[names[0]] = value
    return given


def _are_defaults(source: str) -> bool:
    return all(re.search(rf"(?m)^{name} *=", source) for name in ("instances", "runs", "seed"))


def _assigned_in_last(cells: list[str]) -> list[str]:
    return notebooks.assigned(cells[-1]) if cells else []


def _misspelt(name: str, known: list[str]) -> InputError:
    if nearest := difflib.get_close_matches(name.lower(), known, 1):
        return InputError(f"unknown parameter {name!r}; do you mean {nearest[0]}?")
    return unknown("parameter", name, known)


def _understood(name: str, value: Any, book: Mapping[str, Any]) -> Any:
    """Papermill passes `1e-1`, `true` and `[a, b]` as text."""
    if isinstance(value, str) and value[:1] + value[-1:] in ("[]", "{}"):
        raise InputError(f"{name} is the text {value!r}; give papermill a list or mapping as -y '{name}: {value}'")
    if name not in book or name in _ALWAYS_TEXT:
        return value
    value, default = typed(value), book[name]
    if isinstance(default, bool) and not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {value!r}")
    is_amount = type(default) in (int, float) or (default is None and type(value) in (int, float))
    if is_amount and name not in _CHECKED_LATER and value is not None:
        checked_number(name, value, float, _LEAST_AMOUNT)
    return value


def is_edited_copy(page: Path | None, name: str) -> bool:
    """Whether a notebook that opens one of the book's chapters has other code than that chapter."""
    if page is None or name not in notebooks.chapters():
        return False
    return notebooks.code_of(notebooks.read(page)) != notebooks.code_of(notebooks.read(notebooks.path_of(name)))


def changes(book: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, tuple[Any, Any]]:
    """The book's value and the page's, for each parameter that differs and can change a result."""
    deciding = (name for name in book if name not in notebooks.OPERATIONAL)
    return {name: (book[name], given[name]) for name in deciding if given.get(name, book[name]) != book[name]}


def in_words(changed: Mapping[str, tuple[Any, Any]], books_value: Callable[[str], Any]) -> list[Text]:
    """An item for each change. A setting gets one of its own, with the value that it has in the book."""
    pairs = {name: pair for name, pair in changed.items() if name not in ("settings", "quick")}
    for name, value in changed.get("settings", ({}, {}))[1].items():
        pairs[name] = (books_value(name), value)
    template = "- {name}: from {old} to {new}"
    return [show.text(template, name=name, old=_short(old), new=_short(new)) for name, (old, new) in pairs.items()]


def _short(value: Any) -> Any:
    if isinstance(value, list) and len(value) > _MOST_LISTED:
        return f"a list of {len(value)}"
    return [str(item) for item in value] if isinstance(value, list) else str(value)
