import json
import shutil
from dataclasses import replace

import nbformat
import pytest
from helpers import ROOT, call

from cvrp.formats import catalogue
from cvrp.study import audit, chapters, project, subjects
from cvrp.study.records import Record

pytestmark = pytest.mark.benchmarks


@pytest.fixture
def audited(tmp_path, capsys):
    """Audits a copy of one chapter's runs, after `change` has had its first record."""

    def audited(change=lambda line: line, *arguments):
        first, *rest = (project.RUNS / "dacs3.jsonl").read_bytes().splitlines(keepends=True)
        (tmp_path / "dacs3.jsonl").write_bytes(change(first) + b"".join(rest))
        return call(capsys, "audit", "--runs", tmp_path, "--chapter", "dacs3", *arguments)[:2]

    return audited


def edited(edit):
    def change(line):
        edit(record := json.loads(line))
        return json.dumps(record).encode() + b"\n"

    return change


def forged(**changes):
    """An edit with a checksum to match."""

    def change(line):
        record = Record.from_line(line, "")
        return replace(record, **{name: new(record) for name, new in changes.items()}).to_line()

    return change


def test_an_untouched_copy_passes(audited):
    assert audited() == (0, "The audit passed.\n")


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (edited(lambda record: record.update(cost=record["cost"] - 1)), "it was altered"),
        (edited(lambda record: record["routes"].reverse()), "it was altered"),
        (edited(lambda record: record["run"]["parameters"].update(q0=0.123)), "not in the chapter's protocol"),
        (forged(cost=lambda record: record.cost - 1), "it states a cost of"),
        (forged(routes=lambda record: record.routes[1:]), "is not visited"),
        (lambda line: line + line, "stored twice"),
    ],
    ids=["cost", "route", "parameter", "forged cost", "forged route", "doubled"],
)
def test_an_altered_record_is_named(audited, change, fault):
    status, output = audited(change)
    assert status == 1 and fault in output and "(dacs3 on P-n16-k8, seed 1)" in output and "dacs3.jsonl:" in output


def test_a_deleted_run_is_named(audited):
    status, output = audited(lambda line: b"")
    assert status == 1 and "lacks dacs3 on P-n16-k8, seed 1" in output


def test_only_a_replay_sees_a_forged_route_of_the_same_cost(audited):
    change = forged(routes=lambda record: record.routes[::-1])
    assert audited(change)[0] == 0
    status, output = audited(change, "--replay", "all", "--instance", "P-n16-k8", "--variant", "DACS3")
    assert status == 1 and "seed 1): the replay gives other routes" in output


def test_an_altered_published_figure_is_named(audited, tmp_path, monkeypatch):
    copy = shutil.copytree(project.PUBLISHED, tmp_path / "published")
    (copy / "dacs3-table-1.csv").write_text((copy / "dacs3-table-1.csv").read_text().replace(",1355,", ",1356,"))
    monkeypatch.setattr(project, "PUBLISHED", copy)
    status, output = audited()
    assert status == 1 and "data/published/dacs3-table-1.csv: it shows 'B-n50-k8," in output


def test_without_the_files_it_does_not_pass(audited, monkeypatch):
    def unavailable(name):
        raise catalogue.Unavailable(f"cannot get {name}")

    subjects._find.cache_clear()
    monkeypatch.setattr(subjects, "_read_once", unavailable)
    status, output = audited()
    assert status == 1 and "could not check" in output


@pytest.mark.parametrize(
    ("revisions", "cost", "status", "said"),
    [
        ({}, b'"cost":', 0, "made with another revision of dsaco, saco, aco-p"),
        ({}, b'"cost":1', 1, "it was altered"),
        ({"revisions": chapters.define("dsaco").revisions}, b'"cost":', 1, "dsaco.jsonl lacks"),
    ],
    ids=["genuine", "altered", "claiming today's revision"],
)
def test_a_users_runs_of_an_earlier_revision_are_still_checked(capsys, tmp_path, revisions, cost, status, said):
    (tmp_path / "runs").mkdir()
    stored = (ROOT / "tests" / "data" / "dsaco-revision-1.jsonl").read_bytes()
    (tmp_path / "runs" / "dsaco.jsonl").write_bytes(stored.replace(b'"cost":', cost))
    given = {"instances": ["sample"], "runs": 1, "effort": 5, "timed_seconds": None, "store": "runs"}
    page = nbformat.v4.new_notebook(metadata={"cvrp": {"parameters": given} | revisions})
    nbformat.write(page, tmp_path / "dsaco.ipynb")
    ended, output, messages = call(capsys, "audit", "--runs", tmp_path, "--replay", "all")
    assert ended == status and said in output and "3 runs re-checked" in messages


def test_a_sample_takes_every_algorithm_in_turn():
    records = [Record.from_line(line, "") for line in (project.RUNS / "dacs3.jsonl").read_bytes().splitlines()]
    chosen = audit._sample([(record, None) for record in records], 2)
    assert {record.run.algorithm for record, _ in chosen} == {"acs", "dacs3"}
