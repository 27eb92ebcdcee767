"""A stored run is served only for the code that made it. These tests edit a copy of the project."""

import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass, replace

import pytest
from helpers import ROOT

import cvrp
from cvrp import project
from cvrp.algorithms import code, registry
from cvrp.algorithms.parameters import choice, setting
from cvrp.evidence.estimate import signed
from cvrp.runs import runner
from cvrp.runs.ledger import new_session
from cvrp.runs.method import planner
from cvrp.runs.records import FIRST_DEFAULTS

CLUSTERING = "cvrp/algorithms/sweep/methods.py"
ASK = """
import json, cvrp
runs = cvrp.experiment(["dsn", "savings"], "sample", name="own", workers=1)
print(json.dumps(runs[["cost", "code", "id"]].to_dict("list")))
"""


@pytest.fixture
def clone(tmp_path):
    shutil.copytree(ROOT / "cvrp", tmp_path / "cvrp")
    (tmp_path / "data" / "runs").mkdir(parents=True)
    for name in ("own", "sweep"):
        shutil.copy(ROOT / "data" / "runs" / f"{name}.jsonl", tmp_path / "data" / "runs")
    return tmp_path


def python(clone, *arguments):
    environment = os.environ | {"PYTHONPATH": str(clone), "PYTHONDONTWRITEBYTECODE": "1"}
    return subprocess.run([sys.executable, *arguments], cwd=clone, env=environment, capture_output=True, text=True)


def edit(clone, file, old, new):
    text = (clone / file).read_text()
    assert old in text
    (clone / file).write_text(text.replace(old, new))


def test_todays_code_is_confirmed():
    assert not code.edited(), code.advice()


def meanings(monkeypatch, file, change):
    """The algorithms whose digest a change of this file alters."""

    def digests():
        for cached in (code.digest, code._meaning, code._imports):
            cached.cache_clear()
        return {name: code.digest(name) for name in registry.ALGORITHMS}

    with monkeypatch.context() as patch:
        changed = change(code.LOADED_SOURCES[file])
        assert changed != code.LOADED_SOURCES[file]
        patch.setitem(code.LOADED_SOURCES, file, changed)
        after = digests()
    return {name for name, digest in digests().items() if digest != after[name]}


def test_only_what_the_code_does_counts(monkeypatch):
    def reworded(source):
        return (
            source.replace(b'"""The ', b'"""This ')
            .replace(b"-> float:", b"-> int:  # a remark")
            .replace(b"\n", b"\r\n")
        )

    def longer(source):
        return source + b"\nMORE = 1\n"

    assert meanings(monkeypatch, "algorithms/dacs3/construction.py", reworded) == set()
    assert meanings(monkeypatch, "algorithms/dacs3/construction.py", longer) == {"acs", "dacs3"}
    assert meanings(monkeypatch, "algorithms/registry.py", longer) == set()
    assert {"sisr", "dsaco", "abc", "dsn"} <= meanings(monkeypatch, "kernels/rng.py", longer)


@pytest.mark.benchmarks
def test_an_edit_gets_its_own_runs_until_it_is_undone(clone):
    def ask():
        return json.loads(python(clone, "-c", ASK).stdout)

    books = ask()
    assert books["code"] == ["", ""] and not (clone / "cvrp-results" / "runs" / "own.jsonl").exists()
    edit(clone, CLUSTERING, "keys = -nearness[0, 1:]", "keys = +nearness[0, 1:]")
    edited = ask()
    assert edited["cost"][0] != books["cost"][0] and edited["code"][0] and edited["id"][1] == books["id"][1]
    refused = python(clone, "-m", "cvrp", "audit", "--confirm", "--workers", "1")
    assert refused.returncode == 1 and "the replay gives other routes" in refused.stdout

    edit(clone, CLUSTERING, "keys = +nearness[0, 1:]", "keys = 0 - nearness[0, 1:]")  # as it was, in other words
    assert python(clone, "-m", "cvrp", "audit", "--confirm", "--workers", "1").returncode == 0
    assert ask() == books


