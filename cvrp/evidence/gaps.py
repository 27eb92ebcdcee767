"""Gaps, and the one reference that they must share to be compared."""

import numpy as np
import pandas as pd


def gaps(cost: pd.Series, reference: pd.Series) -> pd.Series:
    return (100 * (cost / reference - 1)).mask(cost == reference, 0.0)


def on_one_reference(runs: pd.DataFrame, problem: pd.Series) -> pd.DataFrame:
    """Without a best known cost, each experiment measures from its own best run. The lowest serves for a problem.

    A row from elsewhere keeps its gap, or is given one if it has only a cost.
    """
    if not {"cost", "gap", "reference"} <= set(runs):
        return runs
    reference = runs["reference"]
    lowest = reference.groupby(problem).transform("min")
    moved = lowest.notna() & (lowest != reference) & (reference.notna() | runs["gap"].isna())
    return runs.assign(gap=runs["gap"].mask(moved, gaps(runs["cost"], lowest)), reference=reference.mask(moved, lowest))


def derived_values(runs: pd.DataFrame, column: str) -> dict[str, float]:
    """A column by each run's id, unless it is the gap, which a page of runs has from the costs."""
    if not {"id", "cost", "reference"} <= set(runs):
        return {}
    if column == "gap" and np.allclose(runs["gap"], gaps(runs["cost"], runs["reference"]), equal_nan=True):
        return {}
    return dict(zip(runs["id"].astype(str), runs[column].astype(float), strict=True))
