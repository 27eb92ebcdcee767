"""Real processes are killed, starved of disk and run side by side; no run may be lost or doubled."""

import asyncio
import json
import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import Future
from contextlib import ExitStack, nullcontext
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
from distributed import KilledWorker, Scheduler
from helpers import COMMAND, heed_ctrl_c, wait_until
from small_study import RUNS

import cvrp
from cvrp.runs import runner, store
from cvrp.runs.experiment import planned
from cvrp.runs.records import Record
from cvrp.runs.store import Appender, records_in

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals and limits")
HERE = Path(__file__).parent


def start(folder, workers=2, *scheduler, **options):
    command = [sys.executable, HERE / "small_study.py", folder, str(workers), *scheduler]
    return subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **options)


def finish(process):
    return process.communicate(timeout=300)[1], process.returncode


def lines(folder):
    path = folder / "small.jsonl"
    return (
        [line for line in path.read_bytes().splitlines(keepends=True) if line.endswith(b"\n")] if path.exists() else []
    )


def routes(folder):
    records = [json.loads(line) for line in (folder / "small.jsonl").read_bytes().splitlines()]
    return sorted((record["run"]["seed"], record["routes"]) for record in records)


def workers_of(process):
    return [child for child in psutil.Process(process.pid).children() if "popen_loky" in " ".join(child.cmdline())]


@pytest.fixture(scope="module")
def expected():
    sample = cvrp.read("sample")
    return [(seed, cvrp.solve(sample, seed=seed, iterations=20_000).routes) for seed in range(1, RUNS + 1)]


@pytest.mark.parametrize("kill", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_study_resumes(tmp_path, expected, kill):
    study = start(tmp_path, preexec_fn=heed_ctrl_c)
    wait_until(lambda: len(lines(tmp_path)) >= 3)
    workers = workers_of(study)
    study.send_signal(kill)
    finish(study)
    wait_until(lambda: not any(worker.is_running() and worker.status() != psutil.STATUS_ZOMBIE for worker in workers))
    before = lines(tmp_path)
    assert len(before) < RUNS
    assert finish(start(tmp_path, workers=1))[1] == 0
    assert lines(tmp_path)[: len(before)] == before and routes(tmp_path) == expected


SLEEPER = """
import subprocess, sys
def solve(instance, seed):
    subprocess.run([sys.executable, "-S", "-c", "import time; open('begun', 'w'); time.sleep(600)"])
"""


def test_a_double_ctrl_c_leaves_nothing_running(tmp_path):
    (tmp_path / "mine.py").write_text(SLEEPER)
    command = [*COMMAND, "solve", "sample", "--algorithm", "mine.py:solve"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, preexec_fn=heed_ctrl_c) as process:
        wait_until((tmp_path / "begun").exists)
        started = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(signal.SIGINT)
        time.sleep(0.002)  # or the two would arrive as one
        process.send_signal(signal.SIGINT)
        messages, _ = finish(process)
    wait_until(lambda: not any(one.is_running() and one.status() != psutil.STATUS_ZOMBIE for one in started))
    assert len(started) >= 2 and "leaked" not in messages


def test_a_notebook_shows_an_interruption_in_a_line():
    def interrupt(_record):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        runner.execute(planned("savings", [cvrp.read("sample")], 1, 1)[0].jobs, interrupt)
    (shown,) = caught.value._render_traceback_()
    assert "Finished runs are kept" in shown


def test_a_dead_worker_is_replaced(tmp_path, expected):
    study = start(tmp_path)
    wait_until(lambda: len(lines(tmp_path)) >= 3)
    workers_of(study)[0].kill()
    assert finish(study)[1] == 0 and routes(tmp_path) == expected


def test_two_studies_share_a_store(tmp_path, expected):
    studies = [start(tmp_path, workers=1) for _ in range(2)]
    assert [finish(study)[1] for study in studies] == [0, 0] and routes(tmp_path) == expected


def test_a_full_disk_tears_a_line_that_is_then_mended(tmp_path, expected):
    import resource

    # A limit on file size fails a write part way, as a full disk does. Records have about 850 bytes.
    messages, status = finish(
        start(tmp_path, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1300, 1300)))
    )
    assert status == 1 and "cannot write to" in messages and "Traceback" not in messages
    before = lines(tmp_path)
    assert before and not (tmp_path / "small.jsonl").read_bytes().endswith(b"\n")
    assert finish(start(tmp_path))[1] == 0
    assert lines(tmp_path)[: len(before)] == before and routes(tmp_path) == expected


