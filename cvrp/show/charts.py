"""Charts that several chapters draw. Each draws into axes of yours, so that you can change the result."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, FuncFormatter, LogLocator, NullFormatter, NullLocator

from cvrp.show.style import colour, marker

_BAND = "#DCE9DC"
_SIZES = (0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500)


def log_scale(axes: Axes, which: str = "x") -> None:
    """Make the axes `x`, `y` or `xy` logarithmic, with plain numbers as their ticks."""
    for letter in which:
        axes.set(**{f"{letter}scale": "log"})
        axis = getattr(axes, f"{letter}axis")
        low, high = axis.get_view_interval()
        steps = (1,) if high > 100 * low else (1, 2, 5) if high > 4 * low else tuple(range(1, 10))
        axis.set_major_locator(LogLocator(subs=steps))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
        axis.set_minor_formatter(NullFormatter())


def compressed_scale(axes: Axes, which: str = "x") -> None:
    """Make the axis `x` or `y` linear within ±1 and logarithmic beyond, with plain numbers as its ticks."""
    getattr(axes, f"set_{which}scale")("symlog", linthresh=1, linscale=0.8)
    axes.autoscale_view()
    axis = getattr(axes, f"{which}axis")
    axis.set_major_locator(FixedLocator([sign * size for sign in (-1, 1) for size in _SIZES] + [0]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}".replace("-", "−")))
    axis.set_minor_locator(NullLocator())


def shade(axes: Axes, margin: float, which: str = "x") -> None:
    """Mark zero on the axis `x` or `y`, and shade the rule's margin around it."""
    line, span = (axes.axvline, axes.axvspan) if which == "x" else (axes.axhline, axes.axhspan)
    line(0, color="black", linewidth=0.8)
    span(-margin, margin, color=_BAND, zorder=0)


def label_rows(axes: Axes, names: Sequence[str]) -> None:
    """Name the rows 0, 1, 2 and so on from the top, each above its marks. At 4.7 inches, a phone then shows both."""
    for row, name in enumerate(names):
        ground = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 0.5}
        axes.text(0, row - 0.22, name, transform=axes.get_yaxis_transform(), bbox=ground, in_layout=False)
    axes.set(ylim=(max(len(names), 1) - 0.5, -0.6), yticks=[])
    axes.spines["left"].set_visible(False)


def draw_intervals(axes: Axes, estimates: Mapping[str, Any]) -> None:
    """A row for each labelled agreement or effect: its estimate and interval, with the rule's margin shaded."""
    for row, found in enumerate(estimates.values()):
        axes.plot([found.low, found.high], [row, row], color=colour(0), linewidth=2)
        axes.plot(found.estimate, row, "o", color=colour(0))
    label_rows(axes, list(estimates))
    for first in list(estimates.values())[:1]:
        shade(axes, first.margin)
        is_agreement = first.unit == "%"
        axes.set_xlabel(
            "our cost against the paper's (%)" if is_agreement else "change in gap (points); left is better"
        )


def draw_grid(axes: Axes, runs: pd.DataFrame, across: str, down: str) -> None:
    """A map of the mean gap over two parameters of a `grid`. Over any others, each cell has their best setting."""
    values = {name: [str(its[name]) for its in runs["parameters"]] for name in (across, down)}
    gaps = runs["gap"].fillna(math.inf).groupby([values[down], values[across], runs["method"].to_numpy()]).mean()
    cells = gaps.groupby(level=[0, 1]).min().unstack().replace(math.inf, math.nan)
    cells = cells.loc[list(dict.fromkeys(values[down])), list(dict.fromkeys(values[across]))]
    axes.imshow(cells, cmap="Oranges", alpha=0.6, aspect="auto")
    for (row, column), gap in np.ndenumerate(cells.to_numpy()):
        weight = "bold" if gap == cells.min(axis=None) else "normal"
        axes.text(column, row, "fails" if math.isnan(gap) else f"{gap:.2f}", ha="center", va="center", weight=weight)
    axes.set_xticks(range(cells.shape[1]), [text.removesuffix(".0") for text in cells.columns])
    axes.set_yticks(range(cells.shape[0]), [text.removesuffix(".0") for text in cells.index])
    axes.set(xlabel=across, ylabel=down)
    axes.grid(False)


def draw_agreement(axes: Axes, estimates: Mapping[str, Any], first_colour: int = 0) -> None:
    """Instance by instance, the difference and interval of each labelled agreement, or effect.

    Their colours count up from `first_colour`, so that a colour can keep one meaning on a page.
    """
    names = list(dict.fromkeys(name for found in estimates.values() for name in found.table.index))
    width = 0.6 / max(len(estimates), 1)
    for index, (label, found) in enumerate(estimates.items()):
        rows = found.table.reindex(names)[["difference", "low", "high"]].astype(float)
        at = np.arange(len(names)) + (index - (len(estimates) - 1) / 2) * width
        look = first_colour + index
        axes.vlines(at, rows["low"], rows["high"], color=colour(look), linewidth=1.3)
        axes.plot(at, rows["difference"], marker(look), color=colour(look), label=label)
    crowded = sum(map(len, names)) > 60
    axes.set_xticks(range(len(names)), names, rotation=90 if crowded else 0, fontsize=8 if crowded else 9)
    axes.set_xlim(-0.6, max(len(names), 1) - 0.4)
    for first in list(estimates.values())[:1]:
        shade(axes, first.limit if first.unit == "%" else first.margin, "y")
        axes.set_ylabel("ours against the paper's (%)" if first.unit == "%" else "change in gap (points)")
    if not names:
        axes.text(0.5, 0.8, "No instance can be compared.", ha="center", transform=axes.transAxes)


def draw_convergence(axes: Axes, runs: pd.DataFrame, by: str = "iterations", first_colour: int = 0) -> None:
    """Each run's best cost so far against `iterations` or `seconds`, a colour per method, on a logarithmic axis.

    A run of which only the end is known has no curve. A function's `on_improvement` gives one against `seconds`.
    """
    column, earliest = {"iterations": (0, 1), "seconds": (1, 1e-3)}[by]
    for index, (method, its_runs) in enumerate(runs.groupby("method", sort=False), first_colour):
        for trace, end in zip(its_runs["trace"], its_runs[by], strict=True):
            if trace and trace[0][column] < end:
                x = np.maximum([*(point[column] for point in trace), end], earliest)
                y = [*(point[2] for point in trace), trace[-1][2]]
                line: dict[str, Any] = {"color": colour(index), "marker": marker(index), "linewidth": 1.2}
                axes.step(x, y, where="post", label=method, markevery=[len(x) - 1], **line)
    axes.set(xlabel=by, ylabel="best cost so far")
    if math.isfinite(axes.dataLim.x0):
        log_scale(axes)
