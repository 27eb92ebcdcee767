"""The two questions' intervals, against simulated truths and SciPy."""

import math
import warnings
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cvrp
from cvrp.evidence.agreement import _variance_of_first

TRIALS = 400  # a true coverage of 95 % falls below 0.92 or above 0.98 about once in 150 seeds
SPREADS = {"a": 0.2, "b": 1.0, "c": 3.0}


def runs_of(method, **by_instance):
    rows = [(method, name, value) for name, values in by_instance.items() for value in values]
    frame = pd.DataFrame(rows, columns=["method", "instance", "gap"])
    return frame.assign(cost=frame["gap"], feasible=frame["gap"].notna())


def effect(first, second):
    return cvrp.effect(pd.concat([runs_of("new", **first), runs_of("old", **second)]), "new", "old")


@pytest.mark.parametrize(("counts", "control_counts"), [((3, 3, 4), (20, 10, 30)), ((30, 8, 12), (4, 5, 3))])
def test_an_effects_interval_covers_the_truth(counts, control_counts):
    rng, shifts, covered = np.random.default_rng(1), {"a": -1.0, "b": 0.5, "c": 2.0}, 0
    for _ in range(TRIALS):
        new = {at: rng.normal(5 + shifts[at], SPREADS[at], n) for at, n in zip(SPREADS, counts, strict=True)}
        old = {at: rng.normal(5, 1 / SPREADS[at] / 3, n) for at, n in zip(SPREADS, control_counts, strict=True)}
        found = effect(new, old)
        covered += found.low <= 0.5 <= found.high
    assert 0.92 <= covered / TRIALS <= 0.98


@pytest.mark.parametrize(
    ("statistic", "counts", "paper_runs", "most"),
    [("mean", (4, 30, 6), 20, 0.98), ("mean", (40, 40, 40), 5, 0.98), ("best", (15, 15, 15), 15, 0.995),
     ("worst", (10, 25, 40), 10, 0.995)],
)  # fmt: skip
def test_an_agreements_interval_covers_the_truth(statistic, counts, paper_runs, most):
    rng, covered = np.random.default_rng(2), 0
    summary = {"mean": np.mean, "best": np.min, "worst": np.max}[statistic]
    for _ in range(TRIALS):
        paper = pd.Series({at: summary(rng.normal(100, spread, paper_runs)) for at, spread in SPREADS.items()})
        ours = {at: 1.02 * rng.normal(100, SPREADS[at], n) for at, n in zip(SPREADS, counts, strict=True)}
        found = cvrp.agreement(runs_of("ours", **ours), paper, statistic, paper_runs)
        covered += found.low <= 2 <= found.high
    assert 0.92 <= covered / TRIALS <= most


def test_on_one_instance_an_effect_is_welchs_test():
    new, old = [1.0, 2.5, 1.7, 3.1], [2.0, 2.2, 2.1, 2.6, 2.4, 2.3]
    found, expected = effect({"a": new}, {"a": old}), stats.ttest_ind(new, old, equal_var=False).confidence_interval()
    assert (found.low, found.high) == pytest.approx(tuple(expected))


def test_the_best_of_fewer_runs_is_the_mean_over_all_subsets():
    costs = [103.0, 101.0, 107.0, 100.5, 104.0, 102.0, 110.0]
    found = cvrp.agreement(runs_of("ours", a=costs), pd.Series({"a": 100.0}), "best", paper_runs=3)
    assert found.estimate == pytest.approx(np.mean([min(three) for three in combinations(costs, 3)]) - 100)
    groups = [(one, other) for one in combinations(costs, 3) for other in combinations(set(costs) - set(one), 3)]
    squares = [(min(one) - min(other)) ** 2 / 2 for one, other in groups]
    assert _variance_of_first(np.sort(costs), 3) == pytest.approx(np.mean(squares))


