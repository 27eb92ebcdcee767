"""What a paper's appendix shows: its open choices, and its sample of readings."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cvrp.show.charts import compressed_scale, label_rows
from cvrp.show.style import NARROW, STYLE, Picture, colour, legend
from cvrp.show.tables import Table, table

_GOLDEN = 0.618  # its multiples scatter dots evenly


def choices(listed: Sequence[Any]) -> Table:
    """A row for each `Choice`: its options, and their source."""
    rows = {one.name: (listed_options(one.allowed), listed_options(one.departing), one.source) for one in listed}
    frame = pd.DataFrame.from_dict(rows, "index", columns=["allowed by the text", "departing", "what it is"])
    return table(frame.rename_axis("choice"), "The open choices. Their names are mostly parameters of the algorithm.")


def listed_options(options: Sequence[Any]) -> str:
    return ", ".join(map(str, options))


def readings(sample: Any) -> Picture:
    """Each reading's error as a dot, in a row for its option of the deciding choice."""
    rows, deciding = sample.table, sample.deciding
    options = next(one.options for one in sample.choices if one.name == deciding)
    level = rows[deciding].map(options.index) + 0.45 * (np.arange(len(rows)) * _GOLDEN % 1) - 0.1
    with mpl.rc_context(STYLE):
        drawn = Figure((NARROW, 1.8 + 0.7 * len(options)))
        axes = drawn.subplots()
        for index, (allowed, kind) in enumerate({True: "allowed by the text", False: "departs from it"}.items()):
            for failed, shape in {False: "os"[index], True: "x+"[index]}.items():
                if (dots := (rows["allowed"] == allowed) & ((rows["infeasible"] > 0) == failed)).any():
                    label = kind + "; some run infeasible" * failed
                    axes.plot(rows["error"][dots], level[dots], shape, color=colour(index), label=label)
        axes.axvline(sample.limit, color="black", ls="--", linewidth=0.8, label=f"the limit of {sample.limit:.2g} %")
        compressed_scale(axes)
        label_rows(axes, [f"{deciding} = {option}" for option in options])
        axes.set(xlabel="error against the paper (%)", xlim=(-0.05, None))
        legend(drawn, 1)
    medians = {option: rows["error"][rows[deciding] == option].median() for option in options}
    said = ", ".join(f"{median:.1f} % with {option}" for option, median in medians.items() if pd.notna(median))
    if not said:
        return Picture("no reading solves any of the paper's instances", drawn)
    return Picture(f"by the choice {deciding}, the readings' median error is {said}", drawn)
