"""Whether a paper's figures can be costs of their instances, however they were printed or copied."""

import pandas as pd

from cvrp.model.errors import InputError, some

_BELOW_BEST_KNOWN = 2  # another rounding or a record comes nowhere near half
_BELOW_OURS = 100  # a poor method may be many times too long, but a misread separator makes it a thousand
_ABOVE = 5  # a footnote's digit makes it ten


def refuse_impossible_costs(runs: pd.DataFrame, paper: pd.Series) -> None:
    """The measure is an instance's best known cost, if the runs have it, and their own costs."""
    ours = runs.reindex(columns=["cost", "best_known"]).astype(float).groupby(runs["instance"].to_numpy())
    least, most = ours.min().reindex(paper.index), ours.max().reindex(paper.index)
    floor = (least["best_known"] / _BELOW_BEST_KNOWN).fillna(least["cost"] / _BELOW_OURS)
    impossible = paper[(paper < floor) | (paper > most.max(axis=1) * _ABOVE)]
    usual = least["best_known"].fillna(least["cost"])
    if named := [f"{name} ({cost:.10g}, beside {usual[name]:.10g})" for name, cost in impossible.items()]:
        raise InputError(
            f"the paper's figure cannot be a cost of {some(named)}; look for a point between thousands, "
            "a footnote's digit, other units or the wrong column"
        )
