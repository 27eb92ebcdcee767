"""`cvrp reproduce`, `cvrp new`, `cvrp book` and `cvrp lab`. Each imports its heavy modules only when it runs."""

import gc
import shlex
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path

from cvrp import project
from cvrp.cli.conventions import DONE, FAILED, parse_value
from cvrp.cli.reading import add_file_options, file_options
from cvrp.model.errors import InputError


def add_commands(command: Callable[[str, object, str], ArgumentParser]) -> None:
    made = command("reproduce", reproduce, "Execute a chapter, or a notebook of your own, and build its page.")
    made.add_argument("paper", help="a chapter, such as dsaco or own; all five replications; or PATH.ipynb")
    made.add_argument("-p", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help="a parameter")
    made.add_argument("--dry-run", action="store_true", help="say what is missing and how long it takes, and stop")
    made.add_argument("--quick", action="store_true", help="a paper's main verdicts, on a small design")
    made.add_argument("--fresh", action="store_true", help="do not use the book's stored runs")
    made.add_argument("--out", type=Path, default=Path("cvrp-results"), metavar="DIR", help="default: cvrp-results")
    add_file_options(made)
    add_worker_options(made)

    made = command("new", new, "Write a small study of your own, which runs as it stands.")
    made.add_argument("folder", type=Path, help="its notebook is FOLDER/study.ipynb")

    made = command("book", book, "Execute the notebooks and build the book.")
    made.add_argument("--out", type=Path, default=Path("_build"), metavar="DIR", help="default: _build")
    made.add_argument("--update", action="store_true", help="in a clone: write runs and outputs back into it")
    add_worker_options(made)

    made = command("lab", lab, "Open this folder in JupyterLab, with copies of the chapters.")
    made.add_argument("arguments", nargs="*", metavar="-- ARGUMENT", help="for JupyterLab, such as --port=8900")


def add_worker_options(command: ArgumentParser) -> None:
    command.add_argument("--workers", type=int, metavar="N", help="local processes (default: one per available core)")
    command.add_argument("--scheduler", metavar="ADDRESS", help="send the runs to this Dask scheduler")


def _publish(build: Callable[[], Path | str]) -> int:
    from cvrp.site.execution import BuildError

    gc.set_threshold(100_000)  # Python's frequent collections take a fifth of the time of imports and of Sphinx
    try:
        print(build())
    except BuildError as error:
        print(f"cvrp: {error}", file=sys.stderr)
        return FAILED
    return DONE


def reproduce(options: Namespace) -> int:
    from cvrp.site import reproducing

    given = {name: parse_value(value) for name, value in options.p}
    flags = {"fresh": options.fresh or None, "workers": options.workers, "scheduler": options.scheduler}
    flags |= {"file_options": file_options(options) or None, "quick": options.quick or None}
    given |= {name: value for name, value in flags.items() if value is not None}
    return _publish(lambda: reproducing.reproduce(options.paper, given, options.out, options.dry_run))


def new(options: Namespace) -> int:
    targets = [options.folder / name for name in ("study.ipynb", "paessens.py", "published.csv")]
    if taken := [path for path in targets if path.exists()]:
        raise InputError(f"{taken[0]} is there already; name another folder")
    options.folder.mkdir(parents=True, exist_ok=True)
    for path in targets:
        path.write_bytes((project.ROOT / "data" / "example" / path.name).read_bytes())
    print(targets[0])
    print(f"To make its page: cvrp reproduce {shlex.quote(str(targets[0]))}", file=sys.stderr)
    return DONE


def book(options: Namespace) -> int:
    from cvrp.site import publishing

    return _publish(lambda: publishing.build_book(options.out, options.update, options.workers, options.scheduler))


def lab(options: Namespace) -> int:
    from cvrp.site.lab import open_lab

    open_lab(options.arguments)
    return DONE
