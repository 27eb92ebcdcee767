"""What came of a paper's contest, on instances that it never ran and on its own."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from cvrp.evidence.checks import without_one
from cvrp.evidence.effect import Effect
from cvrp.runs.designs import Parts

_TOGETHER = "all parts together"


@dataclass(frozen=True, eq=False)
class Result:
    """The contest on one set of instances."""

    parts: Parts
    runs: pd.DataFrame
    kind: str  # of those instances
    against: str | None

    @cached_property
    def lead(self) -> Effect:
        return self.parts.lead(self.runs, self.against)

    @cached_property
    def shares(self) -> dict[str, Effect]:
        return self.parts.shares(self.runs)

    @cached_property
    def rows(self) -> dict[str, Effect]:
        """The shares add up to the first of these, or to the second if the baseline has settings of its own."""
        if not self.against:
            return {_TOGETHER: self.lead} | self.shares
        return {f"all parts, against {self.against}": self.lead, _TOGETHER: self.parts.lead(self.runs)} | self.shares

    @property
    def where(self) -> str:
        count = self.runs["instance"].nunique()
        return f"on {count} {self.kind} instances" if count != 1 else f"on {self.runs['instance'].iloc[0]}"


@dataclass(frozen=True, eq=False)
class Contest:
    """What `Chapter.contest` gives."""

    parts: Parts
    results: list[Result]  # on the unseen instances, and then on the page's own

    @property
    def deciding(self) -> Result:
        return self.results[0]

    @property
    def lead(self) -> Effect:
        """On the unseen instances, if there are any."""
        return self.deciding.lead

    @property
    def shares(self) -> dict[str, Effect]:
        """Likewise, by part."""
        return self.deciding.shares

    def leaving_one_out(self, found: Effect) -> dict[str, Effect]:
        """The lead or a share, without the one instance whose absence harms its verdict most."""
        return without_one(found, self.deciding.runs)
