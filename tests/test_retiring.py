"""`make update` moves runs between the book's files, and loses none."""

import shutil

import cvrp
from cvrp import project
from cvrp.chapter import notebooks
from cvrp.runs import store
from cvrp.runs.labels import labels_path, labels_text, read_labels, write_whole
from cvrp.site import retiring


def test_runs_follow_their_pages_or_retire_and_come_back(tmp_path, monkeypatch):
    for ending in ("jsonl", "labels.csv"):
        shutil.copy(project.RUNS / f"own.{ending}", tmp_path)
    monkeypatch.setattr(project, "RUNS", tmp_path)
    monkeypatch.setattr(project, "RETIRED", tmp_path / "retired")
    monkeypatch.setattr(project, "QUICK", tmp_path / "quick")
    monkeypatch.setattr(notebooks, "chapters", lambda: ("own", "own-readings"))
    labels, lines = read_labels(labels_path(tmp_path, "own")), (tmp_path / "own.jsonl").read_bytes().splitlines()

    def update(replication, readings, quick):
        write_whole(labels_path(tmp_path, "own"), labels_text(replication))
        write_whole(labels_path(tmp_path, "own-readings"), labels_text(readings))
        write_whole(labels_path(project.QUICK, "own"), labels_text(quick))
        retiring.tidy()
        files = store.book_files("")
        return {
            path.relative_to(tmp_path).as_posix(): [line.strip() for line, _ in store.lines_with([""], [path])]
            for path in files
        }

    assert update(labels[:2], labels[1:4], labels[3:5]) == {
        "own.jsonl": lines[:2],
        "own-readings.jsonl": lines[2:4],
        "quick/own.jsonl": lines[4:5],
        "retired/own.jsonl.xz": lines[5:],
    }
    assert list(cvrp.load_runs("own").id) == [label.id for label in labels[:4]]
    assert len(store.find([label.id for label in labels], store.book_files(""))) == len(labels)
    assert update(labels, [], []) == {"own.jsonl": lines} and not list(project.RETIRED.iterdir())
