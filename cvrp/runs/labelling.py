"""Giving an experiment's runs their labels, and saving those."""

import math
from itertools import chain, count
from typing import NamedTuple

import pandas as pd

from cvrp.model.instance import Instance
from cvrp.runs import store
from cvrp.runs.label_checks import cost_on
from cvrp.runs.labels import Label, labels_path, labels_text, read_labels, write_whole
from cvrp.runs.ledger import Ledger, Mode, session
from cvrp.runs.records import Record
from cvrp.runs.runner import Job


class Batch(NamedTuple):
    """One method's runs on one instance."""

    method: str
    instance: Instance
    jobs: list[Job]
    title: str = ""
    reading: str = ""


def told_apart(plan: list[Batch], ledger: Ledger) -> list[Batch]:
    """A label that comes back with another setting gets a title of its own, so that earlier links keep their runs."""

    def claims(batches: list[Batch], title: str) -> dict[tuple[str, ...], str]:
        return {
            (title, one.reading, one.method, one.instance.name): one.jobs[0].run.setting for one in batches if one.jobs
        }

    titles = {}
    for title in dict.fromkeys(batch.title for batch in plan):
        batches = [batch for batch in plan if batch.title == title]
        candidates = chain([title], (f"{title} ({number})".strip() for number in count(2)))
        for candidate in candidates:
            wanted = claims(batches, candidate)
            if all(ledger.settings.get(key, setting) == setting for key, setting in wanted.items()):
                ledger.settings.update(wanted)
                titles[title] = candidate
                break
    return [batch._replace(title=titles[batch.title]) for batch in plan]


def labels_of(plan: list[Batch], records: dict[str, Record], ledger: Ledger) -> list[Label]:
    """Without a best known cost, gaps are measured from the best run of the first experiment on an instance.

    That keeps the gaps of one chapter's experiments comparable.
    """
    groups = []
    for batch in plan:
        found = [job.run.id for job in batch.jobs if job.run.id in records]
        if found:
            groups.append((batch, {run_id: cost_on(batch.instance, records[run_id]) for run_id in found}))
    labels = []
    for (method, instance, _, title, reading), costs in groups:
        problem = (instance.fingerprint, instance.rounding)
        if math.isnan(ledger.references.get(problem, math.nan)):
            there = [cost for other, its in groups if other.instance is instance for cost in its.values()]
            ledger.references[problem] = instance.best_known or float(pd.Series(there).min())
        reference = ledger.references[problem]
        group = [Label(method, instance.name, run, cost, reference, title, reading) for run, cost in costs.items()]
        ledger.note(group)
        labels += group
    return labels


def save_labels(labels: list[Label], ledger: Ledger) -> None:
    """A chapter's file lists all that it asked for. Any other keeps the labels that this call leaves true."""
    path = labels_path(ledger.store, ledger.name)
    if session.mode is not Mode.RUN:
        return
    if session.ledger is None or ledger.groups is not session.ledger.groups:
        with store.writing(path):
            write_whole(path, labels_text(_still_true(read_labels(path), labels, ledger) + labels))
    elif ledger.store.is_dir():  # a chapter that only reads the book's runs leaves no folder behind
        with store.writing(path):
            write_whole(path, labels_text(ledger.labels))


def _still_true(old: list[Label], new: list[Label], ledger: Ledger) -> list[Label]:
    """On one instance a label stands for one setting: its other seeds stay, and its other settings lose it."""
    heirs, again = {label.group: label for label in new}, {(label.group, label.id) for label in new}
    old = [label for label in old if (label.group, label.id) not in again]
    ids = [one.id for label in old if label.group in heirs for one in (label, heirs[label.group])]
    records = store.find(ids, [*store.files_in(ledger.store, ledger.name), *store.book_files(ledger.name)])
    settings = {run_id: record.run.setting for run_id, record in records.items() if record.run.setting}
    kept = []
    for label in old:
        if (heir := heirs.get(label.group)) is None:
            kept.append(label)
        elif label.id in settings and settings[label.id] == settings.get(heir.id):
            kept.append(label._replace(reference=heir.reference))
    return kept
