"""Sets of methods for `experiment`: a grid of settings, and every combination of a method's parts."""

from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import combinations, permutations, product
from typing import Any, Self

import pandas as pd

from cvrp.evidence.effect import Effect, contrast, effect
from cvrp.model.errors import InputError
from cvrp.runs.method import Method, as_method

_MOST_PARTS = 8  # which have 256 combinations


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
        if not 1 <= len(without) <= _MOST_PARTS:
            raise InputError(f"a contest needs 1 to {_MOST_PARTS} parts, not {len(without)}")
        for (one, its), (other, theirs) in combinations(without.items(), 2):
            if shared := [setting for setting in its if setting in theirs]:
                raise InputError(f"{one} and {other} both set {shared[0]}; a setting can belong to one part only")
        self._name_parts(list(without), name)
        self._orders = list(permutations(self.names))
        self.methods = {}
        for present in (some for count in range(len(without) + 1) for some in combinations(without, count)):
            changes = {key: value for part in without if part not in present for key, value in without[part].items()}
            self.methods[self.label(present)] = as_method(whole).changed(**changes)

    @classmethod
    def ladder(cls, baseline: Any, rungs: Mapping[str, Any], name: str = "") -> Self:
        """For parts of which each needs those before it. `rungs` gives the method after each part is added."""
        made = cls.__new__(cls)
        made._name_parts(list(rungs), name)
        made._orders = [tuple(rungs)]
        methods = enumerate([baseline, *rungs.values()])
        made.methods = {made.label(made.names[:count]): as_method(method) for count, method in methods}
        return made

    def _name_parts(self, names: list[str], name: str) -> None:
        self.names, self._prefix = names, f"{name}: " if name else ""
        self.whole, self.bare = self.label(names), self.label([])

    def label(self, present: Iterable[str]) -> str:
        """Of the combination that has these parts."""
        listed = sorted(present, key=self.names.index)
        some = f"only {' + '.join(listed)}" if listed else "no part"
        return self._prefix + ("all parts" if listed == self.names else some)

    def lead(self, runs: pd.DataFrame) -> Effect:
        """The whole method against the baseline, with an interval over instances."""
        return effect(runs, self.whole, self.bare, over="instance")

    def shares(self, runs: pd.DataFrame) -> dict[str, Effect]:
        """Each part's gain, averaged over every order in which the parts can be added. They add up to the lead."""
        return {part: self._gain(runs, part, self._before(part)) for part in self.names}

    def first(self, runs: pd.DataFrame) -> dict[str, Effect]:
        """Each part's gain when it is added as early as it can be."""
        return {part: self._gain(runs, part, [min(self._before(part), key=len)]) for part in self.names}

    def last(self, runs: pd.DataFrame) -> dict[str, Effect]:
        """Each part's gain when it is added as late as it can be."""
        return {part: self._gain(runs, part, [max(self._before(part), key=len)]) for part in self.names}

    def _before(self, part: str) -> list[tuple[str, ...]]:
        return [order[: order.index(part)] for order in self._orders]

    def _gain(self, runs: pd.DataFrame, part: str, earlier: list[tuple[str, ...]]) -> Effect:
        def side(*added: str) -> dict[str, float]:
            counts = Counter(self.label([*present, *added]) for present in earlier)
            return {label: count / len(earlier) for label, count in counts.items()}

        return contrast(runs, {f"with {part}": side(part)}, {f"without {part}": side()}, over="instance")
