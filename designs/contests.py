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
    parts = cvrp.Parts(whole, {"annealing": {"anneals": False}, "sectors": {"decomposes": False}})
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


for name in sys.argv[3:]:
    globals()[name]()
