"""The manual's examples run as they are written."""

import re

import pytest
from helpers import ROOT

from cvrp.chapter import notebooks
from cvrp.runs.ledger import new_session

pytestmark = pytest.mark.benchmarks


def examples(page):
    return re.findall(r"```python\n(.*?)```", (ROOT / "book" / page).read_text(), re.DOTALL)


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with new_session():
        yield


def test_the_tutorials_heuristic_is_feasible_and_loses_to_savings(tmp_path):
    heuristic, comparison = examples("challenge.md")
    (tmp_path / "mine.py").write_text(heuristic)
    exec(comparison, done := {})
    assert done["runs"].feasible.all() and done["found"].verdict == "hurts"


def test_a_changed_step_is_compared_with_the_books_runs(tmp_path):
    step, comparison = examples("change.md")
    program = (ROOT / "book" / "plain" / "dacs3.py").read_text()
    changed, count = re.subn(r"@njit\ndef suitability.*?\n\n\n", step + "\n\n", program, flags=re.DOTALL)
    (tmp_path / "mine.py").write_text(changed)
    exec(comparison.replace("runs=40", "runs=3"), done := {})
    assert count == 1 and done["found"].low < done["found"].estimate < done["found"].high
    assert sum(path.read_text().count("\n") for path in tmp_path.rglob("*.jsonl")) == 3 * 3


def test_the_api_example_gives_both_estimates(capsys):
    exec(examples("api.md")[0], {})
    _, effect, agreement = capsys.readouterr().out.splitlines()
    assert " points (" in effect and " % (" in agreement


def test_the_pattern_for_tuning_gives_an_effect_on_the_other_instances(capsys):
    text = "\n".join(cell.source for cell in notebooks.read(notebooks.path_of("vary")).cells)
    exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1].replace("=300", "=3"), {})
    assert "over 4 instances" in capsys.readouterr().out
