"""A contest's figure and table, which are the same in every chapter, and the checks beside them."""

from typing import Any

import matplotlib as mpl
import pandas as pd
from matplotlib.figure import Figure

from cvrp.model.rule import NEGLIGIBLE
from cvrp.show.charts import label_rows, shade
from cvrp.show.style import NARROW, STYLE, Picture, colour, legend, marker
from cvrp.show.tables import Table, table


def contest(found: Any) -> Picture:
    """What `Chapter.contest` gives: the lead and each part's share, on unseen instances and on the paper's."""
    names = list(found.deciding.rows)
    with mpl.rc_context(STYLE):
        drawn = Figure((NARROW, 1.3 + 0.6 * len(names)))
        axes = drawn.subplots()
        for index, result in enumerate(found.results):
            places = [place + 0.2 * index for place in range(len(names))]
            effects = result.rows.values()
            axes.hlines(places, [one.low for one in effects], [one.high for one in effects], color=colour(index))
            axes.plot([one.estimate for one in effects], places, marker(index), label=result.where)
        label_rows(axes, names)
        shade(axes, NEGLIGIBLE)
        axes.set_xlabel("change in gap (points); left is better")
        legend(drawn, 1)
    said = "; ".join(f"{name}: {one}" for name, one in found.deciding.rows.items())
    return Picture(f"the change in gap {found.deciding.where}; {said}", drawn)


def shares(found: Any) -> Table:
    """The same as numbers, with each part's gain when it is added first, added last, and on the paper's instances."""
    result, rows = found.deciding, {}
    first, last = found.parts.first(result.runs), found.parts.last(result.runs)
    for name, one in result.rows.items():
        rows[name] = {"points": one.estimate, "95 % interval": one.interval, "verdict": one.verdict}
        if name in first:
            rows[name] |= {"added first": first[name].estimate, "added last": last[name].estimate}
    links: dict[Any, Any] = dict(result.rows)
    for at_home in found.results[1:]:
        for name, one in at_home.rows.items():
            rows[name][at_home.where] = one.estimate
            links[name, at_home.where] = one
    caption = f"The change in gap {result.where}, with intervals over the instances."
    if failed := (~result.runs["feasible"]).sum():
        caption += f" It leaves out {failed} of {len(result.runs)} runs, which found no feasible solution."
    frame = pd.DataFrame.from_dict(rows, "index")[list(rows[found.parts.names[0]])]  # a part has every column
    return table(frame.rename_axis(""), caption, result.runs, links=links)


def checks(rows: pd.DataFrame) -> Table:
    """What `Chapter.check` gives, as a table. Each row leads to its runs."""
    names = rows["of"] + ", " + rows.index
    ends = zip(rows["low"], rows["high"], strict=True)
    intervals = ["" if pd.isna(low) else f"{low:.2f} to {high:.2f}".replace("-", "−") for low, high in ends]
    frame = rows.assign(interval=intervals).set_axis(names)[["estimate", "interval", "verdict"]]
    frame.columns = pd.Index(["points", "95 % interval", "verdict"])
    links = dict(zip(names, rows["runs"], strict=True))
    return table(frame.rename_axis("check"), "Attempts to overturn the grades.", links=links)
