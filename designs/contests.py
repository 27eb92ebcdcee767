"""The five contests, as designed before their runs. Each moves into its chapter with its results.

All are judged on the twenty smallest instances of set X, which no paper ran; DSN also has sets B, E, P and the rest of X.
Usage: python designs/contests.py STORE WORKERS NAME...
"""

import sys

import cvrp

catalogue = cvrp.list_instances()
UNSEEN = catalogue.index[catalogue.collection == "X"][:20].tolist()
CMT = [f"CMT{number}" for number in range(1, 15)]
GOLDEN = [f"Golden_{number}" for number in range(1, 21)]
ENDLESS = 10**9


def run(methods, instances, count, seed=1):
    return cvrp.experiment(methods, instances, count, seed, name=name, store=sys.argv[1], workers=int(sys.argv[2]))


def dsaco():
    """T0 is the paper's on its own maps, whose stops lie 36 apart on average, and in proportion on others."""

    def t0(instance):
        return 5.0 if instance.name in CMT else round(5 * instance.distances.mean() / 36, 1)

    whole = cvrp.Method("dsaco", reading="october", t0=t0, **cvrp.step_budget(200_000_000))
    parts = cvrp.Parts(whole, {"annealing": {"anneals": False, "t0": 5}, "sectors": {"decomposes": False}})
    run(parts.methods, UNSEEN, 1)
    run(parts.methods, [one for one in CMT if catalogue.customers[one] >= 99], 1)


def bees():
    """The work is that of the closest reading's 2000n rounds. In trials, the base did 3/4 of it in the same time."""
    routes = (cvrp.published("bees-table-2").m + 1).to_dict()

    def work(share):
        return lambda instance: round(share * 250 * 2000 * instance.customers)

    whole = cvrp.Method("r-abc-oc", routes=lambda one: routes.get(one.name), scouts_bring="neighbour")
    whole = whole.changed(iterations=ENDLESS, evaluations=work(1))
    without = {
        "ten operators": {"base_operators": True, "onlookers_try": "one", "gamma": 1},
        "the crossover": {"crossover": False},
        "uncrossing and reborn": {"uncrossing": "off", "reborn": False},
    }
    parts = cvrp.Parts(whole, without)
    run(parts.methods | {"as long": parts.methods[parts.bare].changed(evaluations=work(3 / 4))}, UNSEEN, 3)
    run(parts.methods, CMT, 2)


def e2aca():
    """Without local search, the ants get as many more generations as make the same number of evaluations."""

    def ants_alone(instance):
        return (2 * instance.customers + 50) * 100_000 // (10 * instance.customers) - 50

    whole = cvrp.Method("e2aca", iterations=lambda one: 2 * one.customers, effort=100_000)
    no_search = {"the local search": {"ils": "off", "iterations": ants_alone}}
    without = no_search | {"steering": {"entropy": "off"}}
    parts = cvrp.Parts(whole, without)
    placebo = cvrp.Parts(whole, no_search | {"steering": {"certainty": 0.4}}, "placebo")
    literal = cvrp.Parts(whole.changed(ils="within"), without, "literal")
    tuned = {"ants": whole.changed(ils_from="last", slack=2), "alone": whole.changed(ants=0, slack=0.5, strength=4)}
    run(parts.methods | placebo.methods | literal.methods | tuned, UNSEEN, 3)
    run(parts.methods, CMT + GOLDEN, 1)


def dacs3_fit():
    """The formula in fractions of the capacity joins the fit, on the same grid and by the same rule as the others.

    The closest reading will be the finalist that is nearest to both of the paper's columns.
    """
    paper = cvrp.published("dacs3-table-1")
    some = ["B-n50-k8", "P-n76-k4"]
    values = {"ants": [10, None], "q0": [0.02, 0.1, 0.3], "beta": [2, 3, 5], "rho": [0.1, 0.3], "elitism": [2, 10]}
    budget = {"iterations": 10_000, "rounding": "exact"}
    colonies = cvrp.grid(cvrp.Method("dacs3", suitability="fractions", **budget), **values)

    def errors(labels, count, allowance):
        both = 0
        for column in ("DACS3", "ACS"):
            methods = {label: colonies[label] for label in labels}
            if column == "ACS":
                shared = {label: {key: one.parameters[key] for key in list(values)[:4]} for label, one in methods.items()}
                methods = {label: cvrp.Method("acs", **budget, **its) for label, its in shared.items()}
            best = allowance * run(methods, some, count, 1001).groupby(["method", "instance"]).cost.min().unstack()
            both += (100 * (best / paper[f"{column} rounded"] - 1)).abs().mean(axis=1) / 2
        return both.sort_values(kind="stable")

    print(errors(errors(list(colonies), 1, 0.98).index[:4], 5, 1))


def dacs3():
    """In the pilots the three formulas came equally near: 1.27 % repaired, 1.45 % in fractions, 1.49 % in units.

    Five pilots on two instances cannot order those. So we amend the rule above before any deciding run: the closest
    reading is the nearest finalist that the text allows, which is the one in fractions.
    """
    own = ["P-n16-k8", "B-n31-k5", "B-n50-k8", "P-n76-k4", "P-n101-k4"]
    acs = cvrp.Method("acs", iterations=10_000, rounding="exact")
    whole = cvrp.Method("dacs3", iterations=10_000, rounding="exact", suitability="fractions")
    fitted = {"q0": 0.1, "beta": 3, "rho": 0.1}
    run({"closest": whole.changed(elitism=10, **fitted), "ACS": acs.changed(**fitted)}, own, 15)

    values = {"q0": [0.5, 0.9, 0.98], "beta": [2, 3, 5], "rho": [0.1, 0.3]}
    without = {
        "the factor": {"suitability": "off"},
        "candidate lists": {"candidates": "off"},
        "trail updates": {"intermediate": False, "dynamic": False, "smoothing": 0, "elitism": 2},
    }
    small, large = ["B-n38-k6", "A-n55-k9", "A-n80-k10"], ["X-n195-k51", "X-n204-k19", "X-n214-k11"]
    for tuned_on, judged_on, count in [(small, own, 3), (large, UNSEEN, 1)]:
        best = {}
        for side, methods in {"DACS3": cvrp.grid(whole, **values, elitism=[2, 10]), "ACS": cvrp.grid(acs, **values)}.items():
            label = run(methods, tuned_on, 1, 1001).groupby("method").gap.mean().idxmin()
            print(side, tuned_on, label, flush=True)
            best[side] = methods[label]
        run(cvrp.Parts(best["DACS3"], without).methods, judged_on, count)
        run(best, judged_on, 3)

    as_many = {"ants": None, "q0": 0.1, "iterations": lambda one: 100_000 // one.customers}
    run({"literal": whole.changed(suitability="printed", **as_many), "ACS": acs.changed(**as_many)}, UNSEEN, 1)
    run({"usual values": whole.changed(ants=None)}, own, 15)


for name in sys.argv[3:]:
    globals()[name]()
