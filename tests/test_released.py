"""What users stored with earlier releases. `data/released` has a results folder from each."""

import shutil

import pandas as pd
import pytest
from helpers import INPUTS, ROOT, call

import cvrp

RELEASED = ROOT / "tests" / "data" / "released"


@pytest.fixture
def results(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(INPUTS / "stops.csv", tmp_path)
    return shutil.copytree(RELEASED / "94b8762" / "results", tmp_path / "cvrp-results")


def test_a_results_folder_opens_audits_and_resumes(results, capsys):
    before = (results / "runs" / "own.jsonl").read_bytes()
    assert list(cvrp.load_runs(results).seed) in ([1, 2], [2, 1])
    status, output, messages = call(capsys, "audit", "--runs", results, "--replay", "all", "--workers", 1)
    assert status == 0 and "another version of this chapter" in output and "Replaying 2 runs" in messages
    instance = cvrp.read("stops.csv", capacity=25)
    cvrp.experiment("savings", instance, runs=3, name="own", workers=1)
    after = (results / "runs" / "own.jsonl").read_bytes()
    assert after.startswith(before) and after.count(b"\n") == 3


def test_a_page_from_before_is_renewed_and_not_lost(results, capsys):
    before = (results / "own.ipynb").read_bytes()
    assert call(capsys, "reproduce", "own", "--workers", 1)[0] == 0
    assert (results / "own.earlier.ipynb").read_bytes() == before


@pytest.mark.benchmarks
@pytest.mark.parametrize("release", ["679d7d7", "091f83b"])
def test_a_folder_with_runs_of_its_own_and_of_that_book_opens_whole(release, capsys):
    folder = RELEASED / release / "results"
    labels = pd.read_csv(folder / "runs" / "experiment.labels.csv")
    runs = cvrp.load_runs(folder)
    assert runs[["method", "id"]].equals(labels[["method", "id"]]) and list(runs.cost) == pytest.approx(
        list(labels.cost)
    )
    assert {record.partition(":")[0].rpartition(".")[2] for record in runs.record} == {"jsonl", "xz"}
    assert call(capsys, "audit", "--runs", folder)[0] == 0


def test_a_chapter_has_no_retired_runs():
    counts = cvrp.load_runs("plain").groupby("method").size()
    assert counts["DSACO, plain"] == counts["DSACO, engine"]


def test_a_folder_that_borrows_retired_runs_opens_whole(tmp_path):
    shutil.copy(RELEASED / "0ae99c9" / "bees.labels.csv", tmp_path)
    assert list(cvrp.load_runs(tmp_path).method) == ["R-ABC-OC", "the base's rules", "the base colony", "pilot: both"]

    with (tmp_path / "bees.labels.csv").open("a") as labels:
        labels.write("lost,CMT1,0123456789abcdef,1.0,1.0\n")
    with pytest.warns(UserWarning, match="1 run.* such as lost on CMT1"):
        assert len(cvrp.load_runs(tmp_path)) == 4
