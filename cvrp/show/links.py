"""The addresses of the pages of runs, and downloads."""

import base64
import hashlib
import html
import re
from functools import cache
from typing import Any
from urllib.parse import parse_qs, urlencode, urlsplit

import pandas as pd


@cache
def slug(name: str) -> str:
    """A name made safe for files and addresses. Different names stay different."""
    safe = re.sub(r"[^A-Za-z0-9_-]+", "-", name).strip("-")[:60]
    if safe == name and safe.lower() != "index":
        return safe
    return f"{safe}-{hashlib.sha256(name.encode()).hexdigest()[:6]}".lstrip("-")


def address_of(*origins: Any, about: str = "") -> str:
    """The page of runs, narrowed to those that some estimates stand on. Empty if they came from no chapter.

    From a single estimate's recipe, that page computes it again.
    """
    if not origins or not origins[0].chapter:
        return ""
    runs = pd.DataFrame([group for origin in origins for group in origin.groups])
    query = {"only": _slugs(runs["method"]), "readings": _slugs(runs["reading"]), "from": _groups(runs)}
    query |= {"instances": _slugs(runs["instance"]), "about": about}
    for name, value in origins[0].recipe.items() if len(origins) == 1 else ():
        query[name] = _figure(value) if name == "figure" else _weights(value) if name == "sides" else _listed(value)
    return f"runs/{origins[0].chapter}/index.html?{urlencode({k: v for k, v in query.items() if v}, safe=',')}"


def shown_at(address: str, labels: list[Any]) -> list[Any]:
    """Those labels whose runs such an address shows, as `site/templates/narrowing.js` picks them."""
    asked = {name: values[0].split(",") for name, values in parse_qs(urlsplit(address).query).items()}

    def is_shown(label: Any) -> bool:
        its = {"only": slug(label.method), "readings": slug(label.reading), "instances": slug(label.instance)}
        its["from"] = f"{slug(label.experiment)}.{its['only']}"
        return all(value in asked[name] for name, value in its.items() if name in asked)

    return list(filter(is_shown, labels))


def _groups(runs: pd.DataFrame) -> str:
    """Each method in each experiment. `load_runs` joins the titles of those that share a run."""
    pairs = runs[["experiment", "method"]].drop_duplicates().itertuples(index=False)
    groups = [f"{slug(title)}.{slug(method)}" for titles, method in pairs for title in [titles, *titles.split(" & ")]]
    return ",".join(dict.fromkeys(groups))


def _slugs(names: pd.Series) -> str:
    return ",".join(slug(name) for name in names.unique() if name)


def _figure(value: float) -> str:
    return "" if pd.isna(value) else f"{round(value, 4) + 0:.4f}"


def _weights(sides: list[dict[str, float]]) -> str:
    """Each method's weight in the difference."""
    signed = [(label, sign * side[label]) for sign, side in zip((1, -1), sides, strict=True) for label in side]
    return ",".join(f"{slug(label)}.{weight:.8g}" for label, weight in signed)


def _listed(value: Any) -> str:
    return ",".join(f"{item:.10g}" for item in value) if isinstance(value, list) else str(value)


def links_to(runs: pd.DataFrame | None) -> dict[str, str]:
    if runs is None or runs.empty or "chapter" not in runs:
        return {}
    folder, methods = f"runs/{runs['chapter'].iloc[0]}", runs["method"].unique()
    titles = runs.reindex(columns=["experiment", "method"]).astype(object).fillna("").drop_duplicates()

    def query(labels: Any) -> str:
        its = titles[titles["method"].isin(labels)]
        return urlencode({"only": _slugs(its["method"]), "from": _groups(its)}, safe=",")

    links = {method: f"{folder}/index.html?{query([method])}" for method in methods}
    every = query(methods)
    links |= {name: f"{folder}/{slug(name)}.html?{every}" for name in runs["instance"].unique()}
    return links | {"": f"{folder}/index.html?{every}"}


def download_link(content: str, file_name: str, label: str) -> str:
    data = base64.b64encode(content.encode()).decode()
    return f'<a download="{html.escape(file_name)}" href="data:text/plain;charset=utf-8;base64,{data}">{label}</a>'
