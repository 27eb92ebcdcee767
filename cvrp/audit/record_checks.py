"""What can be found wrong with a page's stored records and their labels by reading them."""

import math
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from cvrp.audit.audit_scope import Audited
from cvrp.chapter import notebooks
from cvrp.formats import catalogue
from cvrp.model.errors import InputError
from cvrp.model.feasibility import check
from cvrp.runs import label_checks, store
from cvrp.runs.instances import instance_of
from cvrp.runs.labels import Label, labels_path, read_labels
from cvrp.runs.records import Record

_TRACE_PRECISION = 1e-4


class Checked(NamedTuple):
    faults: list[str]
    labels: list[Label]
    records: dict[str, Record]


def check_runs(page: Audited) -> Checked:
    path = page.store / f"{page.name}.jsonl"
    try:
        stored = store.records_in([path, path.with_name(path.name + store.PACKED)])
        labels = read_labels(labels_path(page.derived, page.name))
        records = {record.run.id: record for record in reversed(stored)}
        # Runs may be borrowed from another chapter, and a user's from the book.
        others = [*store.files_in(page.store, page.name), *store.book_files(page.name)]
        if not page.is_users:
            others = [other for other in others if other.stem != page.name and other.suffix != store.PACKED]
        borrowed = store.find({label.id for label in labels} - records.keys(), others)
    except InputError as error:
        return Checked([str(error)], [], {})

    faults, asked = [], {label.id for label in labels}
    for record in [*stored, *borrowed.values()]:
        faults += [f"{record}: {fault}" for fault in _faults_of(record, page.store)]
        if records.setdefault(record.run.id, record) is not record:
            faults.append(f"{record}: this run is stored twice")
        elif record.run.id not in asked and not page.is_users:  # users keep runs of earlier experiments
            faults.append(f"{record}: this run is not in the chapter's protocol")
    if not page.is_users and page.name not in notebooks.chapters():
        faults.append(f"{path.name} is the store of no chapter")
    faults += _lacking(page.name, [label for label in labels if label.id not in records])
    if page.is_users and not faults:  # the book's labels are held against their notebooks
        wrong = [*label_checks.wrong_costs(labels, records, page.store), *label_checks.mixed_groups(labels, records)]
        faults += [f"{labels_path(page.store, page.name)} {fault}" for fault in wrong]
    return Checked(faults, labels, records)


def _lacking(name: str, labels: list[Label]) -> list[str]:
    known = store.find([label.id for label in labels], store.book_files(name))
    runs = {label.id: known[label.id].run if label.id in known else f"a run on {label.instance}" for label in labels}
    return [f"{name}.jsonl lacks {runs[label.id]} ({label.variant})" for label in labels]


def _faults_of(record: Record, folder: Path) -> Iterator[str]:
    if not record.intact:
        yield "it was altered; its checksum does not match"
    try:
        verdict = check(instance_of(record.run, folder), record.routes)
        if record.feasible != verdict.feasible:
            yield verdict.faults[0] if verdict.faults else "it is marked infeasible, but is feasible"
        if math.isfinite(verdict.cost) and not math.isclose(verdict.cost, record.cost or 0, rel_tol=1e-12):
            yield f"it states a cost of {record.cost}, but its routes cost {verdict.cost}"
        yield from _faults_of_trace(record)
    except catalogue.Unavailable:
        raise
    except (ValueError, TypeError) as error:
        yield f"it cannot be checked: {error}"


def _faults_of_trace(record: Record) -> Iterator[str]:
    if not record.trace:
        if record.feasible:
            yield "it has a solution but no trace"
        return
    iteration, seconds, cost = record.trace[-1]
    if record.cost is None or not math.isclose(cost, record.cost, rel_tol=1e-9, abs_tol=_TRACE_PRECISION):
        yield f"its trace ends at {cost}, not at its cost of {record.cost}"
    if (iteration, seconds) != (record.best_iteration, record.best_seconds) or iteration > record.iterations:
        yield "its trace does not end when it says that it found its best"
    if any(later[0] < earlier[0] or later[2] > earlier[2] for earlier, later in pairwise(record.trace)):
        yield "its trace runs backward, or rises"
