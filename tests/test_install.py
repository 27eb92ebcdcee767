"""The package as users install it: from a wheel, and used from an empty folder."""

import json
import os
import socket
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from helpers import ROOT, lacking


def pip(*arguments):
    subprocess.run([sys.executable, "-m", "pip", "-q", *map(str, arguments)], check=True, capture_output=True)


def contents(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """A new environment with the package from a wheel. It borrows the dependencies, so no network is needed."""
    folder = tmp_path_factory.mktemp("wheel")
    pip("wheel", "--no-deps", "--no-build-isolation", "--no-index", "-w", folder, ROOT)
    venv.create(home := folder / "environment")
    pip("--python", home / "bin" / "python", "install", "--no-deps", "--no-index", *folder.glob("*.whl"))
    (next(home.glob("lib/*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    before = contents(home)
    yield home
    assert contents(home) == before, "something was written into the installation"


def use(home, folder, *arguments, **environment):
    done = subprocess.run(
        [home / "bin" / "cvrp", *arguments], cwd=folder, env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done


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


def test_the_book_builds_with_no_files_and_no_network(home, tmp_path):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        offline = {"CVRP_DATA": "", "CVRP_CACHE": str(tmp_path / "cache"), "no_proxy": "127.0.0.1"}
        done = use(home, tmp_path, "book", CVRP_MIRROR=f"http://127.0.0.1:{deaf.getsockname()[1]}", **offline)
    assert "did not re-verify" in done.stderr
    page = (tmp_path / "_build" / "html" / "book" / "sweep.html").read_text()
    assert "did not re-verify" in page and "cvrp-table" in page
