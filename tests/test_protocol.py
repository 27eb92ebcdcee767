"""A page's parameters: the defaults, then the quick design, then what the user gave."""

from types import SimpleNamespace

import pandas as pd
import pytest
from helpers import evaluate

import cvrp
from cvrp.chapter import changes, notebooks, protocol
from cvrp.runs.ledger import Mode, new_session
from cvrp.site.page import Page

BOOK = {"runs": 20, "seconds": 600, "steps": None, "quick": False, "instances": ["CMT1"]}
QUICK = {"runs": 3, ("steps", "seconds"): 100}


def resolved(injected="", **edited):
    exec(injected, variables := BOOK | edited | {"In": [f"# Parameters\n{injected}"]})
    protocol.resolve(variables, BOOK, QUICK, None)
    return [variables[name] for name in ("runs", "seconds", "steps")]


def test_the_quick_design_fills_in_only_what_the_user_left_alone():
    assert resolved() == [20, 600, None]
    assert resolved("quick = 'true'") == [3, 600, 100]
    assert resolved("quick = True\nruns = 20") == [20, 600, 100]  # though it is the book's value
    assert resolved("quick = True\nseconds = '3e2'") == [3, 300, None]  # the steps would override them
    assert resolved(quick=True, runs=5) == [5, 600, 100]  # as edited in JupyterLab


@pytest.mark.benchmarks
def test_a_quick_page_runs_the_books_budget_if_that_is_given(tmp_path):
    given = {"quick": True, "iterations": 10000, "instances": "sample", "runs": 1, "store": str(tmp_path)}
    planned = evaluate("dacs3", given, Mode.PLAN).missing
    assert {job.run.iterations for job in planned if job.run.parameters["ants"]} == {10000}


def test_papermills_text_for_a_list_is_refused_with_the_flag_that_takes_one():
    with new_session(), pytest.raises(cvrp.InputError, match=r"-y 'instances: \[village.vrp\]'"):
        cvrp.Chapter("own", notebooks.parameters("own") | {"instances": "[village.vrp]"})


def test_an_algorithms_parameter_goes_into_the_settings():
    given = {"rho": 0.5, "runs": 2, "settings": {"beta": 3}}
    assert Page.of("dsaco", given).given == {"runs": 2, "settings": {"beta": 3, "rho": 0.5}}


def opened(written="", injected=""):
    """A chapter's settings, with more lines in its parameters cell, and with papermill's cell."""
    cells = [notebooks.source_of(notebooks.read(notebooks.path_of("dsaco")), "parameters") + f"\n{written}"]
    exec("\n".join(cells := [*cells, f"# Parameters\n{injected}"]), variables := {"In": cells})
    protocol.resolve(variables, notebooks.parameters("dsaco"), {}, "dsaco")
    return variables["settings"]


def test_a_setting_is_applied_however_it_is_given():
    assert opened("rho = 0.5\nmy_own = 1", "T0 = '1e1'\nsettings = {'λ': 0.9}") == {
        "rho": 0.5,
        "t0": 10,
        "cooling": 0.9,
    }


@pytest.mark.parametrize(("injected", "meant"), [("rnus = 2", "runs"), ("settings = {'coolng': 0.9}", "cooling")])
def test_a_misspelt_name_gets_the_nearest(injected, meant):
    with pytest.raises(cvrp.InputError, match=f"do you mean {meant}"):
        opened(injected=injected)


def test_nested_pages_are_listed_in_their_order():
    contents = {"root": "a", "parts": [{"chapters": [{"file": "b", "sections": [{"file": "c"}]}, {"file": "d"}]}]}
    assert list(notebooks._files_in(contents)) == ["a", "b", "c", "d"]


def test_a_page_says_why_it_cannot_give_the_effect_of_an_edit(tmp_path, monkeypatch):
    def notice(seed):
        """A setting stands in for edited code, whose runs have another id than the book's."""
        chapter = cvrp.Chapter(
            "own", notebooks.parameters("own") | {"store": tmp_path, "workers": 1, "settings": {"kicks": 0}}
        )
        chapter.ledger.edited.add("e2aca")
        chapter.plan("", {"e2aca": chapter.with_settings(cvrp.Method("e2aca"))}, "sample", 3, seed)
        chapter.run()
        return chapter.notice().markdown

    monkeypatch.setattr(changes, "code", SimpleNamespace(edit_of=lambda algorithm: "an edit"))
    with new_session():
        assert "The effect of the edit is not given" in (said := notice(77)) and "plain program does not follow" in said
        said = notice(1).replace("\\", "")
    sample = cvrp.read("sample")
    ours = pd.Series([cvrp.solve(sample, "e2aca", seed=seed, kicks=0).cost for seed in (1, 2, 3)])
    books = cvrp.load_runs("own").query("algorithm == 'e2aca'").cost
    assert f"- e2aca: +{100 * (ours.mean() - books.mean()) / min(*ours, *books):.2f} points" in said
