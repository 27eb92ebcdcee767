import json
import re
import shutil
from dataclasses import replace

import nbformat
import pandas as pd
import pytest
from helpers import INPUTS, ROOT, call

import cvrp
from cvrp import project
from cvrp.algorithms import code
from cvrp.audit import confirming, page_checks, replaying
from cvrp.chapter import notebooks
from cvrp.formats import catalogue
from cvrp.runs import instances, store
from cvrp.runs.records import Record
from cvrp.site import summaries
from cvrp.site.edition import edition
from cvrp.site.execution import execute
from cvrp.site.page import Page

pytestmark = pytest.mark.benchmarks


@pytest.fixture
def audited(tmp_path, capsys):
    """Audits a copy of one chapter's runs, after `change` has had its second record."""

    def audited(change=lambda line: line, *arguments):
        first, second, *rest = (project.RUNS / "own.jsonl").read_bytes().splitlines(keepends=True)
        (tmp_path / "own.jsonl").write_bytes(first + change(second) + b"".join(rest))
        return call(capsys, "audit", "--runs", tmp_path, "--chapter", "own", "--workers", 1, *arguments)[:2]

    return audited


@pytest.fixture
def without_pages(monkeypatch):
    """Spares a kernel, where a test is about runs."""
    monkeypatch.setattr(page_checks, "faults_of", lambda page: [])


@pytest.fixture
def clone(tmp_path, monkeypatch):
    """A copy of the book, with the runs of one chapter, that this process takes for its own."""
    monkeypatch.setattr(project, "QUICK", tmp_path / "none")
    monkeypatch.setattr(project, "RETIRED", tmp_path / "none")
    for folder, name in (("data/runs", "RUNS"), ("book", "BOOK")):
        left_out = shutil.ignore_patterns("[!o]*.jsonl", "retired", "quick")
        monkeypatch.setattr(project, name, shutil.copytree(ROOT / folder, tmp_path / folder, ignore=left_out))
    return tmp_path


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
        (edited(lambda record: record["run"]["parameters"].update(hot=0.123)), "not in the chapter's protocol"),
        (forged(cost=lambda record: record.cost - 1), "it states a cost of"),
        (forged(routes=lambda record: record.routes[1:]), "is not visited"),
        (forged(trace=lambda record: record.trace[:-1]), "its trace ends at"),
        (forged(best_iteration=lambda record: 1), "does not end when it says"),
        (lambda line: line + line, "stored twice"),
    ],
    ids=["cost", "route", "parameter", "forged cost", "forged route", "forged trace", "forged iteration", "doubled"],
)
def test_an_altered_record_is_named(audited, change, fault):
    status, output = audited(change)
    assert status == 1 and fault in output and "(sisr on sample, seed 2)" in output and "own.jsonl:" in output


def test_a_deleted_run_is_named(audited):
    status, output = audited(lambda line: b"")
    assert status == 1 and "lacks sisr on sample, seed 2" in output


def test_only_a_replay_sees_a_forged_route_of_the_same_cost(audited):
    change = forged(routes=lambda record: record.routes[::-1])
    assert audited(change)[0] == 0
    status, output = audited(change, "--replay", "all", "--instance", "sample", "--variant", "sisr")
    assert status == 1 and "seed 2): the replay gives other routes" in output


def test_a_replay_sees_forged_work(tmp_path, capsys):
    cvrp.experiment("r-abc", "sample", iterations=20, store=tmp_path, workers=1)
    line = (path := tmp_path / "experiment.jsonl").read_bytes()
    forgeries = {
        "does 20 iterations, not 2,000": forged(iterations=lambda record: 2000),
        "measures evaluations as": forged(measures=lambda record: {"evaluations": 1}),
    }
    for fault, change in forgeries.items():
        path.write_bytes(change(line))
        status, output, _ = call(capsys, "audit", "--runs", tmp_path, "--replay", "all", "--workers", 1)
        assert status == 1 and fault in output


def test_confirm_claims_only_the_replays_that_it_did(capsys, clone, monkeypatch):
    assert call(capsys, "audit", "--confirm")[:2] == (
        0,
        "No engine is edited, so there was nothing to replay or confirm.\n",
    )
    monkeypatch.setattr(store, "book_files", lambda _: [ROOT / "data" / "runs" / "scale.jsonl"])
    monkeypatch.setattr(code, "edited", lambda: ["sisr"])
    monkeypatch.setattr(replaying, "execute", lambda *_: None)  # as if no worker had answered
    monkeypatch.setattr(confirming, "write_whole", lambda *_: pytest.fail("it was confirmed"))
    status, output, _ = call(capsys, "audit", "--confirm")
    assert status == 1 and "12 of the 12 replays were not done" in output


