"""A notebook of the user's own, from `cvrp new` to its audit."""

import base64
import json
import re
import shutil
import subprocess
import sys

import nbformat
import pandas as pd
import pytest
from helpers import INPUTS, call, spawn
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

import cvrp
from cvrp.chapter import notebooks
from cvrp.runs.labels import labels_path, read_labels
from cvrp.runs.ledger import Mode, new_session
from cvrp.show.links import links_to, shown_at
from cvrp.site.execution import execute
from cvrp.site.page import Page


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(path, *sources, protocol=()):
    cells = [new_code_cell(source, id=f"c{number}") for number, source in enumerate(sources, start=1)]
    cells[0].metadata.tags = ["parameters"]
    for number in protocol:
        cells[number - 1].metadata.tags = ["protocol"]
    path.parent.mkdir(exist_ok=True)
    nbformat.write(new_notebook(cells=cells), path)
    return path


@pytest.mark.benchmarks
def test_a_new_study_runs_as_it_stands_and_is_audited(capsys, tmp_path):
    assert call(capsys, "new", "my study")[0] == 0 and call(capsys, "new", "my study")[0] == 2
    status, output, messages = call(capsys, "reproduce", "my study/study.ipynb", "-p", "instances", "[CMT1, CMT12]")
    assert (status, output) == (0, "cvrp-results/study/index.html\n") and "as printed on 2 of its 5" in messages
    book = tmp_path / "cvrp-results" / "study" / "book"
    assert "Does its table come back?" in (book / "study.html").read_text()
    assert "--chapter study --runs" in (book / "runs" / "study" / "CMT1.html").read_text()
    costs = cvrp.load_runs("cvrp-results").query("method == 'savings'").cost
    assert list(costs.round(2)) == [584.64, 833.51]  # the published 585 and 834, unrounded
    latex = (tmp_path / "my study" / "results.tex").read_text()
    assert r"\label{tab:results}" in latex and r"\textbf{" in latex and r"\textbf{584.64}" not in latex
    assert (tmp_path / "my study" / "contest.pdf").read_bytes().startswith(b"%PDF")

    status, output, _ = call(capsys, "audit", "--runs", "cvrp-results")
    assert status == 0 and "--execute" in output
    assert "None of these runs can be replayed" in call(capsys, "audit", "--runs", "cvrp-results", "--replay", 1)[2]
    _, output, messages = call(capsys, "reproduce", "cvrp-results/study.ipynb", "--dry-run")
    assert "keeps its saved instances" in messages and "no run is missing" in output
    call(capsys, "new", "another")
    status, _, messages = call(capsys, "reproduce", "another/study.ipynb")
    assert status == 2 and "is the page of a notebook in" in messages

    (moved := tmp_path / "moved").mkdir()
    for folder in ("my study", "cvrp-results"):
        (tmp_path / folder).rename(moved / folder)
    edits = {"study.ipynb": ("833.51", "823.51"), "runs/study.conclusions.csv": ("Partly", "Yes")}
    for name, (old, new) in edits.items():
        (path := moved / "cvrp-results" / name).write_text(path.read_text().replace(old, new))
    status, output, _ = call(capsys, "audit", "--runs", moved / "cvrp-results", "--execute")
    assert status == 1 and "`table` differs" in output and "study.conclusions.csv differs" in output
    assert "3 fault(s)" in output  # the manuscript's table has that cost too


def test_a_failing_cell_is_named_and_the_finished_runs_are_kept(capsys, tmp_path):
    asking = """%config InlineBackend.figure_format = 'png'
import cvrp
def alone(instance, seed):
    return [[stop] for stop in range(1, instance.customers + 1)]
cvrp.experiment(alone, place, count)"""
    path = write(
        tmp_path / "here" / "mine.ipynb", "place, count = 'sample', 1 + 0", asking, "1 / (count - 2)", protocol=[2]
    )
    given = ["-p", "place", INPUTS / "plain.vrp", "-p", "count", 2, "--workers", 1]
    status, _, messages = call(capsys, "reproduce", path, *given)
    assert status == 2 and messages.endswith("mine.ipynb, cell 3 (c3): ZeroDivisionError: division by zero\n")
    assert len(cvrp.load_runs("cvrp-results")) == 2
    given[given.index(2)] = 3  # a cell's function is known again, outside that kernel
    assert "mine: 1 run is missing" in spawn("reproduce", path, *given, "--dry-run").stdout


def test_a_dry_run_executes_the_protocol_cells_and_no_others(capsys, tmp_path):
    asking = "import cvrp\ncvrp.experiment('savings', 'sample', 2, 50)\ncvrp.experiment('savings', 'sample', count, 60)"
    path = write(tmp_path / "mine.ipynb", "count = 1", "open('table.csv', 'w')", asking, protocol=[3])
    status, output, _ = call(capsys, "reproduce", path, "-p", "count", 3, "--dry-run")
    assert status == 0 and "mine: 5 runs are missing" in output and list(tmp_path.iterdir()) == [path]
    status, _, messages = call(capsys, "reproduce", write(path, "count = 1", asking), "--dry-run")
    assert status == 2 and "no cell with the tag protocol" in messages


