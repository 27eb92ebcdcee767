"""A folder of solution files as a method."""

import hashlib
import os
import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from cvrp.algorithms import registry
from cvrp.formats.solution import read_solution
from cvrp.model.instance import Instance
from cvrp.runs.own.calling import Answer
from cvrp.runs.own.judging import own_run, record_of
from cvrp.runs.records import SOLUTION_FILE
from cvrp.runs.runner import Job


@dataclass(frozen=True)
class Folder:
    """Every file `NAME.sol` or `NAME.*.sol`, in any subfolder but a hidden one, is a run on `NAME`.

    Only where there is none do `NAME_*.sol` and `NAME-*.sol` count, since they may be of another instance.
    """

    path: Path

    def jobs(self, instance: Instance, seeds: range, among: Sequence[Instance]) -> list[Job]:
        jobs = []
        for seed, path in enumerate(self._files(instance.name, [other.name for other in among]), start=seeds.start):
            digest = hashlib.sha256(path.read_bytes()).hexdigest()[:16]
            run = own_run(SOLUTION_FILE, path.relative_to(self.path).as_posix(), digest, instance, seed, None)
            routes = read_solution(path, instance.customers).routes
            jobs.append(Job(run, instance, partial(record_of, answer=Answer(routes))))
        return jobs

    def _files(self, name: str, names: list[str]) -> list[Path]:
        longer = [other for other in names if len(other) > len(name)]
        files = sorted(path for path in self.path.rglob("*") if _is_named(path, name))
        # Hidden folders hold copies, such as JupyterLab's checkpoints.
        files = [path for path in files if not any(part[0] == "." for part in path.relative_to(self.path).parent.parts)]
        files = [path for path in files if not any(_is_named(path, other) for other in longer)]
        certain = [path for path in files if path.name[len(name)] == "."]
        if certain and (passed_over := sorted({*files} - {*certain})) and not os.environ.get("CVRP_QUIET"):
            print(
                f"cvrp: {len(passed_over)} file(s) such as {passed_over[0]} are not taken for runs on {name}; "
                f"name further runs {name}.1.sol, {name}.2.sol and so on",
                file=sys.stderr,
            )
        return certain or files


def _is_named(path: Path, name: str) -> bool:
    return bool(re.fullmatch(re.escape(name) + r"([._ -].*)?\.sol", path.name, re.IGNORECASE))


def folder_at(method: Any) -> Folder | None:
    if not isinstance(method, str | os.PathLike) or method in registry.ALGORITHMS | registry.PEERS:
        return None
    return Folder(Path(method).expanduser()) if Path(method).expanduser().is_dir() else None
