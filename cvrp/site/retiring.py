"""After the pages have changed: each stored run goes to a page that asks for it, and the others are kept apart."""

from pathlib import Path

from cvrp import project
from cvrp.chapter import notebooks
from cvrp.runs import store
from cvrp.runs.labels import Label, labels_path, labels_text, read_labels, write_whole
from cvrp.runs.records import Record

_Key = tuple[str, str, str]


def keep_labels() -> None:
    """Before the pages rewrite their labels, count them all as retired, so that an interruption loses none."""
    for paper, pages in _papers().items():
        retired = _labels(project.RETIRED, [paper]) | _labels(project.RUNS, pages)
        _write_retired(paper, list(retired.values()))


def tidy() -> None:
    """Take the labels that are in use off that list again, and move the runs."""
    for paper, pages in _papers().items():
        used = _labels(project.RUNS, pages)
        retired = [label for key, label in _labels(project.RETIRED, [paper]).items() if key not in used]
        _write_retired(paper, _kept_apart(retired, list(used.values())))

    files = store.book_files("")
    unplaced = {record.run.id: (path, record) for path in files for record in store.records_in([path])}
    asked = [
        (project.RUNS / f"{name}.jsonl", label.id)
        for name in notebooks.chapters()
        for label in read_labels(labels_path(project.RUNS, name))
    ]
    staying = {run_id: path for path, run_id in asked if unplaced[run_id][0] == path}
    homes: dict[Path, list[Record]] = {}
    for path, run_id in asked:
        if run_id in unplaced and staying.get(run_id, path) == path:
            homes.setdefault(path, []).append(unplaced.pop(run_id)[1])
    for path, record in unplaced.values():
        homes.setdefault(project.RETIRED / f"{notebooks.paper_of(path.stem)}.jsonl", []).append(record)
    store.rearrange(files, homes)


def _kept_apart(retired: list[Label], used: list[Label]) -> list[Label]:
    """A retired run keeps its experiment's title, unless today's runs under that title have its label too."""
    taken = {(label.experiment, label.method) for label in used}
    return [
        one._replace(experiment=f"{one.experiment}, retired") if (one.experiment, one.method) in taken else one
        for one in retired
    ]


def _papers() -> dict[str, list[str]]:
    pages: dict[str, list[str]] = {}
    for name in notebooks.chapters():
        pages.setdefault(notebooks.paper_of(name), []).append(name)
    return pages


def _labels(folder: Path, names: list[str]) -> dict[_Key, Label]:
    labels = [label for name in names for label in read_labels(labels_path(folder, name))]
    return {(label.variant, label.instance, label.id): label for label in labels}


def _write_retired(paper: str, labels: list[Label]) -> None:
    path = labels_path(project.RETIRED, paper)
    if labels:
        write_whole(path, labels_text(labels))
    else:
        path.unlink(missing_ok=True)
