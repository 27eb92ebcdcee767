"""What is said before runs are done."""

import io
import re
import sys

import pytest
from helpers import INPUTS, call, evaluate

import cvrp
from cvrp import project
from cvrp.runs import experiment
from cvrp.runs.frames import labelled_records
from cvrp.runs.ledger import Mode, new_session

pytestmark = pytest.mark.benchmarks


@pytest.fixture
def begun(monkeypatch):
    """Ends an experiment where its runs would start."""

    class Begun(Exception):
        pass

    def execute(*_):
        raise Begun

    monkeypatch.setattr(experiment, "execute", execute)
    with new_session():
        yield Begun


def hours(said):
    return float(re.search(r"\(([\d.]+) h of processor time", said)[1])


def test_a_dry_run_counts_prices_and_does_nothing(capsys, tmp_path):
    arguments = ["reproduce", "dsaco", "-p", "seed", 70001, "--dry-run", "--workers", 2, "--out", tmp_path / "out"]
    status, output, _ = call(capsys, *arguments)
    assert status == 0 and not (tmp_path / "out").exists() and "--quick" in output
    books = labelled_records(project.RUNS, "dsaco")[1].values()
    assert f"{len(books):,} runs are missing" in output
    assert hours(output) == pytest.approx(sum(record.seconds for record in books) / 3600, rel=0.1)


@pytest.mark.parametrize("name", ["dacs3", "dacs3-readings"])
def test_the_protocol_cells_ask_for_all_of_a_pages_runs(name, tmp_path):
    planned = evaluate(name, {"fresh": True, "store": str(tmp_path)}, Mode.PLAN)
    assert {job.run.id for job in planned.missing} == labelled_records(project.RUNS, name)[1].keys()
    assert not list(tmp_path.iterdir())


def test_a_chapter_has_one_price_and_declining_names_the_quick_design(tmp_path, monkeypatch):
    prices = []
    monkeypatch.setattr(experiment.pricing, "agreed", prices.append)
    with pytest.raises(cvrp.InputError, match=r"Nothing was run.*--quick"):
        evaluate("dacs3", {"fresh": True, "store": str(tmp_path)})
    assert [price.runs for price in prices] == [len(labelled_records(project.RUNS, "dacs3")[1])]


def test_no_time_is_given_for_runs_that_cannot_be_priced(capsys, tmp_path, begun):
    (tmp_path / "mine.py").write_text("def solve(instance, seed): ...")
    with pytest.raises(begun):
        cvrp.experiment(f"{tmp_path}/mine.py:solve", INPUTS / "plain.vrp", runs=3, store=tmp_path)
    assert re.fullmatch(r"experiment: 3 runs are missing; we cannot tell how long\D*", capsys.readouterr().err)


@pytest.mark.parametrize(
    ("seconds", "is_terminal", "typed", "goes_on"),
    [(700, True, "\n", False), (700, True, "y\n", True), (700, False, "", True), (500, True, "", True)],
)
def test_a_long_experiment_asks_first_if_it_can(
    capsys, tmp_path, monkeypatch, begun, seconds, is_terminal, typed, goes_on
):
    monkeypatch.setattr(sys, "stdin", io.StringIO(typed))
    for stream in (sys.stdin, sys.stderr):
        monkeypatch.setattr(stream, "isatty", lambda: is_terminal, raising=False)
    with pytest.raises(begun if goes_on else cvrp.InputError):
        cvrp.experiment("sisr", "sample", seconds=seconds, store=tmp_path)
    said = capsys.readouterr().err
    assert f"({round(seconds / 60)} min of processor time)" in said and ("Go on?" in said) == (
        is_terminal and seconds > 600
    )
