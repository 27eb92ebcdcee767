"""A notebook of the user's own, from `cvrp new` to its audit."""

import subprocess
import sys

import nbformat
import pytest
from cvrp.site.evaluation import evaluate
from helpers import INPUTS, call, spawn
from nbformat.v4 import new_code_cell, new_notebook

import cvrp
from cvrp.chapter import notebooks
from cvrp.runs.ledger import Mode
from cvrp.site.page import Page


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(path, *sources):
    cells = [new_code_cell(source, id=f"c{number}") for number, source in enumerate(sources, start=1)]
    cells[0].metadata.tags = ["parameters"]
    path.parent.mkdir(exist_ok=True)
    nbformat.write(new_notebook(cells=cells), path)
    return path


@pytest.mark.benchmarks
def test_a_new_study_runs_as_it_stands_and_is_audited(capsys, tmp_path):
    assert call(capsys, "new", "my study")[0] == 0 and call(capsys, "new", "my study")[0] == 2
    status, output, messages = call(capsys, "reproduce", "my study/study.ipynb", "-p", "instances", "[CMT1, CMT12]")
    assert (status, output) == (0, "cvrp-results/study/index.html\n") and "as printed" in messages
    book = tmp_path / "cvrp-results" / "study" / "book"
    assert "Does its table come back?" in (book / "study.html").read_text()
    assert "--chapter study --runs" in (book / "runs" / "study" / "CMT1.html").read_text()
    costs = cvrp.load_runs("cvrp-results").query("method == 'savings'").cost
    assert list(costs.round(2)) == [584.64, 833.51]  # the published 585 and 834, unrounded

    status, output, _ = call(capsys, "audit", "--runs", "cvrp-results")
    assert status == 0 and "--execute" in output
    assert "None of these runs can be replayed" in call(capsys, "audit", "--runs", "cvrp-results", "--replay", 1)[2]
    assert "keeps its saved instances" in spawn("reproduce", "cvrp-results/study.ipynb", "--dry-run").stderr
    call(capsys, "new", "another")
    status, _, messages = call(capsys, "reproduce", "another/study.ipynb")
    assert status == 2 and "is the page of a notebook in" in messages
    (saved := book.parents[1] / "study.ipynb").write_text(saved.read_text().replace("584.64", "574.64"))
    status, output, _ = call(capsys, "audit", "--runs", "cvrp-results", "--execute")
    assert status == 1 and "`table` differs" in output and "1 fault(s)" in output


def test_a_failing_cell_is_named_and_the_finished_runs_are_kept(capsys, tmp_path):
    asking = """%config InlineBackend.figure_format = 'png'
import cvrp
def alone(instance, seed):
    return [[stop] for stop in range(1, instance.customers + 1)]
cvrp.experiment(alone, place, count)"""
    path = write(tmp_path / "here" / "mine.ipynb", "place, count = 'sample', 1 + 0", asking, "1 / (count - 2)")
    given = ["-p", "place", INPUTS / "plain.vrp", "-p", "count", 2, "--workers", 1]
    status, _, messages = call(capsys, "reproduce", path, *given)
    assert status == 2 and messages.endswith("mine.ipynb, cell 3 (c3): ZeroDivisionError: division by zero\n")
    assert len(cvrp.load_runs("cvrp-results")) == 2
    given[given.index(2)] = 3  # a cell's function is known again, outside that kernel
    assert "mine: 1 run is missing" in spawn("reproduce", path, *given, "--dry-run").stdout


def test_a_dry_run_counts_every_experiment_and_saves_no_made_up_number(capsys, tmp_path):
    first = "import cvrp\ncvrp.experiment('savings', 'sample', 2, 50).to_csv('table.csv')"
    path = write(tmp_path / "mine.ipynb", "count = 1", first, "cvrp.experiment('savings', 'sample', count, 60)")
    status, output, _ = call(capsys, "reproduce", path, "-p", "count", 3, "--dry-run")
    assert status == 0 and "mine: 5 runs are missing" in output and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a, b", "is not a Jupyter notebook"),
        ("[]", "is not a Jupyter notebook"),
        (nbformat.writes(new_notebook(cells=[new_code_cell("runs = 1")])), "no cell with the tag parameters"),
        (nbformat.writes(new_notebook(cells=[new_code_cell("runs =", metadata={"tags": ["parameters"]})])), "Syntax"),
    ],
    ids=["text", "other JSON", "no parameters", "no Python"],
)
def test_a_file_that_is_no_page_is_refused(capsys, tmp_path, text, cause):
    (tmp_path / "mine.ipynb").write_text(text)
    status, _, messages = call(capsys, "reproduce", "mine.ipynb")
    assert status == 2 and "mine.ipynb" in messages and cause in messages


def test_in_a_notebook_bad_input_is_one_line():
    code = "import cvrp; cvrp.Method('acs', beta=17)"
    shown = subprocess.run([sys.executable, "-m", "IPython", "-c", code], capture_output=True, text=True).stdout
    assert shown.strip() == "InputError: beta must be a number from 0 to 10, not 17"


def test_a_file_is_named_from_the_callers_folder(tmp_path):
    (tmp_path / "mine.py").touch()
    page = Page.of(write(tmp_path / "there" / "mine.ipynb", "methods = []"), {"methods": ["mine.py:solve", "there"]})
    assert page.folder == tmp_path / "there" and page.given["methods"] == [f"{tmp_path}/mine.py:solve", "there"]


def test_an_edited_copy_of_a_chapter_says_so_and_has_labels_of_its_own(tmp_path):
    notebook = notebooks.read(notebooks.path_of("own"))
    nbformat.write(notebook, path := tmp_path / "mine.ipynb")
    assert evaluate(Page.of(path), mode=Mode.AUDIT).chapter.departs == []
    notebook.cells.append(new_code_cell("results.cost.max()"))
    nbformat.write(notebook, path)
    chapter = evaluate(Page.of(path), mode=Mode.AUDIT).chapter
    assert "the notebook's code is not the book's" in chapter.notice().markdown and chapter.ledger.name == "mine"
