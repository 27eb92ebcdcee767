"""`cvrp reproduce`, from the command to the page."""

import html
import json
import re
import signal
import subprocess
import tempfile
import weakref

import pytest
from filelock import SoftFileLease
from helpers import COMMAND, INPUTS, call, evaluate, heed_ctrl_c, wait_until

import cvrp
from cvrp import project
from cvrp.chapter import notebooks
from cvrp.cli.conventions import parse_value
from cvrp.site import run_pages

MINE = """
from pathlib import Path
Path("imported").touch()
def solve(instance, seed):
    return [[stop] for stop in range(1, instance.customers + 1)]
"""


@pytest.mark.benchmarks
def test_reproduce_gives_a_true_page_that_audits(capsys, tmp_path):
    _dead_proxy = weakref.proxy(set())  # as other libraries leave behind; the HTML build must not trip over it
    given = ["-p", "instances", "[B-n31-k5, P-n19-k2]", "-p", "runs", 2, "-p", "nearest_to", "last"]
    status, output, messages = call(capsys, "reproduce", "sweep", *given, "--workers", 1, "--out", tmp_path)
    assert (status, output.strip()) == (0, str(tmp_path / "sweep" / "index.html")), messages
    page = (tmp_path / "sweep" / "book" / "sweep.html").read_text()
    assert "departs from the book" in page
    assert (tmp_path / "sweep" / "book" / "runs" / "sweep" / "B-n31-k5.html").is_file()
    saved = notebooks.read(tmp_path / "sweep.ipynb")
    omitted = [cell for cell in saved.cells if notebooks.tagged(cell, "book-only") and cell.cell_type == "markdown"]
    words = [max(re.findall(r"[a-z ]+", cell.source), key=len) for cell in omitted]
    assert words and not any(passage in page for passage in words)
    assert re.search(r"each method changes by:\n(- .*\n)*- DSN \+ PSO, in “Table I”: \+", messages)
    assert '"/' not in json.dumps(saved.metadata) and f'\\"{tmp_path}' not in (tmp_path / "sweep.ipynb").read_text()
    assert {
        run["nearest_to"]
        for run in cvrp.load_runs(tmp_path).query("method == 'all parts' and experiment == 'contest'").parameters
    } == {"last"}
    assert call(capsys, "audit", "--runs", tmp_path, "--replay", 3, "--workers", 1)[:2] == (0, "The audit passed.\n")

    (path := tmp_path / "sweep.ipynb").write_text(path.read_text().replace("departs from the", "keeps to the"))
    status, output, _ = call(capsys, "audit", "--runs", tmp_path)
    assert status == 1 and "differs from the page" in output


def unusual_machine(folder, monkeypatch):
    """Files that hide modules, a temporary folder too long for a socket's name, and a wish for LaTeX."""
    for name in ("cvrp.py", "random.py", "yaml.py"):
        (folder / name).write_text("raise SystemExit('not the library')")
    (folder / "matplotlibrc").write_text("text.usetex: True\ntext.latex.preamble: \\notacommand\n")
    (scratch := folder / ("temporary" * 12)).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))


def test_a_users_names_stay_text_and_their_code_is_not_audited(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = "<script>alert(1)</script> $x$"
    (stops := tmp_path / "{tour} <b>*.csv").write_text(f"name,x,y,demand\nDepot,0,0,0\n{name},3,4,1\n=1+1,4,3,1\n")
    (tmp_path / "mine.py").write_text(MINE)
    unusual_machine(tmp_path, monkeypatch)
    arguments = ["-p", "instances", stops, "--capacity", 1, "-p", "algorithms", "[savings, mine.py:solve]"]
    status, _, messages = call(capsys, "reproduce", "own", *arguments, "--out", "out")
    assert status == 0, messages
    pages = [page.read_text() for page in (tmp_path / "out" / "own" / "book").rglob("*.html")]
    assert any(html.escape(name) in page for page in pages)
    assert not any("<script>alert" in page or "<b>*" in page for page in pages)

    (tmp_path / "imported").unlink()
    (tmp_path / "mine.py").write_text(MINE + "# The audit is of the runs that it gave.\n")
    monkeypatch.chdir(tmp_path / "out")
    status, output, messages = call(capsys, "audit", "--runs", "runs", "--replay", "all", "--workers", 1)
    assert (status, output) == (0, "The audit passed.\n") and "6 runs re-checked" in messages
    assert not list(tmp_path.rglob("imported"))


def test_ctrl_c_keeps_the_finished_runs(tmp_path):
    arguments = ["reproduce", "own", "-p", "algorithms", "sisr", "-p", "runs", "500", "--fresh", "--out", tmp_path]
    with subprocess.Popen([*COMMAND, *arguments], stderr=subprocess.PIPE, text=True, preexec_fn=heed_ctrl_c) as process:
        store = tmp_path / "runs" / "own.jsonl"
        wait_until(lambda: store.exists() and store.read_bytes().endswith(b"\n"))
        process.send_signal(signal.SIGINT)
        messages = process.communicate(timeout=60)[1]
    assert process.returncode == 130 and "/500" in messages and "Traceback" not in messages
    assert 0 < len(cvrp.load_runs(tmp_path)) < 500


def test_a_second_reproduce_on_one_folder_is_refused(capsys, tmp_path):
    with SoftFileLease(tmp_path / "own.lease"):
        status, _, messages = call(capsys, "reproduce", "own", "--out", tmp_path)
    assert status == 2 and "another cvrp reproduce" in messages


@pytest.mark.benchmarks
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["dsacoo"], "unknown chapter"),
        (["dsaco", "-p", "run", 2], "unknown parameter 'run'; do you mean runs?"),
        (["vary", "-p", "run", 2], "vary.ipynb, the cell tagged parameters: unknown parameter 'run'"),
        (["dsaco", "-p", "rho", 7], "rho must be a number from"),
    ],
)
def test_bad_parameters_are_named(capsys, tmp_path, arguments, cause):
    status, _, messages = call(capsys, "reproduce", *arguments, "--dry-run", "--out", tmp_path)
    assert status == 2 and cause in messages


@pytest.mark.benchmarks
@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"settings": ["a"]}, "settings must map"),
        ({"runs": "many"}, "runs must be a whole number"),
        ({"instances": []}, "at least one instance"),
        ({"instances": str(INPUTS / "stops.csv")}, "--capacity"),
    ],
)
def test_a_chapter_names_bad_parameters(given, cause):
    with pytest.raises(cvrp.InputError, match=cause):
        evaluate("bees", given)


def test_parameters_are_read_as_people_type_them():
    assert parse_value("{rho:0.5,ants=3, reading: paper}") == {"rho": 0.5, "ants": 3, "reading": "paper"}
    assert parse_value("[mine.py:solve, sisr]") == ["mine.py:solve", "sisr"]
    assert cvrp.solve(cvrp.read("sample"), "savings", iterations=parse_value("1e6")).feasible


def test_a_single_page_gets_just_the_books_runs_that_it_links_to(tmp_path):
    link = cvrp.answers().query("method == 'DACS3' and question == 'from the text'").runs.item()
    run_pages.write(project.RUNS, "dacs3", tmp_path, with_maps=False, links=[link])
    runs = cvrp.load_runs("dacs3").query("method == 'DACS3, closest'")
    shown = re.findall(r"([0-9a-f]{16})=", (tmp_path / "index.html").read_text())
    assert shown and sorted(shown) == sorted(runs.id)
