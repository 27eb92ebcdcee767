"""Checks that stored runs are genuine and complete, and that the pages follow from them."""

import ast
import difflib
import math
import random
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cvrp.algorithms import registry
from cvrp.formats.catalogue import Unavailable
from cvrp.model.errors import InputError, unknown
from cvrp.model.feasibility import check
from cvrp.study import chapters, notebooks, project
from cvrp.study.experiment import Experiment
from cvrp.study.records import Record
from cvrp.study.runner import available_cores, execute
from cvrp.study.store import Store
from cvrp.study.subjects import instance_of

_FRONT_PAGE = "index"


@dataclass(frozen=True)
class Scope:
    """What to audit, and which of its runs may be replayed."""

    runs: Path | None = None
    chapter: str | None = None
    instance: str | None = None
    variant: str | None = None


@dataclass(frozen=True)
class _Page:
    experiment: Experiment
    notebook: Path
    store: Path
    leans_on_book: bool  # a user's page may use the book's runs as well as its own
    is_users: bool
    revised: tuple[str, ...] = ()  # algorithms that have changed since a user made this page


def audit(scope: Scope, replays: int | None, workers: int | None = None, scheduler: str | None = None) -> list[str]:
    """Every fault found, a sentence each. `replays` is how many runs to replay; None means all."""
    faults: list[str] = []
    candidates: dict[tuple[Any, ...], tuple[Record, Path]] = {}
    try:
        pages = _pages(scope)
        for page in pages:
            faults += _audit_page(page)
            for record in _chosen(page.experiment, scope):
                candidates[record.run.key] = (record, page.store)
        if not faults and scope.chapter is None and not pages[0].is_users:
            faults += _differences(_FRONT_PAGE, notebooks.path_of(_FRONT_PAGE), {"store": str(pages[0].store)})
    except Unavailable as error:
        return [*faults, f"could not check the runs without the instance files: {error}"]
    if not candidates and not faults and (scope.instance or scope.variant):
        raise InputError("no stored run matches that --instance and --variant; the run pages show their names")
    replayable = [pair for pair in candidates.values() if pair[0].run.replayable and pair[0].intact]
    return faults + _replay(_sample(replayable, replays), workers, scheduler)


def _pages(scope: Scope) -> list[_Page]:
    """A folder made by `cvrp reproduce` is held against its own notebooks, any other against the book."""
    if scope.chapter is not None and scope.chapter not in chapters.CHAPTERS:
        raise unknown("chapter", scope.chapter, chapters.CHAPTERS)
    names, store = [scope.chapter] if scope.chapter else list(chapters.CHAPTERS), scope.runs or project.RUNS
    if not store.is_dir():
        raise InputError(f"{store} is not a folder")
    pages = []
    for name in names if scope.runs else ():
        beside = (folder / f"{name}.ipynb" for folder in (store, store.resolve().parent))
        if (path := next(filter(Path.is_file, beside), None)) and "cvrp" in (metadata := notebooks.read(path).metadata):
            given = dict(metadata["cvrp"]["parameters"])
            folder = path.parent / "runs" if Path(given["store"]).name == "runs" else Path(given["store"])
            experiment, made_with = chapters.define(name, given), metadata["cvrp"].get("revisions", {})
            revised = tuple(method for method, now in experiment.revisions.items() if made_with.get(method, 1) != now)
            pages.append(_Page(experiment, path, folder, not given.get("fresh"), True, revised))
    store = store / "runs" if (store / "runs").is_dir() else store
    return pages or [_Page(chapters.define(name), notebooks.path_of(name), store, False, False) for name in names]


def _audit_page(page: _Page) -> list[str]:
    experiment = page.experiment
    try:
        stored = Store(page.store / f"{experiment.name}.jsonl").records
        missing = experiment.collect(page.store, *[project.RUNS] * page.leans_on_book)
    except InputError as error:
        return [str(error)]
    planned = {run.key for _, _, run in experiment.plan}
    faults, seen = [], set()
    for record in {id(record): record for record in (*stored, *_borrowed(experiment, stored))}.values():
        faults += [f"{record}: {fault}" for fault in _faults_of(record, page.store)]
        if record.run.key in seen:
            faults.append(f"{record}: this run is stored twice")
        elif record.run.key not in planned and not page.is_users:  # users keep runs of earlier experiments
            faults.append(f"{record}: this run is not in the chapter's protocol")
        seen.add(record.run.key)
    if page.revised:
        print(
            f"{page.notebook} was made with another revision of {', '.join(page.revised)}. Its stored runs are "
            "re-checked, but the page is not, and runs of that revision are not replayed. Reproduce it to renew it."
        )
    else:
        for item in {item.run.key: item for item in missing}.values():
            if not page.is_users or experiment.can_run(item):
                faults.append(f"{experiment.name}.jsonl lacks {item.run} ({item.label})")
        if not faults:
            faults += _differences(experiment.name, page.notebook, {"study": experiment})
    print(f"{experiment.name}: {len(seen):,} runs re-checked, {len(faults)} fault(s)", file=sys.stderr)
    return faults