def test_a_misspelt_magic_fails_the_page(capsys, tmp_path):
    status, _, messages = call(capsys, "reproduce", write(tmp_path / "mine.ipynb", "count = 1", "%tmie 1", "2"))
    assert status == 2 and "mine.ipynb, cell 2 (c2)" in messages


DOT = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg=="


def test_a_page_keeps_pictures_timings_and_the_users_files(capsys, tmp_path):
    source = write(tmp_path / "here" / "mine.ipynb", "limit = 1", "%%time\nprint(limit)")
    notebook = notebooks.read(source)
    notebook.cells.insert(0, new_markdown_cell("# Mine\n\n![pasted](attachment:a.png) ![linked](my%20dot.png)"))
    notebook.cells[0].attachments = {"a.png": {"image/png": DOT}}
    nbformat.write(notebook, source)
    (source.parent / "my dot.png").write_bytes(base64.b64decode(DOT))
    assert call(capsys, "reproduce", source, "-p", "limit", "inf")[0] == 0
    saved = tmp_path / "cvrp-results" / "mine.ipynb"
    json.loads(saved.read_text(), parse_constant=pytest.fail)
    page = (saved.with_suffix("") / "book" / "mine.html").read_text()
    assert len(re.findall(r'<img alt="(?:pasted|linked)"[^>]* src="data:image/png', page)) == 2
    assert call(capsys, "audit", "--runs", "cvrp-results", "--execute")[0] == 0

    assert Page.of(saved, {"limit": 2}).folder == source.parent
    assert Page.of(shutil.copy(saved, tmp_path / "copy.ipynb")).folder == tmp_path
    saved.write_text(saved.read_text().replace("# Mine", "# A week of notes"))
    status, _, messages = call(capsys, "reproduce", source)
    assert status == 2 and "has been edited" in messages
    write(tmp_path / "paper" / "copy.ipynb", "1")
    status, _, messages = call(capsys, "reproduce", "copy.ipynb", "--out", "paper")
    assert status == 2 and "not a page of ours" in messages


def test_a_label_that_is_used_again_keeps_both_settings_apart(tmp_path):
    with new_session():
        cvrp.Chapter("mine", {"instances": "sample", "runs": 1, "seed": 1, "store": tmp_path, "workers": 1})
        first, second = (cvrp.experiment({"ants": cvrp.Method("acs", iterations=n)}, "sample") for n in (1, 2))
    labels = read_labels(labels_path(tmp_path, "mine"))
    for runs in (first, second):
        assert [label.id for label in shown_at(links_to(runs)[""], labels)] == list(runs.id)


def test_in_jupyterlab_a_duplicated_chapter_has_labels_of_its_own(monkeypatch):
    monkeypatch.setenv("JPY_SESSION_NAME", "cvrp-chapters/own-Copy1.ipynb")
    with new_session():
        assert cvrp.Chapter("own", notebooks.parameters("own")).ledger.name == "own-Copy1"


def test_runs_on_an_edited_file_are_not_compared_with_those_from_before():
    days = {day: cvrp.read(INPUTS / "stops.csv", capacity=size) for day, size in [("Monday", 25), ("Tuesday", 20)]}
    runs = [cvrp.experiment({day: "savings"}, stops, workers=1) for day, stops in days.items()]
    for both in (pd.concat(runs), cvrp.load_runs("cvrp-results")):
        with pytest.raises(cvrp.InputError, match="stops are on two problems"):
            cvrp.effect(both, *days)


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
    notebook = write(tmp_path / "there" / "mine.ipynb", "given = []")
    page = Page.of(notebook, {"given": ["mine.py:solve", "new.tex", "./there", "hgs", "a/b", "CMT1"]})
    assert page.folder == tmp_path / "there"
    assert page.given["given"] == ["../mine.py:solve", "../new.tex", ".", "hgs", "a/b", "CMT1"]
    with pytest.raises(cvrp.InputError, match=r"write \./there"):
        Page.of(notebook, {"given": "there"})


def test_a_second_parameters_cell_cannot_undo_a_given_value(tmp_path):
    notebook = notebooks.read(path := write(tmp_path / "mine.ipynb", "a = 1", "b = 1"))
    notebook.cells[1].metadata.tags = ["parameters"]
    nbformat.write(notebook, path)
    with pytest.raises(cvrp.InputError, match="2 cells tagged parameters"):
        Page.of(path, {"b": 2})


def test_an_edited_copy_of_a_chapter_says_so_and_has_labels_of_its_own(tmp_path):
    notebook = notebooks.read(notebooks.path_of("own"))
    notebook.cells = [cell for cell in notebook.cells if notebooks.tagged(cell, "parameters", "protocol")]
    notebook.cells.append(new_code_cell("chapter.notice()"))
    nbformat.write(notebook, path := tmp_path / "mine.ipynb")
    done = execute(Page.of(path), Mode.AUDIT)
    assert "the notebook's code is not the book's" in done.notebook.cells[-1].outputs[0].data["text/markdown"]
    assert list(done.files) == ["mine.labels.csv"]
