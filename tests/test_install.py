"""The package as users install it: from a wheel, and used from an empty folder."""

import json
import subprocess
from pathlib import Path

from helpers import ROOT, lacking
from installed import in_one_process, use

pytestmark = in_one_process


def test_the_wheel_has_every_committed_file(home):
    if not (ROOT / ".git").exists():
        lacking("this is not a git clone")
    package = next(home.glob("lib/*/site-packages/cvrp"))
    listing = ["git", "ls-tree", "-r", "--name-only", "HEAD", "cvrp", "book", "data", "_config.yml", "_toc.yml"]
    for name in subprocess.check_output(listing, cwd=ROOT, text=True).splitlines():
        folder = package.parent if name.startswith("cvrp/") else package / "_project"
        assert (folder / name).is_file(), name


def test_solve_reproduce_and_audit(home, tmp_path):
    where = subprocess.check_output(
        [home / "bin" / "python", "-c", "import cvrp; print(cvrp.__file__)"], cwd=tmp_path, text=True
    )
    assert Path(where.strip()).is_relative_to(home)
    assert json.loads(use(home, tmp_path, "solve", "sample", "--algorithm", "dsn", "--json").stdout)["feasible"]
    use(home, tmp_path, "reproduce", "own", "-p", "algorithms", "savings", "-p", "seed", "9")
    assert (tmp_path / "cvrp-results" / "own" / "book" / "own.html").is_file()
    assert "passed" in use(home, tmp_path, "audit", "--chapter", "own").stdout


def test_the_book_builds_with_no_files_and_no_network(html):
    page = (html / "book" / "sweep.html").read_text()
    assert "did not re-verify" in page and "cvrp-table" in page