def _borrowed(experiment: Experiment, stored: list[Record]) -> list[Record]:
    own = {record.run.key for record in stored}
    return [record for key, record in experiment.records.items() if key not in own]


def _faults_of(record: Record, store: Path) -> Iterator[str]:
    if not record.intact:
        yield "it was altered; its checksum does not match"
    try:
        verdict = check(instance_of(record.run, store), record.routes)
        if record.feasible != verdict.feasible:
            yield verdict.faults[0] if verdict.faults else "it is marked infeasible, but is feasible"
        if record.routes and not math.isclose(verdict.cost, record.cost or 0, rel_tol=1e-12):
            yield f"it states a cost of {record.cost}, but its routes cost {verdict.cost}"
    except Unavailable:
        raise
    except (InputError, TypeError) as error:
        yield f"it cannot be checked: {error}"


def evaluate(name: str, namespace: dict[str, Any]) -> Iterator[tuple[str, str, Any]]:
    """The id, last expression and value of each of a notebook's cells that stands on stored runs."""
    for cell in notebooks.read(notebooks.path_of(name)).cells:
        if cell.cell_type == "code" and not notebooks.tagged(cell, "parameters", "setup", "live"):
            *statements, last = ast.parse(cell.source).body
            exec(compile(ast.Module(statements, []), name, "exec"), namespace)
            yield cell.id, ast.unparse(last), eval(ast.unparse(last), namespace)


def _differences(name: str, executed: Path, namespace: dict[str, Any]) -> Iterator[str]:
    """Evaluate the book's own cells afresh, and compare what they show with an executed notebook."""
    shown = {cell.id: cell.get("outputs", []) for cell in notebooks.read(executed).cells}
    try:
        values = list(evaluate(name, namespace))
    except (ValueError, KeyError) as error:
        if isinstance(error, Unavailable):
            raise
        yield f"{name}: the page cannot be recomputed from data/published: {error!r}"
        return
    for cell, expression, value in values:
        data: dict[str, str] = next((output["data"] for output in shown.get(cell, []) if "data" in output), {})
        for kind, method in (("plain", "__repr__"), ("html", "_repr_html_"), ("markdown", "_repr_markdown_")):
            then = data.get(f"text/{kind}", "")
            if hasattr(value, method) and (now := getattr(value, method)()).rstrip() != then.rstrip():
                yield f"{name}: `{expression}` differs from the page{_first_difference(then, now)}"
                break


def _first_difference(then: str, now: str) -> str:
    old, new = then.splitlines(), now.splitlines()
    for change, i, k, j, m in difflib.SequenceMatcher(None, old, new, autojunk=False).get_opcodes():
        if change != "equal":
            source = next((f" in {line}" for line in reversed(new[:j]) if line.startswith("data/")), "")
            shown, found = ("".join(lines[:1])[:200] for lines in (old[i:k], new[j:m]))
            return f"{source}: it shows {shown!r}, the data give {found!r}"
    return ""


def _chosen(experiment: Experiment, scope: Scope) -> Iterator[Record]:
    for label, subject, run in experiment.plan:
        wanted = scope.instance in (None, subject.name) and scope.variant in (None, label)
        if wanted and run.key in experiment.records:
            yield experiment.records[run.key]


def _sample(candidates: list[tuple[Record, Path]], count: int | None) -> list[tuple[Record, Path]]:
    """Random runs, taken from each algorithm in turn. Every audit draws others."""
    turns: dict[str, int] = defaultdict(int)

    def turn(pair: tuple[Record, Path]) -> int:
        turns[pair[0].run.algorithm] += 1
        return turns[pair[0].run.algorithm]

    return sorted(random.sample(candidates, len(candidates)), key=turn)[:count]


def _replay(chosen: list[tuple[Record, Path]], workers: int | None, scheduler: str | None) -> list[str]:
    if not chosen:
        return []
    stored = {record.run.key: record for record, _ in chosen}
    minutes = sum(record.seconds for record in stored.values()) / 60 / (workers or available_cores())
    algorithms = [name for name in registry.ALGORITHMS if any(r.run.algorithm == name for r in stored.values())]
    print(f"Replaying {len(chosen):,} runs of {', '.join(algorithms)}: about {minutes:.1f} minutes", file=sys.stderr)
    faults = []

    def compare(replayed: Record) -> None:
        if replayed.routes != (record := stored[replayed.run.key]).routes:
            faults.append(f"{record}: the replay gives other routes, of cost {replayed.cost} for {record.cost}")

    execute(
        [(record.run, instance_of(record.run, store)) for record, store in chosen],
        compare,
        workers,
        scheduler,
        "replays",
    )
    return faults