def test_a_few_runs_on_one_instance_confirm_nothing(capsys, clone, monkeypatch):
    monkeypatch.setattr(code, "edited", lambda: ["sisr"])
    status, output, _ = call(capsys, "audit", "--confirm")
    assert status == 1 and "on 1 instance(s) only" in output


def test_an_edition_follows_the_papers_numbers_but_not_our_comments(clone, monkeypatch):
    monkeypatch.setattr(project, "PUBLISHED", shutil.copytree(project.PUBLISHED, clone / "published"))
    before, path = edition("own"), notebooks.path_of("own")
    path.write_text(path.read_text().replace('"import cvrp\\n"', '"import cvrp  # a remark\\n"'))
    assert "a remark" in path.read_text() and edition("own") == before
    (table := project.PUBLISHED / "dacs3-table-1.csv").write_text(table.read_text().replace(",1355,", ",1356,"))
    assert edition("own") != before


def test_a_limit_in_seconds_keeps_only_the_longer_runs_from_replay(audited, without_pages):
    change = forged(routes=lambda record: record.routes[::-1])
    replay = ("--replay", "all", "--instance", "sample", "--variant", "sisr", "--max-seconds")
    assert audited(change, *replay, 0.001)[0] == 0
    assert audited(change, *replay, 100)[0] == 1


def test_every_edit_of_a_page_or_of_its_labels_is_named(capsys, clone):
    page = notebooks.read(path := notebooks.path_of("own"))
    cells = {cell.id: cell for cell in page.cells}
    cells["parameters"].outputs.append(nbformat.v4.new_output("display_data", {"text/markdown": "It is optimal."}))
    cells["routes"].outputs[0].data["text/latex"] = "$0$"
    path.write_text(nbformat.writes(page).replace("costs **8", "costs **7").replace("['Inn']", "['Mill']"))
    (labels := project.RUNS / "own.labels.csv").write_text(labels.read_text().replace("\nsisr,", "\nsavings,", 1))
    status, output, _ = call(capsys, "audit", "--chapter", "own")
    assert status == 1 and "own.labels.csv differs from what its notebook gives" in output
    assert set(re.findall(r"the cell `(\S+)` differs", output)) == {"parameters", "routes", "best", "from-python"}


def test_a_published_figure_that_differs_from_the_page_is_named(capsys, clone):
    (path := notebooks.path_of("dacs3")).write_text(
        path.read_text().replace("B-n50-k8,1312,8,1355,", "B-n50-k8,1312,8,1356,")
    )
    shutil.copy(ROOT / "data" / "runs" / "dacs3.jsonl", project.RUNS)
    shutil.copy(ROOT / "data" / "runs" / "dacs3-readings.jsonl", project.RUNS)
    status, output, _ = call(capsys, "audit", "--chapter", "dacs3")
    assert status == 1 and "data/published/dacs3-table-1.csv: it shows 'B-n50-k8," in output


def test_a_store_of_no_chapter_is_checked_too(capsys, clone, monkeypatch, without_pages):
    monkeypatch.setattr(notebooks, "chapters", lambda: ("own",))
    line = (project.RUNS / "own.jsonl").read_bytes().splitlines(keepends=True)[1]
    (project.RUNS / "extra.jsonl").write_bytes(line.replace(b'"seed":', b'"seed":77'))
    status, output, _ = call(capsys, "audit")
    assert status == 1 and "extra.jsonl is the store of no chapter" in output
    assert "extra.jsonl:1 (sisr on sample, seed 772): it was altered" in output


@pytest.fixture
def relabel(tmp_path):
    """Makes a user's experiment, and gives a function that edits a cell in the first row of its labels."""
    methods = {"mine": cvrp.Method("savings", rounding="exact"), "theirs": "savings"}
    cvrp.experiment(methods, INPUTS / "plain.vrp", runs=2, store=tmp_path, workers=1)

    def relabel(column, value):
        labels = pd.read_csv(path := tmp_path / "experiment.labels.csv")
        labels.loc[0, column] = value
        labels.to_csv(path, index=False)

    return relabel