@pytest.mark.parametrize(
    ("shift", "noise", "verdict"),
    [(0.1, 0.01, "negligible"), (-0.24, 0.05, "helps"), (1, 0.1, "hurts"), (0.1, 1, "undecided")],
)
def test_the_verdicts_on_an_idea(shift, noise, verdict):
    spread = np.array([-1, 0, 1, -1, 1]) * noise
    assert effect({"a": 3 + shift + spread}, {"a": 3 + spread}).verdict == verdict


@pytest.mark.parametrize(
    ("mean", "noise", "verdict"),
    [(100.2, 0.05, "matches"), (99, 0.1, "better"), (101, 0.1, "worse"), (100.5, 0.1, "undecided"),
     (100, 2, "undecided")],
)  # fmt: skip
def test_the_verdicts_on_numbers(mean, noise, verdict):
    runs = runs_of("ours", a=mean + np.array([-1, 0, 1, -1, 1]) * noise)
    assert cvrp.agreement(runs, pd.Series({"a": 100.0})).verdict == verdict


def test_one_run_of_a_random_method_is_too_few():
    found = effect({"a": [1.0], "b": [1.0]}, {"a": [9.0, 9.1], "b": [9.0, 9.2]})
    assert found.verdict == "too few runs" and found.estimate == pytest.approx(-8.075) and math.isnan(found.low)
    assert "nan" not in str(found)
    assert cvrp.agreement(runs_of("ours", a=[150.0]), pd.Series({"a": 100})).verdict == "too few runs"
    assert cvrp.agreement(runs_of("ours", a=[100, 101]), pd.Series({"a": 100}), "best", 20).verdict == "too few runs"


def test_ten_equal_runs_of_a_deterministic_method_are_one_observation():
    control = [2.0, 3.0, 2.6]
    once = pd.concat([runs_of("new", a=[1.0]).assign(deterministic=True), runs_of("old", a=control)])
    once["deterministic"] = once["method"] == "new"
    expected = stats.ttest_1samp(1 - np.array(control), 0).confidence_interval()
    for found in (cvrp.effect(once, "new", "old"), effect({"a": [1.0] * 10}, {"a": control})):
        assert (found.low, found.high) == pytest.approx(tuple(expected))


def test_a_run_that_is_listed_twice_counts_once():
    runs = pd.concat([runs_of("new", a=[1.0, 2.0, 4.0]), runs_of("old", a=[2.0, 3.0])]).assign(id=list("abcde"))
    assert cvrp.effect(pd.concat([runs, runs]), "new", "old").low == cvrp.effect(runs, "new", "old").low


def test_means_cover_the_same_instances_and_failures_are_counted():
    found = effect({"a": [1.0, 1.2, math.nan], "b": [math.nan] * 2, "c": [7, 8]}, {"a": [2.0, 2.2], "b": [50, 60]})
    assert found.estimate == pytest.approx(-1)
    assert (found.instances, found.left_out, found.infeasible) == (["a"], ["b"], 3)


def test_instances_far_off_are_named_and_cells_are_marked():
    paper = pd.Series({"a": 524.61, "b": 100.0, "c": 100.0, "d": 100.0, "e": 100.0, "f": 100.0})
    ours = runs_of("ours", a=[524.619] * 2, b=[100.4] * 2, c=[95] * 2, d=[105] * 2, e=[math.nan] * 2, g=[1, 2])
    found = cvrp.agreement(ours, paper)
    assert found.verdict == "matches" and found.far == ["c", "d"] and found.left_out == ["e"]
    assert list(found.table["cell"]) == ["exact", "close", "better", "worse", "no solution"]
    assert cvrp.agreement(ours[ours.instance == "g"], paper).verdict == "no data"


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda runs: cvrp.effect(runs, "new", "odl"), "unknown method 'odl'; choose from: new, old"),
        (lambda runs: cvrp.effect(runs.drop(columns="gap"), "new", "old"), "lack the column"),
        (lambda runs: cvrp.agreement(runs, pd.Series({"a": 1.0})), "one method's runs"),
        (lambda runs: cvrp.agreement(runs[:2], cvrp.published("dsaco-table-1")), "one column of numbers"),
        (lambda runs: cvrp.agreement(runs[:2], pd.Series({"a": 1.0}), "median"), "unknown statistic"),
        (lambda runs: cvrp.published("dsaco-table-9"), "dsaco-table-1"),
    ],
)
def test_bad_input_is_named(ask, cause):
    with pytest.raises(cvrp.InputError, match=cause):
        ask(pd.concat([runs_of("new", a=[1, 2]), runs_of("old", a=[1, 2])]))


