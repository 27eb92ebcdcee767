"""`cvrp.Readings` and the rule of earlier books, on made-up results whose truth is known."""

import numpy as np
import pandas as pd
import pytest

import cvrp
from cvrp.evidence.choices import draw
from cvrp.legacy.survey import Survey

CHOICES = [cvrp.Choice("a", [0, 1]), cvrp.Choice("b", ["x"], ["y", "z"]), cvrp.Choice("c", [1, 2, 3, 4])]
READINGS = draw(CHOICES, 12, 24)
PAPER = pd.Series({"one": 100.0, "two": 100.0})


def runs_with(offset, change, seed=1, noise=0.1):
    """The control lies `offset` percent above the paper, and the method `change` above the control."""
    rng, rows = np.random.default_rng(seed), []
    for name, reading in READINGS.iterrows():
        for side, shift in {"with": change(reading), "without": 0}.items():
            rows += [(name, side, at, 100 + offset(reading) + shift + rng.normal(0, noise)) for at in PAPER.index]
    runs = pd.DataFrame(rows, columns=["reading", "method", "instance", "cost"])
    return runs.assign(gap=runs.cost - 100, feasible=runs.cost.notna())


def surveyed(offset=lambda _: 0, change=lambda _: 0, seed=1, noise=0.1):
    return Survey(CHOICES, READINGS, runs_with(offset, change, seed, noise), PAPER, within=2)


def test_the_sample_is_balanced_and_keeps_to_the_text_where_it_should():
    from_text, from_all = READINGS[:12], READINGS[12:]
    assert set(from_text.b) == {"x"} and set(from_all.b.value_counts()) == {8}
    assert set(from_text.c.value_counts()) == {3} and set(from_all.a.value_counts()) == {12}
    assert len(READINGS.drop_duplicates()) > 12, "the choices are not drawn independently"
    assert draw(CHOICES[1:], 12, 24).equals(READINGS[["b", "c"]])
    assert draw(CHOICES, 12, 24, 6)[:36].equals(READINGS)


def test_plausibility_treats_both_sides_alike():
    def plausible(method, control):
        return bool(surveyed(lambda _: control, lambda _: method - control).plausible)

    assert plausible(3, 0) and plausible(0, 3) and plausible(-1, -1)
    assert not any([plausible(5, 0), plausible(0, 5), plausible(-3, -3), plausible(np.nan, 0)])


def test_the_choice_that_moves_the_numbers_comes_first():
    survey = surveyed(offset=lambda reading: 5 * (reading.b == "z"))
    assert survey.influence("difference").index[0] == "b"
    assert survey.plausible == list(READINGS.index[READINGS.b != "z"])
    assert list(survey.table.allowed) == list(READINGS.b == "x")


@pytest.mark.parametrize(
    ("offsets", "verdict", "reruns"),
    [
        ({1: 0, 2: 0, 3: -1, 4: 9}, "come back", 1),
        ({1: 0, 2: 3, 3: 3, 4: 9}, "depend on the reading", 2),
        ({1: 2, 2: 3, 3: 3, 4: 9}, "do not come back", 2),
        ({1: 0.5, 2: 3, 3: 3, 4: 9}, "undecided", 2),
        ({1: 0, 2: np.nan, 3: np.nan, 4: np.nan}, "depend on the reading", 2),
    ],
)
def test_the_verdict_on_the_numbers_rests_on_reruns(offsets, verdict, reruns):
    def rerun(name):
        costs = 100 + offsets[READINGS.c[name]] + np.tile([-0.05, 0, 0.05], 2)
        return cvrp.agreement(pd.DataFrame({"instance": PAPER.index.repeat(3), "cost": costs}), PAPER)

    found = surveyed(offset=lambda reading: offsets[reading.c]).numbers(rerun)
    assert (found.verdict, len(found.reruns)) == (verdict, reruns)


def test_a_reversal_counts_only_if_fresh_seeds_confirm_it():
    def reversed_by_a(reading):
        return 1 if reading.a else -1

    survey = surveyed(change=reversed_by_a)
    assert survey.suspect()[0] == "a"
    assert survey.idea(runs_with(lambda _: 0, reversed_by_a, seed=2)).verdict == "depends on a"
    assert survey.idea(runs_with(lambda _: 0, lambda _: -1, seed=2)).verdict == "helps"


def test_noise_alone_is_not_taken_for_a_reversal():
    for seed in range(15):
        fresh = runs_with(lambda _: 0, lambda _: 0, seed + 100, noise=1)
        assert not surveyed(seed=seed, noise=1).idea(fresh).verdict.startswith("depends")


def test_no_seed_is_used_twice_and_the_runs_load_by_reading(tmp_path, monkeypatch):
    def sides(beta):
        method = cvrp.Method("acs", iterations=2, beta=beta)
        return {"with": method, "without": method.changed(q0=0.5)}

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("cvrp.runs.runner.available_cores", lambda: 1)
    sample = cvrp.Readings([cvrp.Choice("beta", [1, 2])], ["sample"], 4, 0)
    survey = sample.survey(sides, pd.Series(dtype=float), within=2, runs=2)
    again = sample.again(sides, survey.plausible)
    sample.rerun(lambda beta: sides(beta)["with"], "R01", 3)
    loaded = cvrp.load_runs("cvrp-results")
    assert len(loaded) == 4 * 2 * (2 + 1) + 3 and loaded.query("method == 'with'").seed.is_unique
    stored = loaded.query("experiment == 'plausible readings'")
    assert set(zip(stored.reading, stored.id, stored.cost, strict=True)) == set(
        zip(again.reading, again.id, again.cost, strict=True)
    )
    assert survey.numbers(None).verdict == "no data"


def test_bad_choices_are_named():
    with pytest.raises(cvrp.InputError, match="needs a list"):
        cvrp.Choice("ils", "within")
    with pytest.raises(cvrp.InputError, match="same name"):
        draw([CHOICES[0], CHOICES[0]], 2, 2)


def test_an_effect_that_rests_on_one_instance_is_shown_to():
    runs = runs_with(lambda _: 0, lambda _: 0, noise=0.01)
    runs.loc[(runs.method == "with") & (runs.instance == "one"), "gap"] -= 2
    said = surveyed().steadiness(runs)
    assert "between −2.00 and 0.00" in said and "“helps” in 1" in said and "“negligible” in 1" in said


@pytest.mark.parametrize("column", ["difference", "effect"])
def test_the_curve_has_a_dot_for_each_reading_in_order(column):
    survey = surveyed(offset=lambda reading: 5 * (reading.b == "z"), change=lambda reading: reading.c / 10)
    picture = cvrp.show.specification_curve(survey, column)
    lines = [line for line in picture.drawn.axes[0].lines if line.get_marker() == "o"]
    dots = sorted(tuple(dot) for line in lines for dot in line.get_xydata())
    assert dots == list(enumerate(sorted(survey.table[column])))
