"""A sample of readings as data on the page, from which `book/_static/explorer.js` lets the reader pick."""

import html
import json
from dataclasses import dataclass
from typing import Any

import pandas as pd

_WITHOUT_SCRIPT = "In the built book, you can pick options here and see the readings that have them."


@dataclass(frozen=True)
class Explorer:
    data: dict[str, Any]

    def _repr_html_(self) -> str:
        data = html.escape(json.dumps(self.data, separators=(",", ":")), quote=False).replace("'", "&#39;")
        classes = "cvrp-explorer tex2jax_ignore mathjax_ignore"
        return f"<div class=\"{classes}\" data-sample='{data}'><p>{_WITHOUT_SCRIPT}</p></div>"

    def __repr__(self) -> str:
        return _WITHOUT_SCRIPT


def explorer(survey: Any) -> Explorer:
    """Menus of a sample's choices. The readings that match light up, with their errors."""
    first_runs = survey.runs.drop_duplicates("reading").set_index("reading")
    readings = []
    for name, row in survey.table.iterrows():
        reading: dict[str, Any] = {column: _figure(row[column]) for column in ("error", "infeasible")}
        reading["options"] = [choice.options.index(row[choice.name]) for choice in survey.choices]
        reading |= {"name": name, "allowed": bool(row["allowed"]), "command": survey.commands.get(name, "")}
        run = first_runs.loc[name]
        readings.append(reading | {"seconds": max(1, round(run["seconds"])), "cost": _figure(run["search_cost"])})
    choices = [
        {"name": one.name, "meaning": one.source, "options": list(map(str, one.options))} for one in survey.choices
    ]
    return Explorer({"choices": choices, "readings": readings, "limit": _figure(survey.limit)})


def _figure(value: float) -> float | None:
    return None if pd.isna(value) else round(float(value), 6) + 0.0
