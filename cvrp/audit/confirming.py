"""Confirms by replays that an edit of an engine changes no route, so that the stored runs count for it again."""

import json
from collections import defaultdict

from cvrp import project
from cvrp.algorithms import code, registry
from cvrp.audit import replaying
from cvrp.runs import store
from cvrp.runs.labels import write_whole
from cvrp.runs.records import Record

_LONGEST_SECONDS = 5
_FEWEST_REPLAYS = 12
_FEWEST_INSTANCES = 5


def confirm(workers: int | None, scheduler: str | None) -> tuple[list[str], str]:
    """The faults, and what to say if there are none. Then the edited code is added to `confirmed.json`."""
    if not (edited := code.edited()):
        return [], "No engine is edited, so there was nothing to replay or confirm."
    candidates = defaultdict(list)
    for record in store.records_in(store.book_files("")):
        if record.run.algorithm in edited and record.run.replayable:
            candidates[record.run.algorithm].append(record)
    chosen = {name: _covering(candidates[name]) if candidates[name] else [] for name in edited}
    for name in filter(chosen.get, edited):
        same_code = [record for other in edited if code.digest(other) == code.digest(name) for record in chosen[other]]
        if (count := len({record.run.fingerprint for record in same_code})) < _FEWEST_INSTANCES:
            return [f"{name} has short stored runs on {count} instance(s) only, which cannot confirm an edit"], ""
    if faults := replaying.replay([(one, project.RUNS) for its in chosen.values() for one in its], workers, scheduler):
        return faults, ""
    confirmed = {code.key_of(name): code.digest(name) for name in registry.ALGORITHMS}
    write_whole(code.CONFIRMED, json.dumps(confirmed, indent=1) + "\n")
    code.confirmed.cache_clear()
    return [], "\n".join(
        f"{name} is confirmed: {len(its)} replay(s) gave the stored routes."
        if its
        else f"{name} is accepted without a replay: no run of its revision is stored."
        for name, its in chosen.items()
    )


def _covering(records: list[Record]) -> list[Record]:
    """Random short runs, among which every stored option of every switch occurs, on as many instances as can be."""
    limit = max(_LONGEST_SECONDS, min(record.seconds for record in records))
    short = [record for record in records if record.seconds <= limit]
    chosen: list[Record] = []
    seen: set[tuple[str, object]] = set()
    for record in replaying.in_turns(short, lambda record: record.run.instance):
        options = {item for item in record.run.parameters.items() if isinstance(item[1], str | bool)}
        if not options <= seen or len(chosen) < _FEWEST_REPLAYS:
            chosen.append(record)
            seen |= options
    return chosen
