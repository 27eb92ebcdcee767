"""Checks that stored runs are genuine and complete, and that the pages follow from them."""

import math
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

from cvrp import project
from cvrp.algorithms import code
from cvrp.audit import page_checks, replaying
from cvrp.audit.audit_scope import Audited, Scope, books_page, chosen, pages_of
from cvrp.audit.record_checks import Checked, check_runs
from cvrp.audit.replaying import Stored
from cvrp.chapter import notebooks
from cvrp.formats.catalogue import Unavailable
from cvrp.model.errors import InputError
from cvrp.site.execution import side_by_side


class Audit:
    """The checks that need no replay. What they have found, and what is left to do, outlast an interruption."""

    def __init__(self, scope: Scope, workers: int | None) -> None:
        self.scope, self.pages, self._workers = scope, pages_of(scope), workers
        self.faults: list[str] = []
        self.checked: list[tuple[Audited, Checked]] = []
        if code.edited() and not self.pages[0].is_users:
            self.faults.append(code.advice())
            self.pages = [replace(page, notebook=None) for page in self.pages]
        self.waiting: dict[str, Callable[[], Iterable[str]]] = {
            page.name: partial(page_checks.faults_of, page) for page in self.pages if page.notebook is not None
        }
        if scope.chapter is None and not self.pages[0].is_users:
            for name in (name for name in notebooks.names() if name not in notebooks.chapters()):
                self.waiting[name] = partial(page_checks.faults_of, books_page(name, self.pages[0].store))
            self.waiting["the README and the manual"] = page_checks.faults_of_summaries

    def check(self, pages_until: float = math.inf) -> bool:
        """Check all runs, and then pages until that `time.monotonic`. False if the instance files are lacking."""
        try:
            self._check_runs()
            self._check_pages(pages_until)
        except Unavailable as error:
            self.faults.append(f"could not check the runs without the instance files: {error}")
            return False
        return True

    def _check_runs(self) -> None:
        for page in self.pages:
            found = check_runs(page)
            self.checked.append((page, found))
            self.faults += found.faults
            title = f"{page.name}, {page.store.name}" if page.store in (project.RETIRED, project.QUICK) else page.name
            print(f"{title}: {len(found.records):,} runs re-checked, {len(found.faults)} fault(s)", file=sys.stderr)
        narrowed = self.scope.instance or self.scope.variant or self.scope.link
        matched = any(chosen(found.labels, found.records, self.scope) for _, found in self.checked)
        if narrowed and not matched and not self.faults:
            raise InputError("no stored run matches that --instance, --variant or --link; see the pages of runs")

    def _check_pages(self, until: float) -> None:
        """A page that stands on a fault would only repeat it."""
        sound = {page.name for page, found in self.checked if not found.faults and page.notebook is not None}

        def check(name: str) -> None:
            if time.monotonic() < until and (name in sound or not self.faults):
                found = list(self.waiting[name]())
                self.faults.extend(found)
                del self.waiting[name]
                sys.stderr.write(f"{name}: recomputed, {len(found)} fault(s)\n")

        side_by_side(check, list(self.waiting), self._workers)

    def replayable(self, page: Audited, found: Checked) -> dict[str, Stored]:
        records = (found.records[run_id] for run_id in chosen(found.labels, found.records, self.scope))
        return {record.run.id: (record, page.store) for record in records if record.run.replayable and record.intact}


def audit(scope: Scope, replays: int | None, workers: int | None = None, scheduler: str | None = None) -> list[str]:
    """Every fault found, a sentence each. `replays` is how many runs to replay; None means all."""
    checks = Audit(scope, workers)
    if not checks.check() or replays == 0:
        return checks.faults
    by_id = {run_id: one for pair in checks.checked for run_id, one in checks.replayable(*pair).items()}
    if not (candidates := list(by_id.values())):
        print("None of these runs can be replayed, so they were only re-checked.", file=sys.stderr)
    if scope.max_seconds is not None:
        candidates = replaying.no_longer_than(scope.max_seconds, candidates)
    return checks.faults + replaying.replay(replaying.sample(candidates, replays), workers, scheduler)
