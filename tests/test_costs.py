"""What is said before runs are done."""

import io
import re
import sys
from types import SimpleNamespace

import pytest
from cvrp.site.evaluation import evaluate
from helpers import INPUTS, call

import cvrp
from cvrp import project
from cvrp.runs import experiment, pricing
from cvrp.runs.frames import labelled_records
from cvrp.runs.ledger import Mode, new_session

pytestmark = pytest.mark.benchmarks


@pytest.fixture
def untried(monkeypatch):
    """Prices from the stored runs alone, so that no clock has a part."""
    monkeypatch.setattr(pricing, "_correction", lambda _: 1.0)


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


def test_a_dry_run_counts_prices_and_does_nothing(capsys, tmp_path, untried):
    arguments = ["reproduce", "dsaco", "-p", "seed", 70001, "--dry-run", "--workers", 2, "--out", tmp_path / "out"]
    status, output, _ = call(capsys, *arguments)
    assert status == 0 and not (tmp_path / "out").exists() and "--quick" in output
    books = labelled_records(project.RUNS, "dsaco")[1].values()
    assert f"{len(books):,} runs are missing" in output
    assert hours(output) == pytest.approx(sum(record.seconds for record in books) / 3600, rel=0.1)


def test_runs_that_depend_on_other_results_are_foreseen(tmp_path):
    planned = evaluate("dacs3-readings", {"seed": 7, "fresh": True, "store": str(tmp_path)}, Mode.PLAN)
    assert len(planned.session.missing) == cvrp.load_runs("dacs3-readings").id.nunique()
    assert not list(tmp_path.iterdir())


def test_trials_correct_the_price_by_processor_time_on_a_busy_machine(capsys, tmp_path, monkeypatch, begun):
    spent = [0.0]

    def busy_machine(instance, algorithm, iterations, seconds, **_):
        spent[0] += seconds / 3
        return cvrp.Result([], 0, round(300 * seconds), seconds, [])  # 900 iterations in a second of its own

    monkeypatch.setattr(pricing, "solve", busy_machine)
    monkeypatch.setattr(pricing, "time", SimpleNamespace(process_time=lambda: spent[0]))
    with pytest.raises(begun):
        cvrp.experiment("acs", "A-n32-k5", runs=4, iterations=9_000_000, store=tmp_path)
    assert hours(capsys.readouterr().err) == pytest.approx(4 * 9_000_000 / 900 / 3600, rel=0.01)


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
