"""The arguments of a user's function: which it takes, and which values a record can hold."""

import ast
import inspect
import math
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cvrp.model.errors import InputError

BUDGETS = ("iterations", "seconds")
RESERVED = ("name", "digest")  # among a record's parameters, these say which function it is
_GIVEN_BY_POSITION = 2  # the instance and the seed


class Keywords(NamedTuple):
    """What a function takes after the instance and the seed."""

    named: tuple[str, ...]
    takes_any: bool = False
    is_known: bool = True

    def taken(self, function: str, given: Mapping[str, Any]) -> dict[str, Any]:
        """What to pass of `given`. Any name that it does not take is refused, but for our own `deterministic`."""
        for name, value in given.items():
            if name in RESERVED:
                raise InputError(f"{function} cannot have a parameter called {name!r}, which records use; rename it")
            if name in self.named or self.takes_any:
                continue
            if name != "deterministic":
                named = ", ".join(self.named) or "nothing"
                raise InputError(f"{function} has no parameter {name!r}; after the instance and seed it takes {named}")
            if not isinstance(value, bool | np.bool_) and not callable(value):
                raise InputError(f"deterministic must be true or false, not {value!r}")
        return {name: value for name, value in given.items() if name in self.named or self.takes_any}


UNKNOWN = Keywords((), takes_any=True, is_known=False)


def keywords_of(function: Any) -> Keywords:
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):  # compiled functions may have no signature
        return UNKNOWN
    positional = [one for one in parameters if one.kind <= one.POSITIONAL_OR_KEYWORD][_GIVEN_BY_POSITION:]
    named = [one.name for one in positional if one.kind != one.POSITIONAL_ONLY]
    named += [one.name for one in parameters if one.kind == one.KEYWORD_ONLY]
    return Keywords(tuple(named), any(one.kind == one.VAR_KEYWORD for one in parameters))


def keywords_in(module: ast.Module, name: str) -> Keywords:
    """Without executing the file. Only a function that one undecorated `def` makes can be known so."""
    bindings = [node for node in ast.walk(module) if _name_bound_by(node) == name]
    if len(bindings) != 1 or not isinstance(made := bindings[0], ast.FunctionDef):
        return UNKNOWN
    if made.decorator_list or made not in module.body:
        return UNKNOWN
    by_position = max(0, _GIVEN_BY_POSITION - len(made.args.posonlyargs))
    named = [*made.args.args[by_position:], *made.args.kwonlyargs]
    return Keywords(tuple(one.arg for one in named), made.args.kwarg is not None)


def _name_bound_by(node: ast.AST) -> str | None:
    if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
        return node.id
    if isinstance(node, ast.alias):
        return node.asname or node.name
    return node.name if isinstance(node, ast.FunctionDef | ast.ClassDef) else None


def storable(name: str, value: Any) -> Any:
    """`value` as it will come back from a record, which is also how the function gets it."""
    if isinstance(value, np.generic):
        value = value.item()
    if _is_scalar(value):
        return value
    if type(value) in (list, tuple):
        return [storable(name, item) for item in value]
    if type(value) is dict and all(type(key) is str for key in value):
        return {key: storable(name, item) for key, item in value.items()}
    raise InputError(
        f"{name} must be a finite number, text, true, false, none, or a list or mapping of those, not {value!r:.60}; "
        "functools.partial can bind any other value"
    )


def bound_by(function: Any) -> dict[str, Any]:
    """The plain keyword values of a `functools.partial`. Its digest covers the others too."""
    given = function.keywords if isinstance(function, partial) else {}
    values = {name: value.item() if isinstance(value, np.generic) else value for name, value in given.items()}
    return {name: value for name, value in values.items() if _is_scalar(value) and name not in RESERVED}


def _is_scalar(value: Any) -> bool:
    return math.isfinite(value) if type(value) is float else value is None or type(value) in (bool, int, str)
