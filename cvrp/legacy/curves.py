"""`show.specification_curve` and `show.influence`, which display the survey of a `cvrp.Readings`."""

from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from cvrp.model.rule import NEGLIGIBLE
from cvrp.show.appendix import listed_options
from cvrp.show.charts import compressed_scale, shade
from cvrp.show.style import STYLE, WIDTH, Picture, colour, legend
from cvrp.show.tables import Tables, stack, table

_MOST_CHOICES = 6  # ticked beneath a curve
_QUESTIONS = {
    "difference": ("ours against\nthe paper's (%)", 0.5, "allowed", "allowed by the text", "departs from the text"),
    "effect": ("change in gap\n(points)", NEGLIGIBLE, "plausible", "plausible", "too far from the paper"),
}


def specification_curve(survey: Any, column: str) -> Picture:
    """A survey's readings in the order of their `difference` or `effect`, with their options ticked beneath.

    Only the six choices that move it most are ticked.
    """
    title, margin, mark, *labels = _QUESTIONS[column]
    rows = survey.table.dropna(subset=column)
    rows = rows.assign(failed=rows["infeasible"] > 0).sort_values(["failed", column]).reset_index(drop=True)
    leading = survey.influence(column).index[:_MOST_CHOICES]
    options = {one.name: one.options for one in survey.choices}
    ticks = {f"{name} = {option}": rows[name] == option for name in leading for option in options[name]}

    with mpl.rc_context(STYLE):
        drawn = Figure((WIDTH, 3.1 + 0.17 * len(ticks)))
        above, below = drawn.subplots(2, sharex=True, height_ratios=[2.4, 0.17 * len(ticks)])
        for (marked, failed), dots in rows.groupby([mark, "failed"]):
            label = labels[not marked] + "; some run infeasible" * int(failed)
            above.plot(dots[column], "x" if failed else "o", color=colour(0 if marked else 4), label=label)
        below.eventplot([rows.index[has_it] for has_it in ticks.values()], color="black", linelengths=0.7)
        below.set_yticks(range(len(ticks)), list(ticks), fontsize=8)
        below.set(xlabel=f"{len(rows)} readings, in order", ylim=(len(ticks) - 0.5, -0.5))
        shade(above, margin, "y")
        compressed_scale(above, "y")
        above.set(ylabel=title, xticks=[], xlim=(-1, max(len(rows), 1)))
        legend(drawn, 2)
    span = f", from {rows[column].min():+.1f} to {rows[column].max():+.1f}" if len(rows) else ""
    return Picture(f"the {column} of {len(rows)} readings{span}, above their options, led by {leading[0]}", drawn)


def influence(survey: Any, column: str) -> Tables:
    """A survey's `influence` on the `difference` or the `effect`, and the figures of every reading, folded."""
    what = {"difference": "difference from the paper", "effect": "effect of the idea"}[column]
    caption = f"What moves the {what}. A share is the percentage of the variation in rank that one choice explains."
    tables = [table(survey.influence(column), caption, survey.runs, decimals={"share": 1, "p": 3})]
    if column == "difference":
        options = [one.name for one in survey.choices]
        figures = survey.table.drop(columns=options).assign(infeasible=100 * survey.table["infeasible"])
        figures["options"] = [listed_options(row) for row in survey.table[options].itertuples(index=False)]
        caption = f"Every reading. The options are those of {listed_options(options)}."
        tables.append(table(figures.rename(columns={"infeasible": "infeasible %"}), caption, survey.runs))
    return stack(*tables, fold="How far each choice moves it")
