"""The three answers, their checks and the sample of readings, on made-up results whose truth is known."""

import re

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, random_instance

import cvrp
from cvrp.chapter import conclusions
from cvrp.evidence.checks import without_one
from cvrp.evidence.choices import distinct_readings
from cvrp.evidence.sample import Sample
from cvrp.runs.ledger import new_session

PAPER = pd.Series({"one": 100.0, "two": 100.0})
CHOICES = [cvrp.Choice("a", [0, 1]), cvrp.Choice("b", ["x"], ["y", "z"]), cvrp.Choice("c", [1, 2, 3, 4])]


def off_by(one, two):
    return cvrp.agreement(
        pd.DataFrame({"instance": PAPER.index.repeat(2), "cost": np.repeat([100 + one, 100 + two], 2)}), PAPER
    )


def runs_with(changes):
    """By instance, the method's gap lies so far above the control's."""
    rows = []
    for name, change in changes.items():
        rows += [("with", name, 5 + change + noise) for noise in (-0.01, 0, 0.01)] + [("without", name, 5.0)] * 3
    return pd.DataFrame(rows, columns=["method", "instance", "gap"]).assign(feasible=True)


@pytest.fixture
def answer(tmp_path):
    def said(**given):
        with new_session():
            chapter = cvrp.Chapter("mine", {"instances": "sample", "runs": 1, "seed": 1, "store": tmp_path})
            effect = cvrp.effect(runs_with({"one": -1, "two": 0.5}), "with", "without")
            return chapter.answer("Mine", **{"literal": off_by(0, 0), "idea": "it", "effect": effect} | given).markdown

    return said


@pytest.mark.parametrize(
    ("literal", "allowed", "departing", "words"),
    [
        ((1, -1), (0, 0), (0, 0), "Yes, as printed"),
        ((5, -5), (2, -1), (0, 0), "Partly, only with a guess"),  # signs do not cancel
        ((0, np.nan), (3, 3), (1, 1), "Partly, only against its text"),
        ((9, 9), (0, np.nan), (-4, -4), "No"),  # far better is no reproduction either
    ],
)
def test_the_first_answer_says_what_it_took(answer, literal, allowed, departing, words):
    readings = {"allowed": {"a guess": off_by(*allowed)}, "departing": {"a change": off_by(*departing)}}
    assert f"come back? {words}.**" in answer(literal=off_by(*literal), **readings)


@pytest.mark.parametrize(
    ("papers_gap", "our_gap", "reproduces"),
    [(0.5, 0.6, True), (0.5, 2, False), (0.5, 0, False), (0, 0.09, True), (0, 0.11, False), (9, 11.5, False)],
)
def test_a_reading_must_come_nearer_than_the_best_known_costs_do(papers_gap, our_gap, reproduces):
    runs = pd.DataFrame({"instance": ["one", "two"], "best_known": 100.0, "cost": 100 + our_gap})
    assert cvrp.agreement(runs, PAPER + papers_gap).reproduces == reproduces


def test_a_table_does_not_come_back_on_the_rows_that_happened_to_match(answer):
    runs = pd.DataFrame({"instance": ["one"] * 2, "cost": 100.0})
    assert "come back? Partly, as printed on 1 of its 2 instances" in answer(literal=cvrp.agreement(runs, PAPER))


PARTS = cvrp.Parts("acs", {"the idea": {"beta": 1}, "the rest": {"q0": 0}})


def graded(tmp_path, abroad, at_home=(0, 0), noise=0.01, **checks):
    """Grades 2 and 3, if the idea and the rest change the gap by so much."""
    rows = []
    for name, changes in {"sample": at_home, "mine": at_home, "x": abroad, "y": abroad, "z": abroad}.items():
        wobble = {"x": -noise, "z": noise, "mine": 0.01}.get(name, 0)
        for present in ([], ["the idea"], ["the rest"], PARTS.names):
            gap = 9 + sum(change + wobble for part, change in zip(PARTS.names, changes, strict=True) if part in present)
            rows.append((PARTS.label(present), name, gap))
    runs = pd.DataFrame(rows, columns=["method", "instance", "gap"]).assign(feasible=True)
    with new_session():
        own = ["sample", random_instance(1, 5, name="mine")]
        chapter = cvrp.Chapter("mine", {"instances": own, "runs": 1, "seed": 1, "store": tmp_path})
        chapter.check("Mine", **checks)
        chapter.answer("Mine", literal=off_by(0, 0), contest=chapter.contest(PARTS, runs), idea="the idea")
    return chapter.concluded.set_index("question").words[["lead", "idea"]].tolist()


@pytest.mark.parametrize(
    ("abroad", "at_home", "noise", "grades"),
    [
        ((-2, -1), (0, 0), 0.01, ["Yes", "Yes"]),
        ((-1, -2), (0, 0), 0.01, ["Yes", "Partly, but more comes from the rest"]),
        ((0, -2), (0, 0), 0.01, ["Yes", "No; the gain comes from the rest"]),
        ((1, 0), (0, 0), 0.01, ["No", "No"]),
        ((1, 0), (-2, 0), 0.01, ["Partly, on the paper's instances only"] * 2),
        ((-1, 0), (0, 0), 2, ["Not shown", "Not shown"]),
    ],
)
def test_grades_follow_from_the_contest(tmp_path, abroad, at_home, noise, grades):
    assert graded(tmp_path, abroad, at_home, noise) == grades


