"""Which runs a notebook has asked for and under which labels, and what is done about those that are missing."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from typing import Any

from cvrp.model.errors import InputError
from cvrp.runs.labels import Label

DEFAULT_STORE = "cvrp-results/runs"


class MissingRuns(InputError):
    """An audited notebook asks for runs that are not stored. Each is a line of the message."""


class Declined(InputError):
    """The user was told the price, and said no."""


@dataclass
class Ledger:
    """The defaults of `experiment`, and what it has been asked for since."""

    name: str = "experiment"
    store: Path = Path(DEFAULT_STORE)
    fresh: bool = False
    workers: int | None = None
    scheduler: str | None = None
    groups: dict[tuple[str, ...], list[Label]] = field(default_factory=dict)  # by experiment, variant and instance
    references: dict[tuple[str, str], float] = field(default_factory=dict)  # by fingerprint and rounding
    settings: dict[tuple[str, ...], str] = field(default_factory=dict)  # what each of those groups stands for
    planned: list[Any] = field(default_factory=list)  # a chapter's batches, which any experiment prices and runs too
    advice: str = "Fewer instances or runs are quicker."
    edited: set[str] = field(default_factory=set)  # algorithms whose runs came from edited code

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[\w-]+", str(self.name)):
            raise InputError(f"name may hold letters, digits, - and _ only, not {self.name!r}")
        if not isinstance(self.store, str | os.PathLike):
            raise InputError(f"store must be a folder's path, not {self.store!r}")
        if not isinstance(self.fresh, bool):
            raise InputError(f"fresh must be true or false, not {self.fresh!r}")
        self.store = Path(self.store).expanduser().absolute()  # a later cell may change the folder

    @property
    def labels(self) -> list[Label]:
        return [label for group in self.groups.values() for label in group]

    def note(self, group: list[Label]) -> None:
        """Asking again for a method's runs keeps those that were asked for before."""
        key = group[0].group
        self.groups[key] = list({label.id: label for label in [*self.groups.get(key, []), *group]}.values())


class Mode(Enum):
    """What is done about missing runs. Only the first mode writes anything."""

    RUN = "do them"
    PLAN = "note them for the price, and give no runs at all"
    AUDIT = "raise MissingRuns"


@dataclass
class Session:
    """One execution of a page, or else the whole program."""

    mode: Mode = Mode.RUN
    page: Path | None = None  # the notebook, if `cvrp` itself executes it
    ledger: Ledger | None = None  # that page's, or the open chapter's
    missing: dict[str, Any] = field(default_factory=dict)  # the jobs that a plan has noted, by id
    stores: dict[str, Path] = field(default_factory=dict)  # where the labels are, for each name that runs were asked by


session = Session()


@contextmanager
def new_session(mode: Mode = Mode.RUN, page: Path | None = None, ledger: Ledger | None = None) -> Iterator[None]:
    outer = vars(session).copy()
    vars(session).update(vars(Session(mode, page, ledger)))
    try:
        yield
    finally:
        vars(session).update(outer)