def test_published_tables_are_numbers_or_text_as_printed():
    assert cvrp.published("dsaco-table-1").loc["CMT1", "DSACO best"] == 524.61
    assert cvrp.published("dsaco-table-1", as_printed=True).loc["CMT1", "DSACO best"] == "524.61*"


@pytest.mark.parametrize("over", ["instance", "reading"])
def test_an_interval_over_a_sample_covers_the_mean_of_its_population(over):
    """Each value of the column has an effect of its own, around a mean of 0.5. The seeds' interval ignores that."""
    rng, covered, covered_by_seeds = np.random.default_rng(3), 0, 0
    other = "reading" if over == "instance" else "instance"
    frame = pd.DataFrame(product(["new", "old"], range(5), "ab"), columns=["method", over, other]).assign(feasible=True)
    trials = TRIALS // 2 if over == "reading" else TRIALS
    for trial in range(trials):
        shifts = rng.normal(0.5, 1, 5)
        frame["gap"] = rng.normal(5, 0.2, len(frame)) + shifts[frame[over]] * (frame["method"] == "new")
        found = cvrp.effect(frame, "new", "old", over=over)
        covered += found.low <= 0.5 <= found.high
        if over == "instance" and trial < 50:
            narrow = cvrp.effect(frame, "new", "old")
            covered_by_seeds += narrow.low <= 0.5 <= narrow.high
    assert 0.91 <= covered / trials <= 0.985 and covered_by_seeds < 25


def test_an_interval_over_instances_is_students():
    runs = pd.concat([runs_of("new", a=[1, 3], b=[5], c=[2], d=[np.nan]), runs_of("old", a=[4], b=[6], c=[6], d=[1])])
    found = cvrp.effect(runs, "new", "old", over="instance")
    assert (found.low, found.high) == pytest.approx(stats.ttest_1samp([-2, -1, -4], 0).confidence_interval())
    assert found.left_out == ["d"] and "over 3 instances" in str(found)
    assert cvrp.effect(runs[runs.instance == "a"], "new", "old", over="instance").verdict == "too few runs"
    with pytest.raises(cvrp.InputError, match="lack the column"):
        cvrp.effect(runs, "new", "old", over="reading")


def test_claims_are_as_weak_as_their_weakest_part():
    def shifted(by, spread=0.01):
        return effect({"a": [by - spread, by, by + spread]}, {"a": [-spread, 0, spread]})

    helps, tiny, hurts, wide = shifted(-1), shifted(-0.1), shifted(1), shifted(-1, spread=5)
    tied = effect({"a": [2, 2, 2]}, {"a": [2, 2, 2]})
    better = cvrp.agreement(runs_of("ours", a=[90, 90.1, 90.2]), pd.Series({"a": 100.0}))
    evidence = [helps, [helps, tiny], [tiny, wide], [wide, hurts], tied, better, "9 of 14"]
    assert list(cvrp.claims(dict(zip("abcdefg", evidence, strict=True))).answer) == [
        "holds", "too small to matter", "undecided", "contradicted", "undecided", "holds", "a count",
    ]  # fmt: skip
    assert len(pd.concat([cvrp.claims({"a": helps}), cvrp.claims({"a": hurts})])) == 2  # pandas compares their attrs


