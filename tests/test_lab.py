"""`cvrp lab`, with a real JupyterLab on loopback."""

import os
import re
import shlex
import signal
import socket
import subprocess
from contextlib import contextmanager
from importlib.util import find_spec

import nbformat
import pytest
from helpers import COMMAND, call, heed_ctrl_c, lacking, wait_until
from playwright.sync_api import expect

from cvrp.chapter import notebooks
from cvrp.site.lab import copy_chapters


@contextmanager
def jupyterlab(folder):
    """Gives its address."""
    with socket.socket() as free:
        free.bind(address := ("127.0.0.1", 0))
        address = free.getsockname()
    options = ["--allow-root", "--no-browser", "--ip=127.0.0.1", f"--port={address[1]}", "--IdentityProvider.token=t"]
    options += ["-y", "--LabApp.news_url=None", "--LabApp.expose_app_in_browser=True"]
    options += [
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    homes = {f"JUPYTER_{kind}_DIR": str(folder / ".jupyter") for kind in ("CONFIG", "DATA", "RUNTIME")}
    command = [*COMMAND, "lab", "--", *options]
    with subprocess.Popen(command, cwd=folder, env=os.environ | homes, preexec_fn=heed_ctrl_c) as server:

        def answers():
            assert server.poll() is None
            with socket.socket() as probe:
                return probe.connect_ex(address) == 0

        try:
            wait_until(answers)
            yield f"http://127.0.0.1:{address[1]}"
        finally:
            server.send_signal(signal.SIGTERM)


def test_copies_are_readable_and_never_overwritten(tmp_path):
    (tmp_path / "own.ipynb").write_text("mine")
    copy_chapters(tmp_path, "/")
    assert (tmp_path / "own.ipynb").read_text() == "mine"
    copy = (tmp_path / "dacs3.ipynb").read_text()
    assert "Rais et al. (" in copy and "/cvrp/-/runs/dacs3/" in copy
    assert not any(words in copy for words in ("{cite:", "cell tagged", '"runs/dacs3/'))


@pytest.mark.benchmarks
def test_a_changed_setting_leads_from_its_verdict_to_the_users_own_runs(browser, tmp_path, capsys):
    if not find_spec("jupyterlab"):
        lacking("this needs JupyterLab")
    notebook = notebooks.read(notebooks.path_of("vary"))
    notebook.cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for cell in notebook.cells:
        cell.outputs = []
    notebook.cells[0].source += '\nvalues, instances, runs, iterations, workers = [4, 6], ["A-n32-k5"], 2, 5, 1'
    (tmp_path / "cvrp-chapters").mkdir()
    nbformat.write(notebook, tmp_path / "cvrp-chapters" / "vary.ipynb")

    with jupyterlab(tmp_path) as address, browser.new_context(viewport={"width": 1200, "height": 3000}) as context:
        page = context.new_page()
        page.context.set_default_timeout(300_000)
        page.goto(f"{address}/lab/tree/cvrp-chapters/vary.ipynb?token=t")
        page.wait_for_function("window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel")
        page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
        with page.context.expect_page() as opened:
            page.locator("a[href*='&figure=']", has_text="beta = 4").click()
        runs = opened.value
        runs.get_by_role("link", name="A-n32-k5").first.click()
        runs.wait_for_url(re.compile(r"A-n32-k5\.html\?only="))
        expect(runs.locator("section:visible h2")).to_have_text(["the default", "beta = 4"])
        command = runs.locator("#narrowed pre").text_content()

    status, output, messages = call(capsys, *shlex.split(command)[1:], "--workers", 1)
    assert (status, output) == (0, "The audit passed.\n") and "Replaying 4 runs of acs" in messages
