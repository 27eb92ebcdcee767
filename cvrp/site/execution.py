"""Executes a page with papermill. A cell before the page's own and one after them call `cvrp.site.inside`."""

import json
import logging
import re
import sys
import tempfile
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode, v4

from cvrp.chapter import notebooks
from cvrp.formats.catalogue import Unavailable
from cvrp.model.errors import InputError
from cvrp.runs.ledger import Declined, MissingRuns, Mode
from cvrp.site.page import Page

_BAD_INPUT = {error.__name__: error for error in (InputError, Unavailable)}
_NOT_OF_A_CELL = {error.__name__: error for error in (Declined, MissingRuns)}
_LONGEST_SOCKET = 100  # bytes of its path; macOS allows 103, and Jupyter adds a number
_KERNELSPEC = {"display_name": "Python 3", "language": "python", "name": "python3"}
_ARGUMENTS = (
    "--log-level=CRITICAL",  # the kernel logs its own shutdown as an error
    "--InteractiveShellApp.ignore_cwd=True",  # a user's cvrp.py is not ours
    "--IPKernelApp.capture_fd_output=False",  # progress, and what workers print, are no part of a page
    "--HistoryManager.enabled=False",  # kernels that run side by side would wait for its database
)

Item = TypeVar("Item")
Value = TypeVar("Value")


class BuildError(RuntimeError):
    """Sphinx reported a warning or an error, or one of the book's own cells failed."""


@dataclass(frozen=True)
class Executed:
    """A notebook with its outputs, and what `inside.end` says of it."""

    notebook: NotebookNode
    price: list[Any] = field(default_factory=list)
    files: dict[str, str] = field(default_factory=dict)  # the labels and conclusions that it gives, by file name
    stores: list[str] = field(default_factory=list)  # the names that it asked for runs under
    omitted_tags: list[str] = field(default_factory=list)
    summary: str = ""  # for the terminal
    edition: str = ""


def execute(
    page: Page,
    mode: Mode = Mode.RUN,
    html: Path | None = None,
    results: Path | None = None,
    protocol_only: bool = False,
    name: str = "",
) -> Executed:
    """Into `html` go its pages of runs, whose commands name the folder `results`. `name` replaces the page's own."""
    notebook = v4.upgrade(notebooks.read(page.path))  # which gives every cell an id
    numbers = {cell.id: number for number, cell in enumerate(notebook.cells, start=1)}
    if protocol_only:
        wanted = ("parameters", notebooks.INJECTED, notebooks.PROTOCOL)
        notebook.cells = [cell for cell in notebook.cells if notebooks.tagged(cell, *wanted)]
    beginning = name or page.name, str(page.path), page.where, mode.name
    ending = html and str(html), results and str(results)
    first = v4.new_code_cell(f"__import__('cvrp.site.inside').site.inside.begin{beginning!r}")
    last = v4.new_code_cell(f"__import__('cvrp.site.inside').site.inside.end({ending[0]!r}, {ending[1]!r}, globals())")
    parameters = page.parameters(notebook)
    notebook.cells = [first, *notebook.cells, last]
    notebook.metadata["kernelspec"] = _KERNELSPEC
    try:
        notebook = _through_papermill(notebook, parameters, page.folder)
    except papermill.PapermillExecutionError as error:
        failed = next((cell.id for cell in notebook.cells if cell.get("source") == error.source), "")
        raise _failure(page, error, f", cell {numbers[failed]} ({failed})" if failed in numbers else "") from None
    except DeadKernelError:
        raise InputError("the notebook's kernel died, perhaps for lack of memory. Finished runs are stored") from None

    _, *notebook.cells, last = notebook.cells
    notebook.metadata.pop("papermill")
    for cell in notebook.cells:
        cell.metadata.pop("papermill", None)  # timings would differ in every execution
        for counted in (one for one in [cell, *cell.get("outputs", ())] if one.get("execution_count")):
            counted.execution_count -= 1
    if not last.outputs:
        raise InputError(f"{page.path.name} exits before its last cell")
    return Executed(notebook, **json.loads(last.outputs[-1].data["text/plain"]))


def side_by_side(function: Callable[[Item], Value], items: Iterable[Item], workers: int | None) -> list[Value]:
    """For functions that execute a page. The work is the kernels', so threads are enough."""
    import loky

    pool = ThreadPoolExecutor(workers or loky.cpu_count())
    try:
        return list(pool.map(function, items))
    finally:
        pool.shutdown(cancel_futures=True)


def _through_papermill(notebook: NotebookNode, parameters: dict[str, Any], folder: Path) -> NotebookNode:
    logging.getLogger("papermill").setLevel(logging.CRITICAL)  # it takes `a, b = 1, 2` for no parameters
    with tempfile.TemporaryDirectory() as scratch:
        socket = Path(scratch) / "kernel"

        class Kernel(AsyncKernelManager):
            """This interpreter, whatever other kernels the user has. It can ask in the terminal before long runs."""

            async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
                self.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
                if sys.platform != "win32" and len(bytes(socket)) <= _LONGEST_SOCKET:  # else a loopback port
                    self.transport, self.ip = "ipc", str(socket)
                terminal = sys.stdin if sys.stdin and sys.stdin.isatty() else None
                await super().start_kernel(**options, cwd=str(folder), stdin=terminal)

        return papermill.execute_notebook(
            notebook,
            None,
            parameters,
            progress_bar=False,
            language="python",
            kernel_manager_class=Kernel,
            extra_arguments=list(_ARGUMENTS),
            coalesce_streams=True,  # how prints are split would differ in every execution
            record_timing=False,
        )


def _failure(page: Page, error: papermill.PapermillExecutionError, cell: str) -> Exception:
    if error.ename in _NOT_OF_A_CELL:
        return _NOT_OF_A_CELL[error.ename](error.evalue)
    if error.ename in _BAD_INPUT:
        return _BAD_INPUT[error.ename](f"{page.path.name}{cell}: {error.evalue}")
    cause = f"{error.ename}: {error.evalue}" if error.traceback else "IPython refused it, as it says above"
    if page.is_books and not page.changes:
        traceback = re.sub(r"\x1b\[[\d;]*m", "", "\n".join(error.traceback))
        return BuildError(f"{page.path.name}{cell}: {cause}\n{traceback}")
    return InputError(f"{page.path.name}{cell}: {cause}")
