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


def address_of(source: Any, about: str = "") -> str:
    """The page of runs that computes an estimate again, or a list of them, or else the mean of some runs.

    It is empty if they came from no chapter. Text is an address already.
    """
    if isinstance(source, str):
        return source
    origins = [_origin(one) for one in (source if isinstance(source, list) else [source])]
    if not origins or not origins[0][0]:
        return ""
    page = f"runs/{origins[0][0]}/index.html"
    figures = [_query(groups, about=about, **recipe) for _, groups, recipe in origins]
    if len(origins) == 1 and not origins[0][2].get("values"):
        return f"{page}?{figures[0]}"
    # Servers refuse a long query, but are never sent what follows the #.
    every = _query([group for _, groups, _ in origins for group in groups])
    return f"{page}?{every}#{urlencode({'part': figures}, doseq=True, safe=',:')}"


def _origin(source: Any) -> tuple[str, list[dict[str, str]], dict[str, Any]]:
    """As `evidence.estimate.Origin`."""
    if not isinstance(source, pd.DataFrame):
        return getattr(source, "origin", source)
    if source.empty or "chapter" not in source:
        return "", [], {}
    labels = source.reindex(columns=["experiment", "method", "reading", "instance"]).astype(object).fillna("")
    values = dict(zip(source["id"], source["value"], strict=True)) if "value" in source else {}
    return source["chapter"].iloc[0], labels.drop_duplicates().to_dict("records"), {"values": values}


def _query(groups: list[dict[str, str]], **recipe: Any) -> str:
    runs = pd.DataFrame(groups)
    query = {"only": _slugs(runs["method"]), "readings": _slugs(runs["reading"]), "from": _groups(runs)}
    query["instances"] = _slugs(runs["instance"])
    written: dict[str, Any] = {"figure": _figure, "sides": _weights, "values": _values}
    query |= {name: written.get(name, _listed)(value) for name, value in recipe.items()}
    return urlencode({name: value for name, value in query.items() if value}, safe=",:")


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


def _values(by_id: dict[str, float]) -> str:
    return ",".join(f"{run[:8]}:{round(value, 5):.12g}" for run, value in by_id.items())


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
