"""Sets of methods for `experiment`: a grid of settings, and every combination of a method's parts."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations, product
from math import comb
from typing import Any

import pandas as pd

from cvrp.evidence.effect import Effect, contrast, effect
from cvrp.model.errors import InputError
from cvrp.runs.method import Method, as_method

_MOST_PARTS = 8  # which have 256 combinations

_Present = tuple[str, ...]  # the parts of one combination


def grid(method: Any, /, **values: Iterable[Any]) -> dict[str, Method]:
    """`method` with every combination of some parameters' values, under labels such as `beta = 2, q0 = 0.9`.

    The last parameter changes fastest, as in `itertools.product`.
    """
    for name, its in values.items():
        if isinstance(its, str) or not isinstance(its, Iterable):
            raise InputError(f"{name} needs a list of values, not {its!r}")
    methods = {}
    for chosen in product(*values.values()):
        settings = dict(zip(values, chosen, strict=True))
        label = ", ".join(f"{name} = {value}" for name, value in settings.items())
        methods[label] = as_method(method).changed(**settings)
    return methods


class Parts:
    """A method's contest: every combination of the parts that it adds to its baseline.

    Args:
        whole: The method with all its parts.
        without: For each part's name, the settings that take it out. With all of them, it must be the baseline.
        name: Leads every label, to tell this contest's runs from another's.

    Attributes:
        names: Of the parts.
        methods: Every combination by its label, for `experiment`.
        whole: The label of the combination that has all parts.
        bare: That of the one with none.
    """

    def __init__(self, whole: Any, without: Mapping[str, Mapping[str, Any]], name: str = "") -> None:
        if not isinstance(without, Mapping) or not all(isinstance(its, Mapping) and its for its in without.values()):
            raise InputError("give each part the settings that take it out, as in {'the lists': {'candidates': 'off'}}")
        for (one, its), (other, theirs) in combinations(without.items(), 2):
            if shared := [setting for setting in its if setting in theirs]:
                raise InputError(f"{one} and {other} both set {shared[0]}; a setting can belong to one part only")
        self._name_parts(list(without), name)
        self.methods = {}
        for present in _subsets(self.names):
            changes = {key: value for part in without if part not in present for key, value in without[part].items()}
            self.methods[self.label(present)] = as_method(whole).changed(**changes)

    @staticmethod
    def ladder(baseline: Any, rungs: Mapping[str, Any], name: str = "") -> "Parts":
        """For parts of which each needs those before it. `rungs` gives the method after each part is added."""
        return _Ladder(baseline, rungs, name)

    def _name_parts(self, names: list[str], name: str) -> None:
        if not 1 <= len(names) <= _MOST_PARTS:
            raise InputError(f"a contest needs 1 to {_MOST_PARTS} parts, not {len(names)}")
        self.names, self._prefix = names, f"{name}: " if name else ""
        self.whole, self.bare = self.label(names), self.label([])

    def label(self, present: Iterable[str]) -> str:
        """Of the combination that has these parts."""
        listed = sorted(present, key=self.names.index)
        some = f"only {' + '.join(listed)}" if listed else "no part"
        return self._prefix + ("all parts" if listed == self.names else some)

    def lead(self, runs: pd.DataFrame, against: str | None = None) -> Effect:
        """The whole method against the baseline, or `against` another label, with an interval over instances."""
        return effect(runs, self.whole, against or self.bare, over="instance")

    def shares(self, runs: pd.DataFrame) -> dict[str, Effect]:
        """Each part's gain, averaged over every order in which the parts can be added. They add up to the lead."""
        return {part: self._gain(runs, part, self._before(part)) for part in self.names}

    def first(self, runs: pd.DataFrame) -> dict[str, Effect]:
        """Each part's gain when it is added as early as it can be."""
        return {part: self._gain(runs, part, {min(self._before(part), key=len): 1}) for part in self.names}

    def last(self, runs: pd.DataFrame) -> dict[str, Effect]:
        """Each part's gain when it is added as late as it can be."""
        return {part: self._gain(runs, part, {max(self._before(part), key=len): 1}) for part in self.names}

    def _before(self, part: str) -> dict[_Present, float]:
        """What may be there when this part is added, with the share of all orders in which it is."""
        others = [name for name in self.names if name != part]
        return {present: 1 / (len(self.names) * comb(len(others), len(present))) for present in _subsets(others)}

    def _gain(self, runs: pd.DataFrame, part: str, before: Mapping[_Present, float]) -> Effect:
        def side(*added: str) -> dict[str, float]:
            return {self.label([*present, *added]): weight for present, weight in before.items()}

        return contrast(runs, {f"with {part}": side(part)}, {f"without {part}": side()}, over="instance")


class _Ladder(Parts):
    def __init__(self, baseline: Any, rungs: Mapping[str, Any], name: str) -> None:
        self._name_parts(list(rungs), name)
        methods = enumerate([baseline, *rungs.values()])
        self.methods = {self.label(self.names[:count]): as_method(method) for count, method in methods}

    def _before(self, part: str) -> dict[_Present, float]:
        return {tuple(self.names[: self.names.index(part)]): 1}


def _subsets(names: Sequence[str]) -> Iterator[_Present]:
    for count in range(len(names) + 1):
        yield from combinations(names, count)