def test_the_first_check_that_would_change_a_grade_is_its_only_clause(tmp_path):
    changes = {"like this": -1, "at equal seconds": 1, "as printed": 0}
    lead = {words: cvrp.effect(runs_with({"one": change}), "with", "without") for words, change in changes.items()}
    assert graded(tmp_path, (-2, -1), lead=lead) == ["Yes, but it loses at equal seconds", "Yes"]


def test_a_side_that_fails_more_often_never_helps():
    runs = runs_with({"one": -3, "two": -3})
    assert cvrp.effect(runs, "with", "without").verdict == "helps"
    runs.loc[0, "feasible"] = False
    assert cvrp.effect(runs, "with", "without").verdict == cvrp.effect(runs, "without", "with").verdict == "undecided"


def test_a_method_that_has_no_parts_is_graded_by_two_effects(answer):
    lead = cvrp.effect(runs_with({"one": -3, "two": -1}), "with", "without")
    assert re.search(r"baseline\? Yes\.\*\*.*−2\.00 points[\s\S]*cause\? Yes\.\*\*.*−0\.25 points", answer(lead=lead))
    assert "The paper runs no baseline" in answer()


def test_users_words_stay_text_in_the_saved_answers(answer, tmp_path):
    answer(idea="=1+1")
    assert ",'=1+1," in (tmp_path / "mine.conclusions.csv").read_text()
    assert "=1+1" in set(conclusions.of_page("mine", tmp_path).about)


def test_an_effect_that_rests_on_one_instance_is_shown_to():
    runs = runs_with({"one": 0, "two": -3, "three": 0.1})
    ((label, found),) = cvrp.leaving_one_out(runs, "with", "without").items()
    assert (label, found.verdict, round(found.estimate, 6)) == ("without two", "negligible", 0.05)
    runs_of_four = runs_with({"one": -1, "two": -1.2, "three": -1.1, "four": -0.2})
    over_instances = cvrp.effect(runs_of_four, "with", "without", "instance")
    assert over_instances.verdict == "helps"
    assert [one.verdict for one in without_one(over_instances, runs_of_four).values()] == ["undecided"]
    assert cvrp.leaving_one_out(runs[runs.instance == "one"], "with", "without") == {}


def test_a_sample_has_no_repeats_and_takes_every_combination_if_it_can():
    assert not distinct_readings(CHOICES, 12, 8).duplicated().any() and len(distinct_readings(CHOICES, 12, 8)) < 20
    assert len(distinct_readings(CHOICES, 12, 12).drop_duplicates()) == 2 * 3 * 4


def test_the_deciding_choice_is_the_one_that_moves_the_error():
    readings, rows = distinct_readings(CHOICES, 12, 12), []
    for name, reading in readings.iterrows():
        size = 5 * reading.a + 0.1 * reading.c
        rows += [
            (name, side, at, 100 + sign * size)
            for side in ("with", "without")
            for at, sign in [("one", 1), ("two", -1)]
        ]
    runs = pd.DataFrame(rows, columns=["reading", "method", "instance", "cost"])
    sample = Sample(CHOICES, readings, runs.assign(gap=runs.cost - 100, feasible=True), PAPER, {})
    assert sample.deciding == "a" and np.allclose(sample.table.difference, 0)
    assert list(sample.table.reproduces) == list(readings.a == 0)
    assert list(sample.table.allowed) == list(readings.b == "x")


def test_no_two_readings_share_a_seed(tmp_path, monkeypatch):
    def sides(beta):
        method = cvrp.Method("acs", iterations=2, beta=beta)
        return {"with": method, "without": method.changed(q0=0.5)}

    monkeypatch.chdir(tmp_path)
    with new_session():
        cvrp.Chapter("mine", {"instances": "sample", "runs": 1, "seed": 1, "workers": 1})
        sample = cvrp.sample_readings([cvrp.Choice("beta", [1, 2])], sides, ["sample"], pd.Series(dtype=float), runs=2)
    assert len(sample.runs) == 2 * 2 * 2 and sample.runs.query("method == 'with'").seed.is_unique


def test_each_of_the_books_grades_is_short_and_has_few_checks():
    answers = cvrp.answers()
    main = answers[answers.question.isin(conclusions.QUESTIONS)]
    assert len(main) == 15 and (main.words.str.split().map(len) - main.grade.str.split().map(len)).max() <= 12
    checks = answers[answers.question.isin(["lead check", "detail"])]
    kinds = checks.about.str.replace(r"^(without|where) .*", r"\1", regex=True)
    assert kinds.groupby(checks.method).nunique().max() <= 4


def test_the_readme_and_the_front_page_give_the_same_answers():
    front = (ROOT / "book" / "index.ipynb").read_text(encoding="utf-8")
    rows = re.findall(
        r"(?m)^\| \[\S+\]\(book/\w+\.ipynb\) \| (.*\.) \|$", (ROOT / "README.md").read_text(encoding="utf-8")
    )
    cells = [cell for row in rows[:5] for cell in row.split(" | ")]
    assert len(cells) == 20 and all(cell in front for cell in cells)


def test_conclusions_keeps_its_columns():
    columns = "chapter method question about fitted estimate low high verdict instances runs"
    assert list(cvrp.conclusions()) == columns.split()
    columns = "chapter method reading allowed plausible difference infeasible effect"
    assert list(cvrp.conclusions(by_reading=True)) == columns.split()
