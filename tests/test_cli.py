import json
import os
import signal
import subprocess
import sys

import pytest
import vrplib
from helpers import COMMAND, INPUTS, call, heed_ctrl_c, spawn

from cvrp.algorithms.search import Search
from cvrp.cli.conventions import parse_value


def test_solve_writes_what_check_and_vrplib_accept(capsys, tmp_path):
    solution, plot = tmp_path / "best.sol", tmp_path / "best.png"
    status, output, _ = call(
        capsys, "solve", "sample", "--iterations", 500, "--out", solution, "--plot", plot, "--json"
    )
    result = json.loads(output)
    assert status == 0 and result["iterations"] == 500 and result["rounding"] == "nearest"
    assert vrplib.read_solution(solution) == {"routes": result["routes"], "cost": result["cost"]}
    assert plot.read_bytes().startswith(b"\x89PNG")
    assert call(capsys, "check", "sample", solution)[0] == 0
    assert call(capsys, "check", "sample", solution, "--capacity", 50)[0] == 1


def test_a_time_limit_that_leaves_no_iteration_is_mentioned(capsys, monkeypatch):
    monkeypatch.setattr(Search, "count_iteration", lambda _: None)  # as when the start takes all the time
    status, output, messages = call(capsys, "solve", "sample", "--algorithm", "savings", "--seconds", 60)
    assert status == 0 and " 0 iterations" in output and "only a first solution" in messages


def test_names_are_shown_and_stay_text(capsys, tmp_path):
    (stops := tmp_path / r"$\x$.csv").write_text(
        "name,x,y,demand\nDepot,0,0,0\n$\\frac$ Café,3,4,1\n", encoding="utf-8"
    )
    status, output, _ = call(capsys, "solve", stops, "--capacity", 1, "--plot", tmp_path / "map.svg")
    assert status == 0 and r"Route #1: 1  ($\frac$ Café)" in output


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("solve nowhere.vrp", "neither a file nor a catalogue name"),
        ("solve sample --algorithm sirs", "sisr, savings, sweep"),
        ("solve sample --algorithm dsn --set ruter=ga", "router, population"),
        ("solve sample --algorithm dsn --set router=gaa", "pso, ga, aco, exact"),
        ("solve sample --set seed=3", "unknown sisr parameter 'seed'"),
        ("solve sample --set blink_rate=2", "from 0 to 0.9"),
        ("solve sample --set blink_rate", "NAME=VALUE"),
        ("solve sample --seconds nan", "seconds must be"),
        ("solve sample --iterations 0", "iterations must be"),
        ("solve sample --out nowhere/best.sol", "cannot write"),
        ("solve sample --plot map.doc", ".png"),
        ("solve sample --column demand", "ROLE=HEADING"),
        ("solve sample --matrix roads.csv", "--matrix goes with a table"),
        ("check sample nowhere.sol", "nowhere.sol: cannot be read"),
        ("reproduce swep", "sweep, sweep-readings, dsaco"),
        ("reproduce sweep -p rnus 2", "do you mean runs?"),
        ("reproduce sweep -p runs many", "runs must be"),
        ("reproduce sweep -p instances [A,", "neither a list"),
        ("reproduce bees -p instances sample -p settings {gama:1}", "parameter"),
        ("audit --replay some", "a number or 'all'"),
        ("audit --max-seconds nan", "a positive number"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(capsys, monkeypatch, tmp_path, arguments, cause):
    monkeypatch.chdir(tmp_path)
    status, output, messages = call(capsys, *arguments.split())
    (message,) = (line for line in messages.splitlines() if not line.startswith("Executing "))
    assert (status, output) == (2, "") and cause in message


def test_a_broken_fleet_limit_gives_status_1(capsys, tmp_path):
    (stops := tmp_path / "stops.csv").write_text("x,y,demand\n0,0,0\n1,0,2\n2,0,2\n3,0,2\n")
    status, _, messages = call(capsys, "solve", stops, "--capacity", 3, "--vehicles", 2)
    assert status == 1 and "3 routes break the fleet limit of 2" in messages


def test_help_and_check_do_without_numba(tmp_path):
    (solution := tmp_path / "alone.sol").write_text("".join(f"Route #{n}: {n}\n" for n in range(1, 41)))
    for arguments in (["--help"], ["solve", "--help"], ["check", "sample", solution]):
        done = spawn(*arguments, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
        loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
        assert done.returncode == 0 and "numpy" in loaded and not loaded & {"numba", "pandas", "matplotlib"}


def test_a_disabled_compiler_is_named():
    done = spawn("solve", "sample", env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert (done.returncode, done.stderr.count("\n")) == (2, 1) and "NUMBA_DISABLE_JIT" in done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="caps the address space")
def test_too_little_memory_is_named(tmp_path):
    (stops := tmp_path / "stops.csv").write_text("x,y,demand\n0,0,0\n" + "".join(f"{n},1,1\n" for n in range(10_000)))
    # The cap leaves half of what the distance matrix takes.
    capped = (
        "import psutil, resource, cvrp.cli.solving; cap = psutil.Process().memory_info().vms + 200 * 10**6\n"
        "resource.setrlimit(resource.RLIMIT_AS, (cap, cap)); cvrp.cli.main()"
    )
    command = [sys.executable, "-c", capped, "solve", stops, "--capacity", "9"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert "too little memory: sisr could not allocate what it needs for 10,000 customers" in done.stderr


def test_values():
    assert parse_value("{ils: off, c: 1e2, ants: None, runs: [1, true]}") == {
        "ils": "off",
        "c": 100.0,
        "ants": None,
        "runs": [1, True],
    }


def test_compilation_is_announced_once_and_is_not_counted(tmp_path):
    environment = os.environ | {"CVRP_CACHE": str(tmp_path), "CVRP_QUIET": ""}
    arguments = ("solve", INPUTS / "plain.vrp", "--algorithm", "acs", "--seconds", 0.5, "--json")
    first, second = spawn(*arguments, env=environment), spawn(*arguments, env=environment)
    assert "Compiling" in first.stderr and "Compiling" not in second.stderr
    assert json.loads(first.stdout)["iterations"] > 100  # a clock that ran during compilation would leave one


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_ctrl_c_still_writes_the_best_solution(capsys, tmp_path):
    # The command runs as it is; a watcher only says when the first solution exists.
    watcher = (
        "from cvrp.algorithms.search import Search; from cvrp.cli import main; import os; offer = Search.offer\n"
        "def announce(*given): offer(*given); os.write(2, b'!')\n"
        "Search.offer = announce; main()"
    )
    command = [COMMAND[0], "-c", watcher, "solve", "sample", "--seconds", "100", "--out", tmp_path / "best.sol"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, preexec_fn=heed_ctrl_c) as process:
        assert process.stderr.read(2) == b"!!"
        process.send_signal(signal.SIGINT)
        _, messages = process.communicate(timeout=60)
    assert process.returncode == 130 and b"Traceback" not in messages
    assert call(capsys, "check", "sample", tmp_path / "best.sol")[0] == 0
