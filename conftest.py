"""Set-up that the tests and nbval share."""

import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import pytest

from cvrp.algorithms import code
from cvrp.collector import collect_seldom
from cvrp.formats import catalogue
from cvrp.runs import instances

os.environ["CVRP_QUIET"] = "1"  # the notice of compilation is no part of a notebook's output
collect_seldom()


@cache
def missing_benchmarks() -> str:
    try:
        catalogue.fetch(catalogue.entries()["A-n32-k5"])
    except catalogue.Unavailable as error:
        return f"the benchmark files are not available: {error}"
    return ""


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "benchmarks: needs the public benchmark files")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    """A file's tests share their fixtures, and a notebook's cells their kernel, so one process gets them all."""
    for item in items:
        if not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group(item.path.name))


def needs_benchmarks(item: pytest.Item) -> bool:
    return item.path.suffix == ".ipynb" or item.get_closest_marker("benchmarks") is not None


def pytest_runtest_setup(item: pytest.Item) -> None:
    if needs_benchmarks(item) and missing_benchmarks():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(missing_benchmarks())
    if needs_benchmarks(item) and code.edited():  # or the notebooks would compute for hours
        pytest.fail(code.advice())


@pytest.fixture(scope="session")
def cache_without_instances(tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder, kernels = tmp_path_factory.mktemp("cache"), catalogue.cache_folder().with_name("kernels")
    kernels.mkdir(parents=True, exist_ok=True)
    with suppress(OSError):  # Windows may refuse; the commands that tests start then compile once more
        (folder / "kernels").symlink_to(kernels)
    return folder


@pytest.fixture(autouse=True)
def benchmarks_only_where_marked(request: pytest.FixtureRequest, cache_without_instances: Path) -> Iterator[None]:
    """An unmarked test finds no benchmark file on any machine, as it would in a fresh clone with no network."""
    with pytest.MonkeyPatch.context() as patch:
        if not needs_benchmarks(request.node):
            patch.delenv("CVRP_DATA", raising=False)
            patch.setenv("CVRP_CACHE", str(cache_without_instances))
            patch.setenv("CVRP_MIRROR", "none; mark the test with `benchmarks`")
            instances._read_once.cache_clear()
            instances._find.cache_clear()
        yield


@pytest.fixture(scope="session")
def tiny_store(tmp_path_factory: pytest.TempPathFactory) -> str:
    """One store for the tests that run chapters on tiny budgets, so that they share their runs."""
    return str(tmp_path_factory.mktemp("tiny"))
