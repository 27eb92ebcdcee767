"""What a chapter's notebook opens first: its parameters, checked, and the place where its runs go."""

import inspect
import math
import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, MutableMapping
from dataclasses import fields
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from cvrp import show
from cvrp.algorithms import registry
from cvrp.algorithms.parameters import checked_number
from cvrp.chapter import briefing, notebooks, protocol
from cvrp.chapter.answering import Answering
from cvrp.chapter.changes import Changed, Changes
from cvrp.formats import published
from cvrp.formats.reader import read
from cvrp.model.errors import InputError, unknown
from cvrp.model.instance import Instance
from cvrp.runs.experiment import carry_out, planned
from cvrp.runs.instances import read_all
from cvrp.runs.ledger import Ledger, session
from cvrp.runs.method import Method, as_method
from cvrp.runs.own.plain_programs import module_of
from cvrp.show.prose import Text
from cvrp.show.tables import Tables

_PILOT_OFFSET = 1000  # so a pilot shares no seed with a table
_WIDEST_TABLE = 10  # columns that fit on a page
_OVERRIDES = ("capacity", "vehicles", "rounding", "encoding")


class Chapter(Answering):
    """Opens a chapter in its notebook, as `Chapter("sweep", globals())`.

    From then on `experiment` stores its runs under this name, as the notebook's parameters `store`, `fresh`,
    `workers` and `scheduler` say, and figures have the book's look.

    Args:
        name: The notebook's, without its ending.
        parameters: The notebook's variables: at least `instances`, `runs` and `seed`.
        quick_design: If the parameter `quick` is true, these values replace those that the user did not give. A key
            such as `("steps", "seconds")` sets the first of its names, unless the user gave any of them.
        quick_limits: What that design is too small to tell, in a sentence or two.
        algorithm: The one whose parameters the parameter `settings` may change, also by the paper's symbols.

    Attributes:
        instances: The parameter `instances`, read with `capacity` and the mapping `file_options`.
        in_paper: Those of them that the book's own page has.
        pilot_seed: The first seed for pilots, 1,000 above `seed`.
    """

    def __init__(
        self,
        name: str,
        parameters: Mapping[str, Any],
        quick_design: Mapping[Any, Any] | None = None,
        quick_limits: str = "",
        algorithm: str | None = None,
    ) -> None:
        if lacking := [needed for needed in ("instances", "runs", "seed") if needed not in parameters]:
            raise InputError(f"a chapter needs the parameter {lacking[0]}; run its parameters cell first")
        book = protocol.books_parameters(name)
        parameters = parameters if isinstance(parameters, MutableMapping) else dict(parameters)
        self._given = protocol.resolve(parameters, book, quick_design or {}, algorithm)
        self.name, self._is_quick = name, bool(parameters.get("quick"))
        self.quick_limits = " ".join(quick_limits.split()) if self._is_quick else ""
        self._differences = protocol.changes(book, parameters)
        checked_number("runs", parameters["runs"], int, 1, _PILOT_OFFSET)
        self.pilot_seed = checked_number("seed", parameters["seed"], int, 0) + _PILOT_OFFSET
        self._settings = parameters.get("settings", {})
        overrides = {key: parameters.get(key) for key in _OVERRIDES if key in book or not book}
        self.instances = read_all(parameters["instances"], **overrides | _file_options(parameters))
        if not self.instances:
            raise InputError("instances must name at least one instance")
        known = [one for one in self.instances if one.best_known]  # with another capacity, it is another instance
        self.in_paper = [one for one in known if not book or one.name in book["instances"]]

        self.ledger = session.ledger = _ledger(name, parameters)
        if quick_design and not self._is_quick:
            self.ledger.advice = "For the answers from a small design, in minutes, add --quick or set quick = True."
        self._is_edited_copy = protocol.is_edited_copy(session.page, name)
        self._changes = Changes()
        show.use_style()

    @property
    def departs(self) -> list[str]:
        """The names of the parameters that differ from the book's, and `code` if its own or an engine's is edited."""
        return [*self._differences, *["code"] * bool(self.ledger.edited or self._is_edited_copy)]

    @property
    def omitted_tags(self) -> list[str]:
        """A cell with one of these tags is left out of this page."""
        return ["book-only"] * bool(self.departs) + ["needs-paper"] * (not self.in_paper)

    @property
    def plain(self) -> ModuleType:
        """The paper's plain program, `book/plain/NAME.py`."""
        return module_of(notebooks.paper_of(self.name))

    def among(self, names: Iterable[str]) -> list[Instance]:
        """Those of `names` that this page has, or else its first instance."""
        wanted = set(names)
        return [instance for instance in self.instances if instance.name in wanted] or self.instances[:1]

    def further(self, parameter: str, names: Iterable[str]) -> list[Instance]:
        """The instances of another parameter, less the page's own. If the user names those, it must be given too."""
        is_replaced = "instances" in self._given and parameter not in self._given
        own = {one.name for one in self.instances}
        return [] if is_replaced else [one for one in read_all(names) if one.name not in own]

    def published(self, *tables: str) -> pd.DataFrame:
        """The rows of `cvrp.published` tables that are about this page's instances."""
        rows = pd.concat(map(published.published, tables))
        return rows.loc[[one.name for one in self.in_paper if one.name in rows.index]]

    def settings_for(self, algorithm: str) -> dict[str, Any]:
        """Those of the parameter `settings` that this algorithm has."""
        names = {item.name for item in fields(registry.find(algorithm).parameters)}
        return {name: value for name, value in self._settings.items() if name in names}

    def with_settings(self, method: Method, then: Callable[[Method], Method] = lambda method: method) -> Method:
        """`method` with those settings, and `then` applied. Wherever it is planned, the book's setting runs too."""
        return Changed(then(method.changed(**self.settings_for(method.algorithm))), then(method))

    def plan(
        self,
        title: str,
        methods: Mapping[str, Any],
        instances: Any,
        runs: int,
        seed: int,
        aside: bool = False,
        **budget: Any,
    ) -> None:
        """Ask for an experiment, but leave its runs to `run`. As for `experiment`, a `budget` may be `seconds`.

        One that is `aside` serves no answer. It is not compared with the book's setting, and a quick page keeps that.
        """
        books = {label: getattr(method, "books", method) for label, method in methods.items()}
        plan = planned(books if aside and self._is_quick else methods, read_all(instances), runs, seed, **budget)
        plan = [batch._replace(title=title) for batch in plan]
        self.ledger.planned += plan
        is_edited = any(job.run.code for batch in plan for job in batch.jobs)
        if aside or not (self._settings or is_edited):
            return
        for label, method in books.items():
            its = [batch for batch in plan if batch.method == label]
            self.ledger.planned += self._changes.counterparts(as_method(method), its, **budget)

    def run(self, skip_unsuited: bool = False) -> dict[str, pd.DataFrame]:
        """Price all that is planned as a whole, do the missing runs, and give each experiment's runs by its title."""
        plan, self.ledger.planned = self.ledger.planned, []
        results = carry_out(plan, skip_unsuited=skip_unsuited)
        results = results.drop_duplicates(["experiment", "method", "instance", "id"])
        self._changes.note(results)
        by_title = {title: its.reset_index(drop=True) for title, its in results.groupby("experiment", sort=False)}
        return defaultdict(lambda: results[:0], by_title)

    def notice(self) -> Text:
        """What differs from the book, and what that did. For the book's own page it is empty."""
        if not self.departs:
            return show.text()
        items = protocol.in_words(self._differences, self._changes.books_value)
        edited = "- the code of {name} is edited; a plain program does not follow that edit, and need not agree with it"
        items += [show.text(edited, name=name) for name in sorted(self.ledger.edited)]
        items += [show.text("- the notebook's code is not the book's")] * self._is_edited_copy
        parts: list[str | Text] = [
            """**This page departs from the book's protocol.** Its verdicts are about these runs, not about the paper.
            Passages that discuss the book's own results do not apply to it.""",
            Text("\n".join(item.markdown for item in items)),
            self._changes.effects(),
        ]
        if self.quick_limits:
            said = "**This is the quick design.** {limits} Experiments that serve no answer keep the book's setting."
            parts.append(show.text(said, limits=self.quick_limits))
        return show.text(*parts)

    def summary(self) -> str:
        """The answers and the effects of a change, as plain text for a terminal."""
        lines = [f"{self.name}: {self.quick_limits}"] * bool(self.quick_limits)
        lines += [] if self.concluded is None else briefing.as_lines(self.concluded, self._remarks)
        return "\n".join([*lines, briefing.plain(self._changes.effects())]).strip()

    def sources(self) -> Tables:
        """The paper's numbers as printed, folded."""
        tables = []
        for name in published.names():
            if name.startswith(f"{self.name}-"):
                printed = published.published(name, as_printed=True)
                parts = np.array_split(printed.columns, math.ceil(len(printed.columns) / _WIDEST_TABLE))
                tables += [show.table(printed[columns], f"data/published/{name}.csv") for columns in parts]
        return show.stack(*tables, fold="The paper's numbers, as printed")


def _ledger(name: str, parameters: Mapping[str, Any]) -> Ledger:
    """Runs are labelled under the notebook's own name, so that a copy of a chapter has labels of its own."""
    if session.page:
        given = vars(session.ledger)
    else:
        given = {"name": notebooks.page_name(Path(os.environ.get("JPY_SESSION_NAME") or name))}
    where = {key: value for key, value in {**given, **parameters}.items() if key in notebooks.OPERATIONAL}
    return Ledger(given["name"], **where)


def _file_options(parameters: Mapping[str, Any]) -> dict[str, Any]:
    if not isinstance(options := parameters.get("file_options", {}), dict):
        raise InputError(f"file_options must be a mapping, as in {{capacity: 25}}, not {options!r}")
    _, *known = inspect.signature(read).parameters
    for name in options:
        if name not in known:
            raise unknown("file option", name, known)
    return options
