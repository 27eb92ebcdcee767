"""The tables of results that every chapter has."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from cvrp.show.tables import Table, table


def estimates(
    found: Mapping[str, Any], caption: str, runs: pd.DataFrame | None = None, heading: str = "", judged: bool = True
) -> Table:
    """A row for each labelled agreement or effect: its estimate, interval, verdict and what it covers.

    In place of a verdict, an agreement has its error, in which differences cannot cancel. If the runs are enough to
    be `judged`, it also has the rule's limit, and whether it reproduces the paper's column.
    """
    rows = {}
    for label, one in found.items():
        if hasattr(one, "absolute"):
            rows[label] = {"error (%)": one.absolute}
            if judged and one.instances:
                rows[label] |= {"limit (%)": one.limit, "reproduced": one.reproduces}
            rows[label] |= {"mean difference (%)": one.estimate, "95 % interval": one.interval}
        else:
            rows[label] = {"estimate (points)": one.estimate, "95 % interval": one.interval, "verdict": one.verdict}
        rows[label]["instances"] = len(one.instances)
        if getattr(one, "over", None):
            rows[label]["interval over"] = f"{len(one.table)} {one.over}s"
        if one.infeasible:
            total = f" of {one.table['runs'].sum()}" if "runs" in one.table else ""
            rows[label]["infeasible runs"] = f"{one.infeasible}{total}"
        if below := getattr(one, "below_best_known", None):
            caption += f" {label}: a cost lies below the best known on {', '.join(below)}."
    frame = pd.DataFrame(list(rows.values()), list(rows)).rename_axis(heading)
    if "interval over" in frame:
        frame["interval over"] = frame["interval over"].fillna("seeds")
    return table(frame, caption, runs, links=None if runs is None else found)


def by_instance(
    agreements: Mapping[str, Any], caption: str, runs: pd.DataFrame | None = None, decimals: int = 2
) -> Table:
    """The paper's figure beside ours on each instance, for up to three labelled agreements.

    With one, the table also gives half the width of each difference's interval, as ±.
    """
    groups = {}
    for label, found in agreements.items():
        rows = found.table.rename(columns={"difference": "Δ %"})
        rows["±"] = rows["high"] - rows["Δ %"]
        if (rows["paper"] % 1 == 0).all():
            rows["paper"] = rows["paper"].astype("Int64")
        shown = ["paper", "ours", "Δ %"]
        if len(agreements) == 1:
            shown.append("±")
        if len(agreements) <= 2:
            shown.append("cell")
        if found.infeasible:
            shown.append("infeasible")
        groups[label] = rows[shown]
    frame = pd.concat(groups, axis=1)
    if frame.empty:
        caption += " The paper gives no figure for these instances."
    return table(frame, caption, runs, {"paper": decimals, "ours": decimals})


def beside(paper: pd.DataFrame, ours: pd.DataFrame, caption: str, runs: pd.DataFrame, decimals: int = 2) -> Table:
    """A paper's table in its own layout, with our figure beside its own in every column that both have."""
    sides = {"paper": paper.convert_dtypes(), "ours": ours.reindex(paper.index)}
    columns = {(name, side): its[name] for name in paper for side, its in sides.items() if name in its}
    return table(pd.DataFrame(columns, paper.index), caption, runs, decimals)


def overview(runs: pd.DataFrame, caption: str) -> Table:
    """A row per method: its runs, how many were infeasible, and its mean gap and time.

    The means cover the instances on which every method has a feasible run, unless it has none at all.
    """
    gaps = runs.pivot_table("gap", "instance", "method", "mean").dropna()
    shared = runs[runs["instance"].isin(gaps.index)]
    methods = runs.groupby("method", sort=False)
    frame = pd.DataFrame({"runs": methods.size(), "infeasible": methods.size() - methods["feasible"].sum()})
    frame["mean gap %"] = gaps.mean()
    frame["seconds a run"] = shared.groupby(["method", "instance"])["seconds"].mean().groupby("method").mean()
    if not frame["infeasible"].any():
        frame = frame.drop(columns="infeasible")
    if len(gaps) < (count := runs["instance"].nunique()):
        caption += f" The means cover the {len(gaps)} of {count} instances that these rows all solved."
    links = dict(list(shared.drop(columns="value", errors="ignore").groupby("method")))
    return table(frame, caption, runs, links=links)
