"""The strongest audit that a given time buys, and an account of how strong that was."""

import random
import sys
import time
from collections import defaultdict
from contextlib import suppress
from itertools import accumulate

from cvrp.audit.audit import Audit
from cvrp.audit.audit_scope import Scope
from cvrp.audit.replaying import Replays, Stored
from cvrp.chapter import conclusions, notebooks
from cvrp.runs.price import duration

_FOR_PAGES = 0.5  # of the time; no page is begun later
_LONGEST_RUN = 0.1  # of the time; longer runs would leave too small a sample
_OVERHEAD = 0.01  # seconds that a replay takes beyond its search
_CONFIDENCE = 0.95


class TimedAudit:
    """`started` is the `time.monotonic` from which the seconds count."""

    def __init__(
        self, scope: Scope, started: float, seconds: float, workers: int | None, scheduler: str | None
    ) -> None:
        self._checks, self._replays = Audit(scope, workers), Replays(workers, scheduler)
        self._started, self._seconds = started, seconds
        self._longest = scope.max_seconds or _LONGEST_RUN * seconds

    @property
    def faults(self) -> list[str]:
        return self._checks.faults + self._replays.faults

    def run(self) -> None:
        deadline = self._started + self._seconds
        if self._checks.check(self._started + _FOR_PAGES * self._seconds) and time.monotonic() < deadline:
            queue = in_equal_time([self._affordable(runs) for runs in self._by_paper().values()])
            print(f"Replaying for up to {duration(deadline - time.monotonic())}; Ctrl-C ends sooner", file=sys.stderr)
            with suppress(TimeoutError):
                self._replays.do(queue, deadline)

    def _by_paper(self) -> dict[str, list[Stored]]:
        """The replayable runs behind the headline verdicts; where there are no such runs, all replayable ones."""
        every: dict[str, dict[str, Stored]] = defaultdict(dict)
        headline: dict[str, dict[str, Stored]] = defaultdict(dict)
        for page, found in self._checks.checked:
            # The runner does the plain programs after all others, so they could not be drawn fairly.
            runs = {key: one for key, one in self._checks.replayable(page, found).items() if not one[0].run.is_plain}
            paper = notebooks.paper_of(page.name)
            behind = conclusions.behind_headlines(page.derived, page.name, found.labels)
            every[paper] |= runs
            headline[paper] |= {run_id: runs[run_id] for run_id in behind & runs.keys()}
        wanted = headline if any(headline.values()) else every
        return {paper: list(runs.values()) for paper, runs in wanted.items() if runs}

    def _affordable(self, runs: list[Stored]) -> list[Stored]:
        return [pair for pair in runs if pair[0].seconds <= self._longest]

    def report(self) -> str:
        checks, by_paper, done = self._checks, self._by_paper(), self._replays.done
        checked = len({run_id for _, found in checks.checked for run_id in found.records})
        took = duration(time.monotonic() - self._started)
        lines = [f"In {took}, {checked:,} stored runs were re-checked and {len(done):,} were replayed."]
        if unread := [page.name for page in checks.pages[len(checks.checked) :]]:
            lines.append(f"Runs not re-checked: {', '.join(unread)}.")
        if checks.waiting:
            lines.append(f"Pages not recomputed: {', '.join(checks.waiting)}.")
        if by_paper:
            lines += ["", *self._table(by_paper), ""]
            lines.append(f"too long: took more than {self._longest:g} s when stored, and so had no chance to be drawn.")
            lines.append(
                f"would show: a forgery of this share of the others, with a chance of {_CONFIDENCE * 100:g} %."
            )
        left = {record.run.id: record.seconds for runs in by_paper.values() for record, _ in runs}
        if rest := [seconds for run_id, seconds in left.items() if run_id not in done]:
            lines.append(f"The {len(rest):,} runs not replayed would take {duration(sum(rest))} of processor time.")
        return "\n".join(lines)

    def _table(self, by_paper: dict[str, list[Stored]]) -> list[str]:
        rows: list[tuple[str, ...]] = [("", "runs", "too long", "replayed", "would show")]
        for paper, runs in by_paper.items():
            affordable = self._affordable(runs)
            replayed = sum(record.run.id in self._replays.done for record, _ in affordable)
            counts = (f"{count:,}" for count in (len(runs), len(runs) - len(affordable), replayed))
            rows.append((paper, *counts, _share_that_shows(len(affordable), replayed)))
        width = max(map(len, by_paper))
        return [name.ljust(width) + "".join(cell.rjust(12) for cell in cells) for name, *cells in rows]


def in_equal_time(groups: list[list[Stored]]) -> list[Stored]:
    """Wherever this queue is cut, it has given each group about the same time, and a random sample of its runs."""
    starts: list[tuple[float, Stored]] = []
    for runs in groups:
        drawn = random.sample(runs, len(runs))
        starts += zip(accumulate((record.seconds + _OVERHEAD for record, _ in drawn), initial=0.0), drawn, strict=False)
    return [pair for _, pair in sorted(starts, key=lambda start: start[0])]


def fewest_that_show(runs: int, replayed: int) -> int:
    """How many of `runs` must be forged for a random sample of at least one to hold one of them, probably."""
    forged, missed = 0, 1.0
    while missed > 1 - _CONFIDENCE:
        missed *= 1 - replayed / (runs - forged)
        forged += 1
    return forged


def _share_that_shows(runs: int, replayed: int) -> str:
    if not replayed:
        return "nothing"
    forged = fewest_that_show(runs, replayed)
    return "any run" if forged == 1 else f"{100 * forged / runs:.{1 if forged > runs / 100 else 2}f} %"
