"""The package from a wheel, the book that it builds, and a browser. Each is made once, for all files that use it."""

import os
import socket
import subprocess
import sys
import sysconfig
import venv

import pytest
from helpers import ROOT, chromium
from playwright.sync_api import sync_playwright

in_one_process = pytest.mark.xdist_group("installed")


def pip(*arguments):
    subprocess.run([sys.executable, "-m", "pip", "-q", *map(str, arguments)], check=True, capture_output=True)


def contents(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="session")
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


@pytest.fixture(scope="session")
def html(home, tmp_path_factory):
    """Built with no files and no network, so from the stored outputs, which nbval holds against a new execution."""
    folder = tmp_path_factory.mktemp("book")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        offline = {"CVRP_DATA": "", "CVRP_CACHE": str(folder / "cache"), "no_proxy": "127.0.0.1"}
        done = use(home, folder, "book", CVRP_MIRROR=f"http://127.0.0.1:{deaf.getsockname()[1]}", **offline)
    assert "did not re-verify" in done.stderr
    return folder / "_build" / "html"


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium())


@pytest.fixture
def phone(browser):
    with browser.new_context(offline=True, viewport={"width": 390, "height": 800}, color_scheme="dark") as context:
        yield context.new_page()
