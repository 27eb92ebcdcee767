"""Runs as a tidy DataFrame, and `load_runs`."""

import math
import os
import warnings
from collections.abc import Collection, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from cvrp import project
from cvrp.evidence.gaps import gaps, on_one_reference
from cvrp.formats import catalogue
from cvrp.model.errors import InputError
from cvrp.runs import store
from cvrp.runs.label_checks import PRECISION, own_cost, wrong_costs
from cvrp.runs.labels import Label, labels_path, read_labels
from cvrp.runs.records import Record, Run

COLUMNS = [
    "method", "instance", "seed", "cost", "gap", "feasible", "iterations", "seconds", "best_iteration",
    "best_seconds", "time_limit", "vehicles", "reference", "search_cost", "routes", "trace", "measures", "algorithm",
    "parameters", "deterministic", "processor", "chapter", "id", "record", "experiment", "reading", "best_known",
    "code", "setting", "problem",
]  # fmt: skip
_KINDS = dict.fromkeys(["cost", "gap", "seconds", "best_seconds", "time_limit", "reference", "search_cost"], float)
_KINDS |= {"best_known": float, "feasible": bool, "deterministic": bool}


def frame_of(labels: list[Label], records: Mapping[str, Record], chapter: str) -> pd.DataFrame:
    rows = []
    for label in labels:
        record = records[label.id]
        if not record.intact:
            raise InputError(f"{record} does not match its checksum; delete that line to have it redone")
        run, feasible = record.run, not math.isnan(label.cost)
        rows.append(
            {
                **label._asdict(),
                "seed": run.seed,
                "best_known": _best_known(label),
                "feasible": feasible,
                "iterations": record.iterations,
                "seconds": record.seconds,
                "best_iteration": record.best_iteration,
                "best_seconds": record.best_seconds,
                "time_limit": run.seconds,
                "vehicles": len(record.routes),
                "search_cost": record.cost if feasible else None,
                "routes": [list(route) for route in record.routes],
                "trace": record.trace,
                "measures": record.measures,
                "algorithm": run.algorithm,
                "parameters": run.parameters,
                "deterministic": run.deterministic,
                "processor": record.cpu,
                "chapter": chapter,
                "code": run.code,
                "setting": run.setting,
                "record": record.origin,
            }
        )
    runs = pd.DataFrame(rows, columns=COLUMNS).astype(_KINDS)
    return runs.assign(gap=gaps(runs["cost"], runs["reference"]))


def _best_known(label: Label) -> float:
    entry = catalogue.entries().get(label.instance)
    return label.reference if entry and entry.best_known == label.reference else math.nan


def load_runs(source: str | os.PathLike[str]) -> pd.DataFrame:
    """Stored runs with their labels, in the DataFrame that `experiment` gives. It needs no instance files.

    Args:
        source: A chapter's name, or a folder of your own results. A paper's name gives the runs of both its pages,
            which the column `experiment` tells apart. In a folder, a run that no label covers is named by its
            algorithm and its settings, an altered cost is refused, and all gaps on an instance have one reference.
    """
    chapters = sorted(path.name.partition(".")[0] for path in project.RUNS.glob("*.labels.csv"))
    if source in chapters:
        pages = [name for name in (str(source), f"{source}-readings") if name in chapters]
        return _each_once([frame_of(*labelled_records(project.RUNS, name), name) for name in pages])
    folder = Path(source).expanduser()
    if (folder / "runs").is_dir():
        folder /= "runs"
    names = {path.name.partition(".")[0] for ending in ("jsonl", "labels.csv") for path in folder.glob(f"*.{ending}")}
    if not names:
        raise InputError(f"{str(source)!r} is neither a folder with runs nor a chapter: {', '.join(chapters)}")
    frames = []
    records: dict[str, Record] = {}
    for name in sorted(names):
        labels, its_records = _all_runs(folder, name)
        frames.append(_each_once([frame_of(labels, its_records, name)]))
        records |= its_records
    runs = pd.concat(frames, ignore_index=True)
    runs["problem"] = _problems(runs, records)
    return on_one_reference(runs, runs["problem"].where(runs["best_known"].isna()))


def _problems(runs: pd.DataFrame, records: Mapping[str, Record]) -> pd.Series:
    """What each row is measured on, since two instances may share a name."""
    searched = runs["id"].map(lambda run_id: f"{records[run_id].run.fingerprint} {records[run_id].run.rounding}")
    # A method that searched under another rounding is measured like the other rows of its experiment.
    measured = searched.where(np.isclose(runs["cost"], runs["search_cost"], rtol=PRECISION, atol=0))
    alike = measured.groupby([runs["instance"], runs["reference"]], dropna=False).transform("first")
    return measured.where(measured.notna(), alike)


def _each_once(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """A run that two experiments asked for under one label has one row, which names both."""
    runs, same = pd.concat(frames, ignore_index=True), ["method", "reading", "instance", "id"]
    shared = runs[runs.duplicated(same, keep=False)].groupby(same)["experiment"]
    runs.update(shared.transform(lambda titles: " & ".join(titles.unique())))
    return runs.drop_duplicates(same, ignore_index=True)


def labelled_records(folder: Path, name: str, only: Collection[str] = ()) -> tuple[list[Label], dict[str, Record]]:
    """A chapter's labels in `folder`, or `only` those of some ids, and their records from there or else the book."""
    labels = [label for label in read_labels(labels_path(folder, name)) if not only or label.id in only]
    records = store.find([label.id for label in labels], [*store.files_in(folder, name), *store.book_files(name)])
    if lost := [label for label in labels if label.id not in records]:
        warnings.warn(
            f"{labels_path(folder, name)} names {len(lost)} run(s) that neither that folder nor the book has, such as "
            f"{lost[0].variant} on {lost[0].instance}; repeat the experiment to have them made anew",
            stacklevel=4,
        )
    return [label for label in labels if label.id in records], records


def _all_runs(folder: Path, name: str) -> tuple[list[Label], dict[str, Record]]:
    labels, records = labelled_records(folder, name)
    _refuse_wrong_costs([label for label in labels if records[label.id].intact], records, folder, name)
    for record in store.records_in([folder / f"{name}.jsonl"]):
        if records.setdefault(record.run.id, record) is record:
            labels.append(_described(record))
    return labels, records


def _refuse_wrong_costs(labels: list[Label], records: Mapping[str, Record], folder: Path, name: str) -> None:
    path = labels_path(folder, name)
    try:
        fault = next(wrong_costs(labels, records, folder), None)
    except catalogue.Unavailable as error:
        warnings.warn(f"{path} has costs that are not its runs' own, and cannot be checked: {error}", stacklevel=4)
        return
    if fault:
        raise InputError(f"{path} {fault}; mend that line, or repeat the experiment")


def _described(record: Record) -> Label:
    run, cost = record.run, own_cost(record)
    entry = catalogue.identify(run.fingerprint, run.instance, run.rounding)
    reference = entry.best_known if entry and entry.rounding == run.rounding else cost
    return Label(_description(run), run.instance, run.id, cost, reference)


def _description(run: Run) -> str:
    settings = run.changed | {"iterations": run.iterations, "seconds": run.seconds, "revision": run.revision}
    settings["code"] = run.code or None
    listed = ", ".join(f"{name}={value}" for name, value in settings.items() if value is not None)
    return f"{run.algorithm} ({listed}, rounding={run.rounding})"