def test_no_default_has_changed_and_each_is_written_down():
    algorithms = registry.ALGORITHMS | registry.PEERS
    assert {name: vars(algorithm.configure({})) for name, algorithm in algorithms.items()} == FIRST_DEFAULTS


@pytest.fixture
def edited_dsn(monkeypatch):
    @dataclass(frozen=True, kw_only=True)
    class Edited(registry.find("dsn").parameters):
        first: str = choice("Its default was the farthest", "nearest", "farthest")
        novelty: int = setting(1, "A new parameter")

    monkeypatch.setitem(registry.ALGORITHMS, "dsn", replace(registry.find("dsn"), parameters=Edited))


def test_no_id_moves_with_an_edited_default_or_a_new_parameter(edited_dsn):
    stored = cvrp.load_runs("own").query("algorithm == 'dsn' and seed == 1")
    methods = [
        cvrp.Method("dsn", **given) for given in ({"first": "farthest"}, {}, {"first": "farthest", "novelty": 2})
    ]
    ids = [planner(method, None, None)(cvrp.read("sample"), [1])[0].run.id for method in methods]
    assert list(stored.id) == ids[:1] and len(set(ids)) == 3


def test_an_edited_default_is_compared_with_the_books(edited_dsn, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(code, "digest", lambda _: "edited")
    monkeypatch.setattr(runner, "pool_of", lambda *_, **__: nullcontext(ThreadPoolExecutor(1).submit))  # sees the edit
    with new_session():
        chapter = cvrp.Chapter("mine", {"instances": "sample", "runs": 1, "seed": 1, "workers": 1})
        chapter.plan("main", {"DSN": "dsn"}, chapter.instances, 2, 1)
        runs = chapter.run()["main"]
    books = cvrp.load_runs("own").query("algorithm == 'dsn' and seed <= 2")
    change = 100 * (runs.cost.mean() - books.cost.mean()) / min(runs.cost.min(), books.cost.min())
    assert change and f"DSN, in “main”: {signed(change)} points" in chapter.summary()


def test_a_change_in_memory_does_not_reach_the_store(monkeypatch, tmp_path):
    sample = cvrp.read("sample")
    true = cvrp.solve(sample, "savings").cost
    monkeypatch.setattr(sys.modules[registry.find("savings").run.__module__], "_MOST_PAIRS", 64)
    stored = cvrp.experiment("savings", sample, store=tmp_path, fresh=True).cost[0]
    assert stored == true != cvrp.solve(sample, "savings").cost


def test_an_engine_that_was_edited_since_the_import_is_refused(clone, monkeypatch):
    monkeypatch.setattr(code, "PACKAGE", clone / "cvrp")
    where = {"store": clone / "runs", "fresh": True, "workers": 1}
    edit(clone, "cvrp/algorithms/yardsticks/savings.py", "# A route is", "# Each route is")
    edit(clone, CLUSTERING, "keys = -nearness", "keys = +nearness")
    assert cvrp.experiment("savings", "sample", **where).feasible.all()
    with pytest.raises(cvrp.InputError, match=r"methods\.py was edited after cvrp was imported; restart"):
        cvrp.experiment("dsn", "sample", **where)


def test_a_function_that_loads_the_engines_runs_again_after_an_edit_of_one(clone, monkeypatch):
    (mine := clone / "mine.py").write_text("import cvrp.algorithms\nsolve = lambda *_: []")
    monkeypatch.setattr(project, "PACKAGE", clone / "cvrp")

    def run_id():
        return cvrp.experiment(f"{mine}:solve", "sample", store=clone / "runs", fresh=True).id[0]

    before = [run_id(), run_id()]
    edit(clone, CLUSTERING, "keys = -nearness", "keys = +nearness")
    assert before[0] == before[1] != run_id()
