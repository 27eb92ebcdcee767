import ast
import importlib.util
import itertools
import math
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import matplotlib as mpl
import matplotlib.pyplot as plt
import numba
import numpy as np
import pytest

import cvrp
from cvrp import cli
from cvrp.chapter import notebooks
from cvrp.runs.ledger import Ledger, Mode, new_session, session
from cvrp.site.page import Page

ROOT = Path(__file__).parents[1]
INPUTS = ROOT / "tests" / "data" / "inputs"
COMMAND = [sys.executable, "-m", "cvrp"]


def lacking(reason):
    """Skip, except in CI, where everything must be at hand."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def chromium():
    """The headless shell opens a page in half the time of the whole browser."""
    names = [os.environ.get("CHROMIUM", ""), "chromium-headless-shell", "chromium", "google-chrome"]
    found = next(filter(None, map(shutil.which, names)), None)
    return found or lacking("Chromium is neither on the PATH nor named in CHROMIUM")


def public_file(name, folder="."):
    """A solution or format file that lies with the benchmarks; these are never downloaded."""
    path = Path(os.environ.get("CVRP_DATA", "nowhere")) / folder / name
    if not path.is_file():
        lacking(f"{name} is not under CVRP_DATA")
    return path


def call(capsys, *arguments):
    """Run the command in this process. Returns its status, output and messages."""
    status = cli.run(list(map(str, arguments)))
    return status, *capsys.readouterr()


def spawn(*arguments, **options):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=600, **options)


def heed_ctrl_c():
    """For `preexec_fn`: a shell starts background jobs, and so their children, with SIGINT ignored."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)


def random_instance(seed, customers, limited=False, **settings):
    rng = np.random.default_rng(seed)
    limits = {"route_limit": 230, "service_time": 10} if limited else {}
    points = np.vstack([[50, 50], rng.uniform(0, 100, (customers, 2))])
    return cvrp.Instance(
        coordinates=points, demands=[0, *rng.integers(1, 10, customers)], **{"capacity": 25} | limits | settings
    )


def brute_force(instance):
    """The optimum, by trying every order and every way to cut it into routes."""
    best, d = math.inf, instance.distances.tolist()
    for order in itertools.permutations(range(1, instance.customers + 1)):
        for cuts in itertools.product((False, True), repeat=len(order) - 1):
            ends = [0, *(at + 1 for at, cut in enumerate(cuts) if cut), len(order)]
            routes = [order[start:stop] for start, stop in itertools.pairwise(ends)]
            cost = sum(d[a][b] for route in routes for a, b in itertools.pairwise((0, *route, 0)))
            if cost < best and cvrp.check(instance, routes).feasible:
                best = cost
    return best


def plain(name):
    """A plain program, interpreted: that spares its compilation, and lets a test watch its steps."""
    spec = importlib.util.spec_from_file_location(f"interpreted_{name}", ROOT / "book" / "plain" / f"{name}.py")
    with mock.patch.object(numba, "njit", lambda function: function):
        spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module


def evaluate(name, given=(), mode=Mode.RUN):
    """Run a book's notebook in this process, which spares a kernel, and without its live cells.

    Gives its chapter, and the value of each cell that the page would show.
    """
    page, variables, values = Page.of(name, dict(given)), {"In": []}, []
    notebook = notebooks.read(page.path)
    injected = "# Parameters\n" + "".join(f"{key} = {value!r}\n" for key, value in page.parameters(notebook).items())
    cells = [cell for cell in notebook.cells if cell.cell_type == "code" and not notebooks.tagged(cell, "live")]
    with new_session(mode, page.path, Ledger(page.name, **page.where)), plt.ioff(), mpl.rc_context():
        for cell in (
            cells if mode is not Mode.PLAN else [c for c in cells if notebooks.tagged(c, "parameters", "protocol")]
        ):
            for source in [cell.source, injected] if notebooks.tagged(cell, "parameters") else [cell.source]:
                variables["In"].append(source)
                body = ast.parse(source).body
                last = (
                    body.pop().value
                    if body and isinstance(body[-1], ast.Expr)
                    else ast.Constant(None, lineno=1, col_offset=0)
                )
                exec(compile(ast.Module(body, []), cell.id, "exec"), variables)
                values.append((cell, eval(compile(ast.Expression(last), cell.id, "eval"), variables)))
        chapter, missing = variables["chapter"], list(session.missing.values())
    shown = {cell.id: value for cell, value in values if not notebooks.tagged(cell, *chapter.omitted_tags)}
    return SimpleNamespace(chapter=chapter, shown=shown, missing=missing)


# One of each paper's own instances.
PAPERS = {"sweep": "A-n32-k5", "dsaco": "CMT3", "bees": "CMT6", "dacs3": "B-n31-k5", "e2aca": "CMT1"}
# Budgets under which a whole chapter takes seconds.
TINY = {
    "sweep": {"iterations": 5},
    "dsaco": {"effort": 5, "timed_seconds": None},
    "bees": {"rounds": 200},
    "dacs3": {"iterations": 20},
    "e2aca": {"iterations_per_customer": 1, "effort": 700},
    "scale": {"customers_per_second": 500, "x_instances": [], "cmt_instances": [], "largest": []},
}
SMALL_SAMPLE = {"from_text": 2, "from_all": 1}
TINY_READINGS = {
    "sweep-readings": SMALL_SAMPLE | {"iterations": 5},
    "dsaco-readings": SMALL_SAMPLE | {"steps": 100, "check_runs": 1},
    "bees-readings": SMALL_SAMPLE | {"rounds": 200, "other_runs": 1},
    "dacs3-readings": SMALL_SAMPLE | {"final_runs": 1, "iterations": 20, "other_runs": 1},
    "e2aca-readings": SMALL_SAMPLE | {"iterations_per_customer": 1, "effort": 500, "other_runs": 1},
}
