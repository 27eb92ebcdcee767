"""Plain HTML pages behind the tables: every run, the best solution, and the commands that check and replay them."""

import shlex
from collections import defaultdict
from collections.abc import Collection
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader
from markupsafe import Markup

from cvrp.evidence.agreement import expected_first
from cvrp.formats import catalogue
from cvrp.formats.solution import solution_text
from cvrp.runs.frames import frame_of, labelled_records
from cvrp.runs.instances import instance_of
from cvrp.runs.labels import labels_path, read_labels
from cvrp.runs.records import Record
from cvrp.show.links import download_link, shown_at, slug
from cvrp.show.maps import route_svg

_TEMPLATES = Environment(loader=PackageLoader("cvrp.site"), autoescape=True, trim_blocks=True)
_TEMPLATES.filters |= {"slug": slug, "quoted": shlex.quote}
_USUAL_RUNS = (10, 15, 20, 50)  # of which papers report the best


def write(
    folder: Path,
    name: str,
    target: Path,
    with_maps: bool,
    results: Path | None = None,
    back: str = "",
    links: Collection[str] = (),
) -> None:
    """The pages of chapter `name`, whose labels are in `folder`.

    `results` is named in a user's own commands, and `back` is the page that they lead back to, if not the chapter.
    With `links`, the pages hold only the runs that those show.
    """
    linked = {label.id for link in links for label in shown_at(link, read_labels(labels_path(folder, name)))}
    labels, records = labelled_records(folder, name, linked)
    audit = ["cvrp", "audit", "--replay", "all", "--chapter", name]
    if results:
        audit += ["--runs", str(results)]
    target.mkdir(parents=True, exist_ok=True)
    rows = defaultdict(list)
    for label, row in zip(labels, frame_of(labels, records, name).itertuples(), strict=True):
        rows[label.group].append(row)
    by_instance, by_variant = defaultdict(list), defaultdict(list)
    for (experiment, variant, instance), its_rows in rows.items():
        group = _group(variant, its_rows, records, folder if with_maps and not its_rows[0].reading else None)
        group["command"] = shlex.join([*audit, f"--variant={variant}"])
        by_instance[instance].append(group)
        by_variant[experiment, variant].append(group)
    shared = {"back": back or name, "audit": shlex.join(audit)}
    for instance, groups in by_instance.items():
        _render("instance.html", target / f"{slug(instance)}.html", name=instance, groups=groups, **shared)
    _render("variants.html", target / "index.html", chapter=name, variants=by_variant.values(), **shared)


def _group(variant: str, rows: list[Any], records: dict[str, Record], maps_from: Path | None) -> dict[str, Any]:
    first, solved = rows[0], [row for row in rows if row.feasible]
    run = records[first.id].run
    group = {"instance": first.instance, "label": variant, "rows": rows, "run": run}
    group["two_costs"] = any(row.cost != row.search_cost for row in solved)
    if solved:
        best = group["best"] = min(solved, key=lambda row: row.cost)
        costs, gaps = [row.cost for row in solved], [row.gap for row in solved]
        group["summary"] = {"mean": fmean(costs), "worst": max(costs), "gap": fmean(gaps)}
        sizes = [size for size in _USUAL_RUNS if size < len(costs)]
        group["expected"] = {size: expected_first(np.sort(costs), size) for size in sizes}
        file_name = f"{slug(first.instance)}.{slug(variant)}.{best.seed}.sol"
        group["solution"] = Markup(download_link(solution_text(best.routes, best.cost), file_name, file_name))
        if first.instance in catalogue.entries():
            group["check"] = shlex.join(["cvrp", "check", first.instance, file_name])
        if maps_from and (instance := instance_of(run, maps_from)).coordinates is not None:
            group["map"] = Markup(route_svg(instance, best.routes))
    return group


def _render(template: str, path: Path, **values: Any) -> None:
    path.write_text(_TEMPLATES.get_template(template).render(**values), encoding="utf-8")
