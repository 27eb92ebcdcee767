"""Stored runs of the book's plain programs are served anywhere, for as long as the file means the same."""

import shutil
from pathlib import Path

import pytest
from helpers import call
from test_own_methods import TOWN, elsewhere, run, stored, write  # noqa: F401

import cvrp
from cvrp import Method, project
from cvrp.runs.experiment import planned
from cvrp.runs.similar_runs import expected_seconds

TOY = '''"""A stand-in."""
import numba
import numpy as np

print("loaded")

@numba.njit(cache=True)
def shuffled(customers, seed, times):
    np.random.seed(seed)
    return np.argsort(np.random.random(customers * times)[-customers:]) + 1

def solve(instance, seed, iterations=2, unused=0):
    return [[customer] for customer in shuffled(instance.customers, seed, iterations)]
'''


@pytest.fixture(autouse=True)
def book(elsewhere, tmp_path, monkeypatch):  # noqa: F811
    write({"clone/plain/toy.py": TOY})
    monkeypatch.setattr(project, "PLAIN", tmp_path / "clone" / "plain")


def ids(method="plain:toy"):
    return [job.run.id for job in planned(Method(method, iterations=3), [TOWN], 2, 1)[0].jobs]


def test_the_books_runs_are_served_priced_and_replayed_anywhere(tmp_path, monkeypatch, capfd):
    methods = {count: Method("plain:toy", iterations=count) for count in (3, 4)}
    made = run(methods, runs=2)
    assert capfd.readouterr().out.count("loaded") == 1
    text = Path("runs/experiment.jsonl").read_text()
    assert "clone" not in text and "folder" not in text and stored() == 4

    shutil.move("clone", "moved")
    reworded = TOY.replace("A stand-in", "Another").replace("(seed)", "(\n        seed,  # why\n    )")
    Path("moved/plain/toy.py").write_bytes(reworded.replace("\n", "\r\n").encode())
    write({"moved/plain/other.py": "", "moved/plain/__pycache__/toy.pyc": ""})
    monkeypatch.setattr(project, "PLAIN", tmp_path / "moved" / "plain")
    status, _, said = call(capfd, "audit", "--runs", "runs", "--replay", "all", "--workers", 1)
    assert status == 0 and "Replaying 4 runs of plain:toy" in said

    monkeypatch.setattr(project, "RUNS", tmp_path / "runs")
    monkeypatch.chdir("moved")
    assert list(run(methods, runs=2, fresh=False).id) == list(made.id)
    assert not Path("runs/experiment.jsonl").exists()
    assert ids("plain/toy.py:solve") == list(made.id[:2])

    (job,) = planned(Method("plain:toy", iterations=3000, unused=1), [TOWN], 1, 1)[0].jobs
    assert expected_seconds(job) in (
        pytest.approx(its.seconds.mean() * 3000 / int(count)) for count, its in made.groupby("method")
    )


def test_an_edit_to_the_meaning_makes_other_runs():
    before = ids()
    write({"clone/plain/toy.py": TOY.replace("+ 1", "+ 2")})
    assert not {*before} & {*ids()}


def test_a_program_that_was_edited_to_import_a_neighbour_is_a_users():
    for routes, feasible in (([], False), ([[1], [2], [3], [4], [5]], True)):
        write({"clone/plain/toy.py": "from near import solve", "clone/plain/near.py": f"solve = lambda *_: {routes}"})
        assert run("plain:toy").feasible[0] == feasible


def test_an_unknown_program_is_refused_with_the_names():
    with pytest.raises(cvrp.InputError, match="unknown plain program 'plain:top'; choose from: plain:toy"):
        Method("plain:top")