@pytest.mark.parametrize(
    ("column", "value", "fault"),
    [
        ("cost", 50, "a cost of 50.0"),
        ("cost", None, "a cost of nan"),
        ("method", "theirs", "gives the label theirs to runs of two settings"),
        ("reference", 50, "from 50.0, but"),
        ("id", "0123456789abcdef", "lacks a run on"),
    ],
)
def test_an_edit_of_a_users_labels_is_named(capsys, tmp_path, relabel, column, value, fault):
    assert call(capsys, "audit", "--runs", tmp_path)[0] == 0
    relabel(column, value)
    status, output, _ = call(capsys, "audit", "--runs", tmp_path)
    assert status == 1 and fault in output


def test_load_runs_refuses_an_altered_cost(tmp_path, relabel):
    first = cvrp.load_runs(tmp_path).iloc[0]
    assert first.cost != first.search_cost  # which is no alteration
    relabel("cost", first.cost - 0.5)
    with pytest.raises(cvrp.InputError, match=r"experiment.labels.csv gives experiment.jsonl:1 .* a cost of"):
        cvrp.load_runs(tmp_path)


def test_a_users_labels_are_held_against_their_page(capsys, tmp_path):
    given = {"instances": [str(INPUTS / "plain.vrp")], "runs": 1, "store": str(tmp_path / "runs"), "workers": 1}
    notebook = execute(Page.of("own", given)).notebook
    notebook.metadata["cvrp"] = {"parameters": {"store": "runs"}, "edition": edition("own")}
    nbformat.write(notebook, tmp_path / "own.ipynb")
    (path := tmp_path / "runs" / "own.labels.csv").write_text(path.read_text().replace("\nsisr,", "\nmine,"))
    output = call(capsys, "audit", "--runs", tmp_path)[1]
    assert "own.labels.csv differs from what its notebook gives" in output and "1 fault(s)" in output


def test_an_edited_finding_in_the_readme_is_named(tmp_path, monkeypatch):
    assert not list(page_checks.faults_of_summaries())
    (edited := tmp_path / "README.md").write_text(summaries.README.read_text().replace("Yes, as printed", "No", 1))
    monkeypatch.setattr(summaries, "README", edited)
    (fault,) = page_checks.faults_of_summaries()
    assert "the table in README.md differs" in fault


def test_without_the_files_it_does_not_pass(audited, monkeypatch):
    def unavailable(name):
        raise catalogue.Unavailable(f"cannot get {name}")

    instances._find.cache_clear()
    monkeypatch.setattr(instances, "_read_once", unavailable)
    status, output = audited()
    assert status == 1 and "could not check" in output


@pytest.mark.parametrize(
    ("revisions", "cost", "status", "said"),
    [
        ({}, b'"cost":', 0, "runs of another revision of an algorithm are not replayed"),
        ({}, b'"cost":1', 1, "it was altered"),
        ({"edition": edition("dsaco")}, b'"cost":', 1, "dsaco.jsonl lacks"),
    ],
    ids=["genuine", "altered", "claiming today's edition"],
)
def test_a_users_runs_of_an_earlier_revision_are_still_checked(capsys, tmp_path, revisions, cost, status, said):
    (tmp_path / "runs").mkdir()
    stored = (ROOT / "tests" / "data" / "dsaco-revision-1.jsonl").read_bytes()
    (tmp_path / "runs" / "dsaco.jsonl").write_bytes(stored.replace(b'"cost":', cost))
    given = {"instances": ["sample"], "runs": 1, "effort": 5, "timed_seconds": None, "store": "runs"}
    source = "".join(f"{name} = {value!r}\n" for name, value in given.items())
    injected = nbformat.v4.new_code_cell(source, metadata={"tags": [notebooks.INJECTED]})
    page = nbformat.v4.new_notebook(cells=[injected], metadata={"cvrp": {"parameters": given} | revisions})
    nbformat.write(page, tmp_path / "dsaco.ipynb")
    ended, output, messages = call(capsys, "audit", "--runs", tmp_path, "--replay", "all")
    assert ended == status and said in output and "3 runs re-checked" in messages


def test_a_sample_takes_every_algorithm_in_turn():
    records = [Record.from_line(line, "") for line in (project.RUNS / "dacs3.jsonl").read_bytes().splitlines()]
    chosen = replaying.sample([(record, None) for record in records], 2)
    assert {record.run.algorithm for record, _ in chosen} == {"acs", "dacs3"}
