"""After the pages have changed: each stored run goes to a page that asks for it, and the others are packed."""

import lzma
from pathlib import Path

from cvrp import project
from cvrp.chapter import notebooks
from cvrp.model.errors import InputError
from cvrp.runs import store
from cvrp.runs.labels import labels_path, read_labels
from cvrp.runs.records import Record


def tidy() -> None:
    files = store.book_files("")
    stored = {path: store.records_in([path]) for path in files}
    unplaced = {record.run.id: (path, record) for path, records in stored.items() for record in records}
    asked = [
        (folder / f"{name}.jsonl", label.id)
        for folder in (project.RUNS, project.QUICK)
        for name in notebooks.chapters()
        for label in read_labels(labels_path(folder, name))
    ]
    staying = {run_id: path for path, run_id in asked if unplaced[run_id][0] == path and path.parent == project.RUNS}
    homes: dict[Path, list[Record]] = {}
    for path, run_id in asked:
        if run_id in unplaced and staying.get(run_id, path) == path:
            homes.setdefault(path, []).append(unplaced.pop(run_id)[1])
    for path, record in unplaced.values():
        paper = notebooks.paper_of(path.name.partition(".")[0])
        homes.setdefault(project.RETIRED / f"{paper}.jsonl{store.PACKED}", []).append(record)
    _rewrite({path: records for path, records in homes.items() if records != stored.get(path)})
    for path in set(files) - homes.keys():
        path.unlink()
        path.with_suffix(".ids").unlink(missing_ok=True)


def _rewrite(homes: dict[Path, list[Record]]) -> None:
    """All drafts are written first, so an interruption loses no run."""
    if altered := [record for records in homes.values() for record in records if not record.intact]:
        raise InputError(f"{altered[0]} does not match its checksum; delete that line to have it redone")
    contents = {}
    for path, records in homes.items():
        contents[path] = b"".join(record.to_line() for record in records)
        if path.suffix == store.PACKED:
            contents[path] = lzma.compress(contents[path])
            contents[path.with_suffix(".ids")] = "".join(f"{record.run.id}\n" for record in records).encode()
    for path, content in contents.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.with_name(f"{path.name}.draft").write_bytes(content)
    for path in contents:
        path.with_name(f"{path.name}.draft").replace(path)