def test_an_agreement_names_what_we_did_not_run_and_costs_below_the_best_known():
    runs, paper = runs_of("ours", a=[100, 100.1, 100.2], b=[50, 50.01, 50.02]), pd.Series({"a": 100.1, "b": 50, "c": 7})
    found = cvrp.agreement(runs.assign(best_known=runs.instance.map({"a": 100, "b": 50})), paper)
    assert (found.verdict, found.not_run, found.below_best_known) == ("matches", ["c"], [])
    assert str(found).endswith("no runs on c")
    for best_known in (100.05, 100.15):  # above one run of ours, and also above the paper's
        found = cvrp.agreement(runs.assign(best_known=runs.instance.map({"a": best_known})), paper)
        assert (found.verdict, found.below_best_known) == ("undecided", ["a"]) and "best known cost on a" in str(found)
    found = cvrp.agreement(runs.assign(best_known=runs.instance.map({"a": 100})), paper.replace(100.1, 99.9))
    assert found.below_best_known == ["a"]


def test_one_label_for_two_settings_is_warned_of(tmp_path):
    def run(beta):
        methods = {"new": cvrp.Method("acs", beta=beta), "old": "acs"}
        return cvrp.experiment(methods, "sample", 2, iterations=2, store=tmp_path, workers=1)

    with warnings.catch_warnings(action="error"):
        warnings.simplefilter("ignore", ResourceWarning)  # of sockets that other tests left open
        cvrp.effect(pd.concat([run(3), run(3)]), "new", "old")
    pooled = pd.concat([run(3), run(4)])
    with pytest.warns(UserWarning, match="'new' pools runs of different settings on sample"):
        cvrp.effect(pooled, "new", "old")
    with pytest.warns(UserWarning, match="pools"):
        cvrp.agreement(pooled[pooled.method == "new"], pd.Series({"sample": 900.0}))


def measured_from_its_best(method, costs, **columns):
    runs = pd.DataFrame({"method": method, "instance": "town", "cost": costs, "reference": min(costs)} | columns)
    return runs.assign(gap=100 * (runs.cost / runs.reference - 1), feasible=True, id=[f"{method}{c}" for c in costs])


def test_gaps_from_two_experiments_are_compared_on_one_reference():
    sides = [measured_from_its_best("new", [400, 404]), measured_from_its_best("old", [600, 604])]
    assert cvrp.effect(pd.concat(sides), "new", "old").estimate == pytest.approx(-50)
    # Each capacity is a problem of its own.
    larger = [measured_from_its_best("new", [100, 101]), measured_from_its_best("old", [110, 111])]
    runs = pd.concat([pd.concat(sides).assign(capacity=1), pd.concat(larger).assign(capacity=2)])
    assert list(cvrp.effect(runs, "new", "old", over="capacity").table.difference) == pytest.approx([-50, -10])


@pytest.mark.parametrize("figures", [{"gap": [1, 9, 11, 15]}, {"cost": [404, 436, 444, 460]}])
def test_rows_from_elsewhere_all_count_and_are_not_deterministic(figures):
    ours = measured_from_its_best("ours", [400], deterministic=True)
    theirs = pd.DataFrame({"method": "theirs", "instance": "town"} | figures)
    assert cvrp.effect(pd.concat([ours, theirs]), "theirs", "ours").estimate == pytest.approx(9)
    assert cvrp.effect(pd.concat([ours, theirs[:1]]), "theirs", "ours").verdict == "too few runs"


def test_feasible_may_be_written_in_words():
    runs = pd.concat([runs_of("new", a=[1, 3, -20]), runs_of("old", a=[5, 5])])
    found = cvrp.effect(runs.assign(feasible=["yes", "True", " No", 1, "YES"]), "new", "old")
    assert (found.estimate, found.infeasible) == (-3, 1)
    with pytest.raises(cvrp.InputError, match=r"column feasible must hold .* not 'late'"):
        cvrp.effect(runs.assign(feasible="late"), "new", "old")


def test_a_whole_number_is_exact_if_it_was_rounded_or_cut_off():
    paper = pd.Series({"cut": 524, "rounded": 525, "next": 835, "below": 526})
    ours = runs_of("ours", cut=[524.9], rounded=[524.6], next=[836], below=[525.4])
    assert list(cvrp.agreement(ours, paper).table.cell) == ["exact", "exact", "close", "close"]