def test_dask_gives_the_same_routes_when_a_worker_is_killed(tmp_path, expected):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, local = (
        f"tcp://127.0.0.1:{port}",
        ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    )
    (elsewhere := tmp_path / "elsewhere").mkdir()
    with ExitStack() as stack:

        def dask(*arguments):
            options = {"cwd": elsewhere, "env": os.environ | {"CVRP_DATA": ""}, "stderr": subprocess.DEVNULL}
            process = stack.enter_context(
                subprocess.Popen([sys.executable, "-m", "dask", *arguments, *local], **options)
            )
            stack.callback(process.kill)
            return process

        dask("scheduler", "--port", str(port))
        workers = [dask("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        study = start(tmp_path, 1, address)
        wait_until(lambda: len(lines(tmp_path)) >= 5)
        workers[0].kill()
        assert len(lines(tmp_path)) < RUNS
        assert finish(study)[1] == 0
        users_functions_run_apart(tmp_path / "mine", address)
    assert routes(tmp_path) == expected


def test_a_lost_scheduler_is_an_error(tmp_path):
    async def lose_it():
        local = {"host": "127.0.0.1", "port": 0, "dashboard": False, "dashboard_address": "127.0.0.1:0"}
        async with Scheduler(**local) as scheduler:
            where = {"store": tmp_path, "fresh": True, "scheduler": scheduler.address}
            study = asyncio.create_task(asyncio.to_thread(cvrp.experiment, "savings", "sample", 2, **where))
            while not scheduler.tasks and not study.done():
                await asyncio.sleep(0.02)
        await study

    with pytest.raises(cvrp.InputError, match="scheduler was lost"):
        asyncio.run(lose_it())


def test_a_run_that_kills_a_clusters_workers_is_named_and_no_other_is_awaited(monkeypatch):
    killed, finished, never = futures = [Future() for _ in range(3)]
    killed.set_exception(KilledWorker("task", None, 3))
    finished.set_result("its record")
    executor, arrived = SimpleNamespace(submit=lambda *_: futures.pop(0)), []
    monkeypatch.setattr(runner, "_cluster", lambda _: nullcontext(executor))
    with pytest.raises(cvrp.InputError, match="sisr on sample, seed 1 ended each worker that took it"):
        runner.execute(planned("sisr", [cvrp.read("sample")], 3, 1)[0].jobs, arrived.append, scheduler="a stand-in")
    assert arrived == ["its record"] and not never.done()


def test_the_lock_of_a_job_that_was_killed_on_another_node_lapses(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "_LEASE_SECONDS", 0.3)
    with store.writing(path := tmp_path / "runs.jsonl"):
        (lock,) = tmp_path.iterdir()
        left = lock.read_text()
    assert socket.gethostname() in left
    lock.write_text(left.replace(socket.gethostname(), "another-node"))
    Appender(path).add(records_in([HERE / "data" / "format-1.jsonl"])[0])
    assert len(records_in([path])) == 1


def users_functions_run_apart(folder, address):
    """The one worker left serves two methods with a `utils.py` each, and outlives a third that ends its process."""
    alone = [[stop] for stop in range(1, 41)]
    answers = {"forward": alone, "backward": alone[::-1], "crash": "os._exit(7)"}
    for name, answer in answers.items():
        (folder / name).mkdir(parents=True)
        (folder / name / "mine.py").write_text("from utils import solve")
        (folder / name / "utils.py").write_text(f"import os\ndef solve(instance, seed): return {answer}")
    *sound, crash = (f"{folder / name}/mine.py:solve" for name in answers)
    where = {"store": folder, "fresh": True, "scheduler": address}
    with pytest.raises(cvrp.InputError, match="on sample, seed 1 ended the interpreter with exit status 7"):
        cvrp.experiment(crash, "sample", **where)
    assert list(cvrp.experiment(sound, "sample", **where).routes) == [alone, alone[::-1]]


def test_runs_stored_in_format_1_open_whole():
    records = records_in([path := HERE / "data" / "format-1.jsonl"])
    assert b"".join(record.to_line() for record in records) == path.read_bytes()
    assert records and all(record.intact for record in records)


def test_a_whole_last_record_without_its_line_end_is_kept(tmp_path):
    first, second, *_ = (HERE / "data" / "format-1.jsonl").read_bytes().splitlines(keepends=True)
    (path := tmp_path / "runs.jsonl").write_bytes(first.rstrip())
    added = Appender(path).add(Record.from_line(second, ""))
    assert path.read_bytes() == first + second and len(records_in([path])) == 2
    assert added.origin == "runs.jsonl:2"


@pytest.mark.parametrize(
    ("line", "cause"), [(b"{oops\n", "runs.jsonl:1 is not a run record"), (b'{"format":3}\n', "has format 3")]
)
def test_an_unreadable_line_is_named_and_left_alone(tmp_path, line, cause):
    (path := tmp_path / "runs.jsonl").write_bytes(line)
    with pytest.raises(cvrp.InputError, match=cause):
        Appender(path)
    assert path.read_bytes() == line
